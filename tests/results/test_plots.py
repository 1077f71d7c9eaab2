"""Every result plots its variables, takes a label and an axis, and saves."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from pytest import approx

import elbpeg
from elbpeg.errors import InputError
from fits import US, but, summary

NAMES = {
    "survey": ["consumption", "rate"],
    "solution": ["y", "shadow"],
    "multipliers": ["output", "inflation"],
    "irf": ["y"],
    "scenario": ["pi", "cumulative"],
    "estimate": ["inflation", "lambda"],
    "bands": ["inflation", "output", "lambda"],
    "posterior": ["output_multiplier", "xi", "fit", "rate", "output", "lambda"],
    "average": ["two_years", "difference", "omega", "b", "debt"],
    "package": ["output_change", "cumulative", "debt", "c_s"],
}


@pytest.fixture(scope="module")
def results(small_average, examples):
    values, survey, hold = examples / "habits.yaml", summary("us"), but("xi")
    prior = {"xi": {"family": "normal", "mean": US["xi"], "sd": 2}}
    return {
        "survey": survey,
        "solution": elbpeg.solve(values, size_for_duration=3, exit="taylor"),
        "multipliers": elbpeg.multipliers(values, max_duration=6),
        "irf": elbpeg.irf("habits", shock="g", parameters=values),
        "scenario": elbpeg.scenario(values, size=1, permanent=True, size_for_duration=2),
        "estimate": elbpeg.estimate(survey, hold=hold, starts=4),
        "bands": elbpeg.bands(survey, hold=hold, starts=4, draws=8),
        "posterior": elbpeg.posterior(survey, hold=hold, priors=prior, runs=2, particles=300),
        "average": small_average[0],
        "package": small_average[0].scenario(size=1, scales=[]),
    }


@pytest.mark.parametrize("kind", NAMES)
def test_two_labelled_results_share_an_axis(results, kind):
    for name in NAMES[kind]:
        ax = Figure().add_subplot()
        assert results[kind].plot(name, ax=ax, label="First") is ax
        drawn = len(ax.lines)
        results[kind].plot(name, ax=ax, label="Second")
        labels = [text.get_text().partition(":")[0] for text in ax.get_legend().get_texts()]
        assert labels.count("First") == labels.count("Second") == len(labels) / 2 > 0
        assert ax.lines[0].get_color() != ax.lines[drawn].get_color()
    with pytest.raises(InputError, match="'nothing' is not"):
        results[kind].plot("nothing", ax=ax)


@pytest.mark.parametrize("kind", NAMES)
def test_a_plot_and_its_result_are_saved(results, kind, tmp_path):
    result = results[kind]
    before = result.plot(NAMES[kind][-1], save=tmp_path / "plot.svg")
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    result.save(tmp_path)
    again = elbpeg.load(tmp_path)
    assert type(again) is type(result) and getattr(again, "notes", None) == getattr(
        result, "notes", None
    )
    after = again.plot(NAMES[kind][-1])
    assert after.lines[0].get_ydata() == approx(before.lines[0].get_ydata())
    pyplot.close("all")


def test_a_posterior_plots_its_fit_and_a_survey_itself(results):
    posterior = results["posterior"]
    for ax, column in ((posterior.plot("fit"), "fitted"), (results["survey"].plot(), "median")):
        drawn = np.concatenate([each.lines[-1].get_ydata() for each in ax.figure.axes])
        assert len(ax.figure.axes) == 3 and drawn == approx(posterior.fit[column])
    median = posterior.paths().query("variable == 'output'")["path"]
    assert posterior.plot("y").lines[0].get_ydata() == approx(median)
    without = results["package"].economy.query("variable == 'debt' and case == 'without'")
    assert results["average"].plot("b").lines[0].get_ydata() == approx(4 * without["median"])
    pyplot.close("all")


def test_a_wrong_suffix_and_an_edited_table_are_refused(results, tmp_path):
    with pytest.raises(InputError, match="must end in"):
        results["solution"].plot(save=tmp_path / "plot.xyz")
    for kind, name in (("solution", "solution"), ("multipliers", "impact_multipliers")):
        results[kind].save(tmp_path)
        table = pd.read_csv(tmp_path / f"{name}.csv")
        table.iloc[:, -1] += 1
        table.to_csv(tmp_path / f"{name}.csv", index=False)
        with pytest.raises(InputError, match="does not give the stored numbers"):
            elbpeg.load(tmp_path / f"{name}.json")
