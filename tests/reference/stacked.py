"""An independent reference for any linear model: all quarters in one sparse system.

A model is a dict from (equation, variable, shift) to a coefficient. The last equation is the rule
and the last variable the rate. It shares no code with the package.
"""

from typing import NamedTuple

import numpy as np
import yaml
from scipy import sparse
from scipy.sparse.linalg import splu

import elbpeg

QUARTERS = 500


class Random(NamedTuple):
    size: int
    terms: dict  # the variables size and size + 1 are the shocks
    p_b: float
    p_s: float

    @property
    def names(self):
        return [*(f"z{i}" for i in range(self.size - 1)), "r", "b", "s"]


def draw(rng, size, reach=3):
    """Small coefficients off the diagonal keep the roots well off the unit circle."""
    terms = {}
    for i in range(size):
        others = [(j, k) for j in range(size + 2) for k in range(-reach, reach + 1)]
        chosen = [others[k] for k in rng.choice(len(others), 5, replace=False)]
        chosen += [((i + 1) % size, 0), (size + i % 2, 0), (i, -1)]
        weights = rng.normal(size=len(chosen))
        weights *= 0.85 / np.abs(weights).sum()
        terms |= {(i, j, k): float(w) for (j, k), w in zip(chosen, weights, strict=True)}
        terms[i, i, 0] = 1.0
    terms[size - 1, size, 0] = -0.6
    return Random(size, terms, *rng.uniform(0.3, 0.9, 2).tolist())


def load(m, folder, further=None, **entries):
    """`further` has the coefficients of a shock u by (equation, shift)."""

    def total(i, sign):
        terms = [
            (m.names[j], k, w) for (e, j, k), w in m.terms.items() if e == i and (j, k) != (i, 0)
        ]
        terms += [("u", k, w) for (e, k), w in (further or {}).items() if e == i]
        return " + ".join(f"{sign * w!r} * {name}({k:+})" for name, k, w in terms)

    content = {
        "variables": m.names[:-2],
        "parameters": {"p_b": m.p_b, "p_s": m.p_s},
        "shocks": {
            "baseline": {"name": "b", "persistence": "p_b"},
            "scenario": {"name": "s", "persistence": "p_s"},
        },
        "equations": [f"z{i} = {total(i, -1)}" for i in range(m.size - 1)],
        "policy": {"rate": "r", "rule": total(m.size - 1, -1), "bound": -1},
        "multipliers": {"output": "z0"},
    } | entries
    if further:
        content["shocks"]["further"] = [{"name": "u", "persistence": 0.4}]
    (folder / "general.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return elbpeg.load_model(folder / "general.yaml")


class Stacked:
    """The responses of all variables to the two shocks, and to a wedge in each early quarter."""

    def __init__(self, m):
        self.m, n, t = m, m.size, np.arange(QUARTERS)
        matrix, shocks = sparse.csc_matrix((QUARTERS * n,) * 2), np.zeros((QUARTERS, n, 2))
        for (i, j, k), w in m.terms.items():
            if j < n:
                cell = sparse.csc_matrix(([w], ([i], [j])), shape=(n, n))
                matrix += sparse.kron(sparse.eye(QUARTERS, k=k), cell, "csc")
            else:
                shocks[:, i, j - n] -= w * (m.p_b, m.p_s)[j - n] ** (t + k) * (t + k >= 0)
        self._lu, self.start = splu(matrix), 0.0
        self.shocks = self._lu.solve(shocks.reshape(-1, 2)).reshape(QUARTERS, n, 2)

    def start_from(self, before, further, size, persistence):
        """Add last quarter's values, and a shock with these coefficients by (equation, shift)."""
        forcing, t = np.zeros((QUARTERS, self.m.size)), np.arange(QUARTERS)
        for (i, j, k), w in self.m.terms.items():
            if k < 0 and j in before:
                forcing[-k - 1, i] -= w * before[j]
        for (i, k), w in further.items():
            forcing[:, i] -= w * size * persistence ** (t + k) * (t + k >= 0)
        self.start = self._lu.solve(forcing.ravel()).reshape(forcing.shape)

    def path(self, exit, start, duration, sizes, bound=-1.0):
        """The path (quarters, variables) and the wedges, by section 10's L equations at once."""
        free, end = self.shocks @ sizes + self.start, start + duration
        if not duration:
            return free, np.zeros(0)
        wedges = np.zeros((QUARTERS, self.m.size, duration))
        wedges[start:end, -1] = np.eye(duration)
        if exit == "peg":
            wedges[end:, -1, -1] = self.m.p_s ** np.arange(1, QUARTERS - end + 1)
        moved = self._lu.solve(wedges.reshape(-1, duration)).reshape(wedges.shape)
        w = np.linalg.solve(moved[start:end, -1], bound - free[start:end, -1])
        return free + moved @ w, w

    def is_consistent(self, exit, start, duration, sizes):
        path, w = self.path(exit, start, duration, sizes)
        return bool((w >= 0).all() and (path[: start + duration + 200, -1] >= -1 - 1e-12).all())
