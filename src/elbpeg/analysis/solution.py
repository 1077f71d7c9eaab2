"""Expected paths of a model at given parameters."""

import os
import warnings
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from elbpeg.analysis.ad_as import Lines, demand_and_supply, diagram_of
from elbpeg.analysis.levels import (
    doubts_in_levels,
    in_twin,
    is_linear,
    linear_residual,
    nonlinear_system,
)
from elbpeg.analysis.markov import MarkovChain, markov_states
from elbpeg.analysis.meaning.doubts import doubts_about, unused_outcomes
from elbpeg.analysis.model import Model, ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.poles import spell_past_pole
from elbpeg.arrays import Floats
from elbpeg.display import FIRST_QUARTERS, as_html
from elbpeg.errors import (
    InconsistentDurationWarning,
    InputError,
    NoConsistentDurationError,
    PoleError,
    SolverError,
    UnreliableMultiplierWarning,
)
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import Finding, collected_doubts, warn_of
from elbpeg.findings import levels as findings
from elbpeg.findings.cautions import spell_not_caused
from elbpeg.findings.scenario import shock_for_spell, spells_far_apart
from elbpeg.findings.words import as_ranges
from elbpeg.plots import check_name, panels
from elbpeg.solver.failures import with_reach
from elbpeg.solver.interface import EXITS, Exit, Status, System
from elbpeg.solver.linear.system import MAX_DURATION as MAX_LATE_DURATION
from elbpeg.solver.nonlinear.spells import NEAR_DURATION, NEAR_START
from elbpeg.solver.nonlinear.system import NonlinearSystem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Columns = dict[str, np.ndarray]

MAX_QUARTERS = 10_000
MAX_DURATION = 100
"""The longest duration tried unless another is asked for."""


LISTED_IN_PART = (
    " The model is large, so longer spells are listed only up to a maximum that you give."
)


NEARBY = f"within {NEAR_DURATION} quarters of that length and {NEAR_START} of that start"
"""The spells that the non-linear solver lists."""


def described_up_to(system: System, duration: int, max_duration: int) -> int:
    """The longest spell that a description lists. Under the default, a large model lists fewer."""
    if max_duration != MAX_DURATION:
        return max_duration
    return min(max_duration, max(system.quick_to_list(), duration))


def check_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not least <= int(value) <= MAX_QUARTERS:
        raise InputError(f"{name} must be from {least} to {MAX_QUARTERS}, not {value}.")
    return int(value)


def given_cores(cores: int | None) -> int:
    return check_count("cores", (os.cpu_count() or 1) if cores is None else cores, 1)


def check_exit(exit: str) -> None:
    if exit not in EXITS:
        raise InputError(f"exit must be 'peg' or 'taylor', not {exit!r}.")


def quarter_column(names: Container[str]) -> str:
    """The name of a table's first column: 'n', unless a variable has that name."""
    name = "quarter" if "n" in names else "n"
    while name in names:
        name += "_"
    return name


def path_columns(model: Model, path: Floats, index: str | None = None, first: int = 0) -> Columns:
    """A solver's `path` (rows, quarters) by name, after a column that counts from `first`."""
    rows = dict(zip(model.structure.rows, path, strict=True))
    names = [*model.variables, model.shadow, *model.shocks]
    count = {index or quarter_column(rows): np.arange(path.shape[1]) + first}
    return count | {name: rows[name] for name in names}


def _table(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """The expected path after the shocks. `start` is the first of `duration` quarters at the bound.

    The spell is the shortest consistent one, and the earliest of those, unless it was forced. In
    the paper's class, the peg takes a late spell only if none from impact is consistent.
    `consistent` is False only for a forced spell that contradicts the rates it implies.
    `parameters` holds every parameter's value, those taken from the model file included.

    If the baseline shock was sized for a duration, `size_ranges` has each range of sizes that gives
    it, and the shock is the middle of the first.

    After a non-linear solve, `residual` is the largest in any equation and quarter, and `linear`
    has the linear solution. If a twin was solved, `model` and `parameters` are the twin's.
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
    _doubts: tuple[Finding, ...] = ()
    _listed: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    size_ranges: tuple[tuple[float, float], ...] = ()
    residual: float | None = None
    _twin_notes: tuple[Finding, ...] = ()

    @property
    def _in_levels(self) -> NonlinearSystem | None:
        return self._system if isinstance(self._system, NonlinearSystem) else None

    @cached_property
    def _linear(self) -> "Solution | SolverError":
        if not self._in_levels:
            return self
        options: dict[str, Any] = self._options | {"nonlinear": False}
        try:
            with collected_doubts():  # this solution has them too
                return solve(self.parameters, model=self.model, exit=self.exit, **options)
        except SolverError as error:
            return error

    @property
    def linear(self) -> "Solution | None":
        """The linearised model's solution for the same shocks; None if it has none."""
        return self._linear if isinstance(self._linear, Solution) else None

    @cached_property
    def _cautions(self) -> list[Finding]:
        """Whether the spell is past a pole, and whether it was forced in place of a shorter one."""
        system = self._system
        if self.start:  # which only the general solver's responses allow for
            system, _ = self.model.checked_matrices(self.parameters, general=True)
        cautions = spell_past_pole(system, self.exit, self.start, self.duration)
        if self._options["duration"] and self.consistent:
            shorter = self._system.expected_paths(self.exit, 1, self.duration - 1)
            if shorter.status[0] == Status.SOLVED:
                cautions.append(spell_not_caused(self.duration, int(shorter.duration[0])))
        return cautions

    @property
    def warnings(self) -> list[str]:
        """The cautions about the spell, and any doubt about the model's meaning."""
        return [*self._cautions, *self._doubts]

    def _free_path(self) -> Floats:
        free = self._system.expected_paths(self.exit, self._path.shape[1], 0, forced=True)
        if (status := int(free.status[0])) > Status.INCONSISTENT:
            error = self._system.failure(status, self.exit, 0)
            raise with_reach(error, free.in_levels, "the shock without the bound")
        return free.paths[0]

    def _to_csv(self, unconstrained: bool, linear: bool) -> str:
        """As `elbpeg solve` prints it: without pandas, which takes a third of its time to load."""
        columns = list(path_columns(self.model, self._path).items())
        others = {"unconstrained": self._free_path()} if unconstrained else {}
        if linear and self.linear:
            others["linear"] = self.linear._path
        for suffix, path in others.items():
            _, *other = path_columns(self.model, path).items()
            columns += [(f"{name}_{suffix}", values) for name, values in other]
        cells = ([name, *map(str, values.tolist())] for name, values in columns)
        return "".join(",".join(row) + "\n" for row in zip(*cells, strict=True))

    @cached_property
    def path(self) -> "pd.DataFrame":
        """One row a quarter `n`: the variables, the shadow rate and the shocks, as deviations."""
        return _table(path_columns(self.model, self._path))

    @cached_property
    def unconstrained(self) -> "pd.DataFrame":
        """The path that the same shocks would give without the bound."""
        return _table(path_columns(self.model, self._free_path()))

    @property
    def initial(self) -> dict[str, float]:
        """Last quarter's outcomes, by observable. Without any, it starts from the steady state."""
        return dict(self.model.outcomes)

    @property
    def bound(self) -> float:
        """The rate's lower bound, as a deviation from the steady state."""
        return self._system.shocks().bound

    @cached_property
    def consistent_durations(self) -> tuple[int, ...]:
        """Every consistent duration of a spell that starts on impact, up to `max_duration`."""
        spells = self._listed_spells(self._options["max_duration"])
        return tuple(duration for start, duration in spells if not start)

    def _listed_spells(self, longest: int) -> list[tuple[int, int]]:
        if longest not in self._listed:
            self._listed[longest] = self._system.consistent_spells(self.exit, longest)
        return self._listed[longest]

    @cached_property
    def consistent_spells(self) -> tuple[tuple[int, int], ...]:
        """Every consistent spell up to `max_duration` quarters long, as (start, duration).

        Starts are tried up to quarter 20, or as long as the rate would be below the bound.
        A non-linear solve lists only those within 4 quarters of the shortest in length, and 2 in
        start.
        """
        system = self._in_levels or self.model.checked_matrices(self.parameters, general=True)[0]
        return tuple(system.consistent_spells(self.exit, self._options["max_duration"]))

    @cached_property
    def markov_chain(self) -> MarkovChain:
        """The peg's L + 2 states and the absorbing zero, with their transition matrix."""
        system, duration = self._system, self.duration
        transition = system.transition_matrix(duration)
        if self.exit != "peg" or (duration == 0 and system.shocks().scenario):
            raise InputError("Markov states describe a spell under the peg; use `path` instead.")
        path = system.expected_paths("peg", duration + 2, duration, forced=True).paths[0]
        states = markov_states(path, transition)
        return MarkovChain(_table(path_columns(self.model, states.T, "state", 1)), transition)

    def ad_as(self, *, endless: bool = False, scenario: float = 5.0) -> Lines | None:
        """The AD and AS lines of a one-quarter or an endless spell; None where they do not exist.

        They cross at this path's impact quantity without the scenario, and a scenario shock of
        size `scenario` shifts the crossing.
        """
        model, quantity = self.model, diagram_of(self.model).quantity
        with collected_doubts():  # they are this solution's own
            calm = self.replace(**{model.scenario: 0}) if self.parameters[model.scenario] else self
        shifted = self.parameters | {model.scenario: scenario}
        system, _ = model.one_lag_system(np.array([list(shifted.values())]))
        return demand_and_supply(model, system, float(calm.path[quantity][0]), endless=endless)

    def replace(self, /, **changes: float) -> "Solution":
        """Solve again with some parameters changed, as in `solution.replace(h=0.5)`."""
        return solve(self.parameters | changes, model=self.model, exit=self.exit, **self._options)

    def plot(
        self,
        variable: str | None = None,
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
        unconstrained: bool = False,
    ) -> "Axes":
        """Draw one variable, or all; dashed, if asked, as it would be without the bound.

        Every result's `plot` draws on `ax` if given, puts the `label` in its legend, and writes the
        figure to the file `save`. A non-linear path has the linear one beside it, dotted.
        """
        names = list(self.model.variables) if variable is None else [variable]
        check_name(names[0], self.path.columns[1:])
        with panels(1, ax, label, save) as (ax,):
            self.path.plot(x=self.path.columns[0], y=names, ax=ax)
            for name, line in zip(names, ax.lines[-len(names) :], strict=True):
                if unconstrained:
                    free = f"{name} without the bound"
                    ax.plot(self.unconstrained[name], "--", color=line.get_color(), label=free)
                if self._in_levels and self.linear:
                    beside = f"{name}, linear" if variable else None
                    ax.plot(self.linear.path[name], ":", color=line.get_color(), label=beside)
            if self._in_levels and self.linear and not variable:
                ax.plot([], ":", color="0.3", label="Linear")
            end = min(self.start + self.duration, len(self.path))
            if end > self.start:
                ax.axvspan(
                    self.start - 0.5, end - 0.5, color="0.92", zorder=0, label="At the bound"
                )
            ax.locator_params(axis="x", integer=True)
            ax.set(xlabel="Quarters after the shock", ylabel="Percent deviation")
        return ax

    def save(self, folder: PathLike) -> None:
        """Write solution.json, and `path` as solution.csv, into `folder`, for `elbpeg.load`.

        After a non-linear solve, solution_linear.csv has the linear path.
        """
        from elbpeg.results.solved import SolutionRecord

        write_csv(Path(folder, "solution.csv"), self.path)
        if self.residual is not None and self.linear:
            write_csv(Path(folder, "solution_linear.csv"), self.linear.path)
        own = {"forced": self._options["duration"] is not None, "warnings": self.warnings}
        SolutionRecord.model_validate(self._recorded | own).save(Path(folder, "solution.json"))

    @property
    def _recorded(self) -> dict[str, Any]:
        """The fields of a `PathRecord`."""
        names = [
            "parameters",
            "exit",
            "duration",
            "start",
            *(["size_ranges"] if self.size_ranges else []),
            *(["residual"] if self.residual is not None else []),
        ]
        return (
            {"model": self.model.name, "model_file": self.model.place}
            | {name: getattr(self, name) for name in names}
            | {"max_duration": self._options["max_duration"], **self.model.recorded_start}
        )

    @cached_property
    def notes(self) -> list[str]:
        """Which shock was taken for a wanted spell, and whether the exits' spells are far apart.

        After a non-linear solve they also give the residual, and how far the linear path is off.
        """
        if self.residual is None:
            return self._notes_on_baseline
        if not self._in_levels:
            return [
                *self._notes_on_baseline,
                findings.already_linear(self.model.name, self.residual),
            ]
        if isinstance(linear := self._linear, SolverError):
            beside = findings.no_linear_solution(str(linear))
        else:
            row = min(self.model.incidence.output, default=self.model.structure.terms.rate)
            peaks = (float(max(each._path[row], key=abs)) for each in (linear, self))
            name = self.model.structure.rows[row]
            beside = findings.linear_path_beside(linear.start, linear.duration, name, *peaks)
        return [*self._notes_on_baseline, findings.solved_in_levels(self.residual), beside]

    @cached_property
    def _notes_on_baseline(self) -> list[str]:
        notes, shock = list[str](self._twin_notes), self.model.baseline
        if self.size_ranges:
            size = self.parameters[shock]
            notes.append(shock_for_spell(shock, size, self.duration, self.size_ranges))
        if self.exit == "peg" and self._options["duration"] is None:
            longest = described_up_to(self._system, self.duration, self._options["max_duration"])
            taylor = self._system.expected_paths("taylor", 1, longest)
            fewer, more = sorted([self.duration, int(taylor.duration[0])])
            if taylor.status[0] == Status.SOLVED and more - fewer >= min(max(fewer, 2), 4):
                notes.append(spells_far_apart(self.duration, int(taylor.duration[0])))
        return notes

    def describe_spell(self) -> str:
        """Any caution, the spell and the consistent durations, as `elbpeg solve` reports them."""
        return " ".join([*self._cautions, self._spell_in_words()])

    def _spell_in_words(self) -> str:
        asked = self._options["max_duration"]
        longest = described_up_to(self._system, self.duration, asked)
        listed = self._listed_spells(longest)
        from_impact = [duration for start, duration in listed if not start]
        late, others = f", from quarter {self.start}" if self.start else "", ""
        for start, spells in groupby(listed, lambda spell: spell[0]):
            durations = as_ranges([duration for _, duration in spells])
            others += f" From quarter {start}: {durations}." if start else ""
        within = f"up to {longest}"
        if self._in_levels:
            within = "near the shortest" if self._options["duration"] is not None else NEARBY
        return (
            f"Duration {self.duration}{late} under the {self.exit} exit"
            f"{'' if self.consistent else ' (forced, not consistent)'}. Consistent durations from "
            f"impact, {within}: {as_ranges(from_impact)}.{others}"
            f"{LISTED_IN_PART if longest < asked else ''}"
        )

    def __repr__(self) -> str:
        head = self.path.head(8).to_string(index=False, float_format="{:.4f}".format)
        heading = f"Model '{self.model.name}'. {self.describe_spell()}"
        return "\n".join([heading, *self._doubts, *self.notes, head])

    def _repr_html_(self) -> str:
        heading = f"Model '{self.model.name}'. {self.describe_spell()}"
        caption = "Deviations from the steady state, by quarter."
        doubts, notes = self._doubts, [*self.notes, *self.model.notes]
        return as_html(
            heading, self.path, caption, warnings=doubts, notes=notes, rows=FIRST_QUARTERS
        )


def solve(
    parameters: ParameterSource,
    *,
    model: ModelSource | None = None,
    exit: Exit | None = None,
    duration: int | None = None,
    horizon: int = 40,
    max_duration: int = MAX_DURATION,
    start: int = 0,
    initial: Mapping[str, float] | None = None,
    size_for_duration: int | None = None,
    nonlinear: bool = False,
) -> Solution:
    """The expected path for `horizon` quarters, at the shortest consistent duration.

    `parameters` is a mapping, a parameter file or an estimate's JSON. The `model` is "habits" and
    the `exit` "peg" by default. An estimate brings its own model, exit and duration in their place.
    A `duration` forces a spell of that length from quarter `start`, with a warning if it is not
    consistent. Failures raise a kind of `SolverError`. The result's `warnings` are issued too,
    those about the spell only if there is a scenario shock or the spell was forced.

    `initial` has last quarter's outcome of any observables, such as {"consumption": -1.69}. Without
    it the economy starts from the steady state, or from where an estimate's did.

    `size_for_duration` replaces the baseline shock by the middle of the range of sizes at which the
    shortest consistent spell has that length. Where there is no such size, that is an error.

    `nonlinear` solves a Dynare file's own equations in place of their linearisation, or those of
    the twin in levels that the model names. A failure's `reached` then says how far the shock could
    be grown. A model that is linear, and names no twin, is solved as it is.
    """
    horizon = check_count("horizon", horizon, 1)
    longest = max_duration = check_count("max_duration", max_duration, 0)
    sized, ranges = size_for_duration is not None, list[tuple[float, float]]()
    model, values, given = model_and_values(
        parameters, model, initial, zero="baseline" if sized else ""
    )
    exit, duration = given.spell(exit, duration)
    check_exit(exit)
    doubts, twin_notes = unused_outcomes(model, initial or ()), list[Finding]()
    if nonlinear:
        model, batch, twin_notes, about_twin = in_twin(model, np.array([list(values.values())]))
        values, doubts = (
            dict(zip(model.parameters, batch[0].tolist(), strict=True)),
            doubts + about_twin,
        )
    in_levels = nonlinear and not is_linear(model)
    if sized:
        from elbpeg.analysis.shock_size import sized_for

        if duration is not None or start:
            raise InputError(
                "size_for_duration finds the shock that gives a spell, and duration forces one "
                "whatever the shock. Give one of them."
            )
        values[model.baseline], ranges = sized_for(
            model, values, exit, size_for_duration, longest, in_levels
        )
    if duration is not None:
        longest = duration = check_count("duration", duration, 0)
    if start != 0 and check_count("start", start, 0) and not duration:
        raise InputError("start: needs a duration, since only a forced spell has a given start.")
    system, _ = model.checked_matrices(values, general=start > 0)
    batch, doubts = np.array([list(values.values())]), doubts_about(model, "path", values) + doubts
    if in_levels:
        system, doubts = nonlinear_system(model, batch), doubts_in_levels(model, doubts)
    warn_of(doubts)
    paths = system.expected_paths(exit, horizon, longest, forced=duration is not None, start=start)
    if int(paths.status[0]) == Status.BINDS_LATE:  # under the peg, that is beyond the paper's class
        late, _ = model.checked_matrices(values, general=True)
        tried = min(longest, MAX_LATE_DURATION)
        again = late.expected_paths(exit, horizon, tried)
        if again.status[0] == Status.SOLVED:
            system, paths, max_duration = late, again, tried
    status, path = int(paths.status[0]), paths.paths[0]
    if status > Status.INCONSISTENT:
        raise with_reach(system.failure(status, exit, longest, start), paths.in_levels, "the shock")
    if not np.isfinite(path).all():
        raise PoleError(f"The path overflows at duration {longest}. Ask for a shorter spell.")
    if status == Status.INCONSISTENT:
        message = f"Duration {duration} is not consistent: it contradicts the rates it implies."
        warnings.warn(message, InconsistentDurationWarning, stacklevel=2)
    options = {
        "duration": duration,
        "horizon": horizon,
        "max_duration": max_duration,
        "start": start,
        "initial": model.outcomes,
        "nonlinear": nonlinear,
    }
    spell = int(paths.duration[0]), int(paths.start[0])
    solved = status == Status.SOLVED
    if sized and spell[0] != size_for_duration:
        raise NoConsistentDurationError(
            f"A spell of {size_for_duration} quarters is consistent at {model.baseline} = "
            f"{values[model.baseline]:.6g}, but so is one of {spell[0]} from quarter {spell[1]}."
        )
    residual = float(paths.in_levels.residuals[0]) if paths.in_levels else None
    if nonlinear and not in_levels:
        residual = linear_residual(model, batch, path)
    about: Any = tuple(doubts), {}, tuple(ranges), residual, tuple(twin_notes)
    solution = Solution(model, values, exit, *spell, solved, system, path, options, *about)
    if duration or values[model.scenario]:
        warn_of(solution._cautions, UnreliableMultiplierWarning)
    return solution
