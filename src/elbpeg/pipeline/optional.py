"""An optional country is left out of a build for as long as it lacks its files."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

from elbpeg.data.catalog import gap_files, lacking
from elbpeg.errors import InputError
from elbpeg.pipeline.settings import Settings


def without_absent(settings: Settings, arguments: Sequence[str] = ()) -> Settings:
    """The settings without each optional country that cannot be built.

    `source=download` fetches its files only if Snakemake's `arguments` ask for it, so that the
    other countries never depend on its providers. To ask for one that is left out is an error.
    """
    asked, absent = _asked_for(arguments), {}
    for name in settings.countries:
        if sentence := _why_absent(settings, name, name in asked):
            if name in asked:
                raise InputError(sentence)
            absent[name] = sentence
    if absent.keys() == settings.countries.keys():
        raise InputError(" ".join(absent.values()))
    return settings.without(absent)


def _asked_for(arguments: Sequence[str]) -> set[str]:
    """What may name a country, or one of its files. Snakemake reads its targets only later."""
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
