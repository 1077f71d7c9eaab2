"""The default searches against far longer ones, from other seeds."""

import numpy as np

from elbpeg.estimation.cases import Cases
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import bootstrap
from elbpeg.inference.profiles import duration_scan, multiplier_profile, parameter_profile
from fits import SETTINGS, saved

DRAWS, STARTS, LONGER = range(100), 200, 10


def audit_draws(country: str, name: str) -> str:
    fit = saved(country, name)
    options = {"seed": fit.seed, "starts": SETTINGS.bootstrap.starts}
    ours = bootstrap(fit.search, fit.survey.draw, fit.pool, DRAWS, **options)["objective"]
    medians = np.array([fit.survey.draw(rng) for rng in streams(fit.seed, Purpose.DRAW, DRAWS)])
    cases = Cases.of(fit.problem, medians)
    starts = fit.search.scatter(cases, np.random.default_rng(0).spawn(len(DRAWS)), STARTS)
    return str((ours <= 1.01 * fit.search.run(cases, starts, THOROUGH).best.scores.objective).sum())


def audit_profiles(country: str) -> None:
    settings = SETTINGS.profiles
    fit = saved(country, settings.specification)
    grid = np.union1d(settings.multiplier.points(), [fit.record.output_multiplier])
    profiles = {
        "multiplier": (multiplier_profile, fit.search, grid),
        settings.parameter: (parameter_profile, fit.problem, settings.parameter, settings.points),
    }
    if scan := SETTINGS.countries[country].duration_scan:
        profiles["duration"] = (duration_scan, fit.problem, range(scan[0], scan[1] + 1))
    for name, (profile, *arguments) in profiles.items():
        ours, long = (
            profile(*arguments, fit.pool, seed=seed, starts=starts)["objective"].fillna(np.inf)
            for seed, starts in ((fit.seed, settings.starts), (0, LONGER * settings.starts))
        )
        lowest = "" if name == "duration" else f"{ours.min() / fit.record.objective:.4f}"
        print(f"| {country}, {name} | {len(ours)} | {(ours / long).max():.4f} | {lowest} |")


def main() -> None:
    countries = list(SETTINGS.countries)
    print(f"| Of {len(DRAWS)} draws, within 1% of {STARTS} starts | {' | '.join(countries)} |")
    print("|---|" + "--:|" * len(countries))
    for name in filter(SETTINGS.draws, SETTINGS.specifications):
        cells = (
            audit_draws(c, name) if name in SETTINGS.specifications_of(c) else "" for c in countries
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(
        f"\n| Profile | Points | Worst Q over that of {LONGER} times the starts | "
        "Lowest Q over the estimate's |\n|---|--:|--:|--:|"
    )
    for country in countries:
        audit_profiles(country)
