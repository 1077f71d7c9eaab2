from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from elbpeg.data.load import load_survey
from elbpeg.data.outcomes.realized import measure, realized
from elbpeg.data.settings import DataSettings, ShareSettings
from elbpeg.data.sources.fred.series import consumption_share, read_series
from elbpeg.data.sources.panel.gaps import panel_survey
from elbpeg.data.survey import Baseline
from elbpeg.errors import InputError

PUBLISHED = Path(__file__).parents[3] / "data_raw" / "published"
US = DataSettings(
    summary={
        "file": str(PUBLISHED / "expectations_us.csv"),
        "forecasters": 43,
        "annual_horizon": 5,
        "trend": 2.56,
        "long_run_inflation": 2.4,
        "floor": 0.1,  # lower than the paper's, so that some outcomes are above it
    },
    fred={"consumption": "PCECC96", "prices": "CPIAUCSL", "rate": "TB3MS"},
)


@pytest.fixture
def quarterly(real_data):
    def read(name):
        series = pd.read_csv(real_data / "fred" / f"{name}.csv", index_col=0, parse_dates=True)
        return series.iloc[:, 0].resample("QS").mean().to_period("Q")

    return read


def test_the_consumption_share_of_2008(real_data, quarterly):
    private, public = (quarterly(name)["2008"].sum() for name in ("PCEC", "GCE"))
    share, source = consumption_share(ShareSettings(), real_data / "fred")
    assert share == pytest.approx(private / (private + public))
    assert (round(share, 2), source) == (0.77, "FRED, PCEC / (PCEC + GCE) in 2008")
    with pytest.raises(InputError, match=r"PCEC\.csv: has no positive level for 1950Q1"):
        consumption_share(ShareSettings(year=1950), real_data / "fred")


def test_without_its_files_there_is_no_share(tmp_path):
    assert consumption_share(ShareSettings(), tmp_path) == (None, "no FRED file for PCEC and GCE")


def test_months_are_averaged_over_whole_quarters_only(tmp_path):
    values = [1, 2, 6, 4, ".", 4, 9]
    lines = [f"2009-{month + 1:02}-01,{value}" for month, value in enumerate(values)]
    (path := tmp_path / "X.csv").write_text("\n".join(["DATE,X", *lines]))
    assert read_series(path, "X").values == {4 * 2009: 3}
    path.write_text("DATE,X\n2009-01-01,1\n2009-01-02,1\n")
    with pytest.raises(InputError, match="row 3: 2009-01 is given twice"):
        read_series(path, "X")


def test_us_outcomes_are_in_the_units_of_the_forecasts(real_data, quarterly):
    def six_points(series):
        return np.r_[series["2009Q1":"2010Q1"], series["2010"].mean()]

    level, prices = quarterly("PCECC96"), quarterly("CPIAUCSL")
    potential = level["2008Q3"] * 1.0256 ** (np.arange(2, 8) / 4)
    quarters = ((prices / prices.shift()) ** 4)["2009Q1":"2010Q1"]
    inflation = 100 * (np.r_[quarters, prices["2010Q4"] / prices["2009Q4"]] - 1)
    expected = np.r_[
        100 * (six_points(level) / potential - 1),
        (inflation - 2.4) / 4,
        np.maximum(six_points(quarterly("TB3MS")) - 0.1, 0),
    ]
    table, notes = realized(survey := load_survey(US), US, real_data / "fred")
    np.testing.assert_allclose(table["realized"], expected)
    pd.testing.assert_frame_equal(table.iloc[:, :3], survey.table.iloc[:, :3])
    assert not notes


def test_year_on_year_forecasts_get_year_on_year_outcomes(real_data, quarterly):
    japan = DataSettings(
        survey="2009Q1",
        panel={"path": "absent", "inflation": "year_on_year"},
        summary={
            "file": str(PUBLISHED / "expectations_japan.csv"),
            "forecasters": 36,
            "long_run_inflation": 0.98,
        },
        fred={"prices": "JPNCPIALLMINMEI"},
    )
    prices = quarterly("JPNCPIALLMINMEI")
    expected = 100 * ((prices / prices.shift(4))["2009Q1":"2011Q1"] ** 0.25 - 1.0098**0.25)
    table, _ = realized(load_survey(japan), japan, real_data / "fred")
    np.testing.assert_allclose(table["realized"], expected)


def test_forecasts_that_come_true_are_measured_since_the_anchor_as_outcomes_are(
    real_data, quarterly, tmp_path
):
    prices = quarterly("JPNCPIALLMINMEI")
    true = 100 * (prices / prices.shift(4) - 1)["2009Q1":"2009Q4"]
    panel = pd.DataFrame(
        {"forecaster": list("abcde"), "variable": "CPI"} | true.rename(str).to_dict()
    )
    panel.to_csv(path := tmp_path / "panel.csv", index=False)
    japan = DataSettings(
        survey="2009Q1",
        long_run_inflation=0.98,
        panel={"path": str(path), "inflation": "since_anchor"},
        fred={"prices": "JPNCPIALLMINMEI"},
    )
    survey = panel_survey(japan, real_data / "fred")
    rates = 100 * ((survey.table["median"] / 100 + 1.0098**0.25) ** 4 - 1)
    np.testing.assert_allclose(rates, [-3.85, -2.58, *true.iloc[2:]], atol=0.005)
    outcomes, _ = realized(survey, japan, real_data / "fred")
    np.testing.assert_allclose(outcomes["realized"], survey.table["median"])
    assert "all items, not core; ends in 2021" in measure("inflation", japan)


def test_a_yearly_series_is_not_taken_for_first_quarters(tmp_path):
    (path := tmp_path / "X.csv").write_text("DATE,X\n2008-01-01,1\n2009-01-01,1\n2010-01-01,1\n")
    with pytest.raises(InputError, match="has one value in 4 quarters"):
        read_series(path, "X")


def test_growth_rates_under_the_name_of_levels_are_refused(tmp_path):
    (tmp_path / "PCECC96.csv").write_text("date,value\n2008-07-01,2.1\n2008-10-01,0.8\n")
    with pytest.raises(InputError, match=r"goes to 0\.8 in 2008Q4.* levels are needed"):
        realized(load_survey(US), US, tmp_path)


def test_outcomes_that_cannot_be_had_are_left_out_and_named(tmp_path):
    survey = load_survey(US)
    assert realized(survey, US, tmp_path)[0].empty
    (tmp_path / "TB3MS.csv").write_text("DATE,TB3MS\n2009-01-01,0.6\n")
    table, notes = realized(survey, US, tmp_path)
    assert table.to_numpy().tolist() == [["rate", 0, "2009Q1", 0.5]]
    assert len(notes) == 5 and "rate in 2009Q2" in notes[0]
    table, notes = realized(replace(survey, baseline=Baseline()), US, tmp_path)
    assert table.empty and "do not say how its gap was made" in notes[0]
