from pathlib import Path

import pandas as pd
import pytest

from elbpeg.data.targets.expectations import check_expectations, read_expectations
from elbpeg.data.targets.spell import Spell, data_spell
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
    cause = cause.replace("row 2", "row 0")
    with pytest.raises(InputError, match=f"^expectations, row 1: .*{cause}"):
        check_expectations(pd.read_csv(path))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.iloc[::-1, ::-1].rename(columns=str.upper),
        lambda table: table.set_index(["variable", "horizon"]),
        lambda table: table.set_index("quarter", drop=False).convert_dtypes(),
        lambda table: table.astype({"variable": "category", "horizon": float, "median": str}),
        lambda table: table.assign(quarter=pd.PeriodIndex(table["quarter"], freq="Q")),
        lambda table: table.drop(columns="horizon"),
        lambda table: table.assign(quarter=pd.PeriodIndex(table["quarter"], freq="Q").end_time),
        lambda table: table.reindex(range(-1, 20)),
    ],
)
def test_a_dataframe_gives_what_its_file_gives_and_is_left_as_it_was(change):
    path = PUBLISHED / "expectations_us.csv"
    given = change(pd.read_csv(path))
    before = given.copy()
    pd.testing.assert_frame_equal(check_expectations(given), read_expectations(path))
    pd.testing.assert_frame_equal(given, before)


def test_a_dataframe_needs_no_quarters_or_percentiles_and_may_name_a_models_variables():
    given = pd.DataFrame({"variable": "Investment", "horizon": [1, 0], "median": [-1.234, -5]})
    table = check_expectations(given, ["investment"])
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["investment", 0, "", -5],
        ["investment", 1, "", -1.234],
    ]
    assert table[["p10", "p90"]].isna().all(axis=None)
    pd.testing.assert_frame_equal(check_expectations(table, ["investment"]), table)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.drop(columns="median"), "the header has no column 'median'"),
        (lambda table: table.drop(columns=["horizon", "quarter"]), "no column 'horizon'"),
        (lambda table: table.assign(Median=0), "the column 'median' is given twice"),
        (lambda table: table.iloc[:0], "has no rows"),
    ],
)
def test_a_dataframe_of_the_wrong_shape_is_refused(change, cause):
    with pytest.raises(InputError, match=f"^expectations: .*{cause}"):
        check_expectations(change(pd.read_csv(PUBLISHED / "expectations_us.csv")))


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


def test_the_duration_is_the_leading_run_of_zero_rates_or_at_least_that():
    assert data_spell(read_expectations(PUBLISHED / "expectations_us.csv"), "us") == Spell(4)
    assert data_spell(rates(0, 0, 0.1, 0), "x") == Spell(2)
    assert data_spell(rates(0, 0), "x") == Spell(2, at_least=True)


@pytest.mark.parametrize(
    ("table", "cause"),
    [(rates(), "no rate forecasts"), (rates(0.1, 0), "no spell")],
)
def test_a_spell_that_the_forecasts_do_not_show_is_asked_for(table, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}.*Give the duration"):
        data_spell(table, "here")
