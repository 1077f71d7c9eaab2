"""Newton's method on all quarters at once, with the rate at the bound in given quarters."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.solver.interface import Status
from elbpeg.solver.nonlinear.kernels import continue_path, new_table, newton_step
from elbpeg.solver.nonlinear.stacked import Economy

Quarters = frozenset[int]

STEP_TOLERANCE = 1e-6
"""The last step, as a share of how far a variable moves. The error left is about its square."""

ROUGH = 1e-3
"""A step that tells the spell from its neighbours. If shorter ones stall, rounding is the cause."""

RESIDUAL_TOLERANCE = 1e-9
"""As a share of the size of an equation's terms."""

HORIZON_TOLERANCE = 1e-8
"""Twice the horizon may change the reported quarters by this share of how far a variable moves."""

MAX_HORIZON = 8192
"""Unless more quarters than half of this are asked for."""

FINEST_GROWTH = 1 / 128
"""The smallest step in which a shock is grown."""

_MOST_STEPS, _MOST_HALVINGS = 25, 3


class Forcing(NamedTuple):
    """What moves the economy, all known in quarter 0."""

    initial: Floats  # last quarter's value of each unknown
    shocks: Floats  # (shocks, quarters). The last quarter's come again for ever
    bound: float
    held: Floats  # the rate in the first quarters, in place of the bound

    def scaled(self, share: float) -> "Forcing":
        """Everything, the bound too, so that a linear model would keep its spell."""
        initial, shocks, bound, held = self
        return Forcing(share * initial, share * shocks, share * bound, share * held)

    def grown_from(self, other: "Forcing", share: float) -> "Forcing":
        """With that share of what it adds to the initial conditions and the shocks of `other`."""
        later = (0, 0), (0, self.shocks.shape[1] - other.shocks.shape[1])
        return self._replace(
            initial=share * self.initial + (1 - share) * other.initial,
            shocks=share * self.shocks + (1 - share) * np.pad(other.shocks, later, "edge"),
        )


class Attempt(NamedTuple):
    """The path is a solution only if the status says so."""

    status: Status
    path: Floats
    residual: float = math.nan  # the largest, in any equation and quarter


def first_horizon(economy: Economy, forcing: Forcing, at_bound: Quarters) -> int:
    """Long enough after the last news or exit for the slowest root to shrink a gap to 5%."""
    last = max(max(at_bound, default=0), forcing.shocks.shape[1]) + economy.stacked.lag
    decay = math.log(0.05) / math.log(max(economy.slowest_root, 0.8))
    return 1 << math.ceil(math.log2(last + min(decay, 400)))


def guess_from(economy: Economy, forcing: Forcing, horizon: int, path: Floats | None) -> Floats:
    """An earlier `path`, or the steady state. From that, Newton's first step is the linear path."""
    stacked, size = economy.stacked, economy.stacked.size
    guess = stacked.steady_path(size + len(forcing.shocks), horizon)
    if path is not None:
        known = 1 + min(horizon, stacked.horizon(path))
        guess[:size, :known] = path[:size, :known]
        continue_path(stacked.blocks, economy.P, guess, known)
    guess[:size, 0], given = forcing.initial, forcing.shocks.shape[1]
    guess[size:, 1 : 1 + given], guess[size:, 1 + given :] = forcing.shocks, forcing.shocks[:, -1:]
    return guess


def _movement(economy: Economy, path: Floats) -> Floats:
    """How far each unknown moves. The floor keeps rounding from counting as a step."""
    return np.maximum(np.abs(path[: economy.stacked.size]).max(axis=1), 1e-3 * economy.units)


def _last_equation(
    economy: Economy, forcing: Forcing, at_bound: Quarters, horizon: int
) -> tuple[Floats, Floats]:
    """Its coefficients (4, quarters), and its right side. Only the last spell's wedge decays."""
    coefficients, target, pinned = np.zeros((4, horizon)), np.zeros(horizon), list(at_bound)
    coefficients[0], coefficients[1], decay = 1.0, -1.0, economy.exit_persistence
    coefficients[2:, max(at_bound, default=0) + 1 :] = [[-decay], [decay]]
    coefficients[1, pinned], target[pinned] = 0.0, forcing.bound
    target[: len(forcing.held)] = forcing.held
    return coefficients, target


def newton(
    economy: Economy,
    forcing: Forcing,
    at_bound: Quarters,
    guess: Floats,
    tolerance: float = STEP_TOLERANCE,
) -> Attempt:
    """At the guess's horizon. It gives up at the second step that is longer than the one before.

    A step is halved only if it leaves the equations' domain. Long detours could end on a solution
    that has nothing to do with the steady state's; to grow the shock is safer.
    """
    stacked, P = economy.stacked, economy.P
    blocks, size, horizon = stacked.blocks, stacked.size, stacked.horizon(guess)
    coefficients, target = _last_equation(economy, forcing, at_bound, horizon)
    table, step = new_table(blocks), np.empty((horizon, len(P)))
    rules = np.empty((horizon, len(P), P.shape[1] + 1))

    def evaluated(path: Floats) -> tuple[Floats, Floats] | None:
        own, slopes = stacked.residuals.along(economy.inputs, path[None], 1)
        if not math.isfinite(own.sum() + slopes.sum()):
            return None
        rates = path[[stacked.rate, stacked.shadow], : 1 + horizon]
        last = (coefficients[:2] * rates[:, 1:] + coefficients[2:] * rates[:, :-1]).sum(axis=0)
        return np.vstack([own[0] - economy.miss, last - target]), np.vstack(
            [slopes[0], coefficients]
        )

    path, before, setbacks, status = guess, None, 0, Status.NO_CONVERGENCE
    with np.errstate(all="ignore"):
        if (point := evaluated(path)) is None:
            return Attempt(Status.NO_SOLUTION_IN_LEVELS, path)
        for _ in range(_MOST_STEPS):
            newton_step(blocks, P, *point, table, rules, step)
            change = step.T[blocks.places]
            if not math.isfinite((lengths := np.abs(change).max(axis=1)).sum()):
                break
            for halvings in range(_MOST_HALVINGS + 1):
                moved = path.copy()
                moved[:size, 1 : 1 + horizon] += change / 2**halvings
                continue_path(blocks, P, moved, 1 + horizon)
                if (point := evaluated(moved)) is not None:
                    break
            if point is None:
                return Attempt(Status.NO_SOLUTION_IN_LEVELS, path)
            path, movement = moved, _movement(economy, moved)
            if (length := (lengths / movement).max()) <= tolerance:
                largest = np.abs(point[0]).max(axis=1)
                allowed = RESIDUAL_TOLERANCE * (tolerance / STEP_TOLERANCE) ** 2
                if (largest[:-1] <= allowed * economy.term_sizes).all():
                    as_written = np.abs(point[0][:-1] + economy.miss).max(initial=largest[-1])
                    pinned = np.flatnonzero(coefficients[1] == 0)
                    path[stacked.rate, 1 + pinned] = target[pinned]  # not a last bit below it
                    return Attempt(Status.SOLVED, path, float(as_written))
            setbacks += before is not None and length >= (before / movement).max()
            if setbacks == 2:
                status = Status.NO_SOLUTION_IN_LEVELS if length > ROUGH else status
                break
            before = lengths
    return Attempt(status, path)


def lengthened(
    economy: Economy, forcing: Forcing, at_bound: Quarters, path: Floats, quarters: int
) -> Attempt:
    """From a rough solution, double the horizon until the first `quarters` no longer change.

    A change that stops shrinking may be rounding. It is, if another step at the same horizon moves
    the path about as much.
    """
    size, shown = economy.stacked.size, 1 + max(quarters, max(at_bound, default=0) + 2)

    def moved(path: Floats, guess: Floats) -> float:
        scale = np.maximum(_movement(economy, guess), economy.units / 100)
        return float((np.abs(path - guess)[:size, :shown].max(axis=1) / scale).max())

    attempt, before = newton(economy, forcing, at_bound, path), math.inf
    while attempt.status == Status.SOLVED:
        horizon = 2 * economy.stacked.horizon(attempt.path)
        if horizon > max(MAX_HORIZON, 4 * shown):
            return Attempt(Status.NO_CONVERGENCE, attempt.path)
        guess = guess_from(economy, forcing, horizon, attempt.path)
        attempt = newton(economy, forcing, at_bound, guess)
        change, rounding = moved(attempt.path, guess), 0.0
        if change > max(before / 4, HORIZON_TOLERANCE) and attempt.status == Status.SOLVED:
            again = newton(economy, forcing, at_bound, attempt.path)
            rounding = min(moved(again.path, attempt.path), STEP_TOLERANCE)
        if horizon >= shown and change <= max(HORIZON_TOLERANCE, 4 * rounding):
            break
        before = change
    return attempt


Outcome = TypeVar("Outcome")


def grown(
    attempt: Callable[[float, Outcome | None], Outcome], solved: Callable[[Outcome], bool]
) -> tuple[float, Outcome]:
    """Grow a shock from nothing, in steps that are halved after each failure.

    `attempt` takes a share of the shock, and the last solution. Return the share that was
    reached, and the last outcome, which is a solution only if that share is 1.
    """
    share, growth, run, last = 0.0, 0.5, 0, None
    while True:
        outcome = attempt(min(share + growth, 1.0), last)
        if solved(outcome):
            share, run, last = min(share + growth, 1.0), run + 1, outcome
            growth *= 2 if run > 1 else 1
        else:
            growth, run = min(growth, 1 - share) / 2, 0
        if share == 1 or growth < FINEST_GROWTH:
            return share, outcome
