"""Roots and solutions of one model from the generalised Schur form (Klein, 2000)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from elbpeg.arrays import Bools, Floats
from elbpeg.errors import ExplosiveError, IndeterminateError, PoleError
from elbpeg.solver.linear.equations import Matrices
from elbpeg.solver.linear.kernels.pattern import UNIT_ROOT

Roots = NDArray[np.complex128]

SINGULAR = (
    "The equations do not determine today's values. Check that no equation repeats another and "
    "that no parameter removes a variable."
)
_TINY = 1e-11


def stable(roots: Roots) -> Bools:
    return np.abs(roots) < UNIT_ROOT


class Pencil:
    """The model as `later` y[t+1] = `now` y[t], for y[t] = (s[t-1], f[t]).

    The variables s appear with a lag and the variables f with a lead. It is determinate when it
    has as many stable roots as there are s.
    """

    def __init__(self, matrices: Matrices) -> None:
        from scipy.linalg import qr

        sizes = np.abs(matrices).max(axis=0)
        self._rows = 1 / np.maximum(sizes.max(axis=1), 1e-300)
        self._columns = 1 / np.maximum((sizes * self._rows[:, None]).max(axis=0), 1e-300)
        self._scaled = F, G, H = Matrices(*(matrices * np.outer(self._rows, self._columns)))
        self.s, self.f = s, f = H.any(axis=0), F.any(axis=0)
        static = ~(s | f)
        Q, R, _ = qr(G[:, static], pivoting=True) if static.any() else (np.eye(len(G)), [1], None)
        if np.abs(np.diag(R)).min() < _TINY:
            raise PoleError(SINGULAR)
        without_static, same = Q[:, static.sum() :].T, np.eye(len(G))[s & f]
        self.later = np.block(
            [[without_static @ G[:, s], without_static @ F[:, f]], [same[:, s], 0 * same[:, f]]]
        )
        self.now = np.block(
            [
                [-without_static @ H[:, s], -without_static @ (G * ~s)[:, f]],
                [0 * same[:, s], same[:, f]],
            ]
        )

    @property
    def needed(self) -> int:
        """How many stable roots determinacy needs."""
        return int(self.s.sum())

    def roots(self) -> Roots:
        """By rising modulus. Some may be infinite."""
        from scipy.linalg import eigvals

        if not len(self.now):
            return np.zeros(0, complex)
        roots = _ratios(*eigvals(self.now, self.later, homogeneous_eigvals=True))
        return roots[np.argsort(np.abs(roots), kind="stable")]

    def check_determinacy(self) -> None:
        roots, needed = self.roots(), self.needed
        count = int(stable(roots).sum())
        counts = f"roots inside or on the unit circle: {count}, for {needed} lagged variables"
        if count > needed:
            raise IndeterminateError(
                f"The model is indeterminate ({counts}). Strengthen the rule's response to "
                "inflation, or check the timing of the stocks."
            )
        if count < needed:
            raise ExplosiveError(
                f"The model is explosive ({counts}; the next has modulus {abs(roots[count]):.6g}). "
                "Check the persistence of the shocks, and that stocks such as debt are stabilised."
            )

    def solution(self, chosen: Callable[[Roots], Bools] = stable) -> tuple[Floats, Floats]:
        """P and Q in z[t] = P z[t-1] + Q e[t], where e holds an impulse to each equation.

        P has the `chosen` roots, of which there must be as many as are needed.
        """
        from scipy.linalg import ordqz

        (F, G, H), needed = self._scaled, self.needed
        M = G.copy()
        if needed and self.f.any():
            Z = ordqz(self.now, self.later, lambda *ab: chosen(_ratios(*ab)))[-1]
            if np.linalg.svd(Z[:needed, :needed], compute_uv=False)[-1] < _TINY:
                raise ExplosiveError(
                    "The model is explosive: it has the right number of stable roots, but they "
                    "cannot bring every lagged variable back (the rank condition fails)."
                )
            X = np.linalg.solve(Z[:needed, :needed].T, Z[needed:, :needed].T).T
            M[:, self.s] += F[:, self.f] @ X
        if np.linalg.cond(M) > 1e15:
            raise PoleError(SINGULAR)
        Q = np.linalg.inv(M) * self._columns[:, None]
        return -Q @ H / self._columns, Q * self._rows


def _ratios(alpha: Roots, beta: Roots) -> Roots:
    if (np.maximum(np.abs(alpha), np.abs(beta)) < _TINY).any():
        raise PoleError(SINGULAR)
    finite = np.abs(alpha) < 1e12 * np.abs(beta)
    return np.where(finite, alpha / np.where(finite, beta, 1), np.inf).astype(complex)


def impulse_response(matrices: Matrices, equation: int, quarters: int) -> Floats:
    """The path (quarters, variables) after an impulse of 1 to the right side of an equation."""
    pencil = Pencil(matrices)
    pencil.check_determinacy()
    P, Q = pencil.solution()
    path = [Q[:, equation]]
    while len(path) < quarters:
        path.append(P @ path[-1])
    return np.array(path)
