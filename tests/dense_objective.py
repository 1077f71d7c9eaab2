"""The habits model's objective, written out over the dense solve. It shares no code with elbpeg."""

import numpy as np

from dense import habits_path


def terms(p, table, duration, checked=200):
    """The fitted forecasts, the non-linear errors, and by how much the duration is violated."""
    quarters = duration + 20
    path = habits_path(p, duration, max(quarters + 1, duration + checked))
    bound = -100 * (1 / p["beta"] - 1)
    series = {"consumption": "c", "output": "y", "inflation": "pi", "rate": "r"}
    fitted = [
        path[series[name]][horizon] - bound * (name == "rate")
        for name, horizon in zip(table["variable"], table["horizon"], strict=True)
    ]
    lam, pi = (np.exp(path[name] / 100) for name in ("lambda", "pi"))
    y, cost = p["s_c"] * np.exp(path["c"] / 100) + 1 - p["s_c"], (pi - 1) * pi
    now, later = slice(quarters), slice(1, quarters + 1)
    discount = lam[now] / lam[later]
    gross = (1 + p["beta"] * path["r"][now] / 100) * np.exp(-path["xi"][now] / 100)
    euler = 1 - discount * gross / pi[later]
    phillips = cost[now] - p["kappa"] * (lam[now] * y[now] ** p["eta"] - 1)
    phillips -= p["beta"] * discount * cost[later] * y[later] / y[now]
    violation = [(path["shadow"][:duration] - bound).max(), (bound - path["r"][duration:]).max()]
    return np.array(fitted), np.concatenate([euler, phillips]), np.array(violation)


def objective(p, table, duration, medians=None, weights=1):
    fitted, errors, violation = terms(p, table, duration)
    gaps = fitted - (table["median"].to_numpy() if medians is None else medians)
    return (weights * gaps**2).sum() + 1000 * errors @ errors + 1000 * (violation.max() > 1e-9)
