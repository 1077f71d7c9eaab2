"""A scenario's result: its tables, its spells, and both in words."""

from collections.abc import Sequence
from copy import copy
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import Effects
from elbpeg.analysis.scenarios.spending import Policy
from elbpeg.analysis.solution import LISTED_IN_PART, NEARBY, Solution, described_up_to
from elbpeg.arrays import Bools
from elbpeg.display import FIRST_QUARTERS, as_html
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import Finding
from elbpeg.findings.words import as_ranges
from elbpeg.plots import check_name, panels
from elbpeg.results.scenarios import ScenarioRecord
from elbpeg.solver.interface import Exit
from elbpeg.solver.linear.kernels.entries import ALL_SPELLS, GUESS
from elbpeg.solver.linear.scenarios import single_spells, widened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Spells = tuple[tuple[int, int], ...]

_WORDS = {
    "unchanged": "stays as it is",
    "starts_later": "starts later",
    "starts_earlier": "starts earlier",
    "returns": "comes back after an exit",
}
_REPORTED = (7, 19)
"""The last quarters of the second and the fifth year."""


@dataclass(frozen=True, repr=False, eq=False)
class Scenario:
    """The economy with a package, against the `baseline` without it.

    `table` has a row for each quarter `n`, with each variable's change from the baseline. If the
    package spends, it also has the `cumulative` and the `present_value` multiplier, which are nan
    up to a quarter by which spending sums to zero. `path` has the deviations from the steady state
    with the package, and `spending` the package in the scenario shock's units.

    `spells` lists each stay at the bound as (start, duration). `outcomes` says what has happened to
    the baseline's spell: it is "unchanged", or it "shortens", "lengthens", "vanishes", "appears",
    "starts_later", "starts_earlier" or "returns". `notes` says what was assumed.

    After a non-linear solve, `residual` is the largest in any equation and quarter of both paths,
    and `linear` has the linearised model's scenario, if that has one. Otherwise both are None.
    """

    model: Model
    exit: Exit
    baseline: Solution
    table: pd.DataFrame
    path: pd.DataFrame
    spending: pd.Series
    spells: Spells
    outcomes: tuple[str, ...]
    notes: list[str]
    _effects: Effects
    _policy: Policy
    _doubts: tuple[Finding, ...] = ()
    _cautions: tuple[Finding, ...] = ()
    _baseline_notes: Sequence[str] = ()
    _listed: dict[int, tuple[Spells, ...]] = field(default_factory=dict)
    residual: float | None = None
    linear: "Scenario | None" = None

    @property
    def warnings(self) -> list[str]:
        """The cautions about the spell, and any doubt about the model's meaning."""
        return [*self._cautions, *self._doubts]

    @property
    def impact_multiplier(self) -> float:
        """The multiplier in quarter 0; nan if nothing is spent then."""
        multipliers = self._effects.multipliers()
        return float(multipliers["cumulative"][0, 0]) if multipliers else np.nan

    @cached_property
    def other_spells(self) -> tuple[Spells, ...]:
        """The other consistent stays at the bound, each in the form of `spells`.

        Every single spell up to `max_duration` is tried, but of several spells only those that
        guess and verify finds. A non-linear solve tries the single spells near the one taken.
        """
        return self._other_spells(self._effects.baselines.longest)

    def _other_spells(self, longest: int) -> tuple[Spells, ...]:
        if longest not in self._listed:
            self._listed[longest] = self._search_other_spells(longest)
        return self._listed[longest]

    def _search_other_spells(self, longest: int) -> tuple[Spells, ...]:
        baselines = copy(self._effects.baselines)
        baselines.longest, held = longest, self._policy.hold_rate
        if not baselines.bounded:
            return ()
        single = np.argwhere(baselines.effects(self._policy, ALL_SPELLS).equilibria.consistent[0])
        each = single_spells(single[:, 0], single[:, 1])
        each[:, :held] = widened(baselines.equilibria.at_bound, min(held, each.shape[1]))
        consistent = list(map(as_spells, each))
        if (guessed := baselines.effects(self._policy, GUESS)).solved[0]:
            consistent.append(as_spells(guessed.equilibria.at_bound[0]))
        return tuple(spells for spells in dict.fromkeys(consistent) if spells != self.spells)

    def plot(
        self,
        variable: str | None = None,
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw every variable's change; or one variable with and without the package.

        `variable` may also be "cumulative" or "present_value". After a non-linear solve, the
        linear result is dotted.
        """
        quarter, *known = self.table.columns
        linear = self.linear if self.baseline._in_levels else None
        if variable is not None:
            check_name(variable, known)
        with panels(1, ax, label, save) as (ax,):
            if variable in self.path.columns:
                both = {"With the package": self.path, "Without": self.baseline.path}
                lines = pd.DataFrame({case: path[variable] for case, path in both.items()})
                if linear:
                    lines["With the package, linear"] = linear.path[variable]
                lines.plot(ax=ax, style=["-", "--", ":"][: lines.shape[1]], ylabel=variable)
            else:
                shown = "Multiplier" if variable else "Change from the baseline"
                names = [variable] if variable else list(self.model.variables)
                self.table.plot(x=quarter, y=names, ax=ax, ylabel=shown)
                if linear:
                    for name, line in zip(names, ax.lines[-len(names) :], strict=True):
                        ax.plot(linear.table[name], ":", color=line.get_color())
                    ax.plot([], ":", color="0.3", label="Linear")
            for number, (start, duration) in enumerate(self.spells):
                shade = None if number else "At the bound, with the package"
                ax.axvspan(start - 0.5, start + duration - 0.5, color="0.92", zorder=0, label=shade)
            ax.set(xlabel="Quarters after the announcement", xlim=(-0.5, len(self.table) - 0.5))
            ax.locator_params(axis="x", integer=True)
        return ax

    def describe(self) -> str:
        """Any caution, what happens to the spell, and the multipliers, as the command says them."""
        return " ".join([*self._cautions, self._effect_in_words()])

    def _effect_in_words(self) -> str:
        before = ((self.baseline.start, self.baseline.duration),) if self.baseline.duration else ()
        happens = " and ".join(_WORDS.get(name, name) for name in self.outcomes)
        baselines, length = self._effects.baselines, sum(n for _, n in self.spells)
        longest = described_up_to(baselines.system, length, baselines.longest)
        in_part = LISTED_IN_PART if longest < baselines.longest else ""
        sentences = [
            f"Under the {self.exit} exit the spell {happens}: the rate is at the bound in "
            f"{_quarters(before)} without the package, and in {_quarters(self.spells)} with it.",
            _others(self._other_spells(longest), longest, bool(baselines.nonlinear)) + in_part,
        ]
        if not baselines.bounded:
            sentences = ["In normal times: from the steady state, and with no bound."]
        if multipliers := self._effects.multipliers():
            sentences.append(f"Impact multiplier: {_number(self.impact_multiplier)}.")
            ends = self._reported_quarters
            for name, values in multipliers.items():
                listed = ", ".join(f"{_number(values[0, n])} over {n + 1} quarters" for n in ends)
                sentences.append(f"{name.replace('_', ' ').capitalize()}: {listed}.")
        return " ".join(sentences)

    @property
    def _reported_quarters(self) -> list[int]:
        return [n for n in _REPORTED if n < len(self.table)] or [len(self.table) - 1]

    def _headline_multipliers(self) -> dict[str, float]:
        """The cumulative ones that `describe` gives, where they are defined."""
        each = self._effects.multipliers().get("cumulative", np.full((1, len(self.table)), np.nan))
        ends = {"on impact": 0} | {
            f"over {n + 1} quarters": n for n in self._reported_quarters if n
        }
        return {over: float(each[0, n]) for over, n in ends.items() if not np.isnan(each[0, n])}

    def save(self, folder: PathLike) -> None:
        """Write scenario.json, and `table` as scenario.csv, into `folder`, for `elbpeg.load`.

        After a non-linear solve, scenario_linear.csv has the linear table.
        """
        (spending, guidance, hold_rate), baselines = self._policy, self._effects.baselines
        spent = spending and {k: x for k, x in asdict(spending).items() if k != "permanent" or x}
        own = {"max_duration": baselines.longest, "spending": spent, "guidance": guidance}
        rare: dict[str, object] = {"hold_rate": hold_rate, "normal_times": not baselines.bounded}
        rare |= {"baseline_notes": self._baseline_notes}
        content = self.baseline._recorded | own | {key: x for key, x in rare.items() if x}
        write_csv(Path(folder, "scenario.csv"), self.table)
        if self.residual is not None:
            content["residual"] = self.residual
        if self.linear:
            write_csv(Path(folder, "scenario_linear.csv"), self.linear.table)
        record = ScenarioRecord.model_validate(content | {"warnings": self.warnings})
        record.save(Path(folder, "scenario.json"))

    def __repr__(self) -> str:
        head = self.table.head(8).to_string(index=False, float_format="{:.4f}".format)
        heading = f"Model '{self.model.name}'. {self.describe()}"
        return "\n".join([heading, *self._doubts, *self.notes, head])

    def _repr_html_(self) -> str:
        heading = f"Model '{self.model.name}'. {self.describe()}"
        caption = "Changes from the baseline, by quarter."
        doubts, notes = self._doubts, self.notes
        return as_html(
            heading, self.table, caption, warnings=doubts, notes=notes, rows=FIRST_QUARTERS
        )


def _number(value: float) -> str:
    return "undefined" if np.isnan(value) else f"{value:.4g}"


def as_spells(at_bound: Bools) -> Spells:
    starts, ends = np.flatnonzero(np.diff(at_bound, prepend=False, append=False)).reshape(-1, 2).T
    return tuple(zip(starts.tolist(), (ends - starts).tolist(), strict=True))


def _quarters(spells: Spells) -> str:
    quarters = [start + n for start, duration in spells for n in range(duration)]
    noun = "quarters" if len(quarters) > 1 else "quarter"
    return f"{noun} {as_ranges(quarters)}" if spells else "no quarter"


def _others(others: tuple[Spells, ...], longest: int, nearby: bool) -> str:
    parts = [f"{_quarters(spells)} at the bound" for spells in others if len(spells) != 1]
    single = sorted(spells[0] for spells in others if len(spells) == 1)
    for start, group in groupby(single, lambda spell: spell[0]):
        parts.append(f"from quarter {start}, a duration of {as_ranges([n for _, n in group])}")
    if not parts:
        return (
            f"No other spell {NEARBY if nearby else f'of up to {longest} quarters'} is consistent."
        )
    within = NEARBY if nearby else f"up to {longest} quarters"
    return f"Also consistent, {within}: {'; '.join(parts)}."
