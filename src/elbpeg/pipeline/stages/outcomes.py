"""What follows from one estimate and its draws: bands, multipliers, stability, AD and AS."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.analysis.multipliers import multipliers
from elbpeg.analysis.solution import solve
from elbpeg.data.targets.windows import has_windows
from elbpeg.errors import PoleError
from elbpeg.estimation.estimate import global_search
from elbpeg.estimation.fragility import fragility
from elbpeg.estimation.search import Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.files import PathLike, read_csv
from elbpeg.findings import collected_doubts
from elbpeg.inference.bands import Bands, band_label, percentile_band
from elbpeg.inference.bootstrap import Fitted, failed_draws, successful
from elbpeg.inference.measured import low_coverage
from elbpeg.pipeline.stages.saved import write_result
from elbpeg.results.bands import Diagram, Outcomes, Refit

PATH_QUARTERS = 40
SCENARIO_SIZE = 5.0
"""The AD/AS diagrams shift by a scenario shock of this size, in percent, as in the paper."""

_LONG = (200, 400)
"""Durations at which the Taylor exit's distance from the limit shows whether it converges."""


def save_outcomes(
    folder: PathLike,
    fitted: Fitted,
    shards: Sequence[PathLike],
    *,
    draws: int,
    level: float,
    longest: int,
    without_hump: dict[str, list[int]] | None,
    coverage: PathLike | None = None,
) -> Outcomes:
    """Write draws.csv, parameters.csv, paths.csv, multipliers.csv and outcomes.json.

    `coverage` is the table of the build's own coverage study, if it has one.
    """
    folder, problem = Path(folder), fitted.problem
    names, longest = list(problem.box.names), max(longest, fitted.record.duration)
    table = pd.DataFrame(columns=["draw", "status", "objective", "output_multiplier", *names])
    if shards:
        table = pd.concat(map(read_csv, shards), ignore_index=True)[:draws]
    good = successful(table)
    bands = Bands(problem, good, level, fitted.record)
    label = band_label(level, fitted.survey.approximate) if len(good) else ""
    low = low_coverage(problem, fitted.survey.forecasters, level, coverage) if len(good) else None
    parameters = bands.parameters(low)
    paths = bands.paths(max(PATH_QUARTERS, problem.horizon))

    tables = {"parameters": parameters, "paths": paths, "multipliers": bands.multipliers(longest)}
    write_result(folder / "draws.csv", table, fitted.survey)
    for name, banded in tables.items():
        write_result(folder / f"{name}.csv", banded.assign(band=label), fitted.survey)
    drawn = good["output_multiplier"].to_numpy(float)
    content = {
        "source": fitted.survey.source,
        "band": label,
        "level": level,
        "draws": len(table),
        "failed_draws": failed_draws(table),
        "output_multiplier_band": percentile_band(drawn, level),
        "coverage_measured": low is not None,
        "low_coverage": low or {},
        "output_multiplier_extremes": percentile_band(drawn, 1),
        "draws_above_one": np.mean(drawn > 1) if len(drawn) else None,
        **_long_spells(fitted, longest),
        "diagram": _diagram(fitted),
        "without_hump": _refitted(fitted, without_hump) if without_hump else None,
    }
    if has_windows(problem.table):
        content["fitted_bands"] = bands.fitted()[["low", "high"]].to_numpy()
    if bands.spells:
        content["durations"] = bands.spells
    if bands.checks:
        content["draw_checks"] = bands.checks
    outcomes = Outcomes.model_validate(content)
    outcomes.save(folder / "outcomes.json")
    return outcomes


def _long_spells(fitted: Fitted, longest: int) -> dict[str, Any]:
    with collected_doubts():  # the estimate has those about its model, and the poles are stored
        parameters, model = fitted.record.parameters, fitted.problem.model
        long = multipliers(parameters, model=model, max_duration=_LONG[-1])
    taylor = long.table[long.table["exit"] == "taylor"].set_index("duration")["output"]
    return {
        "stability": asdict(long.stability) | {"kind": long.stability.kind},
        "limit": long.limit,
        "poles": {
            exit: [at for at in poles if at <= longest] for exit, poles in long.poles.items()
        },
        "taylor_gaps": long.limit and {at: abs(taylor[at] - long.limit["output"]) for at in _LONG},
    }


def _diagram(fitted: Fitted) -> Diagram | None:
    problem, diagram = fitted.problem, fitted.problem.model.diagram
    if diagram is None or problem.model.initial.nodes:
        return None
    with collected_doubts():  # the estimate's diagnostics have them
        options: dict[str, Any] = {"exit": problem.exit, "duration": fitted.record.duration}
        solution = solve(fitted.record.parameters, model=problem.model, **options)

    def lines(endless: bool) -> dict[str, float] | None:
        try:
            both = solution.ad_as(endless=endless, scenario=SCENARIO_SIZE)
        except PoleError:
            return None
        return both and both._asdict()

    return Diagram(
        price=diagram.price,
        quantity=diagram.quantity,
        size=SCENARIO_SIZE,
        scenario=problem.model.scenario,
        short=lines(endless=False),
        endless=lines(endless=True),
    )


def _refitted(fitted: Fitted, horizons: dict[str, list[int]]) -> Refit:
    """The same specification, estimated on fewer horizons."""
    search = Search(fitted.problem.changed(horizons=fitted.problem.objective.horizons | horizons))
    (rng,) = streams(fitted.problem.seed, Purpose.ESTIMATE, [0])
    fits = global_search(search, rng, fitted.record.diagnostics.starts)
    return Refit(
        objective=fits.scores.objective[0],
        output_multiplier=fits.scores.multiplier[0],
        fragile=bool(fragility(search.problem, fits).reasons),
    )
