"""The quarters at the bound under an announced scenario, where the rate may return to it.

The single spell counts whose length is nearest the baseline's. Without one, guess and verify looks
for several spells.

A very long, self-fulfilling spell is often consistent too, and would be taken whenever the rate
briefly returns to the bound. So a spell that is longer than the baseline's gives way to several
that end sooner, if their total length is nearer.
"""

from elbpeg._simd.compiled import kernel
from elbpeg.arrays import Bools
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.kernels.recursion import Economy
from elbpeg.solver.linear.kernels.regimes import Regimes, add_wedges, last_exit, mark, solve_wedges
from elbpeg.solver.linear.kernels.spell_search import nearest_spell

MOST_GUESSES = 500


@kernel
def _length(at_bound: Bools) -> int:
    length = 0
    for binds in at_bound:
        length += binds
    return length


@kernel
def _guess_and_verify(memory: Regimes, economy: Economy, longest: int, singly: bool) -> int:
    """From `memory.trial`, switch the regime of every wrong quarter, or `singly` of the first.

    A cycle is noticed by comparing each guess with the last whose number was a power of two.
    """
    trial, seen, wrong = memory.trial, memory.seen, memory.wrong
    for guess in range(MOST_GUESSES):
        if not solve_wedges(memory, economy, trial):
            return Status.POLE.value
        if add_wedges(memory, economy, trial, memory.phi[:0]) < 0:
            return Status.SOLVED.value
        keep, repeated, switching = (guess & (guess + 1)) == 0, True, True
        for t in range(len(wrong)):
            if t < len(trial):
                seen[t] = trial[t] if keep else seen[t]
                trial[t] = trial[t] != (wrong[t] and switching)
                repeated = repeated and trial[t] == seen[t]
            elif wrong[t] and switching:
                return Status.NO_SPELL.value
            switching = switching and not (singly and wrong[t])
        if _length(trial) > longest:
            return Status.NO_SPELL.value
        if repeated:
            break
    return Status.CYCLES.value


@kernel
def _several_spells(memory: Regimes, economy: Economy, longest: int, at_bound: Bools) -> int:
    """Guess from the baseline's quarters, then from none as OccBin does, then one at a time."""
    trial, status = memory.trial, Status.POLE.value
    for attempt in range(3):
        mark(trial, economy.promised[0], economy.promised[1])
        for t in range(len(at_bound) if attempt != 1 else 0):
            trial[t] = trial[t] or at_bound[t]
        ended = _guess_and_verify(memory, economy, longest, attempt == 2)
        if ended == Status.SOLVED.value:
            for t in range(len(at_bound)):
                at_bound[t] = trial[t]
            return ended
        status = max(status, ended)
    return status


@kernel
def choose_quarters(
    memory: Regimes,
    economy: Economy,
    longest: int,
    only_guess: bool,
    at_bound: Bools,
    consistent: Bools,
) -> int:
    """Turn `at_bound` from the baseline's quarters into the scenario's, and return a status."""
    wanted, status, duration, start = _length(at_bound), Status.NO_SPELL.value, 0, 0
    if not only_guess:
        status, duration, start = nearest_spell(memory, economy, wanted, longest, consistent)
    single = status == Status.SOLVED.value
    if not single or duration > wanted:
        status = _several_spells(memory, economy, longest, at_bound)
        nearer = abs(_length(at_bound) - wanted) < duration - wanted
        sooner = last_exit(at_bound) < start + duration
        if not single or (status == Status.SOLVED.value and nearer and sooner):
            return status
    mark(at_bound, start, start + duration)
    return Status.SOLVED.value
