"""A verdict shows when it rests on a fragile fit."""

import pytest

from elbpeg.files import write_json
from elbpeg.reporting.results import Fit
from elbpeg.reporting.scorecard import _flip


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
    estimate = {"output_multiplier": 1.2, "diagnostics": {"fragility": {"reasons": reasons}}}
    write_json(tmp_path / "estimates.json", estimate)
    write_json(tmp_path / "outcomes.json", {"without_hump": {"output_multiplier": 0.5} | refit})
    assert _flip("no_hump", 1, Fit(tmp_path)) == (True, 0.5, evidence)
