"""The global search, and what it says about its estimate."""

import json

import matplotlib.figure
import numpy as np
import pytest

import dense_objective
import elbpeg
from elbpeg.errors import EstimationError, InputError
from elbpeg.estimation.estimate import global_search
from elbpeg.estimation.search import Search
from elbpeg.files import read_yaml
from fits import PUBLISHED, ROOT, SETTINGS, problem, saved, summary

BEST_KNOWN = {
    ("us", "baseline"): 0.0959,
    ("us", "unrestricted"): 0.0900,
    ("us", "conventional"): 0.1189,
    ("japan", "baseline"): 0.0801,
    ("japan", "unrestricted"): 0.0757,
    ("japan", "conventional"): 0.470,
}
"""From bounded least squares over a dense solve, from many starts."""


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]
)
@pytest.mark.parametrize(("country", "name"), BEST_KNOWN)
def test_the_best_known_objective_is_reached_from_any_seed(country, name, seed):
    posed = problem(country, name)
    found = global_search(Search(posed), np.random.default_rng(seed), SETTINGS.starts)
    values = dict(zip(posed.box.names, found.parameters[0], strict=True))
    assert found.scores.objective[0] <= BEST_KNOWN[country, name] * 1.005
    assert found.scores.consistent[0]
    reference = dense_objective.objective(values, posed.table, posed.duration)
    assert found.scores.objective[0] == pytest.approx(reference, rel=1e-6)
    assert all(values[key] == value for key, value in posed.objective.hold.items())
    assert all(low <= values[key] <= high for key, (low, high) in posed.box.bounds.items())


def test_known_parameters_are_recovered():
    truth = read_yaml(ROOT / "tests" / "reference" / "occbin" / "textbook.yaml") | {"g": 0}
    duration, table = elbpeg.solve(truth).duration, summary("us").table
    fitted = dense_objective.terms(truth, table, duration)[0].round(10)
    table = table[["variable", "horizon"]].assign(median=fitted + 0.0)
    free = ("sigma", "kappa", "h", "p_b", "xi")
    hold = {name: value for name, value in truth.items() if name not in free}
    # Heavy weights, so that the penalty on non-linear errors does not pull the fit away.
    weights = dict.fromkeys(table["variable"], 1e6)
    found = elbpeg.estimate(table, hold=hold, duration=duration, weights=weights)
    assert found.parameters == pytest.approx(truth, rel=1e-3)
    assert not found.diagnostics["not_identified"]


def test_what_japans_forecasts_cannot_tell_is_marked():
    record = saved("japan", "unrestricted").record.content()
    loose = record["diagnostics"]["not_identified"]
    assert {"phi_xi", "s_c"} <= loose.keys() and not {"kappa", "p_b"} & loose.keys()
    assert record["diagnostics"]["on_the_box"]["h"] == "upper"
    assert not {"kappa", "p_b"} & record["diagnostics"]["flat_directions"][0].keys()
    assert "do not identify" in " ".join(record["diagnostics"]["warnings"])


def test_a_double_root_is_flat_to_first_order_only():
    """In Japan's baseline p_s equals q, where the two trade off exactly. Yet p_s is pinned down."""
    found = saved("japan", "baseline").record.diagnostics.content()
    assert any(abs(direction.get("p_s", 0)) > 0.5 for direction in found["flat_directions"])
    assert "p_s" not in found["not_identified"]


def test_the_nearest_pole_is_one():
    values = elbpeg.load_model().complete(PUBLISHED / "implied_parameters_us.yaml")
    pole = elbpeg.estimate(summary("us"), hold=values).diagnostics["nearest_pole"]

    def beside(offset):
        table = elbpeg.multipliers(values | {pole["parameter"]: pole["at"] + offset}).table
        return table["consumption"][3]

    assert beside(-1e-4) * beside(1e-4) < 0
    assert min(abs(beside(-1e-4)), abs(beside(1e-4))) > 20 * abs(beside(values["p_s"] - pole["at"]))


@pytest.mark.slow
def test_sensitivity_is_the_change_that_a_new_estimate_shows():
    record, table = saved("japan", "conventional").record.content(), summary("japan").table.copy()
    first = record["diagnostics"]["sensitivity"][0]
    row = (table["variable"] == first["variable"]) & (table["horizon"] == first["horizon"])
    table.loc[row, "median"] += record["diagnostics"]["nudge"]
    again = elbpeg.estimate(table, duration=9, hold=record["settings"]["hold"])
    assert again.output_multiplier - record["output_multiplier"] == pytest.approx(
        first["up"], rel=0.05
    )


def test_the_result_in_a_notebook():
    found = elbpeg.estimate(
        PUBLISHED / "expectations_us.csv", hold={"eta": 1e-4, "s_c": 0.9}, starts=64
    )
    assert f"{found.output_multiplier:.4f}" in repr(found) and "on the box" in repr(found)
    assert found.solve().path["c"][:6].tolist() == pytest.approx(found.fit["fitted"][:6].tolist())
    assert found.multipliers().table["output"][3] == pytest.approx(found.output_multiplier)
    ax = matplotlib.figure.Figure().add_subplot()
    assert found.plot("inflation", ax=ax) is ax
    assert ax.lines[1].get_ydata().tolist() == found.fit["fitted"][6:12].tolist()
    assert json.loads(found.to_json())["parameters"] == found.parameters


def test_a_duration_that_cannot_be_consistent_pays_its_penalty_and_says_so():
    found = elbpeg.estimate(
        summary("us"), hold={"xi": 0, "p_s": 0, "h": 0, "kappa": 1e-4, "sigma": 5}, starts=16
    )
    assert found.duration_penalty == 1000
    assert (
        found.diagnostics["warnings"][0] == "The duration 4 is not consistent at these parameters."
    )


def test_a_model_without_residuals_says_that_the_penalty_is_off():
    found = elbpeg.estimate(summary("us"), model="indexation", starts=16)
    assert found.euler_penalty == 0
    assert any(
        "penalty on non-linear errors is off" in text for text in found.diagnostics["warnings"]
    )


def test_failures_are_named():
    with pytest.raises(InputError, match="Give the duration"):
        elbpeg.estimate(PUBLISHED / "expectations_japan.csv")
    with pytest.raises(EstimationError, match="no finite, determinate solution"):
        elbpeg.estimate(summary("us"), hold={"phi_pi": 0.5, "phi_y": 0}, starts=8)
