"""The impact multiplier of a fit's draws in its twin in levels, beside the linear one."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.levels import in_twin, nonlinear_system
from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import Baselines, marginal_multipliers
from elbpeg.analysis.scenarios.spending import Policy, Spending
from elbpeg.arrays import Floats, Ints
from elbpeg.findings import Finding
from elbpeg.inference.posterior.combine import UNKNOWN, interval
from elbpeg.inference.scenarios.draws import failures
from elbpeg.results.nonlinear import Estimator, LevelsRow
from elbpeg.schema import Exit
from elbpeg.solver.linear.kernels.entries import FORCED
from elbpeg.solver.linear.scenarios import first_and_last, single_spells

_A_LITTLE = Policy(Spending((1e-4,), "shock", decays=True))
"""The paper's multiplier is marginal. This much spending gives it to about five digits."""

_LONGER = 20
"""A spell in levels may be longer than the longest fitted one by so many quarters."""

_CHUNK = 100
"""So many draws at a time keep their trial paths in memory."""

KEYS = ("estimator", "specification", "model", "exit")


class Fit(NamedTuple):
    """Without a column `duration`, all of the `draws` have this one."""

    estimator: Estimator
    model: Model
    exit: Exit
    duration: int
    draws: pd.DataFrame
    specification: str = ""
    estimated: bool = True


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


def solved_in_levels(fit: Fit) -> tuple[LevelsRow, pd.DataFrame, list[Finding]]:
    """The summary, a row for each draw, and any doubt about the twin."""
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
    about = pd.DataFrame({key: getattr(row, key) for key in KEYS}, table.index)
    parameters = pd.DataFrame(batch, columns=model.parameters)
    parameters = parameters.rename(columns={x: f"{x}_" for x in (*KEYS, *table, "source")})
    return row, pd.concat([about, table, parameters], axis=1), doubts
