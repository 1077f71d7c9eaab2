"""Makes again, from an archive's own results, the files that follow from them.

The workflow's own rules do so, in a copy of the rebuilt folder.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from elbpeg.errors import ElbpegError
from elbpeg.files import read_csv, write_csv
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.job import as_range
from elbpeg.pipeline.layout import OUTCOME_FILES, REPORT, Layout
from elbpeg.pipeline.run import run_silently
from elbpeg.pipeline.stages.rescored import describe_set_again

_COMPUTING = (
    "compute_multipliers",
    "combine_posterior",
    "combine_average",
    "run_scenarios",
    "solve_in_levels",
)
_SHOWING = (
    *("write_tables", "join_tables", "tabulate_posteriors", "write_mbc_tables", "write_report"),
    *("draw_paper_figure", "draw_country_figure", "draw_overview", "draw_scenarios"),
    *("draw_mbc_figure", "write_brief", "draw_comparison"),
)
_LEFT_OUT = shutil.ignore_patterns(".venv", ".git", ".snakemake", "reference", "__pycache__")


@contextmanager
def derived(
    reference: Path, files: list[Path], following: list[Path], settings: Settings, cores: str
) -> Iterator[dict[Path, Path]]:
    """For each of the `following` files that can be derived, where it was made again, if it was.

    Numbers are derived from the archived fits and draws. Tables, figures and the report are then
    made from the archived numbers, so that no rounding can change a digit in them.
    """
    layout, wanted = Layout(settings), set(following)
    computed, underivable = set[Path](), set[Path]()
    for country in settings.countries:
        averaged = settings.scenarios_on(country) == "average"
        sampled, scenarios = (
            {*map(Path, x(country))} for x in (layout.posterior, layout.scenarios)
        )
        (computed if averaged else sampled).update(scenarios)
        has_runs = {*map(Path, layout.posterior_runs(country))} <= {*files}
        (computed if has_runs else underivable).update(sampled)
        computed |= {*map(Path, [*layout.average(country), *layout.nonlinear(country)])}
        computed |= {Path(x) for x in layout.fits(country) if Path(x).name in OUTCOME_FILES}
    sets = {file for file in wanted if file.name == "confidence_set.json"}
    shown = (wanted & {*map(Path, [*layout.everything(), REPORT])}) - computed - underivable - sets
    with TemporaryDirectory(prefix="elbpeg-") as scratch:
        work, made = Path(scratch, "work"), Path(scratch, "made")
        shutil.copytree(Path(), work, ignore=_LEFT_OUT)
        for targets, rules in ((wanted & computed | sets, _COMPUTING), (shown, _SHOWING)):
            _copy(reference, work, files)
            if rules == _COMPUTING:
                with suppress(ElbpegError, KeyError, ValueError):  # they are then found missing
                    _restore_shards(work, layout)
                    for file in sets:
                        (work / file).unlink()
                        describe_set_again(work, file.parts[1], settings)
            if names := sorted(file.as_posix() for file in targets - sets):
                for name in names:
                    (work / name).unlink()
                run_silently([*names, "--cores", cores, "--allowed-rules", *rules], work)
            _copy(work, made, [file for file in targets if (work / file).is_file()])
        yield {file: made / file for file in wanted & computed | sets | shown}


def _copy(source: Path, target: Path, files: list[Path]) -> None:
    for file in files:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, target / file)


def _restore_shards(root: Path, layout: Layout) -> None:
    for country in layout.settings.countries:
        for shard in (root / name for name in layout.shards(country)):
            draws = read_csv(shard.parents[1] / "draws.csv")
            write_csv(shard, draws[draws["draw"].isin(as_range(shard.stem))])
