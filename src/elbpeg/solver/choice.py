"""One interface to both solvers. A model's shape has picked the kind of its system."""

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import PoleError, SolverError
from elbpeg.solver import batch, failures
from elbpeg.solver import stability as fast
from elbpeg.solver.batch import POLE_TOLERANCE, Exit, Paths, Responses, Status, System
from elbpeg.solver.linear import batch as general
from elbpeg.solver.linear import stability as general_stability
from elbpeg.solver.linear.batch import GeneralSystem
from elbpeg.solver.linear.qz import SINGULAR, Pencil

AnySystem = System | GeneralSystem


def expected_paths(
    system: AnySystem,
    exit: Exit,
    quarters: int,
    longest: int,
    *,
    forced: bool = False,
    exhaustive: bool = False,
    start: int = 0,
) -> Paths:
    """Paths at the shortest consistent duration up to `longest`, or at `longest` if `forced`.

    Only a general system takes a forced spell's `start`.
    """
    spell = exit, quarters, longest
    if isinstance(system, GeneralSystem):
        return general.expected_paths(
            system, *spell, forced=forced, exhaustive=exhaustive, start=start
        )
    assert not start
    return batch.expected_paths(system, *spell, forced=forced, exhaustive=exhaustive)


def responses(system: AnySystem, exit: Exit, longest: int, start: int = 0) -> Responses:
    """The responses to the scenario in spells of 0 to `longest` quarters."""
    if isinstance(system, GeneralSystem):
        return general.responses(system, exit, longest, start)
    assert not start
    return batch.decision_rules(system, exit, longest).responses


def checked_responses(system: AnySystem, exit: Exit, longest: int, start: int = 0) -> Responses:
    """`responses` for a batch of one, raising where they do not exist."""
    if isinstance(system, System):
        return failures.checked_rules(system, exit, longest).responses
    found = responses(system, exit, longest, start)
    if not found.determinate[0] or (np.abs(found.pivots) <= POLE_TOLERANCE).any():
        raise failure(system, Status.POLE, exit, longest, start)
    return found


def failure(
    system: AnySystem, status: int, exit: Exit, longest: int, start: int = 0
) -> SolverError:
    """The named error for a batch of one."""
    if isinstance(system, System):
        return failures.failure(system, status, exit, longest)
    found = responses(system, exit, longest, start)
    if found.determinate[0]:
        return failures.spell_failure(status, exit, longest, found.pivots[0])
    try:
        pencil = Pencil(system.matrices())
        pencil.check_determinacy()
        pencil.solution()
    except SolverError as error:
        return error
    return PoleError(f"{SINGULAR} They may also be too nearly singular to solve accurately.")


def stabilities(system: AnySystem) -> list[fast.Stability]:
    """The stability of each member of a batch of determinate models."""
    if isinstance(system, GeneralSystem):
        return list(general_stability.stabilities(system))
    return fast.stabilities(system)


def endless_response(system: AnySystem) -> Floats | None:
    """Theorem 1's limit of the responses, for a batch of one; None where there is none."""
    if isinstance(system, GeneralSystem):
        return general_stability.endless_response(system)
    rule = fast.endless_rule(system)
    return rule and rule.scenario
