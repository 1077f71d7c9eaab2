"""The files under data_raw/ that nothing reads, and why. No NumPy or pandas here."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from elbpeg.data.fetch.manifest import MANIFEST
from elbpeg.data.raw.catalog import FRED_FOLDER, RawFile, microdata, raw_files, share_files
from elbpeg.data.raw.folders import SUFFIXES, is_data, original_stem
from elbpeg.data.settings import DataSettings, DownloadSettings, ShareSettings
from elbpeg.data.sources.ecb.files import is_ecb_zip, round_of
from elbpeg.data.sources.fred.files import why_not_series
from elbpeg.files import PathLike
from elbpeg.findings.words import subject

RAW_FOLDER = MANIFEST.parent

_SHIPPED = (
    *("expectations_us.csv", "expectations_japan.csv", "model_values.csv"),
    *("implied_parameters_us.yaml", "implied_parameters_japan.yaml", "us_stimulus_2009.csv"),
)
"""The files in data_raw/published that come with the project, and that a config need not use."""

_MOST_NAMED = 20


def unused_files(
    countries: Iterable[DataSettings],
    share: ShareSettings | None,
    downloads: DownloadSettings,
    others: Iterable[PathLike] = (),
    *,
    summary_only: bool = False,
    more: Iterable[RawFile] = (),
) -> list[str]:
    """A sentence for each file under data_raw/ that nothing reads, or each group with one reason.

    `others` are further files or folders that are in use, such as a model's. `summary_only`
    stands for source=published. `more` are raw files that belong to no country.
    """
    countries = list(countries)
    wanted = [file for data in countries for file in raw_files(data, downloads)]
    wanted += share_files(share, downloads) if share else []
    wanted += more
    used = [MANIFEST, *map(Path, others), *(RAW_FOLDER / "published" / name for name in _SHIPPED)]
    used += [file.path for file in wanted if file.kind != "summary" and not summary_only]
    for data in countries:
        if data.summary and (summary_only or not microdata(data)):
            used.append(Path(data.summary.file))
        if data.ecb and not summary_only:  # the zip's other rounds, unpacked with the one in use
            used += [path for path in microdata(data) if round_of(path) not in (None, data.survey)]
    resolved = {path.resolve() for path in used}

    groups = defaultdict(list)
    for path in _files():
        if resolved.isdisjoint(x.resolve() for x in (path, *path.parents)):
            groups[path.parent, _reason(path, wanted)].append(path)
    return [f"{_named(paths)} not used: {reason}." for (_, reason), paths in groups.items()]


def _files() -> Iterator[Path]:
    seen = set()
    for folder, inner, names in os.walk(RAW_FOLDER, followlinks=True):
        if (real := Path(folder).resolve()) in seen:  # a link can lead in a circle
            inner.clear()
            continue
        seen.add(real)
        inner[:] = sorted(name for name in inner if not name.startswith((".", "__MACOSX")))
        yield from filter(is_data, (Path(folder, name) for name in sorted(names)))


def _named(paths: list[Path]) -> str:
    more = [f"{len(paths) - _MOST_NAMED} more"] if len(paths) > _MOST_NAMED else []
    return subject([path.as_posix() for path in paths[:_MOST_NAMED]] + more)


def _in_place_of(file: RawFile) -> str:
    path = file.path.as_posix()
    return f"{path} is read instead" if file.path.is_file() else f"the config looks for {path}"


def _reason(path: Path, wanted: list[RawFile]) -> str:
    for file in wanted:
        if file.path.resolve() == path.resolve():
            summary = file.kind == "summary"
            return "individual answers come first" if summary else "source=published ignores it"
    if not path.is_file():
        return "it is a link to nothing"
    for file in wanted:
        if file.kind == "ecb" and (is_ecb_zip(path) or round_of(path) == file.name):
            return _in_place_of(file)
    if path.suffix.lower() in (".zip", ".gz", ".7z", ".tar"):
        return "an archive must be unpacked"
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        return "such a workbook must be saved as xlsx or CSV"
    if path.suffix.lower() in SUFFIXES:
        for series in dict.fromkeys(file.name for file in wanted if file.kind == "fred"):
            if cause := why_not_series(path, series):
                here = path.parent == FRED_FOLDER
                return cause if here else f"FRED's files belong in {FRED_FOLDER.as_posix()}"
    for file in wanted:
        if original_stem(path) == original_stem(file.path):
            return _in_place_of(file)
    if path.parent == FRED_FOLDER:
        names = ", ".join(sorted({file.name for file in wanted if file.kind == "fred"})) or "none"
        return f"no name or readable header there shows a series that the config needs ({names})"
    if any(file.path.parent == path.parent and file.kind == "individual" for file in wanted):
        return "the SPF's other files hold all that the config's round and activity need"
    return "no entry of the config leads there"
