"""Which quarters at the bound a task ends with, and how far a shock can be grown if with none."""

from typing import NamedTuple

from elbpeg.solver.interface import Status
from elbpeg.solver.linear.kernels.entries import FORCED, GUESS
from elbpeg.solver.nonlinear.newton import Quarters, grown
from elbpeg.solver.nonlinear.spells import Spells, Trial, single


class Task(NamedTuple):
    """`kind` is as in the linear solver, whose answer is the `guess`."""

    kind: int
    baseline: Quarters  # the spell should be as long; or just this, if it is forced
    guess: Quarters
    longest: int
    several: bool = False  # whether the rate may return to the bound


def _chosen(spells: Spells, task: Task) -> Trial:
    """By the rule that `linear.kernels.several_spells` gives."""
    if task.kind == FORCED:
        return spells.refined(spells.insist(task.baseline).at_bound)
    wanted, guesses = len(task.baseline), [task.guess, task.baseline, frozenset[int]()]
    if task.kind == GUESS:
        return spells.guess_and_verify(guesses, task.longest)
    first = spells.insist(task.guess)
    if spells.binds_for_ever(task.guess):
        return first._replace(status=Status.BINDS_FOR_EVER)
    one = spells.nearest(task.guess, wanted, task.longest)
    found = one.status == Status.SOLVED
    if not task.several or (found and len(one.at_bound) <= wanted):
        return one
    several = spells.guess_and_verify(guesses, task.longest)
    if not found:
        return several if several.status in (Status.SOLVED, Status.CYCLES) else one
    nearer = abs(len(several.at_bound) - wanted) < len(one.at_bound) - wanted
    sooner = max(several.at_bound, default=0) < max(one.at_bound)
    return several if several.status == Status.SOLVED and nearer and sooner else one


def solution(spells: Spells, task: Task) -> tuple[Trial, float]:
    """With the share of the shocks, or of the package, up to which there is one.

    Where the whole has none at first, it is grown in steps, each with a spell of its own. Near a
    pole a spell can have two paths, so at last each spell is tried from its linear path. A
    failure's status is that of the step that could not be taken.
    """

    def solved(trial: Trial) -> bool:
        return trial.has_path if task.kind == FORCED else trial.status == Status.SOLVED

    def attempt(share: float, last: Trial | None) -> Trial:
        guess = last.at_bound if last else task.baseline | spells.promised
        some, nearby = spells.anew(share, last), min(task.longest, 2 * len(guess) + 8)
        trial = _chosen(some, task._replace(guess=guess, longest=nearby))
        too_short = trial.status == Status.STILL_BINDING
        return _chosen(some, task._replace(guess=guess)) if too_short else trial

    if solved(trial := _chosen(spells, task)) or task.kind == GUESS:
        return trial, float(solved(trial))
    reached, trial = grown(attempt, solved)
    if reached < 1 and not solved(other := _chosen(spells.anew(linear=True), task)):
        return trial, reached
    return spells.adopt(trial if reached == 1 else other), 1.0


def forced_solution(spells: Spells, start: int, duration: int) -> tuple[Trial, float]:
    """As `solution`. Of two paths with that spell, a consistent one is preferred."""
    at_bound = single(start, duration)
    trial, reached = solution(spells, Task(FORCED, at_bound, at_bound, duration))
    if duration and trial.status != Status.SOLVED:
        lengthening = spells.anew()
        for shorter in range(duration):
            lengthening.rough(single(start, shorter))
        if (other := lengthening.tried(at_bound)).status == Status.SOLVED:
            return spells.adopt(other), 1.0
    return trial, reached
