"""A verdict shows when it rests on a fragile fit."""

from pathlib import Path

import pytest

from elbpeg.files import read_json, write_json
from elbpeg.reporting.results import Fit
from elbpeg.reporting.scorecard import _flip

STORED = Path(__file__).parents[1] / "release/stored/results/us/published"


@pytest.mark.parametrize(
    ("reasons", "refit", "evidence"),
    [
        ([], {"fragile": True}, "multiplier 1.2000 with the hump, 0.5000 (fragile) without"),
        (
            ["a pole"],
            {"fragile": False},
            "multiplier 1.2000 (fragile) with the hump, 0.5000 without",
        ),
        ([], {}, "multiplier 1.2000 with the hump, 0.5000 without"),  # as the release stored it
    ],
)
def test_the_claim_about_the_hump_marks_each_fragile_fit(tmp_path, reasons, refit, evidence):
    estimate, outcomes = (read_json(STORED / f"{name}.json") for name in ("estimates", "outcomes"))
    estimate["diagnostics"]["fragility"] = {
        "reasons": reasons,
        "rounded_objective": 1,
        "rounded_multiplier": 1,
        "near_equal_multipliers": [1, 1],
    }
    outcomes["without_hump"] = {"objective": 1, "output_multiplier": 0.5} | refit
    write_json(tmp_path / "estimates.json", estimate | {"output_multiplier": 1.2})
    write_json(tmp_path / "outcomes.json", outcomes)
    assert _flip("no_hump", 1, Fit(tmp_path)) == (True, 0.5, evidence)
