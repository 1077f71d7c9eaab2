"""Solve a batch of models under an announced path of the scenario shock."""

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.errors import InputError
from elbpeg.solver.interface import CHECKED_QUARTERS, Exit, Status
from elbpeg.solver.linear.kernels import entries
from elbpeg.solver.linear.kernels.entries import ALL_SPELLS, FORCED, NEAREST, Equilibria
from elbpeg.solver.linear.kernels.pattern import (
    BASELINE_SIZE,
    LOWER_BOUND,
    SCENARIO_SIZE,
    new_solved,
)
from elbpeg.solver.linear.kernels.recursion import new_recursion
from elbpeg.solver.linear.kernels.regimes import new_regimes
from elbpeg.solver.linear.system import MAX_DURATION, LinearSystem


def single_spells(starts: Ints, durations: Ints) -> Bools:
    """Whether each member is at the bound in each quarter."""
    quarters, ends = np.arange(max(starts + durations, default=0)), starts + durations
    return (starts[:, None] <= quarters) & (quarters < ends[:, None])


def first_and_last(at_bound: Bools) -> tuple[Ints, Ints]:
    """The first quarter at the bound, and the quarter of the last exit. Both 0 without a spell."""
    quarters = np.arange(at_bound.shape[1])
    exits = np.where(at_bound, quarters + 1, 0).max(axis=1, initial=0)
    return np.where(at_bound, quarters, exits[:, None]).min(axis=1, initial=exits.max()), exits


def widened(at_bound: Bools, quarters: int) -> Bools:
    """`at_bound` for exactly that many quarters."""
    return np.pad(at_bound[:, :quarters], ((0, 0), (0, max(quarters - at_bound.shape[1], 0))))


def equilibria(
    system: LinearSystem,
    exit: Exit,
    baseline: Bools,
    innovations: Floats,
    quarters: int,
    longest: int,
    *,
    guidance: int = 0,
    kind: int = NEAREST,
) -> Equilibria:
    """The paths when `innovations` (members, quarters) to the scenario shock are announced.

    They come on top of the shocks' sizes. The spell is the consistent one whose length is nearest
    to that of `baseline`, or else several spells. `guidance` promises the bound for the baseline's
    spell and that many quarters more.
    """
    starts, exits = first_and_last(baseline)
    promised = np.column_stack([starts, exits + guidance])
    if not guidance:
        promised[:] = 0
    longest = max(longest, int((exits - starts).max()) + guidance)
    if longest > MAX_DURATION:
        raise InputError(f"A scenario takes spells of up to {MAX_DURATION} quarters.")
    pattern, members = system.shape.pattern(exit == "peg"), system.size
    announced = np.zeros((members, max(innovations.shape[1], 1)))
    announced[:, : innovations.shape[1]] = innovations
    announced[:, 0] += system.values[:, SCENARIO_SIZE]
    latest = max(announced.shape[1] + CHECKED_QUARTERS, int(exits.max()))
    ends, durations = latest + longest + 1, longest + 1 if kind == ALL_SPELLS else 0
    out = Equilibria(
        status=np.zeros(members, np.int64),
        held_down=np.zeros(members, bool),
        at_bound=widened(baseline, ends),
        paths=np.zeros((members, len(pattern.reported), quarters)),
        consistent=np.zeros((members, latest + 1, durations), bool),
    )
    (size, width), forward = pattern.possible.shape, len(pattern.forward)
    entries.run(
        entries.scenario_solver,
        pattern,
        system.values,
        entries.Announcement(kind, int(longest), announced, promised),
        new_solved(size, pattern.lagged, forward),
        new_recursion(size, pattern.lagged, forward, 0, latest, ends),
        new_regimes(forward, width, announced.shape[1], ends, quarters),
        out,
    )
    status, at_bound, paths = out.status, out.at_bound, out.paths
    status[(status == Status.SOLVED) & ~np.isfinite(paths).all(axis=(1, 2))] = Status.POLE
    at_bound[status != Status.SOLVED], paths[status != Status.SOLVED] = False, np.nan
    return out._replace(at_bound=at_bound[:, : first_and_last(at_bound)[1].max()])


def marginal_paths(
    system: LinearSystem, exit: Exit, at_bound: Bools, innovations: Floats, quarters: int
) -> Floats:
    """The change that `innovations` make if the quarters at the bound stay as they are.

    It is computed by itself, since a difference of two paths would lose a small scenario's digits.
    """
    values = system.values.copy()
    values[:, [LOWER_BOUND, BASELINE_SIZE, SCENARIO_SIZE, *system.shape.initial.values()]] = 0.0
    calm = LinearSystem(system.shape, values)
    return equilibria(calm, exit, at_bound, innovations, quarters, 0, kind=FORCED).paths
