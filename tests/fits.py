"""The shipped config's problems on the published summaries, for tests and benchmarks."""

import tempfile
from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path

from elbpeg.analysis.model import load_model
from elbpeg.data.load import load_survey
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.search import Search
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.stages.saved import load_estimate, save_estimate

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "data_raw" / "published"
US = load_model().complete(PUBLISHED / "implied_parameters_us.yaml")

with chdir(ROOT):
    # The paper's countries, whether or not this checkout has the euro area's files.
    SETTINGS = load_settings(overrides={"countries": {"euro_area": None}})


def but(*free):
    """The figure-implied US parameters, to hold all but those that are `free`."""
    return {name: value for name, value in US.items() if name not in free}


@cache
def summary(country):
    with chdir(ROOT):
        return load_survey(SETTINGS.countries[country].data, summary_only=True)


def problem(country, name, **changes):
    objective = SETTINGS.objective(country, name).model_copy(update=changes)
    return Problem(summary(country), load_model(), objective, SETTINGS.seed, "test")


@cache
def saved(country, name, survey=None):
    """The estimate, stored and read back as in a build."""
    survey, about = survey or summary(country), {"country": country, "specification": name}
    options = {
        "seed": SETTINGS.seed,
        "starts": SETTINGS.starts,
        "pilots": SETTINGS.bootstrap.pilots,
    }
    with tempfile.TemporaryDirectory() as folder:
        survey.save(folder)
        save_estimate(folder, survey, SETTINGS.objective(country, name), about, **options)
        return load_estimate(Path(folder, "estimates.json"), Path(folder, "survey.json"))


def search_with(fit, draw=None, **changes):
    """The fit's search, with `changes` to its problem or with another `draw` of the medians."""
    survey = replace(fit.survey)
    if draw:
        object.__setattr__(survey, "draw", draw)
    return Search(replace(fit.problem, survey=survey, **changes))


def bayesian(country, seed=SETTINGS.seed, **changes):
    """The shipped config's posterior, with `changes` to its assumptions."""
    given = SETTINGS.assumptions(country).model_dump(exclude_none=True) | changes
    assumptions = Assumptions.check(given, "test")
    return BayesianProblem(
        summary(country), load_model(assumptions.model), assumptions, seed, "test"
    )
