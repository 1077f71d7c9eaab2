"""The multiplier round by round: against `average`, its marks, its verdict and its figure."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import elbpeg
import euro
from elbpeg.cli import main
from elbpeg.errors import InputError
from elbpeg.inference.history.api import as_history
from elbpeg.inference.history.rounds import Fitting
from elbpeg.results.history import PERCENTILES, HistoryRecord, RoundRecord

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.DoubtfulInputWarning")
HOLD = {"beta": 0.995, "sigma": 1, "eta": 1, "phi_pi": 1.5, "phi_y": 0.125, "phi_xi": 0}
HOLD |= {"phi_b": 0.05, "phi_g": 0.15, "rho_u": 0.3, "kappa": 0.01, "p_s": 0.85, "h": 0.8, "u": 0}
SMALL = {"exit": "taylor", "hold": HOLD, "model_error": 1, "runs": 2, "particles": 400}


@pytest.fixture
def fitted(monkeypatch):
    """The rounds that this process has sampled."""
    rounds, average = [], Fitting._average

    def noting(self, survey):
        rounds.append(survey.quarter)
        return average(self, survey)

    monkeypatch.setattr(Fitting, "_average", noting)
    return rounds


def test_a_round_is_its_average_and_a_longer_range_fits_only_what_is_new(
    real_data, tmp_path, fitted
):
    spf, options = real_data / "spf", SMALL | {"cores": 1, "save": tmp_path}
    first = elbpeg.history(spf, "2010Q2", "2010Q3", **options)
    survey, row = elbpeg.gaps(spf, "2010Q3", potential="cbo"), first.table.iloc[1]
    draws = elbpeg.average(survey, model="fiscal_small", **SMALL).draws
    expected = draws["output_multiplier"].quantile([0.5, 0.05, 0.95])
    assert row[["median", "low", "high"]].tolist() == approx(expected.tolist(), abs=1e-3)
    assert row["normal_times"] == approx(draws["normal_times"].median(), abs=1e-3)
    assert (row["status"], row["duration"], row["output_gap"]) == ("fitted", 4, approx(-3.5, 1e-4))

    longer = elbpeg.history(spf, "2010Q1", "2010Q3", **options)
    assert fitted == ["2010Q2", "2010Q3", "2010Q1"]
    assert longer.table[1:].reset_index(drop=True).equals(first.table)
    loaded = elbpeg.load(tmp_path)
    assert loaded.table.equals(longer.table) and loaded.findings == longer.findings
    assert {x.name for x in tmp_path.glob("history.*")} == {
        f"history.{suffix}" for suffix in ("json", "csv", "pdf", "png")
    }

    (tmp_path / "rounds" / "2010Q2.json").write_text('{"survey": ')
    assert elbpeg.history(spf, "2010Q1", "2010Q3", **options).table.equals(longer.table)
    elbpeg.history(spf, "2010Q3", "2010Q3", **options, seed=1)
    assert fitted[3:] == ["2010Q2", "2010Q3"]
    assert elbpeg.history(spf, "2010Q1", "2010Q3", **SMALL, cores=2).table.equals(longer.table)


def test_the_command_marks_the_rounds_off_the_bound_and_those_of_2020(real_data, capsys):
    options = [f"--hold={name}={value}" for name, value in HOLD.items()]
    options += [
        "--exit",
        "taylor",
        "--model-error",
        "3",
        "--runs",
        "2",
        "--particles",
        "400",
        "--cores",
        "1",
    ]
    folders = ["--spf", str(real_data / "spf"), "--fred", str(real_data / "fred")]
    assert main(["history", *folders, "--from", "2019Q4", "--to", "2020Q2", *options]) == 0
    out, err = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out))
    assert table["status"].tolist() == ["off_the_bound", "off_the_bound", "too_deep"]
    assert table["median"].isna().tolist() == [True, True, False]
    assert table["duration"].tolist()[:2] == [0, 0] and table["duration_low"][2] >= 5
    assert "2019Q4 to 2020Q1 (off the bound)" in err and "2020Q2: The slump of 2020" in err
    assert "nothing can be said about a change" in err


def test_a_poor_fit_and_a_lack_of_convergence_are_marked(real_data):
    def status(**changes):
        table = elbpeg.history(real_data / "spf", "2010Q3", "2010Q3", **SMALL | changes).table
        assert table["cause"][0]
        return table["status"][0], table["median"].isna()[0]

    assert status(hold=HOLD | {"kappa": 0.05}, model_error=0.05) == ("poor_fit", False)
    assert status(hold={}, model_error=0.01, particles=100, moves=1) == ("not_converged", True)


def test_an_ecb_round_that_is_absent_or_thin_costs_the_others_nothing(tmp_path):
    ecb = euro.save(tmp_path)
    (ecb / "2009Q4.csv").write_text(euro.round_text(forecasters=3))
    result = elbpeg.history(from_="2009Q3", to="2010Q1", ecb=ecb, cores=1, **SMALL)
    assert result.table["status"].tolist() == ["fitted", "too_few_answers", "no_data"]
    assert result.table["output_gap"][0] == approx(euro.output_gap(euro.SURVEY - 1))
    assert result.changed is None and any("2010Q1" in text for text in result.warnings)

    shutil.rmtree(tmp_path / "fred")
    with pytest.raises(InputError, match=euro.GDP):
        elbpeg.history(from_="2009Q3", to="2009Q3", ecb=ecb, **SMALL)
    with pytest.raises(InputError, match="the last round, 2009Q1, must not lie before the first"):
        elbpeg.history(from_="2009Q3", to="2009Q1", ecb=ecb)


def made_up(*rounds, sd=0.1, prior=0.7):
    """Each round is the mean of a normal posterior, and its status."""
    records = []
    for number, (mean, status) in enumerate(rounds):
        band = norm.ppf([0.5, 0.05, 0.95], mean, sd)
        own = {"percentiles": norm.ppf(PERCENTILES / 100, mean, sd), "gap": -1, "cause": ""}
        own |= {"multipliers": {"output_multiplier": band, "normal_times": band - 0.1}}
        own |= {"duration": (4, 4, 4), "left_to_the_prior": {"omega": prior}, "status": status}
        records.append(RoundRecord(survey=f"{2010 + number // 4}Q{number % 4 + 1}", **own))
    return as_history(HistoryRecord(rounds=records, models=["m"], exits=["peg"], notes=[]))


@pytest.mark.parametrize("rise, changed", [(0.05, False), (0.21, False), (0.26, True)])
def test_the_verdict_is_that_of_two_normal_posteriors(rise, changed):
    result = made_up((1, "fitted"), (9, "poor_fit"), (1 + rise, "fitted"))
    assert result.changed is changed
    assert f"is {norm.cdf(rise / 0.1 / 2**0.5):.0%}" in result.findings[0]
    assert ("because of the prior of omega" in result.findings[1]) == (rise == 0.05)
    assert "2010Q2 (fits poorly)" in result.findings[-1]


def test_one_outlying_round_does_not_hide_why_the_others_stay_put():
    result = made_up(*[(1, "fitted")] * 20, (0.8, "fitted"))
    assert result.changed is False
    assert result.findings[1].startswith("In most rounds it hardly moves because of the prior")


def test_the_prior_is_not_blamed_where_it_explains_little():
    assert len(made_up((1, "fitted"), (1.01, "fitted"), prior=0.1).findings) == 1


@pytest.mark.parametrize("name", ["multiplier", "duration", "gap"])
def test_no_line_or_band_reaches_a_marked_round(name):
    statuses = ["fitted", "fitted", "not_converged", "fitted", "fitted", "too_deep"]
    ax = made_up(*((1, status) for status in statuses)).plot(name)
    lines = [x for x in ax.lines if x.get_linestyle() != "None" and len(x.get_xdata()) == 6]
    assert lines and all(np.isnan(x.get_ydata()).nonzero()[0].tolist() == [2, 5] for x in lines)
    for band in ax.collections[:1]:
        spans = [np.ptp(path.vertices[:, 0]) for path in band.get_paths()]
        assert spans == [1, 1]
    assert {"Has not converged", "Too deep a slump for a linear model"} <= {
        line.get_label() for line in ax.lines
    }


@pytest.mark.filterwarnings("error")  # Matplotlib only warns where it cannot lay a figure out
def test_marked_rounds_leave_room_for_the_panels(tmp_path):
    made_up((1, "fitted"), (1.1, "too_deep"), (1.2, "poor_fit")).save(tmp_path)
    assert (tmp_path / "history.png").stat().st_size
