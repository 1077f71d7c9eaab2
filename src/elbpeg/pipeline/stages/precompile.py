"""Fill the compile cache, in parts that can run side by side, by posing a tiny problem."""

import numpy as np
import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.data.survey import Survey
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.settings import Objective
from elbpeg.inference.posterior.densities import log_densities
from elbpeg.inference.posterior.kernels.ridge import Ridge
from elbpeg.inference.posterior.likelihood import Likelihood
from elbpeg.inference.posterior.prior import JointPrior
from elbpeg.inference.posterior.settings import Assumptions


def precompile(part: str) -> None:
    table = pd.DataFrame({"variable": ["output"], "horizon": [0], "median": [-1.0]})
    model = load_model("fiscal_small" if part in ("general", "sampler") else "habits")
    problem = Problem(Survey(table, "", 0), model, Objective(duration=1))
    middle = problem.box.parameters(np.full((1, len(problem.box.free)), 0.5))
    if part in ("solver", "general"):
        score(problem, middle, problem.medians)
    elif part == "sampler":
        prior, noise = JointPrior(model, Assumptions(), "", ""), np.zeros((2, 1))
        densities = log_densities(Plan(problem, [0]), prior, Likelihood(problem.medians, noise, 1))
        densities(points := np.random.default_rng(0).normal(size=(2, len(prior.free))))
        Ridge(points, np.ones(2)).bent(points)
    elif part == "scenarios":
        Baselines(problem.model, middle, "peg", np.ones((1, 1), bool), 1, 1)
    else:
        Search(problem).scatter(Cases.of(problem), [np.random.default_rng(0)], 1)
