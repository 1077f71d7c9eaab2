"""Reads the config, lays overrides over it, and checks it before any job runs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from elbpeg.data.raw.catalog import own_series
from elbpeg.data.settings import CBO
from elbpeg.errors import InputError
from elbpeg.files import FORMAT_VERSION, PathLike, check_version, read_yaml_text
from elbpeg.findings.build import no_consumption_gaps, no_published_parameters
from elbpeg.language.mmb.database import Database
from elbpeg.language.model_file.entries import ModelEntries, Parameter
from elbpeg.language.model_file.files import locate, read_model_file
from elbpeg.pipeline.config import nulls
from elbpeg.pipeline.config.optional import without_absent, yield_to_own
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.layout import Layout
from elbpeg.schema import suggest
from elbpeg.yaml_text import parse_yaml

CONFIG = Path("config/config.yaml")
MAX_JOBS = 20_000


class Layer(NamedTuple):
    place: str
    content: Mapping[str, Any]


def read_layer(path: PathLike) -> Layer:
    text = read_yaml_text(path)
    content = parse_yaml(text, str(path))
    nulls.warn_of_blanks(text, path)
    return Layer(str(path), content)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes` laid over `base`, mapping by mapping."""
    result = dict(base)
    for key, value in changes.items():
        if isinstance(value, Mapping):
            below = result.get(key)
            value = merged(below if isinstance(below, Mapping) else {}, value)
        result[key] = None if value == "null" else value  # --config passes nested values as text
    return result


def load_settings(
    path: PathLike = CONFIG,
    overrides: Mapping[str, Any] | Sequence[Layer] | None = None,
    arguments: Sequence[str] = (),
) -> Settings:
    """Snakemake's `arguments` may ask for an optional country that would be left out."""
    layers = [Layer("--config", overrides)] if isinstance(overrides, Mapping) else overrides or []
    base = read_layer(path)
    content = dict(base.content)
    nulls.warn_of_near_misses(content, base.place)
    changes: dict[str, Any] = {}
    for layer in layers:
        nulls.check_removals(content, merged({}, layer.content), layer.place)
        changes = merged(changes, layer.content)
        content = merged(yield_to_own(base.content, changes), changes)
    above = " and ".join(layer.place for layer in layers if layer.content)
    place = f"{path} with {above}" if above else str(path)
    check_version(content.pop("format_version", FORMAT_VERSION), place)
    if isinstance(entries := content.get("specifications"), dict):
        entries = {name: entry for name, entry in entries.items() if entry is not None}
        content["specifications"] = {name: _extended(entries, [name], place) for name in entries}
    _follow_posterior(content, changes)
    settings = Settings.check(nulls.without_nulls(content), place)
    countries = list(content["countries"])  # one that is switched off may still be named
    _check_references(settings, countries, place)
    _check_models(settings, place)
    _check_posterior(settings, countries, place)
    _check_average(settings, countries, place)
    _check_comparison(settings, place)
    settings = _with_checked_scenarios(settings, place)
    _check_freed(settings, [base, *layers])
    _warn_of_skipped(settings, place)
    settings = without_absent(settings, arguments)
    _check_history(settings, countries, place)
    _check_size(settings, place)
    return settings


def _follow_posterior(content: dict[str, Any], changes: dict[str, Any]) -> None:
    """What `changes` to the posterior mean for an average that they do not mention."""
    posterior, average = changes.get("posterior", {}), content.get("average")
    if "average" not in changes and isinstance(average, dict):
        if posterior is None:  # whoever switches sampling off means all of it
            del content["average"]
        elif isinstance(posterior, dict) and "model" in posterior:
            content["average"] = average | {"scenarios": False}
    without_draws = content.get("posterior", {}) is None and not content.get("average")
    if content.get("scenarios", {}) is None or without_draws:
        content.pop("scenarios", None)


def _extended(entries: dict[str, Any], chain: list[str], place: str) -> Any:
    """The last entry of `chain`, laid over the one that it extends."""
    entry = entries[chain[-1]]
    if not isinstance(entry, dict):
        return entry
    entry = dict(entry)
    if (parent := entry.pop("extends", None)) is not None:
        where = f"{place}: specifications.{chain[-1]}.extends"
        _check_name(str(parent), map(str, entries), where)
        if parent in chain:
            raise InputError(f"{where}: '{parent}' ends up extending itself.")
        if isinstance(base := _extended(entries, [*chain, parent], place), dict):
            entry = merged({key: value for key, value in base.items() if key != "label"}, entry)
    return entry


def _check_name(name: str | None, known: Iterable[str], where: str) -> None:
    names = list(known)
    if name is not None and name not in names:
        raise InputError(f"{where}: '{name}' is not known. {suggest(name, names)}")


def _check_path(path: str | None, where: str) -> None:
    if "{" in (path or ""):
        raise InputError(f"{where}: Snakemake would read the {{ in {path} as a pattern. Rename it.")


def _check_file(path: str | None, where: str) -> None:
    _check_path(path, where)
    if path is not None and not os.path.isfile(path):
        raise InputError(f"{where}: there is no file {path}.")


def _check_references(settings: Settings, countries: list[str], place: str) -> None:
    for stage in ("posterior", "scenarios", "mbc", "compare"):
        if getattr(settings, stage) and stage in settings.countries:
            raise InputError(
                f"{place}: {stage}: this is a target, so no country can have its name."
            )
    _check_name(settings.quick, settings.countries, f"{place}: quick")
    entries = settings.specifications
    estimated = [name for name, entry in entries.items() if not entry.published]
    _check_name(settings.profiles.specification, estimated, f"{place}: profiles.specification")
    for name in settings.coverage.specifications:
        _check_name(name, estimated, f"{place}: coverage.specifications")
    for name, entry in entries.items():
        for listed in entry.countries or ():
            _check_name(listed, countries, f"{place}: specifications.{name}.countries")
    for name, country in settings.countries.items():
        where = f"{place}: countries.{name}"
        if not settings.specifications_of(name):
            raise InputError(f"{where}: no specification applies to this country.")
        files = {"data.summary.file": country.data.summary.file if country.data.summary else None}
        for key, own in (("gdp", country.data.gdp), ("potential", country.data.potential)):
            if own and own != CBO:
                files[f"data.{key}"] = own_series(own, country.data.survey).as_posix()
        if paper := country.paper:
            _check_name(paper.without_hump, estimated, f"{where}.paper.without_hump")
            files["paper.parameters"] = paper.parameters
        microdata = "data.panel.path" if country.data.panel else f"data.{country.data.kind}"
        _check_path(country.data.place, f"{where}.{microdata}")
        for key, path in files.items():
            _check_file(path, f"{where}.{key}")


def _warn_of_skipped(settings: Settings, place: str) -> None:
    for name, entry in settings.specifications.items():
        for country in entry.countries or ():
            if country in settings.countries and name not in settings.specifications_of(country):
                lacking = settings.needs_consumption(country, name)
                cause = no_consumption_gaps if lacking else no_published_parameters
                nulls.warn(cause(place, name, country))


def _model_file(model: str, where: str) -> ModelEntries:
    _check_path(model, where)
    try:
        return read_model_file(locate(model))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _parameters_of(model: str, where: str) -> dict[str, Parameter]:
    return _model_file(model, where).all_parameters


def _check_posterior(settings: Settings, countries: list[str], place: str) -> None:
    if not (entry := settings.posterior):
        return
    where = f"{place}: posterior"
    for listed in entry.countries or ():
        _check_name(listed, countries, f"{where}.countries")
    declared = _parameters_of(entry.model, f"{where}.model")
    entry.objective.check_parameters(declared, where)
    for name in entry.priors:
        _check_name(name, declared, f"{where}.priors")
    if entry.coverage.other_model:
        _parameters_of(entry.coverage.other_model, f"{where}.coverage.other_model")


def _check_average(settings: Settings, countries: list[str], place: str) -> None:
    if not (entry := settings.average):
        return
    where = f"{place}: average"
    for listed in entry.countries or ():
        _check_name(listed, countries, f"{where}.countries")
    for listed in entry.coverage.countries or ():
        _check_name(listed, countries, f"{where}.coverage.countries")
    entry.check_names([_model_file(model, f"{where}.models") for model in entry.models], where)
    for model in entry.coverage.other_models:
        _model_file(model, f"{where}.coverage.other_models")


def _check_history(settings: Settings, countries: list[str], place: str) -> None:
    """Only where it is a target: the shipped entry may have lost its country to a user's config."""
    if "history" not in settings.targets or "history" in settings.countries:
        return
    entry, where = settings.history, f"{place}: history"
    for name in (name for name, ends in entry.rounds.items() if ends) if entry else ():
        _check_name(name, countries, f"{where}.rounds")
    if not entry or not any(map(settings.history_rounds, settings.countries)):
        absent = " ".join(sentence for _, sentence in settings.absent.values())
        raise InputError(
            f"{where}: needs a country with an spf or an ecb folder, and its first and last round, "
            f"as in 'history: {{rounds: {{us: [2009Q1, 2015Q4]}}}}'. {absent}".strip()
        )
    if settings.source == "published":
        raise InputError(f"{where}: needs individual answers, which source=published ignores.")
    entry.check_names([_model_file(model, f"{where}.models") for model in entry.models], where)


def _check_comparison(settings: Settings, place: str) -> None:
    if entry := settings.compare:
        from elbpeg.analysis.comparison.sources import published_models  # which loads NumPy

        try:
            published_models(Database.at(Path(entry.database)), entry)
        except InputError as error:
            raise InputError(f"{place}: compare: {error}") from None


def _with_checked_scenarios(settings: Settings, place: str) -> Settings:
    """An optional package is left out if no model has a parameter that it sets."""
    if settings.scenarios and not (settings.posterior or settings.average):
        raise InputError(
            f"{place}: scenarios: they run on a posterior, so add a 'posterior' or 'average'."
        )
    kept = {}
    models = dict.fromkeys(x for name in settings.countries for x in settings.scenario_models(name))
    known = cache(lambda: [name for model in models for name in _parameters_of(model, place)])
    for name, entry in settings.scenarios.items():
        _check_file(entry.path, f"{place}: scenarios.{name}.path")
        lacking = [parameter for parameter in entry.set if parameter not in known()]
        if lacking and not entry.optional and models:
            raise InputError(
                f"{place}: scenarios.{name}.set: '{lacking[0]}' is not a parameter of "
                f"{' or '.join(models)}. {suggest(lacking[0], dict.fromkeys(known()))}"
            )
        if not lacking:
            kept[name] = entry
    return settings.model_copy(update={"scenarios": kept})


def _check_freed(settings: Settings, layers: list[Layer]) -> None:
    """A null in `hold` and its like must name a parameter, or what the config sets elsewhere."""
    models: dict[nulls.Key, str] = {
        ("specifications", name): x.model for name, x in settings.specifications.items()
    }
    if settings.posterior:
        models[("posterior",)] = settings.posterior.model
    entries = [(layer.place, nulls.removable(merged({}, layer.content))) for layer in layers]
    written = {key[-2:] for _, own in entries for key in own if own[key] is not None}
    for place, own in entries:
        for key in own:
            if key[:-2] in models and key[-2:] not in written:
                nulls.check_freed(key, _parameters_of(models[key[:-2]], place), place)


def _check_size(settings: Settings, place: str) -> None:
    for what, (count, advice) in Layout(settings).job_counts().items():
        if count > MAX_JOBS:
            size = f"{what} would take {count:,} jobs, and the limit is {MAX_JOBS:,}."
            raise InputError(f"{place}: {size} {advice}")


def _check_models(settings: Settings, place: str) -> None:
    models = {}
    for name, entry in settings.specifications.items():
        where = f"{place}: specifications.{name}"
        if entry.model not in models:
            models[entry.model] = _parameters_of(entry.model, f"{where}.model")
        declared = models[entry.model]
        entry.check_parameters(declared, where)
        _check_name(entry.share_from_fred, entry.hold, f"{where}.share_from_fred, among hold")
        free = {key for key, item in declared.items() if item.bounds} | entry.bounds.keys()
        free -= {*entry.hold, *entry.tie}
        if not free and settings.draws(name):
            raise InputError(f"{where}: holds every parameter, so it needs 'draws: 0'.")
        if name == settings.profiles.specification:
            where = f"{place}: profiles.parameter, among those that {name} estimates"
            _check_name(settings.profiles.parameter, sorted(free), where)
