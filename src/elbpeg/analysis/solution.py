"""Expected paths of a model at given parameters."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg.analysis.ad_as import Lines, demand_and_supply, diagram_of
from elbpeg.analysis.markov import MarkovChain, markov_states
from elbpeg.analysis.model import Model, ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.arrays import Floats
from elbpeg.errors import InconsistentDurationWarning, InputError, PoleError
from elbpeg.solver import paper
from elbpeg.solver.batch import EXITS, Exit, Status, System, expected_paths
from elbpeg.solver.failures import checked_rules, failure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_QUARTERS = 10_000
MAX_DURATION = 100
"""The longest duration tried unless another is asked for."""


def check_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not least <= int(value) <= MAX_QUARTERS:
        raise InputError(f"{name} must be from {least} to {MAX_QUARTERS}, not {value}.")
    return int(value)


def check_exit(exit: str) -> None:
    if exit not in EXITS:
        raise InputError(f"exit must be 'peg' or 'taylor', not {exit!r}.")


def as_ranges(numbers: tuple[int, ...] | list[int]) -> str:
    """'4, 5, 10..15' for those numbers."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    parts = [f"{r[0]}..{r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs]
    return ", ".join(parts) or "none"


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """The expected path after the shocks. `start` is the first of `duration` quarters at the bound.

    The spell is the shortest consistent one, unless a duration was forced. `consistent` is False
    only for a forced duration that contradicts the rates it implies. `parameters` holds every
    parameter's value, those taken from the model file included.
    """

    model: Model
    parameters: dict[str, float]
    exit: Exit
    duration: int
    start: int
    consistent: bool
    _system: System
    _path: Floats
    _options: dict[str, Any]

    def _table(self, values: Floats, index: str, first: int) -> pd.DataFrame:
        model = self.model
        rows = dict(zip(model.structure.rows, values.T, strict=True))
        names = [*model.variables, "shadow", model.baseline, model.scenario]
        return pd.DataFrame({index: np.arange(len(values)) + first} | {n: rows[n] for n in names})

    @cached_property
    def path(self) -> pd.DataFrame:
        """One row a quarter `n`: the variables, the shadow rate and the shocks, as deviations."""
        return self._table(self._path.T, "n", 0)

    @cached_property
    def unconstrained(self) -> pd.DataFrame:
        """The path that the same shocks would give without the bound."""
        found = expected_paths(self._system, self.exit, self._path.shape[1], 0, forced=True)
        return self._table(found.paths[0].T, "n", 0)

    @property
    def bound(self) -> float:
        """The rate's lower bound, as a deviation from the steady state."""
        return self._system.shocks().bound

    @cached_property
    def consistent_durations(self) -> tuple[int, ...]:
        """Every consistent duration of a spell that starts on impact, up to `max_duration`."""
        longest = self._options["max_duration"]
        found = expected_paths(self._system, self.exit, 1, longest, exhaustive=True)
        return tuple(np.flatnonzero(found.consistent[0]).tolist())

    @cached_property
    def markov_chain(self) -> MarkovChain:
        """The peg's L + 2 states and the absorbing zero, with their transition matrix."""
        shocks = self._system.shocks()
        if self.exit != "peg" or (self.duration == 0 and shocks.scenario):
            raise InputError("Markov states describe a spell under the peg; use `path` instead.")
        found = expected_paths(self._system, "peg", self.duration + 2, self.duration, forced=True)
        q = checked_rules(self._system, "peg", 0).q[0]
        transition = paper.transition_matrix(self.duration, shocks.p_s, shocks.p_b, q)
        states = markov_states(found.paths[0], transition)
        return MarkovChain(self._table(states, "state", 1), transition)

    def ad_as(self, *, endless: bool = False, scenario: float = 5.0) -> Lines | None:
        """The AD and AS lines of a one-quarter or an endless spell; None where they do not exist.

        They cross at this path's impact quantity without the scenario, and a scenario shock of
        size `scenario` shifts the crossing.
        """
        model, quantity = self.model, diagram_of(self.model).quantity
        calm = self.replace(**{model.scenario: 0.0}) if self.parameters[model.scenario] else self
        system, _ = model.checked_matrices(self.parameters | {model.scenario: scenario})
        return demand_and_supply(model, system, float(calm.path[quantity][0]), endless=endless)

    def replace(self, /, **changes: float) -> "Solution":
        """Solve again with some parameters changed, as in `solution.replace(h=0.5)`."""
        return solve(self.parameters | changes, model=self.model, exit=self.exit, **self._options)

    def plot(
        self, variable: str | None = None, *, ax: "Axes | None" = None, unconstrained: bool = False
    ) -> "Axes":
        """Draw one variable, or all; dashed, if asked, as it would be without the bound."""
        names = list(self.model.variables) if variable is None else [variable]
        if not set(names) <= set(self.path.columns[1:]):
            raise InputError(f"'{variable}' is not one of {', '.join(self.path.columns[1:])}.")
        ax = self.path.plot(x="n", y=names, ax=ax, xlabel="Quarters after the shock")
        if unconstrained:
            for name, line in zip(names, ax.lines[-len(names) :], strict=True):
                label = f"{name} without the bound"
                ax.plot(self.unconstrained[name], "--", color=line.get_color(), label=label)
        end = min(self.start + self.duration, len(self.path))
        if end > self.start:
            ax.axvspan(self.start - 0.5, end - 0.5, color="0.92", zorder=0, label="At the bound")
        ax.locator_params(axis="x", integer=True)
        ax.set_ylabel("Percent deviation")
        ax.legend()
        return ax

    def describe_spell(self) -> str:
        """The spell and the consistent durations in words, as `elbpeg solve` reports them."""
        longest = self._options["max_duration"]
        late = f", from quarter {self.start}" if self.start else ""
        return (
            f"Duration {self.duration}{late} under the {self.exit} exit"
            f"{'' if self.consistent else ' (forced, not consistent)'}. Consistent durations from "
            f"impact, up to {longest}: {as_ranges(self.consistent_durations)}."
        )

    def __repr__(self) -> str:
        head = self.path.head(8).to_string(index=False, float_format="{:.4f}".format)
        return f"Model '{self.model.name}'. {self.describe_spell()}\n{head}"


def solve(
    parameters: ParameterSource,
    *,
    model: ModelSource | None = None,
    exit: Exit | None = None,
    duration: int | None = None,
    horizon: int = 40,
    max_duration: int = MAX_DURATION,
) -> Solution:
    """The expected path for `horizon` quarters, at the shortest consistent duration.

    `parameters` is a mapping, a parameter file or an estimate's JSON. The `model` is "habits" and
    the `exit` "peg" by default. An estimate brings its own model, exit and duration in their place.
    A `duration` forces a spell of that length from impact, with a warning if it is not consistent.
    Failures raise a kind of `SolverError`.
    """
    horizon = check_count("horizon", horizon, 1)
    longest = max_duration = check_count("max_duration", max_duration, 0)
    model, values, given = model_and_values(parameters, model)
    if exit is None:
        exit = given.exit or "peg"
    check_exit(exit)
    if duration is None and exit == given.exit:
        duration = given.duration
    if duration is not None:
        longest = duration = check_count("duration", duration, 0)
    system, _ = model.checked_matrices(values)
    found = expected_paths(system, exit, horizon, longest, forced=duration is not None)
    status, path = int(found.status[0]), found.paths[0]
    if status > Status.INCONSISTENT:
        raise failure(system, status, exit, longest)
    if not np.isfinite(path).all():
        raise PoleError(f"The path overflows at duration {longest}. Ask for a shorter spell.")
    if status == Status.INCONSISTENT:
        message = f"Duration {duration} is not consistent: it contradicts the rates it implies."
        warnings.warn(message, InconsistentDurationWarning, stacklevel=2)
    options = {"duration": duration, "horizon": horizon, "max_duration": max_duration}
    spell = int(found.duration[0]), int(found.start[0])
    return Solution(model, values, exit, *spell, status == Status.SOLVED, system, path, options)
