"""Work on the largest models and the deepest texts that are allowed, for tests of the stack.

As a program, it does each job in a thread of 512 KB, in the working folder. It then prints the
entry kernels that the library has, and those that ran. Imports wait until kernels are watched.
"""

import importlib
import json
import pkgutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

STACK = 512 * 1024

ESTIMATED = 300
"""Fewer than a model may have, since the time of a step grows with the cube of this number."""

TARGETS = 4200
"""Forecasts have no limit. So many would overflow the stack, if each kept a number there."""


def paper_class_model(estimated, observables=0):
    """The habits model, with all the variables and parameters that the fast solver takes."""
    from elbpeg import load_model
    from elbpeg.files import read_yaml
    from elbpeg.language.model_file.files import SHIPPED
    from elbpeg.language.model_file.paper_class import _MAX_VARIABLES, MAX_CORE_VARIABLES
    from elbpeg.language.model_file.values import MAX_VARIABLES

    file = read_yaml(SHIPPED / "habits.yaml")
    added = {f"f{i}": f"0.{i + 10} * f{i}(+1) + c" for i in range(MAX_CORE_VARIABLES - 3)}
    defined = _MAX_VARIABLES - len(file["variables"]) - len(added)
    added |= {f"d{i}": f"{i} * c + pi" for i in range(defined)}
    file["variables"] += added
    file["equations"] |= {name: f"{name} = {right}" for name, right in added.items()}
    file["observables"] |= {f"seen{i}": f"d{i}" for i in range(observables)}
    _add_parameters(file, estimated, MAX_VARIABLES)
    Path("fast.yaml").write_text(yaml.safe_dump(file, sort_keys=False))
    model = load_model("fast.yaml")
    assert len(model.structure.table.nodes[0]) == 2 * MAX_CORE_VARIABLES + 4
    return model


def _add_parameters(file, estimated, total):
    for i in range(total - len(file["parameters"])):
        file["parameters"][f"a{i}"] = {"bounds": [0, 1]} if i < estimated else {"value": 0.5}


def dynare_model(variables):
    """The medium model, with static equations up to that many variables and shocks."""
    from elbpeg import load_model
    from elbpeg.language.model_file.files import SHIPPED

    shipped = load_model("medium")
    names = [f"d{i}" for i in range(variables - len(shipped.variables) - 2)]
    equations = "".join(f"{name} = c;\n" for name in names)
    text = (SHIPPED / "medium.mod").read_text()
    text = text.replace("model(linear);", f"var {' '.join(names)};\nmodel(linear);\n{equations}")
    Path("medium.mod").write_text(text)
    Path("medium.yaml").write_text((SHIPPED / "medium.yaml").read_text())
    model = load_model("medium.yaml")
    assert len(model.variables) == variables - 2
    return model


def _values(model):
    from elbpeg.files import read_yaml

    values = read_yaml(Path(__file__).parents[1] / "examples/models/habits.yaml")
    return values | {name: 0.5 for name in model.parameters if name not in values}


def _descend(model, size):
    from elbpeg.data.survey import Survey
    from elbpeg.estimation.options import Penalties
    from elbpeg.estimation.problem import Cases, Problem
    from elbpeg.estimation.settings import Objective
    from elbpeg.estimation.smooth import SmoothObjective

    table = pd.DataFrame({"variable": ["output"], "horizon": [0], "median": [-1.0]})
    problem = Problem(Survey(table, "", 0), model, Objective(duration=2))
    assert len(problem.box.free) >= size
    goal = Cases.of(problem), Penalties(1.0, 0.0, 0.0, False), 0.0
    start = np.zeros(1, int), np.full((1, len(problem.box.free)), 0.5), 1.0
    before, after = (SmoothObjective(problem).descend(*goal, *start, n).value[0] for n in (0, 1))
    assert after < before < np.inf


def fast_solver():
    import elbpeg

    model = paper_class_model(0)
    for exit in ("peg", "taylor"):
        assert elbpeg.solve(_values(model), model=model, exit=exit).duration > 0
    assert len(elbpeg.multipliers(_values(model), model=model).table) > 1


def general_solver():
    import elbpeg
    from elbpeg.language.model_file.values import MAX_VARIABLES

    model = dynare_model(MAX_VARIABLES)
    found = elbpeg.scenario({"e_xi": -1}, size=0.1, model=model, horizon=4, max_duration=2)
    assert np.isfinite(found.table["y"]).all()


def fast_search():
    _descend(paper_class_model(ESTIMATED), ESTIMATED)


def general_search():
    from elbpeg import load_model
    from elbpeg.files import read_yaml
    from elbpeg.language.model_file.files import SHIPPED

    file = read_yaml(SHIPPED / "habits.yaml")
    file["policy"]["rule"] += " + 0.1 * r(-1)"
    _add_parameters(file, ESTIMATED, ESTIMATED + len(file["parameters"]))
    Path("smoothing.yaml").write_text(yaml.safe_dump(file, sort_keys=False))
    model = load_model("smoothing.yaml")
    assert model.structure.table is None
    _descend(model, ESTIMATED)


def posterior():
    import elbpeg
    from elbpeg.data.survey import Survey
    from elbpeg.estimation.forecasts.kernels.one_lag import compile_model
    from elbpeg.estimation.forecasts.plan import Plan
    from elbpeg.estimation.problem import Problem
    from elbpeg.estimation.settings import Objective
    from elbpeg.inference.posterior.kernels.densities import FastDensities
    from elbpeg.inference.posterior.kernels.priors import compile_priors, log_priors
    from elbpeg.inference.posterior.kernels.ridge import Ridge
    from elbpeg.inference.posterior.marginals import marginal
    from elbpeg.language.model_file.prior import Prior
    from elbpeg.language.model_file.values import MAX_VARIABLES

    model = paper_class_model(MAX_VARIABLES, TARGETS // 200)
    rows = [(f"seen{i // 200}", i % 200, 0.0) for i in range(TARGETS)]
    table = pd.DataFrame(rows, columns=["variable", "horizon", "median"])
    hold = {k: v for k, v in _values(model).items() if not k.startswith("a")}
    duration = elbpeg.solve(_values(model), model=model).duration
    objective = Objective(duration=duration, hold=hold, euler_weight=0)
    problem = Problem(Survey(table, "", 0), model, objective)
    free = len(problem.box.free)
    marginals = [marginal(Prior(family="uniform", support=(0, 1)))] * free
    joint = SimpleNamespace(marginals=marginals, **vars(problem.box))
    # In place of a Likelihood, whose covariance of so many forecasts is slow to invert.
    normal = SimpleNamespace(medians=problem.medians, whitening=np.eye(TARGETS), log_constant=0.0)
    points = np.random.default_rng(0).standard_normal((700, free))
    densities = FastDensities(compile_model(Plan(problem, problem.targets)), joint, normal)
    prior, likelihood = densities(points[:16], np.empty((16, 0)))
    assert np.isfinite(likelihood).all()
    log_priors(compile_priors(marginals), points[:16], out := np.empty((16, free + 1)))
    assert (out[:, -1] == prior).all()
    for ridge in (Ridge(points), Ridge(points, np.ones(len(points)))):
        assert np.isfinite(ridge.bent(ridge.straightened(points[:16]))).all()


def reduced_model():
    import elbpeg
    from elbpeg.estimation.forecasts.kernels.reduced import compile_reduced
    from elbpeg.estimation.forecasts.plan import Plan
    from elbpeg.files import read_yaml
    from elbpeg.language.model_file.files import SHIPPED
    from fits import bayesian

    file = read_yaml(SHIPPED / "fiscal_medium.yaml")
    added = {f"d{i}": f"0.5 * d{i}(-1) + c" if i < 55 else "c" for i in range(365)}
    file["variables"] += added
    file["equations"] |= {name: f"{name} = {right}" for name, right in added.items()}
    Path("reduced.yaml").write_text(yaml.safe_dump(file, sort_keys=False))
    bayes = bayesian("us", model="reduced.yaml")
    plan = Plan(bayes.problem, bayes.problem.targets)
    assert compile_reduced(plan, bayes.prior.centre, scenario=False)
    points = bayes.draw_points(np.random.default_rng(0), 400)
    assert np.isfinite(bayes.log_densities()(points)[1]).any()
    assert elbpeg.solve({}, model="reduced.yaml", size_for_duration=2).duration == 2


def nonlinear_solver():
    from elbpeg.analysis.levels import nonlinear_system

    model = dynare_model(300)
    batch = np.array([list(model.complete({"e_xi": -3}).values())])
    assert nonlinear_system(model, batch).expected_paths("taylor", 1, 0, forced=True).status <= 1


def parsers():
    import elbpeg
    from elbpeg.errors import InputError
    from elbpeg.language.dynare.grammars import MAX_BRACKETS
    from elbpeg.language.dynare.source import MAX_NESTING
    from elbpeg.language.expressions.graph import Graph
    from elbpeg.language.model_file.parser import MAX_DEPTH, parse
    from elbpeg.yaml_text import parse_yaml

    graph = Graph()
    assert parse("(" * MAX_DEPTH + "1" + ")" * MAX_DEPTH, graph, min) == graph.one
    with pytest.raises(InputError, match="not valid YAML"):
        parse_yaml('{"a": ' * 5000 + "1" + "}" * 5000, "deep.yaml")

    deep = MAX_NESTING - 2
    lines = [
        "var x; varexo e; parameters a;",
        *["@#if true"] * deep,
        f"@#define half = {'-(0 + ' * (deep // 2)}0.5{')' * (deep // 2)}",
        *["@#endif"] * deep,
        *["if 1"] * deep,
        "a = @{half};",
        *["end"] * deep,
        f"model; x = {'-(' * MAX_BRACKETS}a{')' * MAX_BRACKETS} * x(-1) + e{' + 0' * 20_000}; end;",
    ]
    Path("deep.mod").write_text("\n".join(lines))
    found = elbpeg.irf("deep.mod", shock="e", horizon=3).table["x"]
    assert found[:3].tolist() == pytest.approx([1, 0.5, 0.25])


JOBS = (
    fast_solver,
    general_solver,
    nonlinear_solver,
    fast_search,
    general_search,
    posterior,
    reduced_model,
    parsers,
)


def watch_kernels():
    """Import the library. Give the names of its entry kernels, and a set that each call fills."""
    import elbpeg
    from elbpeg._simd import compiled

    entry, known, called = compiled.entry, set(), set()

    def watched(*functions):
        name, kernel = " ".join(x.__name__ for x in functions), entry(*functions)
        known.add(name)
        return lambda *arguments: called.add(name) or kernel(*arguments)

    compiled.entry = watched
    for module in pkgutil.walk_packages(elbpeg.__path__, "elbpeg."):
        if not module.name.startswith(("elbpeg.__main__", "elbpeg.pipeline")):
            importlib.import_module(module.name)
    return known, called


if __name__ == "__main__":
    known, called = watch_kernels()
    threading.stack_size(STACK)
    with ThreadPoolExecutor(1) as pool:
        for job in JOBS:
            print(job.__name__, file=sys.stderr)
            pool.submit(job).result()
    print(json.dumps({"known": sorted(known), "called": sorted(called)}))
