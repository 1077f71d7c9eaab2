"""A finding is a sentence with a code and values, also once it has been stored."""

import copy
import importlib
import json
import pickle
import pkgutil

import pytest

from elbpeg import findings
from elbpeg.files import read_json, write_json
from elbpeg.findings import of_kind
from elbpeg.findings.estimate import fragile, near_equal_fits_disagree, pole_nearby
from elbpeg.findings.words import as_ranges


def test_the_codes_are_stored_beside_the_sentences(tmp_path):
    warnings = [pole_nearby("h", at=0.5), "A note.", fragile([near_equal_fits_disagree(0.2, 1)])]
    write_json(tmp_path / "x.json", {"diagnostics": {"warnings": warnings, "notes": ["Plain."]}})
    stored = json.loads((tmp_path / "x.json").read_text())["diagnostics"]
    assert list(stored) == ["warnings", "warnings_codes", "notes"]
    assert stored["warnings"][0] == "The multiplier has a pole nearby, at h = 0.5."
    pole = {"code": "pole_nearby", "values": {"parameter": "h", "at": 0.5}}
    assert stored["warnings_codes"][:2] == [pole, None]
    read = read_json(tmp_path / "x.json")["diagnostics"]
    assert read == {"warnings": warnings, "notes": ["Plain."]}
    (estimate,) = of_kind(read["warnings"], fragile)
    assert estimate.values["reasons"][0].values == {"low": 0.2, "high": 1}


def test_a_copy_keeps_its_code():
    pole = pole_nearby("h", 0.5)
    for other in (copy.deepcopy(pole), pickle.loads(pickle.dumps(pole))):
        assert other == pole and vars(other) == vars(pole)


def test_no_two_findings_share_a_code():
    modules = pkgutil.iter_modules(findings.__path__, "elbpeg.findings.")
    members = {
        x
        for module in modules
        for x in vars(importlib.import_module(module.name)).values()
        if callable(x)
    }
    codes = [x.__name__ for x in members if hasattr(x, "__wrapped__")]
    assert len(codes) > 30 and len(set(codes)) == len(codes)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [([], "none"), ([4, 5], "4, 5"), ([0, 4, 5, 10, 11, 12], "0, 4, 5, 10..12")],
)
def test_ranges(numbers, words):
    assert as_ranges(numbers) == words
