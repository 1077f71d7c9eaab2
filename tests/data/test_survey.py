from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from elbpeg.data.survey import Survey
from elbpeg.data.targets.answers import Answers, medians
from elbpeg.data.targets.dispersion import Dispersion
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.errors import InputError

PUBLISHED = Path(__file__).parents[2] / "data_raw" / "published"
KEYS = (("output", 0), ("output", 1), ("inflation", 0), ("rate", 0), ("rate", 1))


@pytest.fixture
def panel():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(20, 6))
    values[rng.random(values.shape) < 0.15] = np.nan
    ids = ("007", "NA", "=1+1", *map(str, range(17)))
    answers = Answers(ids, KEYS, values[:, :5], values[:, 5], blended=(4,))
    return Survey.from_answers(answers, 4 * 2009, "synthetic panel", annual={("rate", 1): (4, 7)})


def summary(country="us", forecasters=43):
    table = read_expectations(PUBLISHED / f"expectations_{country}.csv")
    return Survey(table, "published summary", forecasters)


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_medians_are_numpys():
    rng = np.random.default_rng(0)
    for rows in range(1, 30):
        values = np.where(rng.random((rows, 8)) < 0.4, np.nan, rng.normal(size=(rows, 8)))
        np.testing.assert_array_equal(medians(values), np.nanmedian(values, axis=0))


@pytest.mark.parametrize("seed", range(10))
def test_a_draw_takes_whole_forecasters_with_their_long_run_inflation(panel, seed):
    answers, chosen = panel.answers, np.random.default_rng(seed).integers(20, size=20)
    expected = np.nanmedian(answers.values[chosen], axis=0)
    expected[2] -= np.nanmedian(answers.long_run[chosen]) - np.nanmedian(answers.long_run)
    expected[3:] = max(expected[3], 0), max(expected[3:].mean(), 0)
    np.testing.assert_allclose(panel.draw(np.random.default_rng(seed)), expected)


@pytest.mark.parametrize("approximate", [False, True])
def test_a_saved_survey_is_the_same_survey(panel, tmp_path, approximate):
    survey = replace(panel, answers=None) if approximate else panel
    survey.save(tmp_path)
    loaded = Survey.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.table, survey.table, check_exact=True)
    assert loaded.approximate is approximate
    for name in ("source", "forecasters", "annual", "baseline", "hump"):
        assert getattr(loaded, name) == getattr(survey, name)
    draws = [each.draw(np.random.default_rng(1)) for each in (loaded, survey)]
    np.testing.assert_array_equal(*draws)


def test_a_damaged_folder_is_named(panel, tmp_path):
    panel.save(tmp_path)
    (tmp_path / "panel.csv").unlink()
    with pytest.raises(InputError, match="does not hold a saved survey"):
        Survey.load(tmp_path)


@pytest.mark.parametrize("country", ["us", "japan"])
def test_simulated_forecasters_have_the_summarys_percentiles(country):
    table = summary(country).table
    answers = Dispersion.fit(table).sample(100_000, np.random.default_rng(0))
    simulated = np.quantile(answers, [0.5, 0.1, 0.9], axis=0).T
    error = np.abs(simulated - table[["median", "p10", "p90"]].to_numpy()).max(axis=1)
    assert (error <= 0.005 + 0.01 * (table["p90"] - table["p10"])).all()


def test_simulated_forecasters_keep_their_views_across_horizons():
    answers = Dispersion.fit(summary().table).sample(20_000, np.random.default_rng(0))
    correlation = np.corrcoef(answers[:, :12].T)
    pairs = [correlation[2, 3], correlation[7, 8], correlation[5, 6]]
    np.testing.assert_allclose(pairs, [0.9, 0.5, 0], atol=0.03)


def test_approximate_draws_spread_as_the_median_of_a_normal_sample_does():
    table = pd.DataFrame([["output", 0, "", -3, -3 - 1.28155, -3 + 1.28155]])
    survey = Survey(table.set_axis(summary().table.columns, axis=1), "user summary", 101)
    rng = np.random.default_rng(0)
    draws = [survey.draw(rng)[0] for _ in range(3000)]
    assert np.mean(draws) == pytest.approx(-3, abs=0.01)
    assert np.std(draws) == pytest.approx(np.sqrt(np.pi / 2 / 101), rel=0.05)


def test_a_simulated_survey_is_labelled_and_centred_on_the_known_medians():
    survey = summary(forecasters=20_000)
    centre = np.r_[np.linspace(-5, -1, 12), 0, 0, 0, 0, 0.4, 0.8]
    simulated = survey.simulate(centre, np.random.default_rng(0))
    assert (simulated.source, simulated.approximate) == ("synthetic panel", False)
    np.testing.assert_allclose(simulated.table["median"], centre, atol=0.03)
    with pytest.raises(InputError, match="needs 18 finite values"):
        survey.simulate(centre[1:], np.random.default_rng(0))


def test_a_simulated_survey_skips_the_answers_that_the_real_one_skips(panel):
    simulated = panel.simulate(np.ones(5), np.random.default_rng(0))
    assert (np.isnan(simulated.answers.values) == np.isnan(panel.answers.values)).all()


def test_a_rate_whose_lower_percentile_is_on_the_floor_spreads_as_far_down_as_up():
    table = pd.DataFrame([["rate", 0, "", 0.1, 0, 0.1 + 1.28155]], columns=summary().table.columns)
    answers = Dispersion.fit(table).sample(100_000, np.random.default_rng(0))
    assert (answers == 0).mean() == pytest.approx(0.4602, abs=0.005)  # a standard normal below -0.1
