"""Profiles, and the confidence set that is read from one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dense_objective
import elbpeg
from dense import habits_path
from elbpeg.inference.confidence import confidence_set, cut_off, described_set, draw_qlr
from elbpeg.inference.coverage import coverage_table, simulate_survey
from elbpeg.inference.profiles import duration_scan, multiplier_profile, parameter_profile
from fits import saved, search_with, summary

STARTS = 48


@pytest.mark.slow
@pytest.mark.parametrize("country", ["us", "japan"])
def test_each_point_has_its_multiplier_and_none_beats_the_estimate(country):
    fit = saved(country, "unrestricted")
    grid = np.array(sorted([-0.6, 0.5, 0.9, fit.record.output_multiplier]))
    table = multiplier_profile(search_with(fit, seed=1), grid, fit.pool, STARTS)
    assert table["objective"].min() == pytest.approx(fit.record.objective, rel=1e-4)
    assert table["objective"].max() < 1.1 * fit.record.objective
    for row in table.to_dict("records"):
        duration = fit.problem.duration
        calm, spent = (habits_path(row | {"g": g}, duration, 1)["y"][0] for g in (0, 1))
        assert (spent - calm) / (1 - row["s_c"]) == pytest.approx(row["at"], abs=2e-4)
        reference = dense_objective.objective(row, fit.problem.table, duration)
        assert row["objective"] == pytest.approx(reference, rel=1e-5)


@pytest.mark.slow
def test_the_profile_follows_a_valley_between_a_pole_and_the_durations_constraint():
    """Above 1, Japan's best fits are hard to hold. These are from 600 starts at every point."""
    fit, grid = saved("japan", "unrestricted"), np.arange(-10, 31) / 10
    table = multiplier_profile(fit.search, grid, fit.pool, STARTS).set_index("at")
    found = table["objective"][[1.1, 1.2, 1.3, 1.4, 2.0, 3.0]]
    assert found.tolist() == pytest.approx(
        [0.4059, 0.3767, 0.3660, 0.3607, 0.3504, 0.3480], rel=0.01
    )


@pytest.mark.slow
def test_a_parameters_profile_is_the_estimate_with_it_held():
    fit = saved("us", "unrestricted")
    table = parameter_profile(replace(fit.problem, seed=1), "eta", 3, fit.pool, STARTS)
    assert table["at"].tolist() == pytest.approx([1e-4, (5e-4) ** 0.5, 5])
    for row in table.itertuples():
        held = elbpeg.estimate(summary("us"), hold={"eta": row.at})
        assert fit.record.objective < row.objective == pytest.approx(held.objective, rel=0.01)


@pytest.mark.slow
def test_the_duration_scan_is_the_estimate_at_each_duration():
    fit = saved("japan", "baseline")
    table = duration_scan(replace(fit.problem, seed=1), range(4, 21, 8), fit.pool, STARTS)
    for row in table.itertuples():
        alone = elbpeg.estimate(summary("japan"), duration=row.at, hold=fit.problem.objective.hold)
        assert row.objective == pytest.approx(alone.objective, rel=0.005)


def test_a_set_can_be_several_intervals_and_reach_the_grids_end():
    profile = pd.DataFrame({"at": range(7), "objective": [1, 3, 5, 1, np.nan, 3, 1.5]})
    found = confidence_set(profile, 2)
    assert np.ravel(found["intervals"]).tolist() == pytest.approx([0, 0.5, 2.75, 3, 5 + 2 / 3, 6])
    assert (found["reaches_lower_end"], found["reaches_upper_end"]) == (True, True)
    assert found["not_attained"] == [4]
    assert not confidence_set(profile, 1.2)["reaches_upper_end"]
    assert confidence_set(profile, np.inf)["intervals"] == [[0, 3], [5, 6]]


def test_the_cut_off_is_the_larger_quantile_and_failures_only_raise_it():
    drawn = pd.DataFrame({"truth": [1] * 11 + [2] * 11, "rise": [*range(11), *range(0, 22, 2)]})
    assert (cut_off(drawn, 0.8), cut_off(drawn, 0.8, pick=min)) == (16, 8)
    assert cut_off(drawn.assign(rise=drawn["rise"].where(drawn["rise"] > 2)), 0.8) == np.inf


def test_without_noise_requiring_the_true_multiplier_costs_next_to_nothing():
    fit = saved("japan", "unrestricted")
    options = {"draws": 8, "starts": 20}
    calm = draw_qlr(search_with(fit, lambda rng: fit.problem.medians, seed=1), fit.pool, **options)
    noisy = draw_qlr(search_with(fit, seed=1), fit.pool, **options)
    assert np.ptp(noisy["truth"]) == pytest.approx(0.5, abs=1e-3)
    assert calm["rise"].max() < noisy["rise"].mean() / 3


def test_coverage_is_a_share_with_its_standard_error():
    names = dict.fromkeys(
        ["country", "specification", "quantity", "interval", "source", "design"], "x"
    )
    surveys = pd.DataFrame({"covered": [1, 1, 1, 0], "width": [1, 2, 3, 9], "failed_draws": 1})
    row = coverage_table(surveys.assign(truth=1, **names), 0.9).iloc[0]
    assert row[["coverage", "median_width", "failed_draws"]].tolist() == [0.75, 2.5, 4]
    assert row["standard_error"] == pytest.approx(3**0.5 / 8)


def test_the_cut_off_rounds_up_to_a_draw():
    assert cut_off(pd.DataFrame({"truth": 1, "rise": np.arange(10.0)}), 0.7) == 7  # from 6.3


def test_the_cut_offs_range_is_two_standard_errors_of_its_level():
    fit = saved("us", "baseline")
    drawn = pd.DataFrame({"truth": 1, "draw": range(100), "rise": np.arange(100.0)})
    profile = pd.DataFrame({"at": [0, 1], "objective": fit.record.objective + np.r_[0, 100]})
    found = described_set(fit, profile, drawn, None, 0.9)
    # The standard error is sqrt(0.9 * 0.1 / 100) = 0.03.
    assert (found.cut_off, found.cut_off_range) == (90, (84, 96))
    assert np.ravel(found.intervals) == pytest.approx([0, 0.9])
    assert np.ravel(found.intervals_at_that_range) == pytest.approx([0, 0.84, 0, 0.96])


def test_a_band_covers_the_truth_only_between_its_ends(monkeypatch):
    fit = saved("us", "baseline")
    truth = fit.record.parameters | {"output_multiplier": fit.record.output_multiplier}
    table = pd.DataFrame([truth] * 3) + np.array([[-1], [1], [50]])
    table["h"] += 2
    table["xi"] -= 2
    table["status"] = ["ok", "ok", "duration not consistent"]
    monkeypatch.setattr("elbpeg.inference.coverage.bootstrap", lambda *_, **__: table)
    rows = simulate_survey(fit, 0, draws=3, starts=2, level=0.9, test=False)
    assert rows["quantity"][~rows["covered"]].tolist() == ["h", "xi"]
    assert rows["width"].to_numpy() == pytest.approx(2)
    assert set(rows["failed_draws"]) == {1}
