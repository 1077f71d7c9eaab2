"""What a run says at its end, even when it had nothing to do. No NumPy or pandas here."""

import signal
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath

from elbpeg.data.raw.catalog import history_files, microdata, raw_files
from elbpeg.data.raw.unused import unused_files
from elbpeg.files import read_json
from elbpeg.findings import Finding
from elbpeg.findings.build import results_out_of_date
from elbpeg.language.model_file.files import model_files, published_model
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.stages.mbc import MbcLayout

INTERRUPTED = "Interrupted. What was finished is kept, and the next run goes on from there."

STOP = getattr(signal, "SIGUSR1", signal.SIGINT)
"""Ends a run as Ctrl-C does, which a run in the background ignores."""

_NAMED = 8
_WORKING_FOLDERS = {"shards", "posterior_runs"}


def stored_warnings(files: Mapping[str, list[str]], outdated: Collection[str] = ()) -> list[str]:
    """The warnings in each country's `files`, each once and after the country's name."""
    warnings: list[str] = []
    for country, paths in files.items():
        for path in paths:
            if path not in outdated and Path(path).is_file():
                record = read_json(path)
                about_input = record.get("diagnostics", {}).get("input_warnings", [])
                warnings += [
                    Finding(f"{country}: {text}", **getattr(text, "__dict__", {}))
                    for text in record.get("warnings", about_input)
                ]
    return list(dict.fromkeys(warnings))


def passed_over_files(settings: Settings) -> list[str]:
    """Sentences on the files in data_raw/ that nothing reads."""
    countries = settings.countries.values()
    others = [file for model in settings.models for file in model_files(model)]
    others += [Path(x.paper.parameters) for x in countries if x.paper and x.paper.parameters]
    others += map(Path, settings.spending_files)
    others += [x.database.place for x in map(published_model, settings.models) if x]
    others += map(
        Path, [settings.compare.database, settings.compare.rule] if settings.compare else []
    )
    history = (x for name in settings.countries for x in settings.history_rounds(name).values())
    others += [file.path for file in history_files(history, settings.downloads)]
    for country, _ in settings.absent.values():  # the run says why it is not built
        others += microdata(country.data)
        others += [file.path for file in raw_files(country.data, settings.downloads)]
    return unused_files(
        [country.data for country in countries],
        settings.consumption_share,
        settings.downloads,
        others,
        summary_only=settings.source == "published",
        more=MbcLayout(settings, {}).raw_files(),
    )


def out_of_date(files: Collection[str]) -> list[str]:
    """One sentence that names the joint files, and the folders of the others; or none."""
    paths = [PurePosixPath(file) for file in files if file.startswith("results/")]
    paths = [path for path in paths if _WORKING_FOLDERS.isdisjoint(path.parts)]
    folders = {path.parent for path in paths if len(path.parts) > 2}
    names = sorted(str(path) for path in paths if len(path.parts) == 2 and path.suffix != ".png")
    for folder in sorted(folders - {x for x in folders if not folders.isdisjoint(x.parents)}):
        inside = [path for path in paths if folder in path.parents]
        names.append(str(inside[0]) if len(inside) == 1 else f"{len(inside)} files in {folder}/")
    return [results_out_of_date(names[:_NAMED], len(names[_NAMED:]))] if names else []
