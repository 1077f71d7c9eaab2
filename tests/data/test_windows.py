from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from elbpeg.data.survey import Survey
from elbpeg.data.targets.answers import Answers
from elbpeg.data.targets.spell import Spell, shown_spell
from elbpeg.data.targets.windows import Target, Window, asked_window, parse_period, target_columns

SURVEY = 4 * 2009 + 2


def window(variable, label):
    return asked_window(variable, parse_period(label), SURVEY)


@pytest.mark.parametrize("label", ["2010", "2011", "2010Q1", "2011Jun"])
def test_a_labels_weights_give_growth_and_inflation_from_a_year_before(label):
    logs = dict(zip(range(-9, 12), np.random.default_rng(0).normal(size=21), strict=True))
    period = parse_period(label)
    own = np.arange(-3 * period.is_year, 1) + period.last - SURVEY
    change = np.mean([logs[n] - logs[n - 4] for n in own])
    assert window("output", label).total(logs.get) == pytest.approx(change)
    inflation = window("inflation", label).total(lambda n: logs[n] - logs[n - 1])
    assert inflation == pytest.approx(change)
    assert window("rate", label).total(logs.get) == pytest.approx(np.mean([logs[n] for n in own]))


def test_a_window_splits_at_the_survey_and_is_written_to_the_last_digit():
    whole = window("inflation", "2009")
    assert (whole.past.horizons, str(whole.future)) == ([-5, -4, -3, -2, -1], "0:0.5 1:0.25")
    third = Window.mean(1, 3)
    assert Window.parse(str(third)) == third


@pytest.mark.parametrize("text", ["0:0.5 2:-1", "2: -1; 0: .5", "0:0,5 1:0 2:−1", "0:5e-1,2:-1"])
def test_weights_are_read_as_people_write_them(text):
    assert Window.parse(text).terms == ((0, 0.5), (2, -1))


def rates(**medians):
    targets = [Target("rate", name[1:], window("rate", name[1:])) for name in medians]
    columns = target_columns(targets, SURVEY, by_quarter=False)
    return pd.DataFrame(columns).assign(median=list(medians.values()))


@pytest.mark.parametrize(
    ("table", "spell"),
    [
        (rates(_2009Q3=0, _2009Q4=0, _2010=0.1), Spell(2)),
        (rates(_2009Q3=0, _2009Q4=0, _2010=0.1, _2010Q1=0), Spell(3)),
        (rates(_2009Q3=0, _2009Q4=0, _2010=0, _2010Q3=0.1), Spell(4)),
        (rates(_2009Q3=0, _2010=0, _2011=0), Spell(10, at_least=True)),
        (rates(_2009Q3=0, _2009Q4=0, _2011=0.2), Spell(2, at_least=True)),
        (rates(_2010=0.1), Spell(0)),
    ],
)
def test_a_quarter_without_a_rate_of_its_own_takes_its_years(table, spell):
    assert shown_spell(table) == spell


@pytest.fixture
def survey():
    keys = (("output", "2010"), ("output", "2011"), ("inflation", "2010"), ("rate", "2010"))
    rng = np.random.default_rng(0)
    values = np.where(rng.random((20, 4)) < 0.2, np.nan, np.abs(rng.normal(size=(20, 4))))
    answers = Answers(tuple(map(str, range(20))), keys, values)
    windows = [window(*key).future for key in keys]
    return Survey.from_answers(answers, SURVEY, "synthetic panel", windows)


def test_a_survey_over_windows_counts_and_resamples_its_forecasters(survey):
    values = survey.answers.values
    assert survey.quarter == "2009Q3"
    assert survey.table["forecasters"].tolist() == np.isfinite(values).sum(axis=0).tolist()
    chosen = np.random.default_rng(1).integers(20, size=20)
    expected = np.nanmedian(values[chosen], axis=0)
    np.testing.assert_allclose(survey.draw(np.random.default_rng(1)), expected)


@pytest.mark.parametrize("approximate", [False, True])
def test_a_saved_survey_over_windows_is_the_same_survey(survey, tmp_path, approximate):
    survey = replace(survey, answers=None) if approximate else survey
    survey.save(tmp_path)
    loaded = Survey.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.table, survey.table)
    draws = [each.draw(np.random.default_rng(2)) for each in (survey, loaded)]
    np.testing.assert_array_equal(*draws)
