from pathlib import Path

import pandas as pd
import pytest

from elbpeg.data.expectations import data_duration, read_expectations
from elbpeg.errors import InputError

PUBLISHED = Path(__file__).parents[2] / "data_raw" / "published"
HEADER = "variable,horizon,quarter,median,p10,p90\noutput,0,2009Q1,-1,-2,0\n"


@pytest.mark.parametrize("country", ["us", "japan"])
def test_the_published_summaries_read_as_pandas_reads_them(country):
    path = PUBLISHED / f"expectations_{country}.csv"
    pd.testing.assert_frame_equal(read_expectations(path), pd.read_csv(path))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("output,0,2009Q1,-1,-2,0", r"output at horizon 0 is given twice \(see row 2\)"),
        ("output,2,2009Q3,-1,-2,0", "horizon 1 is missing"),
        ("output,1,2009Q2,-1,0,-2", "percentiles are out of order"),
        ("output,1,2009Q2,#N/A,-2,0", "the median is missing"),
        ("output,1,2009Q3,-1,-2,0", "dated 2009Q3, but row 2 makes it 2009Q2"),
        ("output,0.5,2009Q2,-1,-2,0", "not a whole number"),
        ("output,1,2009Q2,8000,7000,9000", "not a gap in percent"),
        ("inflaton,0,2009Q1,-1,-2,0", "unknown variable 'inflaton'. Did you mean 'inflation'"),
        ("rate,0,2009Q1,-1,-2,0", "cannot be negative"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    (path := tmp_path / "mine.csv").write_text(HEADER + row)
    with pytest.raises(InputError, match=rf"mine\.csv, row 3: .*{cause}"):
        read_expectations(path)


def test_quarters_alone_give_the_horizons_and_a_model_names_its_own_variables(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("quarter,variable,median\n2010Q1,INVESTMENT,-3\n2009Q4,Investment,-5\n")
    table = read_expectations(path, variables=["investment"])
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["investment", 0, "2009Q4", -5],
        ["investment", 1, "2010Q1", -3],
    ]


def rates(*medians):
    return pd.DataFrame({"variable": "rate", "horizon": range(len(medians)), "median": medians})


def test_the_duration_is_the_leading_run_of_zero_rates_unless_it_is_given():
    assert data_duration(read_expectations(PUBLISHED / "expectations_us.csv"), None, "us") == 4
    assert data_duration(rates(0, 0, 0.1, 0), None, "x") == 2
    assert data_duration(rates(), 9, "x") == 9


@pytest.mark.parametrize(
    ("table", "cause"),
    [(rates(), "no rate forecasts"), (rates(0, 0), "end is open"), (rates(0.1, 0), "no spell")],
)
def test_a_spell_that_the_forecasts_do_not_show_is_asked_for(table, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}.*Give the duration"):
        data_duration(table, None, "here")
