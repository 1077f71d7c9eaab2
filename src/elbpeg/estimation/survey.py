"""The forecasts that a public function is given, as a survey."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.solution import check_count
from elbpeg.data.settings import MIN_FORECASTERS
from elbpeg.data.survey import Survey, counted_note
from elbpeg.data.targets.expectations import VARIABLES, check_expectations, read_expectations
from elbpeg.errors import InputError
from elbpeg.files import PathLike

FORECASTERS = 40
"""About as many as answer the SPF or the ESP Forecast."""


def as_survey(
    expectations: PathLike | pd.DataFrame | Survey,
    model: Model | Sequence[Model],
    forecasters: int | None = None,
    *,
    noise: bool = False,
) -> Survey:
    """`noise` is for a method that needs the medians' sampling noise, and so `forecasters`."""
    if isinstance(expectations, str | os.PathLike) and Path(expectations, "survey.json").is_file():
        expectations = Survey.load(expectations)
    if isinstance(expectations, Survey):
        if forecasters not in (None, expectations.forecasters):
            raise InputError(
                f"forecasters: the {expectations.source} has {expectations.forecasters}, "
                f"not {forecasters}. Leave it out."
            )
        return expectations

    models = [model] if isinstance(model, Model) else model
    variables = dict.fromkeys((*VARIABLES, *(name for each in models for name in each.observables)))
    if isinstance(expectations, pd.DataFrame):
        table, source = check_expectations(expectations, variables), "the given table"
    else:
        table, source = read_expectations(expectations, variables), str(expectations)
    if not noise:
        return Survey(table, source, 0)
    if "forecasters" in table:
        if forecasters is not None:
            raise InputError(f"forecasters: {source} has a column of them. Leave it out.")
        return Survey(table, source, int(table["forecasters"].max()), (counted_note(table),))
    count = FORECASTERS if forecasters is None else forecasters
    count = check_count("forecasters", count, MIN_FORECASTERS)
    notes = [f"The sampling noise is approximate: {count} forecasters simulated from percentiles."]
    if forecasters is None:
        notes.append(f"The number of forecasters was not given, so it is taken to be {count}.")
    return Survey(table, source, count, tuple(notes))
