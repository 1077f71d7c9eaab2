"""What a policy package does at given parameters. The paper has no such experiment."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg import errors
from elbpeg.analysis.effects import Baselines, Effects
from elbpeg.analysis.model import Model, ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.settings import Package, Unit
from elbpeg.analysis.solution import (
    MAX_DURATION,
    Solution,
    as_ranges,
    check_count,
    quarter_column,
    solve,
)
from elbpeg.analysis.spending import PathSource, Spending
from elbpeg.arrays import Bools, Floats
from elbpeg.solver.batch import Exit
from elbpeg.solver.choice import failure
from elbpeg.solver.general.scenarios import ALL_SPELLS, FORCED, GUESS, Found, single_spells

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
    _package: tuple[Spending | None, int]

    @property
    def impact_multiplier(self) -> float:
        """The multiplier in quarter 0; nan if nothing is spent then."""
        found = self._effects.multipliers()
        return float(found["cumulative"][0, 0]) if found else np.nan

    @cached_property
    def other_spells(self) -> tuple[Spells, ...]:
        """The other consistent stays at the bound, each in the form of `spells`.

        Every single spell up to `max_duration` is tried, but of several spells only those that
        guess and verify finds.
        """
        baselines = self._effects.baselines
        single = np.argwhere(baselines.effects(*self._package, ALL_SPELLS).found.consistent[0])
        found: list[Spells] = [((start, n),) if n else () for start, n in single.tolist()]
        if (guessed := baselines.effects(*self._package, GUESS)).solved[0]:
            found.append(_spells(guessed.found.at_bound[0]))
        return tuple(spells for spells in dict.fromkeys(found) if spells != self.spells)

    def plot(self, variable: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw every variable's change; or one variable with and without the package.

        `variable` may also be "cumulative" or "present_value".
        """
        quarter, *known = self.table.columns
        if variable is not None and variable not in known:
            raise errors.InputError(f"'{variable}' is not one of {', '.join(known)}.")
        if variable in self.path.columns:
            both = {
                "With the package": self.path[variable],
                "Without": self.baseline.path[variable],
            }
            ax = pd.DataFrame(both).plot(ax=ax, style=["-", "--"], ylabel=variable)
        else:
            shown = "Multiplier" if variable else "Change from the baseline"
            names = [variable] if variable else list(self.model.variables)
            ax = self.table.plot(x=quarter, y=names, ax=ax, ylabel=shown)
        for number, (start, duration) in enumerate(self.spells):
            label = None if number else "At the bound, with the package"
            ax.axvspan(start - 0.5, start + duration - 0.5, color="0.92", zorder=0, label=label)
        ax.set(xlabel="Quarters after the announcement", xlim=(-0.5, len(self.table) - 0.5))
        ax.locator_params(axis="x", integer=True)
        ax.legend()
        return ax

    def describe(self) -> str:
        """What happens to the spell, and the multipliers, as `elbpeg scenario` reports them."""
        before = ((self.baseline.start, self.baseline.duration),) * bool(self.baseline.duration)
        happens = " and ".join(_WORDS.get(name, name) for name in self.outcomes)
        said = [
            f"Under the {self.exit} exit the spell {happens}: the rate is at the bound in "
            f"{_quarters(before)} without the package, and in {_quarters(self.spells)} with it.",
            _others(self.other_spells, self._effects.baselines.longest),
        ]
        if found := self._effects.multipliers():
            said.append(f"Impact multiplier: {_number(self.impact_multiplier)}.")
            ends = [n for n in _REPORTED if n < len(self.table)] or [len(self.table) - 1]
            for name, values in found.items():
                listed = ", ".join(f"{_number(values[0, n])} over {n + 1} quarters" for n in ends)
                said.append(f"{name.replace('_', ' ').capitalize()}: {listed}.")
        return " ".join(said)

    def __repr__(self) -> str:
        head = self.table.head(8).to_string(index=False, float_format="{:.4f}".format)
        return "\n".join([f"Model '{self.model.name}'. {self.describe()}", *self.notes, head])


def _number(value: float) -> str:
    return "undefined" if np.isnan(value) else f"{value:.4g}"


def _spells(at_bound: Bools) -> Spells:
    starts, ends = np.flatnonzero(np.diff(at_bound, prepend=False, append=False)).reshape(-1, 2).T
    return tuple(zip(starts.tolist(), (ends - starts).tolist(), strict=True))


def _quarters(spells: Spells) -> str:
    quarters = [start + n for start, duration in spells for n in range(duration)]
    return f"quarter{'s' * (len(quarters) > 1)} {as_ranges(quarters)}" if spells else "no quarter"


def _others(others: tuple[Spells, ...], longest: int) -> str:
    parts = [f"{_quarters(spells)} at the bound" for spells in others if len(spells) != 1]
    single = sorted(spells[0] for spells in others if len(spells) == 1)
    for start, group in groupby(single, lambda spell: spell[0]):
        parts.append(f"from quarter {start}, a duration of {as_ranges([n for _, n in group])}")
    if not parts:
        return f"No other spell of up to {longest} quarters is consistent."
    return f"Also consistent, up to {longest} quarters: {'; '.join(parts)}."


def scenario(
    parameters: ParameterSource,
    *,
    size: float | None = None,
    quarters: int | None = None,
    path: PathSource | None = None,
    unit: Unit | None = None,
    delay: int = 0,
    guidance: int = 0,
    model: ModelSource | None = None,
    exit: Exit | None = None,
    duration: int | None = None,
    horizon: int = 40,
    max_duration: int = MAX_DURATION,
) -> Scenario:
    """Announce spending, forward guidance or both in quarter 0, and let the spell respond.

    Spending starts at `size` and decays at p_s, or stays flat for so many `quarters`, or follows
    `path`: a file, a table or a list, with one value a quarter. Its `unit` is "shock" for the
    scenario shock's own, which is the default, or "percent_of_gdp". It starts after `delay`
    quarters. `guidance` holds the rate at the bound for that many quarters more than the baseline.

    The baseline is what `solve` gives for the other arguments; a `duration` must be consistent.
    The package's spell is the consistent one whose length is nearest to the baseline's. If there is
    none, a `NoConsistentDurationError` is raised, or its kind `CyclingSearchError`.
    """
    options = {"size": size, "quarters": quarters, "unit": unit, "delay": delay}
    package = Package.given(path, guidance=guidance, **options)
    horizon = check_count("horizon", horizon, 1)
    before = _baseline(parameters, model, exit, duration, horizon, max_duration)
    model, batch = before.model, np.array([list(before.parameters.values())])
    spending = Spending.of(package, model.scenario, path)
    at_bound = single_spells(np.array([before.start]), np.array([before.duration]))
    baselines = Baselines(model, batch, before.exit, at_bound, horizon, max_duration, FORCED)
    effects = baselines.effects(spending, package.guidance)
    if not effects.solved[0]:
        raise _failure(effects)
    table = _table(model, effects.change[0])
    for name, values in effects.multipliers().items():
        table[name + "_" * (name in table.columns)] = values[0]
    return Scenario(
        model=model,
        exit=before.exit,
        baseline=before,
        table=table,
        path=_table(model, effects.found.paths[0]),
        spending=pd.Series(effects.spending[0], name="spending"),
        spells=_spells(effects.found.at_bound[0]),
        outcomes=tuple(name for name, happens in effects.spell.outcomes.items() if happens[0]),
        notes=[*effects.notes, *_notes(before, package, effects)],
        _effects=effects,
        _package=(spending, package.guidance),
    )


def _baseline(
    parameters: ParameterSource,
    model: ModelSource | None,
    exit: Exit | None,
    duration: int | None,
    horizon: int,
    max_duration: int,
) -> Solution:
    """`solve`, except that a duration is never forced: it may start late, or it is refused."""
    model, values, given = model_and_values(parameters, model)
    exit = exit or given.exit or "peg"
    duration = given.duration if duration is None and exit == given.exit else duration
    options: dict[str, Any] = {"model": model, "exit": exit, "horizon": horizon}
    options |= {"duration": duration, "max_duration": max_duration}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.InconsistentDurationWarning)
        found = solve(values, **options)
    if found.consistent:
        return found
    if starts := [start for start, length in found.consistent_spells if length == duration]:
        return solve(values, start=starts[0], **options)
    lengths = as_ranges(sorted({length for _, length in found.consistent_spells}))
    raise errors.NoConsistentDurationError(
        f"{given.place}: a baseline of {duration} quarters at the bound is not consistent under "
        f"the {exit} exit, so a package would be credited with the move to one that is. "
        f"Consistent durations, up to {max_duration}: {lengths}."
    )


def _table(model: Model, values: Floats) -> pd.DataFrame:
    rows = dict(zip(model.structure.rows, values + 0.0, strict=True))  # no negative zeros
    names = (*model.variables, model.shadow, model.baseline, model.scenario)
    columns = {name: rows[name] for name in names}
    return pd.DataFrame({quarter_column(rows): np.arange(values.shape[1])} | columns)


def _failure(effects: Effects) -> errors.SolverError:
    baselines, status = effects.baselines, int(effects.found.status[0])
    exit, longest = baselines.exit, baselines.longest
    cause = (
        f"With this package no single spell of up to {longest} quarters is consistent under the "
    )
    advice = "Try the other exit, a smaller or smoother package, or a higher maximum duration."
    if status == Found.CYCLES:
        return errors.CyclingSearchError(
            f"{cause}{exit} exit, and the search for several spells cycles. {advice}"
        )
    if status == Found.NO_SPELL:
        return errors.NoConsistentDurationError(
            f"{cause}{exit} exit, and the search for several spells finds none. {advice}"
        )
    if status == Found.NOT_DETERMINATE:
        return failure(baselines.system, status, exit, longest)
    return errors.PoleError(
        f"With this package the equations are singular, or the path overflows, under the {exit} "
        "exit. Move a parameter a little, or ask for a shorter stay at the bound."
    )


def _notes(before: Solution, package: Package, effects: Effects) -> list[str]:
    model, baselines, notes = before.model, effects.baselines, []
    if size := before.parameters[model.scenario]:
        notes.append(f"The baseline has {model.scenario} = {size:g}; the package comes on top.")
    if package.guidance and not effects.found.held_down[0]:
        notes.append(
            "The promise never holds the rate below what the rule would set: it selects a longer "
            "spell that is consistent by itself."
        )
    if not package.spends:
        return notes
    if package.guidance:
        notes.append("The multipliers credit spending with the effect of guidance too.")
    if baselines.share:
        share, quarters = baselines.share[0][0], baselines.quarters
        total = effects.spending.sum() * share / 4
        notes.append(
            f"One unit of {model.scenario} is {share:.4g}% of GDP, so in {quarters} quarters the "
            f"package spends {round(total, 12) + 0.0:.3g}% of a year's GDP."
        )
    if np.isnan(effects.multipliers()["cumulative"]).any():
        notes.append("A multiplier is undefined where spending up to that quarter sums to zero.")
    if np.isnan(discount := baselines.discount[0]):
        notes.append(
            f"Present values are undefined: {model.place} has no beta in (0, 1]. Give it an entry "
            "such as 'discount: 0.99'."
        )
    else:
        notes.append(f"Present values are discounted by {discount:.6g} a quarter.")
    return notes
