"""An average across models as users see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.display import as_html
from elbpeg.errors import EstimationError, InputError
from elbpeg.files import PathLike, write_csv
from elbpeg.findings.cautions import but
from elbpeg.inference.average.sample import average_sample
from elbpeg.inference.posterior.result import draw_densities
from elbpeg.inference.scenarios.over_draws import WithDraws
from elbpeg.inference.scenarios.sample import Sample
from elbpeg.plots import check_name, draw_band, panels
from elbpeg.results.average import QUANTITIES, AverageRecord
from elbpeg.results.record import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = [
    "model",
    "exit",
    "weight",
    "log_evidence",
    "output_multiplier",
    "normal_times",
    "two_years",
]
_PLOTS = {
    "output_multiplier": ("normal_times", "Output multiplier on impact"),
    "two_years": ("two_years_normal_times", "Output multiplier over two years"),
}


@dataclass(frozen=True, repr=False, eq=False)
class Average(WithDraws):
    """The output multiplier across models and exits. It is ours, not the paper's.

    Each multiplier has a median and a 90% interval. `output_multiplier` is that on impact, at the
    bound for the data's `duration`. `normal_times` is that of the same draws with no bound, and
    `difference` is the first less the second, draw by draw. The three of `two_years` are the same
    for eight quarters of output over eight quarters of spending, which decays. `probabilities`
    gives the chances that the first is `above_one` and `above_normal_times`.

    Unless `converged` is true there is no average: all these are nan, and `findings` says why.

    `members` has a row for each model under each exit, with its weight, its multipliers and any
    failure. `drivers` has a row for each parameter: whether the forecasts `moved` it, and by what
    `share` knowing it would narrow the interval. `sensitivity` has the average with the unseen
    channels switched off, and under each exit alone. `draws` is the mixture, with each draw's
    `model` and `exit`; a parameter that its model lacks is nan.
    """

    source: str
    duration: int
    min_duration: int | None
    converged: bool
    output_multiplier: Interval
    normal_times: Interval
    difference: Interval
    two_years: Interval
    two_years_normal_times: Interval
    two_years_difference: Interval
    prior_multiplier: Interval
    probabilities: dict[str, float]
    members: pd.DataFrame
    drivers: pd.DataFrame
    sensitivity: pd.DataFrame
    draws: pd.DataFrame
    findings: list[str]
    notes: list[str]
    _record: AverageRecord
    _by_exit: pd.DataFrame  # the draws of the average under each exit alone
    _models: Callable[[], Mapping[str, Model]]  # by the members' names; only a scenario needs them

    def _require_draws(self) -> None:
        if not self.converged:
            raise EstimationError(self.findings[0])
        if self.draws.empty:
            raise InputError(
                "This average was stored without its draws. Load the folder that "
                "`elbpeg average --save` or the workflow has written."
            )

    def _sample(self) -> Sample:
        self._require_draws()
        return average_sample(self._record, self.draws, self._by_exit, self._models())

    def plot(
        self,
        name: str = "output_multiplier",
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the density of that multiplier, or of "two_years", beside that in normal times.

        Any other multiplier or a parameter gives its own density, and a variable that all the
        models have gives its expected path.
        """
        self._require_draws()
        densities = [*QUANTITIES, *self.drivers["parameter"]]
        if name in densities:
            normal, title = _PLOTS.get(name, (None, name))
            both = {"In normal times": self.draws[normal]} if normal else {}
            both["At the bound" if normal else "Posterior"] = self.draws[name].dropna()
            with panels(1, ax, label, save) as (ax,):
                draw_densities(ax, pd.DataFrame(both), title)
            return ax
        sample = self._sample()
        first, *others = ([*x.model.observables, *x.model.structure.rows] for x in sample.members())
        check_name(name, [*densities, *(x for x in first if all(x in own for own in others))])
        rows = sample.path(name, [*sample.selections][-1])
        with panels(1, ax, label, save) as (ax,):
            draw_band(ax, rows["n"], rows["median"], rows["low"], rows["high"], name, "90% band")
            ax.set(xlabel="Quarters after the survey", ylabel=name)
        return ax

    def describe(self) -> str:
        """The answer with any caution, and the same in normal times; or why there is none."""
        return self._record.answer(but(self._record.cautions))

    def to_json(self) -> str:
        """All but the draws, as `elbpeg average` prints it. A nan becomes null."""
        return self._record.to_json()

    def save(self, folder: PathLike) -> None:
        """Write average.json, the members and the draws into `folder`, for `elbpeg.load`."""
        write_csv(Path(folder, "average_members.csv"), self.members.assign(source=self.source))
        write_csv(Path(folder, "average_draws.csv"), self.draws)
        write_csv(Path(folder, "average_exit_draws.csv"), self._by_exit)
        self._record.save(Path(folder, "average.json"))

    def __repr__(self) -> str:
        body = self.members[_SHOWN].to_string(index=False, float_format="{:.3g}".format)
        return "\n".join([self.describe(), body, *self._record.further_findings, *self.notes])

    def _repr_html_(self) -> str:
        return as_html(
            self.describe(),
            self.members[_SHOWN],
            f"The members' weights and median multipliers, on {self.source}.",
            warnings=self._record.diagnostics.input_warnings,
            notes=[*self._record.further_findings, *self.notes],
        )


def as_average(
    record: AverageRecord,
    draws: pd.DataFrame,
    by_exit: pd.DataFrame,
    models: Callable[[], Mapping[str, Model]],
) -> Average:
    tables = {"members": record.member_table, "drivers": record.driver_table}
    tables |= {"sensitivity": record.variant_table, "draws": draws, "_by_exit": by_exit}
    return record.shown_as(Average, **tables, _models=models)
