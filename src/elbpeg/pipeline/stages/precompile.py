"""Fill the compile cache, in parts that can run side by side, by posing a tiny problem."""

import numpy as np
import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.data.survey import Survey
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.settings import Objective


def precompile(part: str) -> None:
    table = pd.DataFrame({"variable": ["output"], "horizon": [0], "median": [-1.0]})
    problem = Problem(Survey(table, "", 0), load_model(), Objective(duration=1))
    middle = problem.box.parameters(np.full((1, len(problem.box.free)), 0.5))
    if part == "solver":
        score(problem, middle, problem.medians)
    elif part == "scenarios":
        Baselines(problem.model, middle, "peg", np.ones((1, 1), bool), 1, 1)
    else:
        Search(problem).scatter(Cases.of(problem), [np.random.default_rng(0)], 1)
