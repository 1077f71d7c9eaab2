"""A country's fits, solved again in their twins in levels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.levels import in_twin, nonlinear_system
from elbpeg.analysis.model import Model, load_model
from elbpeg.analysis.scenarios.effects import Baselines, marginal_multipliers
from elbpeg.analysis.scenarios.spending import Policy, Spending
from elbpeg.arrays import Floats, Ints
from elbpeg.files import PathLike, read_csv, write_csv
from elbpeg.inference.average.members import OWN, thinned
from elbpeg.inference.posterior.combine import UNKNOWN, interval
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.draws import failures
from elbpeg.pipeline.stages.average_runs import member_of
from elbpeg.pipeline.stages.posterior_runs import rows_of
from elbpeg.results.average import AverageRecord
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.nonlinear import Estimator, LevelsRecord, LevelsRow
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.survey import SurveyRecord
from elbpeg.schema import Exit
from elbpeg.solver.linear.kernels.entries import FORCED
from elbpeg.solver.linear.scenarios import first_and_last, single_spells

_A_LITTLE = Policy(Spending((1e-4,), "shock", decays=True))
"""The paper's multiplier is marginal. This much spending gives it to about five digits."""

_LONGER = 20
"""A spell in levels may be longer than the longest fitted one by so many quarters."""

_CHUNK = 100
"""So many draws at a time keep their trial paths in memory."""

_KEYS = ("estimator", "specification", "model", "exit")


class Fit(NamedTuple):
    """Without a column `duration`, all of the `draws` have this one."""

    estimator: Estimator
    model: Model
    exit: Exit
    duration: int
    draws: pd.DataFrame
    specification: str = ""
    estimated: bool = True


def of_estimates(files: Sequence[PathLike]) -> Iterator[Fit]:
    for record in map(EstimateRecord.load, files):
        model = load_model(record.settings["model"]).starting_from(record.initial)
        about = record.exit, record.duration, pd.DataFrame([record.parameters])
        yield Fit("minimum_distance", model, *about, record.specification, record.estimated)


def of_posterior(files: Sequence[PathLike], count: int) -> Iterator[Fit]:
    """`files` has its record and its draws, if it is wanted."""
    if files and (record := PosteriorRecord.load(files[0])).converged:
        model = load_model(record.settings["model"]).starting_from(record.initial)
        draws = thinned(read_csv(files[1]), count)
        yield Fit("posterior", model, record.exit, record.duration, draws)


def of_average(
    files: Sequence[PathLike], members: Sequence[str], runs: Sequence[str], count: int
) -> Iterator[Fit]:
    """Each of the `members`, in the record's order, that has `runs` and has converged."""
    for record in map(AverageRecord.load, files):
        for name, row in zip(members, record.members, strict=True):
            if (own := [run for run in runs if member_of(run) == name]) and row.converged:
                model = load_model(row.model_file).starting_from(row.initial)
                draws = thinned(rows_of(pd.concat(map(read_csv, own)), OWN, "draws"), count)
                yield Fit("average", model, row.exit, record.duration, draws)


def _in_levels(twin: Model, batch: Floats, exit: Exit, fitted: Ints, longest: int) -> pd.DataFrame:
    """Each draw at its consistent spell nearest to the `fitted` one, which the spending keeps."""
    spells, system = single_spells(0 * fitted, fitted), nonlinear_system(twin, batch)
    baselines = Baselines(twin, batch, exit, spells, 1, longest, nonlinear=system)
    effects, at_bound = baselines.effects(_A_LITTLE, FORCED), baselines.equilibria.at_bound
    assert baselines.in_levels and effects.in_levels
    solved = {
        "nonlinear": effects.multipliers()["cumulative"][:, 0],
        "nonlinear_start": first_and_last(at_bound)[0],
        "nonlinear_duration": at_bound.sum(axis=1),
        "residual": np.maximum(baselines.in_levels.residuals, effects.in_levels.residuals),
    }
    table = pd.DataFrame(solved, dtype=float)
    table[~effects.solved] = np.nan
    return table.assign(failure=failures(effects, ""), reached=baselines.in_levels.reached)


def _solved(fit: Fit) -> tuple[LevelsRow, pd.DataFrame, list[Any]]:
    model, exit = fit.model, fit.exit
    batch = fit.draws[list(model.parameters)].to_numpy(float)
    fitted = np.broadcast_to(fit.draws.get("duration", fit.duration), len(batch)).astype(int)
    twin, columns, _, doubts = in_twin(model, batch)
    parts = (
        _in_levels(twin, columns[some], exit, fitted[some], int(fitted.max()) + _LONGER)
        for some in (slice(first, first + _CHUNK) for first in range(0, len(batch), _CHUNK))
    )
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "duration", fitted)
    table.insert(1, "linear", marginal_multipliers(model, batch, exit, fitted, 1)[0][:, 0])
    solved = table[table["failure"] == ""]
    changed = (solved["nonlinear_duration"] != solved["duration"]) | (solved["nonlinear_start"] > 0)
    row = LevelsRow(
        estimator=fit.estimator,
        specification=fit.specification,
        estimated=fit.estimated,
        model=model.name,
        twin=twin.name,
        exit=exit,
        draws=len(table),
        duration=int(np.quantile(fitted, 0.5, method="lower")),
        linear=interval(table["linear"]),
        unsolved=1 - len(solved) / len(table),
        failures=dict(Counter(filter(None, table["failure"]))),
        nonlinear=interval(solved["nonlinear"]) if len(solved) else UNKNOWN,
        nonlinear_duration=solved["nonlinear_duration"].quantile(0.5, "lower"),
        spell_changes=changed.mean(),
        largest_residual=solved["residual"].max(),
    )
    about = pd.DataFrame({key: getattr(row, key) for key in _KEYS}, table.index)
    parameters = pd.DataFrame(batch, columns=model.parameters)
    parameters = parameters.rename(columns={x: f"{x}_" for x in (*_KEYS, *table, "source")})
    return row, pd.concat([about, table, parameters], axis=1), doubts


def save_in_levels(folder: PathLike, fits: Sequence[Fit], survey: PathLike) -> LevelsRecord:
    """Write nonlinear.json, and nonlinear_draws.csv with a row for each draw."""
    results, source = list(map(_solved, fits)), SurveyRecord.load(survey).source
    tables = [table for _, table, _ in results] or [pd.DataFrame(columns=_KEYS)]
    write_csv(Path(folder, "nonlinear_draws.csv"), pd.concat(tables).assign(source=source))
    doubts = {each.values["model"]: each for *_, own in results for each in own}
    rows = [row for row, *_ in results]
    record = LevelsRecord(source=source, level=LEVEL, rows=rows, warnings=list(doubts.values()))
    record.save(Path(folder, "nonlinear.json"))
    return record
