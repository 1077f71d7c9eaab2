"""What the target `quick` computes, and what it leaves out. No NumPy or pandas here."""

from elbpeg.findings import count
from elbpeg.pipeline.config.settings import Settings


def country(settings: Settings) -> str:
    """The one that the config names under `quick`, or else its first."""
    names = list(settings.countries)  # an optional country may be absent
    return settings.quick if settings.quick in names else names[0]


def specification(settings: Settings, name: str) -> str:
    """The one that answers for a country without a posterior: the first that is estimated."""
    names = settings.specifications_of(name)
    return min(names, key=lambda x: settings.specifications[x].published)


def member(settings: Settings, name: str) -> str:
    """The assumptions of the average's first member, as JSON; empty if there is no average."""
    if not (shared := settings.averaged(name)):
        return ""
    first = shared.of_member(next(iter(shared.members)))
    return first.model_dump_json(exclude={"sensitivity"})


def left_out(settings: Settings, name: str) -> list[str]:
    """The parts of the whole build that a first answer for the country `name` lacks."""
    if shared := settings.averaged(name):
        others = count(len(shared.members) - 1, "other member")
        stages = {
            f"the average's {others}, which may outweigh this one": len(shared.members) > 1,
            "how the answer depends on its assumptions": True,
            "the one-model posterior": bool(settings.assumptions(name)),
            "the paper's estimator with its bands": True,
            "the scenarios": bool(settings.scenarios_on(name)),
        }
    elif (assumptions := settings.assumptions(name)) and settings.posterior:
        variants = settings.posterior.sensitivity.variants(assumptions)
        stages = {
            "how the posterior depends on its assumptions": bool(variants),
            "the paper's estimator with its bands": True,
            "the scenarios": bool(settings.scenarios),
        }
    else:
        stages = {
            "every measure of uncertainty": True,
            "the other specifications": len(settings.specifications_of(name)) > 1,
        }
    parts = [stage for stage, in_the_build in stages.items() if in_the_build]
    parts += [entry.label or key for key, entry in settings.countries.items() if key != name]
    return [*parts, "the tables, the figures and the report"]
