"""Gaps from the CBO's potential or a user's own, and the warning about the paper's anchor."""

import io
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import euro
from elbpeg import gaps
from elbpeg.cli import main
from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.panel.gaps import panel_survey
from elbpeg.data.targets.spell import Spell, shown_spell
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.estimation.survey import as_survey
from elbpeg.findings import of_kind
from elbpeg.findings.data import anchor_not_at_potential, slump_too_deep

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.DoubtfulInputWarning")
NUMBERS = ["median", "p10", "p90"]
LAST_QUARTER = {"2010Q3": -3.5000, "2012Q1": -2.8968, "2020Q3": -9.4715}
EURO_POTENTIAL = {q: euro.LEVELS[q] / np.exp(euro.output_gap(q) / 100) for q in euro.QUARTERS}


def us_series(real_data, name):
    table = pd.read_csv(real_data / "fred" / f"{name}.csv")
    return dict(zip(map(parse_quarter, table.iloc[:, 0]), table[name], strict=True))


def written(path, values):
    path.parent.mkdir(exist_ok=True)
    rows = (f"{label(quarter)},{value:.12g}\n" for quarter, value in values.items())
    path.write_text("".join(["quarter,value\n", *rows]))
    return path


@pytest.mark.parametrize("survey", LAST_QUARTER)
def test_the_command_prints_the_reference_and_it_reads_back_whole(
    real_data, survey, capsys, tmp_path
):
    folders = ["--spf", str(real_data / "spf"), "--fred", str(real_data / "fred")]
    assert main(["gaps", *folders, "--survey", survey, "--potential", "cbo"]) == 0
    out, err = capsys.readouterr()
    assert "today's estimates, not what the forecasters saw" in err
    assert (slump_too_deep() in err) == (survey == "2020Q3")
    table = pd.read_csv(io.StringIO(out), dtype={"target": str})
    before = table["target"] == label(parse_quarter(survey) - 1)
    outcomes = table[before].set_index("variable")["median"].to_dict()
    assert outcomes["output"] == approx(LAST_QUARTER[survey], abs=1e-4)

    (tmp_path / "gaps.csv").write_text(out)
    direct = gaps(real_data / "spf", survey, potential="cbo")
    again = as_survey(tmp_path / "gaps.csv", [])
    assert again.outcomes == approx(direct.outcomes) and direct.outcomes == approx(outcomes)
    assert again.table[NUMBERS].to_numpy() == approx(direct.table[NUMBERS].to_numpy())
    assert shown_spell(again.table) == shown_spell(direct.table)

    if not (file := real_data.parent / "reference" / "spf_cbo_targets.csv").is_file():
        pytest.skip(f"no reference values in {file}")
    expected = pd.read_csv(file, dtype={"target": str}).query("survey == @survey")
    pd.testing.assert_frame_equal(
        table.loc[~before, expected.columns],
        expected.reset_index(drop=True),
        check_dtype=False,
        rtol=0,
        atol=1e-6,
    )


def test_the_yearly_rates_are_left_to_decide_a_spell_that_the_quarters_do_not_end(real_data):
    def spell(survey):
        return shown_spell(gaps(real_data / "spf", survey, potential="cbo").table)

    assert spell("2010Q3") == Spell(4)
    assert spell("2012Q1") == spell("2013Q2") == Spell(5, at_least=True)
    assert spell("2018Q1") == Spell(0)


def test_a_users_potential_moves_each_gap_by_its_own_change(real_data, tmp_path):
    cbo, survey = us_series(real_data, "GDPPOT"), parse_quarter("2010Q3")
    higher = {q: x * np.exp(0.01 + 0.002 * max(q - survey + 1, 0)) for q, x in cbo.items()}
    written(tmp_path / "vintages" / "2010Q3.csv", higher)
    usual = gaps(real_data / "spf", "2010Q3", potential="cbo")
    for place in (tmp_path / "vintages", tmp_path / "vintages" / "2010Q3.csv"):
        own = gaps(real_data / "spf", "2010Q3", potential=place)
        change = (own.table["median"] - usual.table["median"]).to_numpy()
        assert change[:5] == approx([-1.2, -1.4, -1.6, -1.8, -2.0]) and not change[5:].any()
        assert own.outcomes["output"] == approx(usual.outcomes["output"] - 1)
        assert "GDP is today's estimate" in own.notes[0] and "CBO" not in own.notes[0]
    with pytest.raises(InputError, match=r"vintages.2010Q4\.csv"):
        gaps(real_data / "spf", "2010Q4", potential=tmp_path / "vintages")


def test_a_real_time_pair_may_be_in_any_base_year(real_data, tmp_path):
    old = {
        key: written(
            tmp_path / f"{key}.csv", {q: 0.8 * x for q, x in us_series(real_data, name).items()}
        )
        for key, name in (("potential", "GDPPOT"), ("gdp", "GDPC1"))
    }
    own = gaps(real_data / "spf", "2012Q1", fred=tmp_path / "absent", **old)
    usual = gaps(real_data / "spf", "2012Q1", potential="cbo")
    assert own.table[NUMBERS].to_numpy() == approx(usual.table[NUMBERS].to_numpy())
    assert "today's" not in own.notes[0]


@pytest.mark.parametrize("factor", [0.92, 1.06, 1000])
def test_freds_series_in_two_base_years_are_refused(real_data, tmp_path, factor):
    shutil.copy(real_data / "fred" / "GDPC1.csv", tmp_path)
    values = {q: factor * x for q, x in us_series(real_data, "GDPPOT").items()}
    (tmp_path / "GDPPOT.csv").write_text(euro.series_text("GDPPOT", values))
    message = r"GDPC1.csv and .*GDPPOT.csv: seem to be in different base years.*Download both again"
    with pytest.raises(InputError, match=message):
        gaps(real_data / "spf", "2010Q3", potential="cbo", fred=tmp_path)


def test_what_is_lacking_is_named_with_what_to_use_instead(real_data, tmp_path):
    spf, end = real_data / "spf", parse_quarter("2011Q2")
    short = {q: x for q, x in us_series(real_data, "GDPPOT").items() if q <= end}
    with pytest.raises(InputError, match=r"short.csv: ends in 2011Q2, .* 2011Q3\. Save a newer"):
        gaps(spf, "2010Q3", potential=written(tmp_path / "short.csv", short))
    with pytest.raises(InputError, match=r"CPI10.* 1985Q2.* give long_run_inflation"):
        gaps(spf, "1985Q2", potential="cbo")
    assert len(gaps(spf, "1985Q2", potential="cbo", long_run_inflation=4).table) == 16
    with pytest.raises(InputError, match=r"CPI.* 1975Q1.* Choose another round"):
        gaps(spf, "1975Q1", potential="cbo", long_run_inflation=4)
    with pytest.raises(InputError, match="takes no 'anchor: 2008Q3'"):
        gaps(spf, "2010Q3", potential="cbo", anchor="2008Q3")


@pytest.mark.parametrize(
    "survey, anchor, causes",
    [
        ("2009Q1", None, []),
        ("2010Q3", "2008Q3", []),
        ("2006Q1", None, []),
        ("2010Q3", None, ["below the CBO's potential", "already at the bound"]),
        ("1992Q2", None, ["below the CBO's potential"]),
        ("2015Q4", None, ["already at the bound"]),
    ],
)
def test_the_anchor_warns_if_it_was_far_from_potential_or_at_the_bound(
    real_data, survey, anchor, causes
):
    with warnings.catch_warnings(record=True, action="always") as issued:
        made = gaps(real_data / "spf", survey, anchor=anchor)
    found = of_kind(made.warnings, anchor_not_at_potential)
    assert [x.message.args[0] for x in issued if x.category is DoubtfulInputWarning] == found
    text = " ".join(found)
    assert [x for x in ("below the CBO's potential", "already at the bound") if x in text] == causes
    assert ("--potential cbo" in text) == bool(causes)


def test_the_ecbs_gaps_from_the_true_potential_are_the_true_gaps(tmp_path):
    ecb = euro.save(tmp_path)
    usual = gaps(ecb=ecb, survey="2009Q3")
    own = gaps(ecb=ecb, survey="2009Q3", potential=written(tmp_path / "p.csv", EURO_POTENTIAL))
    assert own.table[NUMBERS].to_numpy() == approx(usual.table[NUMBERS].to_numpy(), abs=1e-7)
    higher = written(tmp_path / "p.csv", {q: x * np.exp(0.01) for q, x in EURO_POTENTIAL.items()})
    own = gaps(ecb=ecb, survey="2009Q3", potential=higher)
    assert own.outcomes["output"] == approx(euro.output_gap(euro.SURVEY - 1) - 1)
    for row in own.table.query("variable == 'output'").itertuples():
        terms = [map(float, term.split(":")) for term in row.weights.split()]
        true = sum(weight * (euro.output_gap(euro.SURVEY + n) - 1) for n, weight in terms)
        assert row.median == approx(true, abs=0.02)  # a year's growth is not quite log-linear
    with pytest.raises(InputError, match="the CBO's potential is that of US GDP"):
        gaps(ecb=ecb, survey="2009Q3", potential="cbo")


def test_a_panels_growth_is_measured_from_its_countrys_potential(tmp_path):
    quarters = range(euro.SURVEY - 1, euro.SURVEY + 4)
    rows = [
        (who, "output", label(q), 100 * ((euro.LEVELS[q] / euro.LEVELS[q - 1]) ** 4 - 1))
        for who in range(6)
        for q in quarters
    ]
    columns = ["forecaster", "variable", "quarter", "value"]
    rows += [(who, "inflation", label(q), 1 + who / 10) for who in range(6) for q in quarters[1:]]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "panel.csv", index=False)
    higher = {q: x * np.exp(0.01) for q, x in EURO_POTENTIAL.items()}
    settings = {
        "survey": "2009Q3",
        "long_run_inflation": 2,
        "panel": {"path": str(tmp_path / "panel.csv"), "inflation": "annualized"},
        "potential": str(written(tmp_path / "potential.csv", higher)),
        "gdp": str(written(tmp_path / "gdp.csv", euro.LEVELS)),
    }
    table = panel_survey(DataSettings.check(settings, "test"), tmp_path).table
    true = [100 * np.expm1((euro.output_gap(q) - 1) / 100) for q in quarters[1:]]
    assert table.query("variable == 'output'")["median"].tolist() == approx(true)
