"""A user's program, written against release 0.1.0. It uses every public name, and is never edited.

It runs in an empty folder, and takes the project's folder and that of the SPF files.
"""

import json
import sys
import warnings
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import matplotlib.figure
import pandas as pd

import elbpeg
from elbpeg import errors
from elbpeg.cli import main

project, spf = map(Path, sys.argv[1:])
published = project / "data_raw" / "published"
us, forecasts = published / "implied_parameters_us.yaml", published / "expectations_us.csv"
ax, seen = matplotlib.figure.Figure().add_subplot(), {}

model = elbpeg.load_model(model=project / "tests" / "release" / "stored" / "habits.yaml")
seen["model"] = [model.name, model.variables, model.parameters, model.observables]

solution = elbpeg.solve(us, model=model, exit="peg", duration=4, horizon=6, max_duration=15)
states, transition = solution.markov_chain
lines = solution.ad_as(endless=True, scenario=5)
seen["solution"] = [
    solution.model.name,
    solution.parameters,
    [solution.exit, solution.duration, solution.start, solution.consistent, solution.bound],
    solution.consistent_durations,
    solution.path.to_dict("list"),
    solution.unconstrained["r"].tolist(),
    [states["c"].tolist(), transition.diagonal().tolist()],
    lines._asdict(),
    solution.replace(xi=-19).path["c"][0],
    solution.describe_spell(),
    len(solution.plot("c", ax=ax, unconstrained=True).lines),
]

result = elbpeg.multipliers(parameters=solution.parameters, model="habits", max_duration=7)
stability = result.stability
seen["multipliers"] = [
    result.table.to_dict("list"),
    [result.limit, result.poles, result.parameters["h"], result.describe_stability()],
    [stability.q, stability.q_star, stability.p_d, stability.p_s, stability.kind],
    result.replace(eta=1).limit,
    result.plot("inflation", ax=ax).get_ylabel(),
]

survey = elbpeg.gaps(
    spf=spf,
    survey="2009Q1",
    activity="consumption",
    anchor="2008Q3",
    vintage="auto",
    trend="survey",
    long_run_inflation="survey",
    floor=0.5,
    fred=spf.parent / "fred",
)
paper = pd.read_csv(forecasts)
seen["gaps"] = [survey.source, survey.forecasters, list(survey.table), len(survey.notes)]
seen["gaps"].append(bool((survey.table["median"] - paper["median"]).abs().max() < 1e-4))

hold = {name: x for name, x in solution.parameters.items() if name not in ("xi", "sigma")}
fit = elbpeg.estimate(
    expectations=forecasts,
    duration=4,
    hold=hold,
    model="habits",
    exit="peg",
    weights={"inflation": 2},
    seed=1,
    starts=16,
)
record = json.loads(fit.to_json())
seen["estimate"] = [
    [fit.model.name, fit.exit, fit.duration, fit.bounds, fit.parameters],
    [fit.objective, fit.distance, fit.euler_penalty, fit.duration_penalty, fit.output_multiplier],
    [fit.table["status"].tolist(), list(fit.fit), fit.source == str(forecasts)],
    [fit.solve(horizon=3).path["c"].tolist(), fit.multipliers(max_duration=2).limit],
    [record[key] for key in ("format_version", "objective", "output_multiplier", "duration")],
    [fit.diagnostics[key] for key in ("consistent_durations", "starts", "on_the_box")],
    fit.plot("rate", ax=ax).get_ylabel(),
]
seen["dynare"] = elbpeg.to_dynare(us, model=model, horizon=12)

kinds = [elbpeg.Model, elbpeg.Solution, elbpeg.Multipliers, elbpeg.Estimate]
seen["kinds"] = list(map(isinstance, (model, solution, result, fit), kinds))
names = (
    "ElbpegError InputError ModelError DownloadError EstimationError SolverError "
    "IndeterminateError ExplosiveError NoConsistentDurationError StillBindingError "
    "LateBindingError PoleError InconsistentDurationWarning"
)
seen["errors"] = {x: getattr(errors, x).__mro__[1].__name__ for x in names.split()}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    elbpeg.solve(us, duration=7)
seen["warning"] = [each.category.__name__ for each in caught]
try:
    elbpeg.verify(folder=".", cores=1, download=False)
except errors.InputError as error:
    seen["verify"] = str(error)
seen["run"] = elbpeg.run("--cores", "1", "--quiet", "all", "--", "data", folder=".")
seen["data"] = pd.read_csv("data_processed/japan/expectations.csv")["median"].tolist()

flags = "--activity consumption --anchor 2008Q3 --vintage first --trend 2.56 --floor 0.5"
commands = {
    "solve": [us, "--model habits --exit taylor --duration 5 --max-duration 9 --horizon 2"],
    "solve --unconstrained": [us, ""],
    "multipliers": [us, "--model habits --max-duration 2"],
    "dynare": [us, "--model habits --horizon 3"],
    "gaps --spf": [spf, f"--survey 2009Q1 {flags} --long-run-inflation 2.4 --fred nowhere"],
    "estimate": [forecasts, "--duration 4 --hold eta=1 --exit peg --seed 1 --starts 4"],
}
for command, (file, options) in commands.items():
    with redirect_stdout(StringIO()) as out:
        status = main([*command.split(), str(file), *options.split()])
    seen[command] = [status, out.getvalue().splitlines()[0]]

Path("seen.json").write_text(json.dumps(seen, indent=1) + "\n")
