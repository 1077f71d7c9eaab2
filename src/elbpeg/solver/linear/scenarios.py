"""Solve a batch of models under an announced path of the scenario shock."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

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

_CHUNK = 128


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


def with_first(at_bound: Bools, quarters: int) -> Bools:
    """`at_bound`, and also each of the first so many quarters."""
    if not quarters:
        return at_bound
    return np.hstack([np.ones((len(at_bound), quarters), bool), at_bound[:, quarters:]])


class Announced(NamedTuple):
    """What is announced in quarter 0, on top of the shocks' sizes.

    The last of the `innovations` (members, quarters) to the scenario shock comes again for ever if
    they are `permanent`. `guidance` promises the bound for the baseline's spell and that many
    quarters more. A rate that is `held` (members, quarters) takes those values first.
    """

    innovations: Floats | None = None
    permanent: bool = False
    guidance: int = 0
    held: Floats | None = None

    @property
    def is_news(self) -> bool:
        return self.innovations is not None or self.held is not None or self.guidance > 0


def equilibria(
    system: LinearSystem,
    exit: Exit,
    baseline: Bools,
    announced: Announced,
    quarters: int,
    longest: int,
    *,
    kind: int = NEAREST,
    cores: int = 1,
) -> Equilibria:
    """The paths under what is `announced`. A quarter with a held rate counts as at the bound.

    The spell is the consistent one whose length is nearest to that of `baseline`, or else several
    spells.
    """
    pattern, members, guidance = (
        system.shape.pattern(exit == "peg"),
        system.size,
        announced.guidance,
    )
    given, held = (
        np.zeros((members, 0)) if x is None else x for x in (announced.innovations, announced.held)
    )
    baseline = with_first(baseline, held.shape[1])
    starts, exits = first_and_last(baseline)
    promised = np.column_stack([starts, exits + guidance])
    if not guidance:
        promised[:] = 0, held.shape[1]
    longest = max(
        longest, min(longest + held.shape[1], MAX_DURATION), int((exits - starts).max()) + guidance
    )
    if longest > MAX_DURATION:
        raise InputError(f"A scenario takes spells of up to {MAX_DURATION} quarters.")
    innovations = np.zeros((members, max(given.shape[1], 1)))
    innovations[:, : given.shape[1]] = given
    innovations[:, 0] += system.values[:, SCENARIO_SIZE]
    checked = 0 if kind == FORCED else CHECKED_QUARTERS
    latest = max(innovations.shape[1] + checked, int(exits.max()))
    ends, durations = latest + longest + 1, longest + 1 if kind == ALL_SPELLS else 0
    out = Equilibria(
        status=np.zeros(members, np.int64),
        held_down=np.zeros(members, bool),
        at_bound=widened(baseline, ends),
        paths=np.zeros((members, len(pattern.reported), quarters)),
        consistent=np.zeros((members, latest + 1, durations), bool),
    )
    (size, width), forward = pattern.possible.shape, len(pattern.forward)

    def solve(rows: slice) -> None:
        own = innovations[rows], announced.permanent, promised[rows], held[rows].copy()
        entries.run(
            entries.scenario_solver,
            pattern,
            system.values[rows],
            entries.Announcement(kind, int(longest), *own),
            new_solved(size, pattern.lagged, forward),
            new_recursion(size, pattern.lagged, forward, 0, latest, ends),
            new_regimes(forward, width, innovations.shape[1], ends, max(ends + checked, quarters)),
            Equilibria._make(part[rows] for part in out),
        )

    if cores > 1 and members > _CHUNK:
        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(solve, (slice(i, i + _CHUNK) for i in range(0, members, _CHUNK))))
    else:
        solve(slice(None))
    status, at_bound, paths = out.status, out.at_bound, out.paths
    paths[:, system.shape.reported.tolist().index(system.shape.rate), : held.shape[1]] = held[
        :, :quarters
    ]
    status[(status == Status.SOLVED) & ~np.isfinite(paths).all(axis=(1, 2))] = Status.POLE
    at_bound[status != Status.SOLVED], paths[status != Status.SOLVED] = False, np.nan
    used = np.flatnonzero(at_bound.any(axis=0)).max(initial=-1) + 1
    return out._replace(at_bound=at_bound[:, :used])


def marginal_paths(
    system: LinearSystem,
    exit: Exit,
    at_bound: Bools,
    announced: Announced,
    quarters: int,
    cores: int = 1,
) -> Equilibria:
    """The change that the innovations make if they do not move the rate in the quarters `at_bound`.

    It is computed by itself, since a difference of two paths would lose a small scenario's digits.
    """
    values = system.values.copy()
    values[:, [LOWER_BOUND, BASELINE_SIZE, SCENARIO_SIZE, *system.shape.initial.values()]] = 0.0
    calm, spending = LinearSystem(system.shape, values), Announced(*announced[:2])
    return equilibria(calm, exit, at_bound, spending, quarters, 0, kind=FORCED, cores=cores)
