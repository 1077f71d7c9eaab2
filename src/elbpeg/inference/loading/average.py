"""An average. Its draws hold their multipliers, so its models are read only for a scenario."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model, ModelSource, several
from elbpeg.analysis.scenarios.effects import marginal_multipliers
from elbpeg.errors import InputError
from elbpeg.inference.average.mixture import intervals
from elbpeg.inference.average.result import Average, as_average
from elbpeg.inference.loading.checks import altered, check_numbers, checked_table, stored_model
from elbpeg.results.average import QUANTITIES, AverageRecord, Multipliers

_CHECKED = 200
"""So many of each member's draws must give their stored multipliers."""


def load_average(file: Path, given: ModelSource | Sequence[ModelSource] | None) -> Average:
    record, draws, by_exit = AverageRecord.load(file), pd.DataFrame(), pd.DataFrame()
    beside = [file.with_name(f"average_{name}.csv") for name in ("draws", "exit_draws")]
    if file.name == "average.json" and beside[0].is_file() and record.converged:
        draws, by_exit = (_draws(each, record) for each in beside)
        _check_summary(beside[0], draws, record)
        for row in record.sensitivity:
            if row.variant == "exit_alone" and not row.failure:
                _check_summary(beside[1], by_exit[by_exit["exit"] == row.setting], row)
        if len(draws) != record.diagnostics.draws:
            raise altered(beside[0])
    models = partial(_models, file.absolute(), record, pd.concat([by_exit, draws]), given)
    return as_average(record, draws, by_exit, models)


def _check_summary(file: Path, draws: pd.DataFrame, summary: Multipliers) -> None:
    stored = [getattr(summary, name) for name in QUANTITIES]
    if not np.allclose(list(intervals(draws).values()), stored, rtol=1e-12, equal_nan=True):
        raise altered(file)


def _draws(file: Path, record: AverageRecord) -> pd.DataFrame:
    draws = checked_table(file, [*QUANTITIES, "chain", "draw", "duration"])
    if not {"model", "exit"} <= set(draws):
        raise altered(file)
    draws = draws.astype({"model": str})
    members = {(row.model, row.exit) for row in record.members}
    if not set(zip(draws["model"], draws["exit"], strict=True)) <= members:
        raise altered(file)
    return draws


def _models(
    file: Path,
    record: AverageRecord,
    draws: pd.DataFrame,
    given: ModelSource | Sequence[ModelSource] | None,
) -> dict[str, Model]:
    places = {row.model: row.model_file for row in record.members}
    sources = [None] * len(places) if given is None else several(given)
    if len(sources) != len(places):
        raise InputError(
            f"{file}: model: needs one for each of {', '.join(places)}, in that order."
        )
    given_as, models = dict(zip(places, sources, strict=True)), dict[str, Model]()
    for row in record.members:
        own = draws[(draws["model"] == row.model) & (draws["exit"] == row.exit)].head(_CHECKED)
        if own.empty:
            continue
        names = [*row.parameters, *row.held, *record.settings.get("tie", ())]
        names = [name for name in names if name in own and own[name].notna().all()]
        source = models.get(row.model, given_as[row.model])
        model = models[row.model] = stored_model(file, row.model_file, source, names)
        batch, spells = own[list(model.parameters)].to_numpy(float), own["duration"].to_numpy(int)
        at_bound, _ = marginal_multipliers(model, batch, row.exit, spells, 1)
        check_numbers(file, model, at_bound[:, 0], own["output_multiplier"])
    return models
