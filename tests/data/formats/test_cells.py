import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from elbpeg.data.formats.numbers import marks_used, parse_number
from elbpeg.data.formats.quarters import date_order, label, parse_quarter


def number(cell, *others):
    return parse_number(cell, lambda: marks_used([cell, *others]))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("▲１．５", -1.5),
        ("△ 0.3", -0.3),
        ("(2.5)", -2.5),
        ("+1,5 %", 1.5),
        ("1 234,5", 1234.5),
        ("1.234.567", 1234567),
        ("8'275.2", 8275.2),
        ("1e-4", 0.0001),
        ("0,125", 0.125),
        ("1.234", 1.234),
    ],
)
def test_numbers(cell, value):
    assert number(cell) == value


def test_the_rest_of_the_file_settles_what_one_number_cannot():
    assert number("1,234", "0,5") == 1.234
    assert number("1,234", "5,678.9") == 1234
    with pytest.raises(ValueError, match="decimals or thousands"):
        number("1.234", "0,5")


@pytest.mark.parametrize("cell", ["", "#N/A", ".", "NaN", "n.a.", "－"])
def test_missing_numbers(cell):
    assert math.isnan(number(cell))


@pytest.mark.parametrize("cell", ["inf", "1_000", "1.2.3", "--1", "#DIV/0!", True, date.min])
def test_what_is_not_a_number(cell):
    with pytest.raises(ValueError, match="not a"):
        number(cell)


@pytest.mark.parametrize(
    "cell",
    ["2009q2", "2Q2009", "２００９年４～６月期", "2009年第2四半期", "2009/4-6", "Apr 2009", 39904],
)
def test_quarters(cell):
    assert label(parse_quarter(cell)) == "2009Q2"


@pytest.mark.parametrize("cell", ["2009Q5", "2009", "2009.1", "2009年2-4月期", "2009-02-30", ""])
def test_what_is_not_a_quarter(cell):
    with pytest.raises(ValueError, match="not a quarter"):
        parse_quarter(cell)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"])
def test_a_column_of_dates_lies_in_the_quarters_that_pandas_gives(form):
    offsets = np.random.default_rng(0).integers(20_000, size=200).tolist()
    days = [date(1970, 1, 1) + timedelta(offset) for offset in offsets]
    cells = [day.strftime(form) for day in days]
    order = date_order(cells)
    read = [label(parse_quarter(cell, order)) for cell in cells]
    assert read == [str(pd.Period(day, "Q")) for day in days]
