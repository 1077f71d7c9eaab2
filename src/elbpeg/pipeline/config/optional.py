"""An optional country is left out of a build for as long as it lacks its files."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from elbpeg.data.raw.catalog import gap_files, lacking
from elbpeg.data.settings import MICRODATA
from elbpeg.errors import InputError
from elbpeg.pipeline.config.settings import Settings

_SOURCES = ("summary", *MICRODATA)


def without_absent(settings: Settings, arguments: Sequence[str] = ()) -> Settings:
    """The settings without each optional country that cannot be built.

    `source=download` fetches its files only if Snakemake's `arguments` ask for it, so that the
    other countries never depend on its providers. To ask for one that is left out is an error.
    """
    asked, absent = _asked_for(arguments), {}
    if settings.quick and "quick" in asked:
        asked.add(settings.quick)
    for name in settings.countries:
        if sentence := _why_absent(settings, name, name in asked):
            if name in asked:
                raise InputError(sentence)
            absent[name] = sentence
    if absent.keys() == settings.countries.keys():
        raise InputError(" ".join(absent.values()))
    return settings.for_run(asked, absent)


def yield_to_own(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The config `base`, without each optional country that `changes` gives another source.

    A user's own `euro_area` is then a country of its own, and inherits nothing from the shipped.
    Nor does another summary file inherit last quarter's outcomes.
    """
    result = dict(base)
    for name in _entry(base, "countries"):
        shipped, own = (_entry(each, "countries", name) for each in (base, changes))
        had, has = ({*filter(_entry(x, "data").get, _SOURCES)} for x in (shipped, own))
        if shipped.get("optional") and has and not had & has:
            result["countries"] = {k: x for k, x in result["countries"].items() if k != name}
            continue
        summary, file = (
            _entry(shipped, "data", "summary"),
            _entry(own, "data", "summary").get("file"),
        )
        if "initial" in summary and file not in (None, summary.get("file")):
            kept = {key: value for key, value in summary.items() if key != "initial"}
            country = {**shipped, "data": {**shipped["data"], "summary": kept}}
            result["countries"] = {**result["countries"], name: country}
    return result


def _entry(content: Any, *keys: str) -> Mapping[str, Any]:
    for key in keys:
        content = content.get(key) if isinstance(content, Mapping) else None
    return content if isinstance(content, Mapping) else {}


def _asked_for(arguments: Sequence[str]) -> set[str]:
    """What may name a country or a stage, or a file of one. Snakemake reads them only later."""
    names = set()
    for flag, argument in pairwise(["", *arguments]):
        parts = PurePath(argument).parts
        if len(parts) == 1 and flag not in ("-d", "--directory"):
            names.add(argument)
        elif len(parts) > 2 and parts[0] in ("results", "data_processed"):
            names.add(parts[1])
    return names


def _why_absent(settings: Settings, name: str, asked: bool) -> str:
    country = settings.countries[name]
    if not country.optional or country.data.summary:
        return ""
    if settings.source == "published":
        return f"{name} is not built: source=published needs a summary, and it has none."
    if not (missing := lacking(country.data, settings.downloads)):
        return ""
    files = gap_files(country.data, settings.downloads)
    fetchable = bool(files) and all(file.address or file.path.is_file() for file in files)
    if fetchable and asked and settings.source == "download":
        return ""
    cure = "Save them there."
    if fetchable:
        cure = f"`snakemake --cores 8 {name} --config source=download` fetches them."
    named = ", ".join(path.as_posix() for path in missing)
    return f"{name} is not built without its files ({named}). {cure}"
