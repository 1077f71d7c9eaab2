"""A variable's median forecasts in many rounds of the SPF."""

from pathlib import Path

import pandas as pd

from elbpeg.data.formats.quarters import label
from elbpeg.data.sources.spf.files import read_rounds
from elbpeg.errors import InputError

_COLUMNS = range(1, 7)
_MOST_GROWTH = 1.5
"""No median level lies this factor away from the same survey's first."""


def median_levels(path: Path, variable: str, surveys: range) -> pd.DataFrame:
    """One row a survey. Column 1 is the quarter before it, and column 6 is four quarters after."""
    table, rounds = read_rounds(path, variable, individual=False)
    names = [f"{variable}{k}".lower() for k in _COLUMNS]
    table.require(*names)
    levels = []
    for survey in surveys:
        if survey not in rounds:
            raise InputError(
                f"{table.place}: has no survey {label(survey)}, and every one from "
                f"{label(surveys[0])} to {label(surveys[-1])} is needed."
            )
        row, *others = rounds[survey]
        if others:
            raise table.error(others[0], f"the survey {label(survey)} is given twice")
        levels.append(values := [table.number(row, name) for name in names])
        for name, value in zip(map(str.upper, names), values, strict=True):
            if not value > 0:
                raise table.error(row, f"{name} has no positive median for {label(survey)}")
            if not 1 / _MOST_GROWTH < value / values[0] < _MOST_GROWTH:
                cause = f"{name} is {value:g} and {variable}1 is {values[0]:g}"
                raise table.error(row, f"{cause}, which cannot be levels of one survey")
    return pd.DataFrame(levels, index=surveys, columns=_COLUMNS)
