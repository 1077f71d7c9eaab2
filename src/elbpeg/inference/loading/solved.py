"""What a model gives at one set of parameters. Solving again takes no longer than reading."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.analysis.irf import ImpulseResponse
from elbpeg.analysis.model import Model, ModelSource
from elbpeg.analysis.multipliers import Multipliers, multipliers
from elbpeg.analysis.scenarios.api import announce
from elbpeg.analysis.scenarios.result import Scenario
from elbpeg.analysis.scenarios.spending import Policy, Spending
from elbpeg.analysis.solution import Solution, solve
from elbpeg.files import read_csv
from elbpeg.findings import collected_doubts
from elbpeg.inference.loading.checks import check_numbers, checked_table, stored_model
from elbpeg.results.scenarios import ScenarioRecord
from elbpeg.results.solved import ImpulseRecord, MultipliersRecord, PathRecord, SolutionRecord


def _check_table(file: Path, model: Model, computed: pd.DataFrame, stored: pd.DataFrame) -> None:
    numbers = stored.select_dtypes("number")
    for name, column in computed.select_dtypes("number").items():
        same_shape = name in numbers and len(numbers) == len(column)
        check_numbers(file, model, column, numbers[name] if same_shape else float("inf"))


def _solved(
    file: Path, record: PathRecord, given: ModelSource | None, horizon: int, forced: bool
) -> Solution:
    model = stored_model(file, record.model_file, given, record.parameters)
    options = record.model_dump(include={"exit", "max_duration", "initial"})
    options |= record.model_dump(include={"duration", "start"}) if forced else {}
    options["nonlinear"] = record.residual is not None
    with collected_doubts():  # the result has them too
        solution = solve(record.parameters, model=model, horizon=horizon, **options)
    ranges = (np.where(np.isnan(ends), [-np.inf, np.inf], ends) for ends in record.size_ranges)
    return replace(solution, size_ranges=tuple((float(a), float(b)) for a, b in ranges))


def load_solution(file: Path, given: ModelSource | None) -> Solution:
    record, table = SolutionRecord.load(file), read_csv(file.with_suffix(".csv"))
    solution = _solved(file, record, given, len(table), record.forced)
    _check_table(file, solution.model, solution.path, table)
    return solution


def load_scenario(file: Path, given: ModelSource | None) -> Scenario:
    record, table = ScenarioRecord.load(file), read_csv(file.with_suffix(".csv"))
    baseline = _solved(file, record, given, len(table), forced=True)
    spending = Spending(**record.spending) if record.spending else None
    policy, notes = Policy(spending, record.guidance, record.hold_rate), record.baseline_notes
    scenario = announce(baseline, policy, record.max_duration, record.normal_times)
    _check_table(file, baseline.model, scenario.table, table)
    return replace(scenario, table=table, notes=[*notes, *scenario.notes], _baseline_notes=notes)


def load_multipliers(file: Path, given: ModelSource | None) -> Multipliers:
    record, table = MultipliersRecord.load(file), read_csv(file.with_suffix(".csv"))
    model = stored_model(file, record.model_file, given, record.parameters)
    with collected_doubts():
        spells = record.model_dump(include={"start", "max_duration"})
        result = multipliers(record.parameters, model=model, **spells)
    _check_table(file, model, result.table, table)
    return result


def load_impulse_response(file: Path, _: ModelSource | None) -> ImpulseResponse:
    """Its model may be a bare Dynare file, and is not needed."""
    record = ImpulseRecord.load(file)
    table = checked_table(file.with_suffix(".csv"), record.variables)
    return ImpulseResponse(record.shock, table, tuple(record.notes))
