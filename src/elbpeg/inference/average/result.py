"""An average across models as users see it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from elbpeg.display import as_html
from elbpeg.errors import EstimationError, InputError
from elbpeg.files import PathLike, write_csv
from elbpeg.findings.cautions import but
from elbpeg.inference.posterior.result import plot_densities
from elbpeg.results.average import AverageRecord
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
class Average:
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

    def plot(self, name: str = "output_multiplier", *, ax: "Axes | None" = None) -> "Axes":
        """Draw the density of that multiplier, or of "two_years", beside that in normal times."""
        if name not in _PLOTS:
            raise InputError(f"'{name}' is not one of {', '.join(_PLOTS)}.")
        if not self.converged:
            raise EstimationError(self.findings[0])
        if self.draws.empty:
            raise InputError(
                "This average was stored without its draws. Load the folder that "
                "`elbpeg average --save` or the workflow has written."
            )
        normal, label = _PLOTS[name]
        both = {"In normal times": self.draws[normal], "At the bound": self.draws[name]}
        return plot_densities(pd.DataFrame(both), label, ax)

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


def as_average(record: AverageRecord, draws: pd.DataFrame) -> Average:
    tables = {"members": record.member_table, "drivers": record.driver_table}
    return record.shown_as(Average, **tables, sensitivity=record.variant_table, draws=draws)
