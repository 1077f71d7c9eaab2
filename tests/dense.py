"""An independent reference: every Markov state of the paper's class in one dense linear system.

    A0 Y = A1 E[Y'] + B x + C w + R r        x = rho x(-1) + D Y
    shadow = phi_Y Y + phi_x x + phi_w w     w = (baseline shock, scenario shock)

Plain NumPy; it shares no code with the package.
"""

from typing import NamedTuple

import numpy as np


class Linear(NamedTuple):
    A0: np.ndarray
    A1: np.ndarray
    B: np.ndarray
    C: np.ndarray
    R: np.ndarray
    rho: float
    D: np.ndarray
    phi_Y: np.ndarray
    phi_x: float
    phi_w: np.ndarray
    p_b: float
    p_s: float
    bound: float


def roots(m, at_bound=False):
    """The roots of q = rho + q D (I - qA)^-1 B, by rising modulus."""
    n = len(m.B)
    R = 0 * m.R if at_bound else m.R
    lead, now = np.zeros((2, n + 1, n + 1))
    lead[:n, :n], lead[n, :n], lead[n, n] = m.A1, -m.D, 1
    now[:n, :n], now[:n, n], now[n, n] = m.A0 - np.outer(R, m.phi_Y), -m.B - R * m.phi_x, m.rho
    # Either matrix can be singular, so find 1 / (q + 1).
    inverted = np.linalg.eigvals(np.linalg.solve(now + lead, lead))
    found = 1 / inverted[np.abs(inverted) > 1e-12] - 1
    return found[np.argsort(np.abs(found))]


def markov_states(m, at_bound, w):
    """States (Y, x, r, shadow, w) and the transition matrix, without the absorbing zero.

    `at_bound` covers the first states, of which the last persists with p_s and the others move on.
    A state that persists with p_b and one that persists with q follow, both off the bound.
    """
    n, last = len(m.B), len(at_bound) - 1
    size = last + 3
    stay = np.zeros(size)
    stay[last:] = m.p_s, m.p_b, roots(m)[0].real
    P = np.diag(stay) + np.diag(1 - stay[:-1], 1)
    W = np.zeros((size, 2))
    W[: last + 1] = w * np.array([m.p_b, m.p_s]) ** np.arange(last + 1)[:, None]
    W[last + 1, 0] = W[last, 0] * (m.p_b - m.p_s) / (1 - m.p_s)
    bound = np.append(at_bound, [False, False])

    # Row and column (state, k): k < n is Y, k = n is x and k = n + 1 is r.
    M, rhs = np.zeros((size, n + 2, size, n + 2)), np.zeros((size, n + 2))
    own, free = np.arange(size), np.flatnonzero(~bound)
    M[:, :n, :, :n] = -P[:, None, :, None] * m.A1[:, None, :]
    M[own, :n, own] += np.column_stack([m.A0, -m.B, -m.R])
    rhs[:, :n] = W @ m.C.T
    step = np.vstack([np.eye(1, size), P[:-1]])
    M[:, n, :, : n + 1] = step[:, :, None] * np.append(-m.D, 1)
    M[own[1:], n, own[:-1], n] -= m.rho
    phi = np.append(m.phi_Y, m.phi_x)
    M[own, n + 1, own, n + 1] = 1
    M[free, n + 1, free, : n + 1] = -phi
    rhs[:, n + 1] = np.where(bound, m.bound, W @ m.phi_w)
    S = np.linalg.solve(M.reshape(rhs.size, -1), rhs.ravel()).reshape(rhs.shape)
    return np.column_stack([S, S[:, : n + 1] @ phi + W @ m.phi_w, W]), P


def expected_path(m, exit, duration, w, quarters, start=0):
    """u P^n s for n = 0..quarters-1, with the columns of `markov_states`."""
    taylor = exit == "taylor" or duration == 0
    states, P = markov_states(m, [False] * start + [True] * duration + [False] * taylor, w)
    shares = np.zeros((quarters, len(P)))
    shares[0, 0] = 1
    for t in range(1, quarters):
        shares[t] = shares[t - 1] @ P
    return shares @ states


def is_consistent(m, exit, duration, w, start=0):
    end = start + duration
    rate, shadow = expected_path(m, exit, duration, w, end + 200, start)[:, -4:-2].T
    off = np.append(rate[:start], rate[end:])
    return bool((shadow[start:end] <= m.bound).all() and (off >= m.bound).all())


def habits(p):
    """The habits model, with Y = (lambda, pi) and x = c."""
    slope, s_g = p["kappa"] * p["eta"], 1 - p["s_c"]
    return Linear(
        A0=np.array([[1, 0], [-p["kappa"], 1]]),
        A1=np.array([[1, 1], [0, p["beta"]]]),
        B=np.array([0, slope * p["s_c"]]),
        C=np.array([[1, 0], [0, slope * s_g]]),
        R=np.array([-1, 0]),
        rho=p["h"],
        D=np.array([(1 - p["h"]) / p["sigma"], 0]),
        phi_Y=np.array([0, p["phi_pi"]]),
        phi_x=p["phi_y"] * p["s_c"],
        phi_w=np.array([p["phi_xi"], p["phi_y"] * s_g]),
        p_b=p["p_b"],
        p_s=p["p_s"],
        bound=-100 * (1 / p["beta"] - 1),
    )


def habits_path(parameters, duration, quarters):
    """The habits model's expected path under the peg. Determinacy is not checked."""
    w = np.array([parameters["xi"], parameters.get("g", 0.0)])
    columns = expected_path(habits(parameters), "peg", duration, w, quarters).T
    path = dict(zip(("lambda", "pi", "c", "r", "shadow", "xi", "g"), columns, strict=True))
    path["y"] = parameters["s_c"] * path["c"] + (1 - parameters["s_c"]) * path["g"]
    return path
