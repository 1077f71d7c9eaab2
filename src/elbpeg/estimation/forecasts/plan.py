"""What is computed from a parameter vector, and which back end is the quickest for it."""

from collections.abc import Sequence

import numpy as np

from elbpeg.arrays import Ints
from elbpeg.estimation.problem import Problem

MULTIPLIER = "output"
"""The multiplier that a fit reports, and that a profile requires."""


class Plan:
    """Solve for a path of `quarters` at the problem's duration, and compute `series` along it.

    The path goes on for `checked` quarters after the exit, or more. The `series` are nodes of the
    model's graph: the observables, and then the non-linear `errors`. Each of `rows` of the survey
    is a weighted sum of one series over a window, and its terms start at its entry of `edges`.
    """

    def __init__(self, problem: Problem, rows: Sequence[int] | Ints, checked: int = 0) -> None:
        self.problem, structure = problem, problem.model.structure
        self.fast = bool(structure.table)  # whether `kernels.one_lag` takes it
        self.quarters = max(problem.horizon + 1, problem.duration + checked)
        nodes = [structure.observables[problem.keys[row].variable] for row in rows]
        observed = list(dict.fromkeys(nodes))
        self.series, self.errors = [*observed, *problem.errors.values()], slice(len(observed), None)
        windows = [problem.windows[row] for row in rows]
        self.edges = np.cumsum([0, *(len(window.terms) for window in windows)])
        self.term_series = np.repeat([observed.index(node) for node in nodes], np.diff(self.edges))
        self.term_horizons = np.concatenate([window.horizons for window in windows])
        self.term_weights = np.concatenate([window.weights for window in windows])
