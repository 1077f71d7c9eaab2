"""`elbpeg.history`: every round of a range, side by side on this computer's cores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from elbpeg.analysis.model import ModelSource, several
from elbpeg.analysis.solution import given_cores
from elbpeg.data.api import posed
from elbpeg.data.settings import CBO
from elbpeg.display import as_html
from elbpeg.estimation.settings import SEED
from elbpeg.files import PathLike, make_folder
from elbpeg.findings import warn_of
from elbpeg.inference.average.api import checked_options
from elbpeg.inference.history.rounds import Fitting, as_record, forecasts_of
from elbpeg.inference.history.settings import MODEL, Rounds, rounds_from
from elbpeg.inference.posterior.settings import MODEL_ERROR, MOVES, PARTICLES, RUNS
from elbpeg.plots import check_name, panels
from elbpeg.processes import in_processes
from elbpeg.progress import progress_bar
from elbpeg.results.history import HistoryRecord
from elbpeg.solver.interface import EXITS, Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ["survey", "status", "duration", "median", "low", "high", "normal_times"]


@dataclass(frozen=True, repr=False, eq=False)
class MultiplierHistory:
    """The output multiplier in each round of a survey. It is ours, not the paper's.

    `table` has a row for each round, with last quarter's gap, the spell, the multiplier's `median`
    and its 90% interval from `low` to `high`, and that in normal times. A round whose `status` is
    not "fitted" has its `cause`. `changed` says whether the multiplier changed by more than its
    uncertainty over the others, and is None if they are fewer than two. `findings` words it.
    """

    table: pd.DataFrame
    changed: bool | None
    findings: list[str]
    warnings: list[str]
    notes: list[str]
    _record: HistoryRecord

    def plot(
        self,
        name: Literal["multiplier", "duration", "gap"] = "multiplier",
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the multiplier, the spell or the gap. No line crosses a round that is marked."""
        from elbpeg.reporting.figures.history import PANELS

        check_name(name, PANELS)
        with panels(1, ax, label, save) as (ax,):
            PANELS[name](ax, self._record)
        return ax

    def save(self, folder: PathLike) -> None:
        """Write history.json, the table and the figure into `folder`, for `elbpeg.load`."""
        from elbpeg.reporting.figures.history import save_figure

        self._record.save_with_table(folder)
        save_figure(self._record, folder)

    def __repr__(self) -> str:
        body = self.table[_SHOWN].to_string(index=False, max_rows=60, float_format="{:.2f}".format)
        return "\n".join([*self.findings, *self.warnings, body, *self.notes])

    def _repr_html_(self) -> str:
        heading, caption = " ".join(self.findings), "The output multiplier on impact, by round."
        return as_html(
            heading, self.table[_SHOWN], caption, warnings=self.warnings, notes=self.notes
        )


def as_history(record: HistoryRecord) -> MultiplierHistory:
    findings = [*record.verdict, *record.marks]
    own = {"table": record.table, "changed": record.changed, "warnings": record.warnings}
    return record.shown_as(MultiplierHistory, findings=findings, **own)


def history(
    spf: PathLike | None = None,
    from_: str | None = None,
    to: str | None = None,
    *,
    ecb: PathLike | None = None,
    fred: PathLike | None = None,
    potential: PathLike | None = None,
    gdp: PathLike | None = None,
    activity: str | None = None,
    anchor: str | None = None,
    vintage: str = "auto",
    trend: float | str = "survey",
    long_run_inflation: float | str = "survey",
    floor: float | None = None,
    model: ModelSource | Sequence[ModelSource] = MODEL,
    exit: Exit | Sequence[Exit] = EXITS,
    prior_weight: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    consistent_units: bool = True,
    duration: int | None = None,
    min_duration: int | None = None,
    hold: Mapping[str, float] | None = None,
    priors: Mapping[str, Any] | PathLike | None = None,
    model_error: float = MODEL_ERROR,
    sensitivity: bool = False,
    seed: int = SEED,
    runs: int = RUNS,
    particles: int = PARTICLES,
    moves: int = MOVES,
    cores: int | None = None,
    save: PathLike | None = None,
) -> MultiplierHistory:
    """The output multiplier in each round of the SPF or the ECB's survey, from `from_` up `to`.

    Each round gets its `gaps` and then its `average`, whose options these are. With `spf`, the gaps
    are from the CBO's potential, unless an `anchor` is given or `potential` is "none" or a file.
    Only `sensitivity` adds the average's other assumptions, each as a column of medians.

    A round that is off the bound, has too few answers, fits poorly or has not converged is marked.
    With `save`, each round is stored as it ends, and a later call fits only what is new or changed.
    """
    ends = Rounds.check({"rounds": (from_ or "", to or "")}, "history").rounds
    if potential is None and spf is not None and anchor is None:
        potential = CBO
    files = {
        "spf": spf,
        "ecb": ecb,
        "gdp": gdp,
        "potential": None if potential == "none" else potential,
    }
    recipe = {"activity": activity, "anchor": anchor, "vintage": vintage, "trend": trend}
    recipe |= {"long_run_inflation": long_run_inflation, "floor": floor}
    settings = [posed("history", survey, files, recipe, fred) for survey in rounds_from(ends)]
    given: dict[str, Any] = {"exits": several(exit), "prior_weights": prior_weight or {}}
    given |= {"initial": initial or {}, "hold": hold or {}, "sensitivity": sensitivity}
    given |= {"duration": duration, "min_duration": min_duration}
    given |= {"consistent_units": consistent_units, "model_error": model_error}
    sampling = {"runs": runs, "particles": particles, "moves": moves}
    _, shared, sampler, seed, _ = checked_options("history", model, priors, given, sampling, seed)
    cores = given_cores(cores)
    make_folder(save)

    surveys = [forecasts_of(data, folder) for data, folder in settings]
    fit = Fitting(
        several(model), shared, sampler, seed, None if save is None else Path(save, "rounds")
    )
    with progress_bar("history", len(surveys), "rounds") as bar:
        rounds = in_processes(fit, surveys, cores, bar.update)
    result = as_history(as_record(rounds, shared, settings[0][0]))
    warn_of(result.warnings)
    if save is not None:
        result.save(save)
    return result
