"""Seeded random members of the paper's class, as matrices and as model files."""

import numpy as np
import yaml

import dense
import elbpeg


def draw(rng, n, static=False):
    """Matrices with n forward variables; `static` leaves one equation without expectations."""
    lead = rng.normal(size=(n, n)) * 0.6 / np.sqrt(n)
    lead[0] *= not static
    return dense.Linear(
        A0=np.eye(n) + rng.normal(size=(n, n)) * 0.2 / np.sqrt(n),
        A1=lead,
        B=rng.normal(size=n) * 0.3,
        C=rng.normal(size=(n, 2)),
        R=rng.normal(size=n) * 0.5,
        rho=rng.uniform(-0.3, 1.1),
        D=rng.normal(size=n) * 0.4,
        phi_Y=rng.normal(size=n) * 0.5,
        phi_x=rng.normal() * 0.5,
        phi_w=rng.normal(size=2) * 0.3,
        p_b=rng.uniform(0, 0.95),
        p_s=rng.uniform(0, 0.95),
        bound=-1.0,
    )


def stable_roots(matrices):
    return int((np.abs(dense.roots(matrices)) < 1).sum())


def draw_determinate(rng, n, static=False):
    while stable_roots(matrices := draw(rng, n, static)) != 1:
        pass
    return matrices


def columns(n):
    """The names of the columns that `dense` returns."""
    return [*(f"y{i}" for i in range(n)), "x", "r", "shadow", "b", "s"]


def load(m, folder):
    """Write the matrices out as equations, and load those."""
    names = columns(len(m.B))[:-5]
    leads = [f"{name}(+1)" for name in names]

    def total(weights, terms):
        return " + ".join(f"{float(w)!r} * {term}" for w, term in zip(weights, terms, strict=True))

    right = np.column_stack([m.A1, m.B, m.C, m.R])
    forward = [
        f"{total(now, names)} = {total(rest, [*leads, 'x', 'b', 's', 'r'])}"
        for now, rest in zip(m.A0, right, strict=True)
    ]
    content = {
        "variables": [*names, "x", "r"],
        "parameters": {"p_b": m.p_b, "p_s": m.p_s},
        "shocks": {
            "baseline": {"name": "b", "persistence": "p_b"},
            "scenario": {"name": "s", "persistence": "p_s"},
        },
        "equations": [*forward, f"x = {total([m.rho, *m.D], ['x(-1)', *names])}"],
        "policy": {
            "rate": "r",
            "rule": total([*m.phi_Y, m.phi_x, *m.phi_w], [*names, "x", "b", "s"]),
            "bound": m.bound,
        },
        "multipliers": {"output": "x", **{name: name for name in names}},
    }
    path = folder / "random.yaml"
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    return elbpeg.load_model(path)
