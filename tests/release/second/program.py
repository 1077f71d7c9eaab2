"""A user's program, written against commit 1844591. It is never edited.

It uses every public name that the first release lacked. It runs in an empty folder, and takes the
project's folder and that of the survey files. The sampler's draws depend on the processor, so of
those it records only what every processor gives.
"""

import json
import sys
import warnings
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import matplotlib.figure

import elbpeg
from elbpeg import errors
from elbpeg.cli import main

project, data = map(Path, sys.argv[1:])
published, stored = project / "data_raw" / "published", Path(__file__).parent / "stored"
us, forecasts = published / "implied_parameters_us.yaml", published / "expectations_us.csv"
ax, seen = matplotlib.figure.Figure().add_subplot(), {}

medium = elbpeg.load_model(stored / "medium.yaml")
response = elbpeg.irf(stored / "medium.mod", shock="e_g", horizon=4, parameters={"h": 0.6})
seen["irf"] = [response.table["y"].tolist(), response.notes, response.plot("y", ax=ax).get_ylabel()]
late = elbpeg.solve({"e_xi": -3}, model=medium, exit="peg", duration=6, start=1, horizon=8)
seen["medium"] = [medium.notes, late.path["r"].tolist(), late.consistent_spells[:4]]
result = elbpeg.multipliers({"e_xi": -3}, model=medium, max_duration=3, start=1)
seen["medium"] += [result.table["output"].tolist(), result.start, result.describe_stability()]
seen["export"] = elbpeg.to_dynare({"e_xi": -3}, model=medium).count(";")

package = {"size": 1, "quarters": 4, "unit": "percent_of_gdp", "delay": 1, "guidance": 1}
scenario = elbpeg.scenario({"e_xi": -3}, model=medium, exit="taylor", horizon=8, **package)
seen["scenario"] = [
    [scenario.model.name, scenario.exit, scenario.baseline.duration, scenario.spells],
    [scenario.outcomes, scenario.other_spells, scenario.notes, scenario.describe()],
    [scenario.table["y"].tolist(), scenario.path["r"].tolist(), scenario.spending.tolist()],
    elbpeg.scenario(us, path=[1, 2, 1], duration=4, max_duration=12).impact_multiplier,
    scenario.plot("cumulative", ax=ax).get_ylabel(),
]

survey = elbpeg.gaps(ecb=data / "ecb", survey="2009Q3", fred=data / "fred")
seen["ecb"] = [list(survey.table), survey.quarter, survey.approximate, len(survey.warnings)]

values = elbpeg.solve(us).parameters
hold = {name: x for name, x in values.items() if name not in ("xi", "sigma")}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    bands = elbpeg.bands(
        forecasts, forecasters=43, draws=5, level=0.8, hold=hold, min_duration=3, starts=8
    )
seen["warnings"] = [[each.category.__name__, str(each.message)] for each in caught]
record = json.loads(bands.to_json())
seen["bands"] = [
    [round(end, 3) for end in bands.output_multiplier],
    [bands.label, bands.failed_draws, list(bands.draws), list(bands.table), len(bands.warnings)],
    [bands.estimate.fragile, bands.estimate.min_duration, bands.estimate.describe()],
    [list(bands.paths(horizon=2)), list(bands.multipliers(max_duration=2)), bands.describe()],
    [record[key] for key in ("format_version", "model", "band", "draws", "durations")],
    bands.plot("rate", ax=ax).get_ylabel(),
]

posterior = elbpeg.posterior(
    forecasts,
    forecasters=43,
    duration=4,
    hold={"eta": 1},
    priors={"h": {"family": "beta", "mean": 0.8, "sd": 0.1}},
    model_error=0.2,
    seed=1,
    runs=2,
    particles=500,
    moves=300,
    cores=1,
    save="posterior",
)
seen["posterior"] = [
    [posterior.model.name, posterior.exit, posterior.duration, posterior.min_duration],
    [posterior.converged, abs(posterior.output_multiplier.median - 1) < 0.2, posterior.notes],
    [posterior.prior_multiplier._fields, list(posterior.probabilities), list(posterior.parameters)],
    [posterior.log_evidence < 0 < posterior.log_evidence_error, list(posterior.diagnostics)],
    [list(x) for x in (posterior.table, posterior.fit, posterior.sensitivity, posterior.draws)],
    [posterior.prior_draws.shape, list(posterior.paths()), list(posterior.multipliers())],
    [posterior.describe()[:44], " ".join(posterior.findings).count("p-value")],
    [key for key in json.loads(posterior.to_json()) if "_codes" not in key],
    sorted(path.name for path in Path("posterior").iterdir()),
    posterior.plot("h", ax=ax).get_xlabel(),
]
over_draws = posterior.scenario(size=1, quarters=4, scales=[0.5], horizon=20, max_duration=30)
tables = ("paths", "changes", "at_bound", "sizes", "draws")
seen["scenario over draws"] = [
    [over_draws.exit, over_draws.in_gdp, over_draws.notes, over_draws.findings[0][:32]],
    [list(over_draws.summary), list(over_draws.summary["impact"]), list(over_draws.probabilities)],
    [list(getattr(over_draws, name)) for name in tables],
    over_draws.plot("cumulative", ax=ax).get_ylabel(),
]

kinds = [elbpeg.ImpulseResponse, elbpeg.Scenario, elbpeg.BootstrapBands, elbpeg.Posterior]
seen["kinds"] = list(map(isinstance, (response, scenario, bands, posterior), kinds))
names = "CyclingSearchError ConvergenceWarning FragileEstimateWarning DoubtfulInputWarning"
seen["errors"] = {x: getattr(errors, x).__mro__[1].__name__ for x in names.split()}

held = " ".join(f"--hold {name}={value}" for name, value in hold.items())
commands = {
    "irf": [stored / "medium.mod", "--shock e_g --horizon 2"],
    "scenario": [us, "--size 1 --quarters 2 --unit shock --delay 1 --guidance 1 --exit taylor"],
    "multipliers": [us, "--start 1 --max-duration 2"],
    "solve": [stored / "printed" / "estimate.json", "--horizon 2"],
    "bands": [forecasts, f"{held} --forecasters 30 --draws 2 --level 0.5 --starts 4"],
    "posterior": [forecasts, f"{held} --model-error 1 --runs 2 --cores 1 --min-duration 4"],
}
for command, (file, options) in commands.items():
    with redirect_stdout(StringIO()) as out:
        status = main([command, str(file), *options.split()])
    seen[f"elbpeg {command}"] = [status, out.getvalue().splitlines()[0]]

Path("seen.json").write_text(json.dumps(seen, indent=1) + "\n")
