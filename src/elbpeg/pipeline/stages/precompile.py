"""Fill the compile cache, in parts that can run side by side, by posing a tiny problem."""

import numpy as np
import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.arrays import Floats
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.settings import Objective


def _problem() -> Problem:
    table = pd.DataFrame({"variable": ["output"], "horizon": [0], "median": [-1.0]})
    return Problem(load_model(), table, 1, Objective())


def _middle(problem: Problem) -> Floats:
    return problem.box.parameters(np.full((1, len(problem.box.free)), 0.5))


def compile_solver() -> None:
    problem = _problem()
    score(problem, _middle(problem), problem.medians)


def compile_scenarios() -> None:
    problem = _problem()
    Baselines(problem.model, _middle(problem), "peg", np.ones((1, 1), bool), 1, 1)


def compile_search() -> None:
    problem = _problem()
    Search(problem).scatter(Cases.of(problem), [np.random.default_rng(0)], 1)
