"""Every panel here is synthetic. No file of JCER's was available."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.panel.gaps import panel_survey
from elbpeg.errors import InputError

TEMPLATES = Path(__file__).parents[3] / "examples" / "jcer"
QUARTERS = ["2008Q4", "2009Q1", "2009Q2", "2009Q3"]


@pytest.fixture
def answers():
    rng = np.random.default_rng(0)
    rows = [
        (f"synthetic-{who}", name, quarter, round(rng.normal(-2, 2), 2))
        for who in range(8)
        for name, quarters in (("output", QUARTERS), ("inflation", QUARTERS[1:]))
        for quarter in quarters
    ]
    return pd.DataFrame(rows, columns=["forecaster", "variable", "quarter", "value"])


@pytest.fixture
def read(tmp_path):
    def survey(content, panel=None, fred_folder=tmp_path, **changes):
        path = tmp_path / "synthetic.csv"
        raw = content if isinstance(content, bytes) else content.to_csv(index=False).encode()
        path.write_bytes(raw)
        settings = {
            "survey": "2009Q1",
            "trend": 1.3,
            "long_run_inflation": 0.98,
            "panel": {"path": str(path), "inflation": "year_on_year", **(panel or {})},
            "fred": {"output": "JPNRGDPEXP"},
        }
        data = DataSettings.check(settings | changes, "test")
        return panel_survey(data, fred_folder)

    return survey


def wide(answers, name):
    rows = answers[answers["variable"] == name]
    return rows.pivot(index="forecaster", columns="quarter", values="value")


def output_gaps(growth):
    """By logarithms, from 2008Q3."""
    excess = (np.log1p(growth / 100) - np.log(1.013)) / 4
    return 100 * np.expm1(excess.cumsum(axis=1)).iloc[:, 1:]


def test_each_forecasters_growth_is_cumulated_before_percentiles_are_taken(read, answers):
    inflation = 100 * ((1 + wide(answers, "inflation") / 100) ** 0.25 - 1.0098**0.25)
    each = np.hstack([output_gaps(wide(answers, "output")), inflation])
    survey = read(answers)
    expected = np.quantile(each, [0.5, 0.1, 0.9], axis=0, method="hazen").T
    np.testing.assert_allclose(survey.table[["median", "p10", "p90"]], expected)
    assert survey.table["quarter"].tolist() == 2 * QUARTERS[1:]
    assert (survey.source, survey.forecasters, survey.approximate) == ("synthetic panel", 8, False)


def test_the_inflation_rule_gives_a_plotted_value_from_a_round_forecast(read, answers):
    table = read(answers.assign(value=-1.2)).table
    assert table["median"].iloc[-1] == pytest.approx(-0.54546, abs=1e-5)  # Japan, 2009Q4


def test_growth_since_the_anchor_comes_from_fred_when_the_panel_lacks_it(read, answers, real_data):
    gdp = pd.read_csv(real_data / "fred" / "JPNRGDPEXP.csv", index_col=0)["JPNRGDPEXP"]
    growth = wide(answers, "output")
    growth["2008Q4"] = 100 * ((gdp["2008-10-01"] / gdp["2008-07-01"]) ** 4 - 1)
    later = answers[answers["quarter"] != "2008Q4"]
    survey = read(later, fred_folder=real_data / "fred")
    np.testing.assert_allclose(survey.table["median"][:3], output_gaps(growth).median())
    assert "from FRED's JPNRGDPEXP" in survey.notes[0]
    with pytest.raises(InputError, match=r"JPNRGDPEXP\.csv: is missing, .* output in 2008Q4"):
        read(later)


def test_levels_and_finished_gaps_give_what_growth_gives(read, answers):
    answers = answers[answers["variable"] == "output"]
    growth, expected = wide(answers, "output"), read(answers).table
    levels = (500 * ((1 + growth / 100) ** 0.25).cumprod(axis=1)).assign(**{"2008Q3": 500})
    for units, table in {"levels": levels, "gaps": output_gaps(growth)}.items():
        survey = read(table.assign(variable="output").reset_index(), {"units": units})
        pd.testing.assert_frame_equal(survey.table, expected)


def test_a_japanese_file_gives_the_clean_files_result(read, answers):
    names = {"output": "実質ＧＤＰ成長率", "inflation": "消費者物価"}
    digits = str.maketrans("-.0123456789", "▲．０１２３４５６７８９")
    lines = ["合成データ", "", "予測者,項目,予測期,予測値（％）"]
    for who, name, quarter, value in answers.itertuples(index=False):
        months = f"{3 * int(quarter[-1]) - 2}-{3 * int(quarter[-1])}"
        cells = (who, names[name], f"{quarter[:4]}年{months}月期", str(value).translate(digits))
        lines.append(",".join(cells))
    survey = read("\r\n".join([*lines, "（注）前期比年率"]).encode("cp932"))
    pd.testing.assert_frame_equal(survey.table, read(answers).table, check_exact=True)


def test_one_round_is_taken_from_a_file_of_several(read, answers):
    both = pd.concat([answers.assign(survey="2008Q4", value=1), answers.assign(survey="2009-02")])
    pd.testing.assert_frame_equal(read(both).table, read(answers).table)
    with pytest.raises(InputError, match="has no survey 2009Q2; it holds 2008Q4, 2009Q1"):
        read(both, survey="2009Q2")


def test_growth_after_a_skipped_quarter_is_left_out_and_counted(read, answers):
    survey = read(answers.drop(index=2))
    expected = output_gaps(wide(answers, "output"))["2009Q3"].iloc[1:].median()
    assert survey.table["median"][2] == pytest.approx(expected)
    assert "1 answers for output follow a skipped quarter, and are left out." in survey.notes


def test_a_thin_last_horizon_can_be_cut_off(read, answers):
    thin = answers[(answers["quarter"] != "2009Q3") | (answers["forecaster"] == "synthetic-0")]
    with pytest.raises(InputError, match=r"too few forecasters for 2009Q3: 1.*last_horizon: 1"):
        read(thin)
    assert read(thin, {"last_horizon": 1}).table["horizon"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: pd.concat([a, a[:1]]), "row 58: forecaster synthetic-0 gives output .* twice"),
        (lambda a: a[a["quarter"] != "2009Q2"], "output is missing horizon 1"),
        (lambda a: a[:28], "too few forecasters for 2009Q1: 4"),
        (lambda a: a.replace("inflation", "wages"), "row 6: unknown variable 'wages'"),
        (lambda a: a.replace("2009Q2", "spring"), "row 4: quarter: 'spring' is not a quarter"),
        (lambda a: a.replace("2009Q2", "2900Q2"), "row 4: 2900Q2 is more than 200 quarters"),
        (lambda a: a.replace("synthetic-0", ""), "row 2: the forecaster is empty"),
        (lambda a: a.replace("inflation", "rate"), "rate forecasts need 'floor'"),
        (lambda a: a.assign(value=520_000), "not growth in percent a year"),
        (lambda a: a.drop(columns="value"), "row 1: the header has no column 'value'"),
    ],
)
def test_a_broken_panel_gets_its_file_and_cause(read, answers, change, cause):
    with pytest.raises(InputError, match=rf"synthetic\.csv.*{cause}"):
        read(change(answers))


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_template_is_blank_and_reads_once_it_is_filled_in(read, layout):
    path = TEMPLATES / f"{layout}.csv"
    with pytest.raises(InputError, match="holds no answers"):
        read(path.read_bytes())
    header, *rows = csv.reader(path.read_text().splitlines())
    first = [[cell or "1.3" for cell in row[1:]] for row in rows if row[0] == "1"]
    filled = pd.DataFrame([[who, *row] for who in "abcde" for row in first], columns=header)
    survey = read(filled, long_run_inflation=1.3)
    np.testing.assert_allclose(survey.table["median"], np.zeros(18), atol=1e-10)
    assert survey.source == "licensed panel"


def test_levels_are_measured_from_the_median_anchor(read):
    levels = {"2008Q3": [500, 500, 500, 500, 900], "2009Q1": 490}
    panel = pd.DataFrame({"forecaster": list("abcde"), "variable": "output"} | levels)
    assert read(panel, {"units": "levels"}, trend=0).table["median"][0] == pytest.approx(-2)


def test_skipped_growth_before_the_survey_is_the_others_median(read, answers):
    growth = wide(answers, "output")
    growth.loc["synthetic-0", "2008Q4"] = growth["2008Q4"].iloc[1:].median()
    values = read(answers.drop(index=0)).answers.values[:, :3]
    np.testing.assert_allclose(values, output_gaps(growth))


def test_the_chosen_activity_leaves_the_other_out(read, answers):
    other = answers[answers["variable"] == "output"].assign(variable="consumption", value=1)
    table = read(pd.concat([answers, other]), activity="output").table
    pd.testing.assert_frame_equal(table, read(answers).table)
