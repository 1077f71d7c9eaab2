"""The paper's formulas as printed, in plain NumPy and in its own symbols.

Cai, Roulleau-Pasdeloup and Zheng, *Endogenous Persistence at the Effective Lower Bound*
(arXiv:2501.06473). Each function names its equation. This page states the method, and the fast
recursion in `solver.one_lag` is tested against it.

The printed forms are exact, but have four traps on a computer, which the fast recursion avoids:

1. They divide by `varrho` and by `1 - p_s`, although the solution exists at `varrho = 0`.
2. They invert `A*`, which is singular in a model with a static variable.
3. On a saddle, rounding errors grow like `(p_s / p^D)^ell`.
4. Where the smallest starred roots are a complex pair, `q*`, `p^D` and the limit do not exist.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.linalg import eigvals, inv, matrix_power, solve

from elbpeg.arrays import Floats
from elbpeg.errors import SolverError


@dataclass(frozen=True)
class Regime:
    """Equation (1) at the bound, or (2) off it, for the N forward-looking variables Y:

    Y[n] = A E Y[n+1] + B x[n] + C_b w_b[n] + C_s w_s[n] + E,     with E = 0 off the bound.
    """

    A: Floats
    B: Floats
    C_b: Floats
    C_s: Floats
    E: Floats


@dataclass(frozen=True)
class Economy:
    """The class of models of section 2.1. The backward equation (3) is the same in both regimes:

    x[n] = varrho x[n-1] + D Y[n].

    The baseline shock w_b decays at `p_b`, and the scenario shock w_s at `p_s`.
    """

    starred: Regime
    plain: Regime
    varrho: float
    D: Floats
    p_b: float
    p_s: float

    @property
    def I(self) -> Floats:  # noqa: E743
        """The identity matrix of size N."""
        return np.eye(len(self.D))


# The persistence of x


def roots(m: Economy, regime: Regime) -> np.ndarray:
    """Every solution of q = varrho + q D (I - qA)^-1 B (appendix D), by rising modulus.

    They are the rates at which (Y, x) can decay without shocks. Either matrix of that eigenvalue
    problem can be singular, so it is solved for 1 / (q + 1).
    """
    zero = np.zeros((len(m.D), 1))
    tomorrow = np.block([[regime.A, zero], [-m.D, 1]])
    today = np.block([[m.I, -regime.B[:, None]], [zero.T, m.varrho]])
    inverses = eigvals(solve(today + tomorrow, tomorrow))
    finite = 1 / inverses[np.abs(inverses) > 1e-12] - 1
    return finite[np.argsort(np.abs(finite))]


def q(m: Economy) -> float:
    """The persistence of x off the bound: the smallest root (appendix D).

    The model is determinate if no other root lies inside the unit circle.
    """
    return _real(roots(m, m.plain)[0], "q")


def q_star(m: Economy) -> float:
    """The persistence of x in a spell that never ends: the smallest starred root (section 3.4).

    Trap 4: it can be complex, the reversal puzzle. Multipliers at a finite duration still exist.
    """
    return _real(roots(m, m.starred)[0], "q*")


def _real(root: complex, name: str) -> float:
    if root.imag != 0:
        raise SolverError(f"The smallest roots are a complex pair, so {name} does not exist.")
    return float(root.real)


# The Markov chain


class States(NamedTuple):
    """The paper's S_z for each variable z: one row a Markov state. The last state is zero."""

    Y: Floats
    x: Floats
    w_b: Floats
    w_s: Floats


def transition_matrix(ell: int, p_s: float, p_b: float, q: float) -> Floats:
    """P_ell of Definition 1 and (D.4), for a spell of `ell` quarters.

    The first ell - 1 states move on for certain. The next three persist with p_s, p_b and q, and
    the last is absorbing. With ell = 0 the chain starts in the state that persists with p_b.
    """
    staying = np.array([0.0] * (ell - 1) + [p_s] * (ell > 0) + [p_b, q, 1])
    return np.diag(staying) + np.diag(1 - staying[:-1], 1)


def markov_chain(m: Economy, ell: int, w_b: float, w_s: float) -> tuple[Floats, States]:
    """P_ell and the states of the peg: (A.1) to (A.4), or (D.6) to (D.14) for habits at ell = 1.

    The bound binds in the first `ell` states, and the Taylor rule holds in the two after them.
    Trap 1: Gamma divides by 1 - p_s. Trap 3: in a long spell on a saddle, no digit is right.
    """
    P = transition_matrix(ell, m.p_s, m.p_b, q(m))
    return P, _states(m, P, [m.starred] * ell + [m.plain] * 2, w_b, w_s)


def _states(
    m: Economy,
    P: Floats,
    regimes: list[Regime],
    w_b: float,
    w_s: float,
    wedge: Floats | float = 0.0,
) -> States:
    """Solve the Markov restrictions, with a `wedge` in the first state's forward equations."""
    size, N, ell = len(regimes), len(m.D), len(regimes) - 2
    s_b, s_s = np.zeros((2, size + 1))
    s_b[:ell], s_s[:ell] = w_b * m.p_b ** np.arange(ell), w_s * m.p_s ** np.arange(ell)
    Gamma = (m.p_b - m.p_s) / (1 - m.p_s)
    s_b[ell] = Gamma * s_b[ell - 1]

    # One block of rows, and one of columns, for each state: first Y, then x.
    Y, x = slice(N), N
    left, right = np.zeros((size, N + 1, size, N + 1)), np.zeros((size, N + 1))
    for i, regime in enumerate(regimes):
        # s_Y[i] = A (P s_Y)[i] + B s_x[i] + C_b s_b[i] + C_s s_s[i] + E
        left[i, Y, i, Y], left[i, Y, i, x] = m.I, -regime.B
        for j in range(size):
            left[i, Y, j, Y] -= P[i, j] * regime.A
        right[i, Y] = regime.C_b * s_b[i] + regime.C_s * s_s[i] + regime.E
        if i == 0:  # s_x[0] = D s_Y[0]
            left[i, x, i] = np.append(-m.D, 1)
        else:  # (P s_x)[i-1] = varrho s_x[i-1] + D (P s_Y)[i-1]
            left[i, x] = np.outer(P[i - 1, :size], np.append(-m.D, 1))
            left[i, x, i - 1, x] -= m.varrho
    right[0, Y] += wedge
    S = solve(left.reshape(right.size, -1), right.ravel()).reshape(right.shape)
    S = np.vstack([S, np.zeros(N + 1)])
    return States(S[:, Y], S[:, x], s_b, s_s)


def expected_path(P: Floats, S_z: Floats, quarters: int) -> Floats:
    """E z[n] = u P^n S_z for n = 0 to quarters - 1 (Definition 1), where u is the first state."""
    u = np.eye(len(P))[0]
    return np.array([u @ matrix_power(P, n) @ S_z for n in range(quarters)])


# Proposition 1


def _exit_terms(m: Economy, regime: Regime) -> tuple[Floats, Floats]:
    """Omega and Omega_x of the state that persists with p_s, when it is in `regime`.

    With starred matrices they are Omega^f and Omega*_x of (A.4) and (A.7). With plain ones they
    are Omega^phi and Omega_x of appendix C. Trap 1: both divide by varrho.
    """
    A, B, p_s, root = regime.A, regime.B, m.p_s, q(m)
    after_exit = root * A @ solve(m.I - root * m.plain.A, m.plain.B) / m.varrho
    Omega_Y = -(m.I - p_s * A) + p_s * np.outer(after_exit, m.D)
    Omega_x = B - (p_s - m.varrho) * after_exit
    return inv(-Omega_Y - np.outer(Omega_x, m.D)), Omega_x


def peg_initial_conditions(m: Economy) -> tuple[Floats, Floats]:
    """M^f(1) and X^f_1 of (A.7) and (A.8)."""
    A, B, C_s = m.starred.A, m.starred.B, m.starred.C_s
    Omega_f, Omega_x = _exit_terms(m, m.starred)
    X_1 = A @ inv(m.I - np.outer(B + m.varrho * A @ Omega_f @ Omega_x, m.D))
    return Omega_f @ C_s, X_1


def taylor_initial_conditions(m: Economy) -> tuple[Floats, Floats]:
    """M^phi(1) and X^phi_1 of appendix C: the Taylor exit, which the paper calls AR-NA."""
    A, B, C_s = m.starred.A, m.starred.B, m.starred.C_s
    Omega_phi, Omega_x = _exit_terms(m, m.plain)
    F = m.I - np.outer(B + m.varrho * A @ Omega_phi @ Omega_x, m.D)
    return solve(F, C_s + m.p_s * A @ Omega_phi @ m.plain.C_s), next_X(m, A @ inv(F))


def next_M(m: Economy, M: Floats, X: Floats) -> Floats:
    """Equation (4): M(ell) = (A*)^-1 X_(ell-1) [C*_s + p_s A* M(ell-1)].

    Trap 2: it inverts A*. The product (A*)^-1 X has a recursion that needs no such inverse.
    """
    A = m.starred.A
    return solve(A, X @ (m.starred.C_s + m.p_s * A @ M))


def next_X(m: Economy, X: Floats) -> Floats:
    """Equation (5): X_ell = A* (I - B* D + varrho A* - varrho X_(ell-1))^-1."""
    A = m.starred.A
    return A @ inv(m.I - np.outer(m.starred.B, m.D) + m.varrho * A - m.varrho * X)


def multipliers(m: Economy, longest: int, exit: Literal["peg", "taylor"] = "peg") -> Floats:
    """Proposition 1: the impact multipliers M(ell) of Y, one row for each ell from 1 to `longest`.

    That of x is D M(ell). Trap 3: on a saddle, the peg's initial conditions lie exactly on the
    stable arm, and rounding takes them off it. The error grows like (p_s / p^D)^ell.
    """
    M, X = peg_initial_conditions(m) if exit == "peg" else taylor_initial_conditions(m)
    by_duration = [M]
    for _ in range(1, longest):
        M, X = next_M(m, M, X), next_X(m, X)
        by_duration.append(M)
    return np.array(by_duration)


# Theorem 1


def minimal_solution(m: Economy) -> Floats:
    """The limit of X_ell under equation (5): the fixed point at which x decays at q*.

    Its eigenvalues are the inverses of the N starred roots other than q*. Proposition B.1 writes it
    as the inverse of the dominant solution of (B.3), and the two agree if |varrho| < p^D. If not,
    that solution takes in the eigenvalue varrho, which neither exit's X_1 excites: the
    proposition's C_1 is then singular, and this is still the limit.

    Trap 4: without a real q* it is not real, and Assumption B.1 fails.
    """
    A, B, root = m.starred.A, m.starred.B, q_star(m)
    F = root * solve(m.I - root * A, B)  # the response of Y to lagged x
    return A @ inv(m.I - np.outer(B + A @ F, m.D))


def p_D(m: Economy) -> float:
    """Corollary 1: p^D = 1 / rho(X), where rho is the spectral radius of the minimal solution.

    With p_s below p^D (a sink) both exits' multipliers converge. Above it (a saddle) only the
    peg's do.
    """
    return float(1 / np.abs(eigvals(minimal_solution(m))).max())


def limit(m: Economy) -> Floats:
    """Theorem 1: M = (I - p_s X~ A*)^-1 X~ C*_s, where X~ = (A*)^-1 X, as ell grows without end."""
    A = m.starred.A
    X_tilde = solve(A, minimal_solution(m))
    return solve(m.I - m.p_s * X_tilde @ A, X_tilde @ m.starred.C_s)


# AD and AS


class Line(NamedTuple):
    """x = slope * price + intercept + shift * w_s in the first Markov state."""

    slope: float
    intercept: float
    shift: float


def ad_as(
    m: Economy, demand: Floats, supply: Floats, price: int, w_b: float, *, endless: bool = False
) -> tuple[Line, Line]:
    """The AD and AS lines, from the restrictions of appendix D (ell = 1) or E (`endless`).

    AD holds the restrictions without the first state's Phillips curve (D.12), and AS those without
    its Euler equation (D.9). To drop an equation is to leave a wedge in it free. `demand` and
    `supply` say how a wedge in each enters (1): they are its column of (A*_0)^-1. `price` is the
    position of inflation in Y.

    In an endless spell every state is at the bound, q* replaces q, and E* is left out. By
    Proposition 2 the two slopes are then equal at p_s = p^D.
    """
    s = m.starred
    regimes = [s, m.plain, m.plain]
    if endless:
        regimes = [Regime(s.A, s.B, s.C_b, s.C_s, 0 * s.E)] * 3
    P = transition_matrix(1, m.p_s, m.p_b, q_star(m) if endless else q(m))

    def first_state(w_s: float, wedge: Floats | float) -> Floats:
        S = _states(m, P, regimes, w_b, w_s, wedge)
        return np.array([S.Y[0, price], S.x[0]])

    crossing = first_state(0.0, 0.0)
    shifted = first_state(1.0, 0.0) - crossing

    def line(dropped: Floats) -> Line:
        along = first_state(0.0, dropped) - crossing
        slope = along[1] / along[0]
        return Line(slope, crossing[1] - slope * crossing[0], shifted[1] - slope * shifted[0])

    return line(dropped=supply), line(dropped=demand)
