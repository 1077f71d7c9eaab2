"""p^D and the limit of the multiplier, in a model with many lags.

With the rate held and k lagged variables, q* is the modulus of the k-th smallest root, and p^D that
of the next. Only the variables that the wedge moves, and that move the rate, take part. The others
are the shocks' own processes and blocks like them, or mere consequences such as the price level.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.errors import SolverError
from elbpeg.solver.linear.equations import Matrices, dependence
from elbpeg.solver.linear.qz import Pencil, Roots, stable
from elbpeg.solver.stability import GeneralStability

if TYPE_CHECKING:
    from elbpeg.solver.linear.system import LinearSystem

_SAME = 1e-7
"""Two roots are one if they are no further apart."""


class _Blocks(NamedTuple):
    equations: Ints  # of each variable
    core: Ints  # the variables that the wedge moves, and that move the rate
    moved: Ints  # those, and their consequences
    sources: Ints  # the variables through which the scenario acts on the core, and that it leaves


@lru_cache(maxsize=16)
def _blocks(pattern: bytes, size: int, rate: int, wedge: int, scenario: int) -> _Blocks:
    depends, equations = dependence(np.frombuffer(pattern, bool).reshape(size, size))
    moved, upstream = depends[:, wedge] & (np.arange(size) != wedge), depends[rate]
    sources = depends[:, scenario] & ~depends[:, wedge] & upstream
    return _Blocks(equations, *map(np.flatnonzero, (moved & upstream, moved, sources)))


def _rate_held(system: "LinearSystem", matrices: Matrices) -> Matrices:
    """The paper's starred matrices: the rule gives way to r = 0."""
    stacked = np.array(matrices)
    stacked[:, system.shape.rule] = 0.0
    stacked[1, system.shape.rule, system.shape.rate] = 1.0
    return Matrices(*stacked)


def analyse(system: "LinearSystem", member: int) -> tuple[GeneralStability, Roots]:
    """A determinate member's stability, and the starred roots from p^D on."""
    shape, matrices, p_s = system.shape, system.matrices(member), system.shocks(member).p_s
    incidence = matrices.incidence
    blocks = _blocks(incidence.tobytes(), len(incidence), shape.rate, shape.wedge, shape.scenario)

    def pencil(of: Matrices, variables: Ints) -> Pencil:
        return Pencil(of.part(blocks.equations[variables], variables))

    for core in (blocks.core, blocks.moved):  # debt is in the core if it pins inflation down
        plain = pencil(matrices, core)
        roots = plain.roots()
        if stable(roots).sum() == plain.needed:
            break
    q = float(np.abs(roots[: plain.needed]).max(initial=0))
    starred = pencil(_rate_held(system, matrices), core)
    roots = np.append(starred.roots(), np.inf)
    q_star, beyond = float(np.abs(roots[: starred.needed]).max(initial=0)), roots[starred.needed :]
    p_d = float(abs(beyond[0]))
    if not q_star < p_d * (1 - 1e-9):
        return GeneralStability(q, None, None, p_s), beyond

    own = pencil(matrices, blocks.sources).roots() if len(blocks.sources) else beyond[:0]
    own = own[stable(own)]
    others = np.delete(own, np.flatnonzero(np.abs(own - p_s) < _SAME)[:1])
    p_other = float(np.abs(others).max(initial=0))
    return GeneralStability(q, q_star, p_d, p_s, p_other, len(others) < len(own)), beyond


def endless_response(system: "LinearSystem") -> Floats | None:
    """The limit of the peg's response on impact to the scenario; None where there is none."""
    stability, beyond = system.analysed[0]
    if stability.kind in ("reversal", "source") or np.abs(beyond - stability.p_s).min() < _SAME:
        return None

    def chosen(roots: Roots) -> Bools:
        """All stable roots but the core's from p^D on, and the core's below p^D."""
        kept = stable(roots)
        for root in beyond[stable(beyond)]:
            kept[np.where(kept, np.abs(roots - root), np.inf).argmin()] = False
        missing = pencil.needed - kept.sum()
        kept[np.argsort(np.where(stable(roots), np.inf, np.abs(roots)))[: max(missing, 0)]] = True
        return kept

    pencil = Pencil(_rate_held(system, system.matrices()))
    try:
        _, Q = pencil.solution(chosen)
    except SolverError:
        return None
    return Q[system.shape.reported[:-2], system.shape.scenario]
