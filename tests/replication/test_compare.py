"""What passes and what fails, on small synthetic results."""

import numpy as np
import pandas as pd
import pytest

from elbpeg.files import write_csv, write_json
from elbpeg.replication.compare import COUNTS, compare

US, JAPAN = "results/us/baseline/", "results/japan/baseline/"


@pytest.fixture
def compared(tmp_path):
    """Compare two sets of files, each a mapping from a file's name to its columns or entries."""

    def run(reference, rebuilt):
        for root, files in (("reference", reference), ("rebuilt", rebuilt)):
            for name, content in files.items():
                if name.endswith(".csv"):
                    write_csv(tmp_path / root / name, pd.DataFrame(content))
                else:
                    write_json(tmp_path / root / name, content)
        return compare(tmp_path / "reference", tmp_path / "rebuilt")

    return run


def counts(table):
    return {name: count for name, count in table[list(COUNTS)].sum().items() if count}


def failures(table):
    return table.loc[table["failed"] > 0, ["file", "detail"]].to_numpy().tolist()


def parameters(value, status):
    return {"value": [value], "status": [status], "low": [np.nan], "high": [np.nan]}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("file", "name", "allowed"),
    [
        ("data_processed/us/expectations.csv", "median", 1e-9),
        (US + "estimates.json", "objective", 1e-6 + 0.001 * 2),
        (US + "estimates.json", "output_multiplier", 0.002),
        (US + "estimates.json", "distance", 0.002),
        (US + "paths.csv", "path", 1e-3 + 0.02 * 2),
        ("results/us/eta_profile.csv", "objective", 1e-6 + 0.03 * 2),
        ("results/us/confidence_set.json", "cut_off", 1e-4 + 0.1 * 2),
    ],
)
def test_a_number_may_move_either_way_up_to_its_tolerance(compared, file, name, allowed, sign):
    before = 2.0 * np.array([1, -1, 1, -1, 1])
    after = before + sign * allowed * np.array([0, 0.99, 0.99, 1.01, 1.01])
    table = compared({file: {name: before}}, {file: {name: after}})
    assert counts(table) == {"identical": 1, "within_tolerance": 2, "failed": 2}
    assert table["detail"][0].startswith("entry 3 is")


def test_a_file_that_was_not_rebuilt_fails(compared):
    kept, lost = {US + "paths.csv": {"path": [1]}}, {JAPAN + "paths.csv": {"path": [1]}}
    assert failures(compared(kept | lost, kept)) == [[JAPAN + "paths.csv", "was not rebuilt"]]


@pytest.mark.parametrize(
    ("rebuilt", "detail"),
    [
        ({"path": [1]}, "has 1 values, and the reference 2"),
        ({"path": [1, 1, 1]}, "has 3 values, and the reference 2"),
        ({"path": [1, 1], "horizon": [0, 1]}, "has 2 values, and the reference 0"),
        ({"label": ["a", "b"]}, "has 0 values, and the reference 2"),
    ],
)
def test_rows_and_columns_that_come_or_go_fail(compared, rebuilt, detail):
    file = US + "paths.csv"
    assert failures(compared({file: {"path": [1, 1]}}, {file: rebuilt})) == [[file, detail]]


@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_a_number_that_is_not_finite_matches_only_itself(compared, odd):
    file = US + "paths.csv"
    old, new = ({"horizon": range(3), "path": path} for path in ([odd, odd, 1], [odd, 1, odd]))
    table = compared({file: old}, {file: new})
    assert counts(table.query("quantity == 'path'")) == {"identical": 1, "failed": 2}


@pytest.mark.parametrize(
    ("file", "name"), [(US + "estimates.json", "source"), ("results/scorecard.csv", "verdict")]
)
def test_a_source_or_a_verdict_must_be_the_same_words(compared, file, name):
    table = compared({file: {name: ["one", "two"]}}, {file: {name: ["one", "other"]}})
    assert counts(table) == {"identical": 1, "failed": 1}


@pytest.mark.parametrize(("moved", "outcome"), [(10, "excused"), (11, "failed")])
def test_a_tenth_of_the_draws_may_end_at_another_optimum(compared, moved, outcome):
    file, after = US + "draws.csv", 1.0 + (np.arange(100) < moved)
    table = compared({file: {"objective": np.ones(100)}}, {file: {"objective": after}})
    assert counts(table) == {"identical": 100 - moved, outcome: moved}


@pytest.mark.parametrize(
    ("status", "value", "failing"),
    [
        ("not identified", 1.01, [US]),
        ("not identified", 1.0, [JAPAN, US]),
        ("estimated", 1.01, [JAPAN, US]),
    ],
)
def test_only_its_own_unidentified_parameter_excuses_a_path(compared, status, value, failing):
    def results(value, path):
        paths = {folder + "paths.csv": {"path": [path]} for folder in (US, JAPAN)}
        return paths | {JAPAN + "parameters.csv": parameters(value, status)}

    table = compared(results(1.0, 1.0), results(value, 2.0))
    assert [file for file, _ in failures(table)] == [folder + "paths.csv" for folder in failing]


@pytest.mark.parametrize(
    ("changes", "fails"),
    [
        ({"output_multiplier": {"median": 0.83, "low": 0.57, "high": 0.93}}, []),
        (
            {"output_multiplier": {"median": 0.86, "low": 0.6, "high": 0.9}},
            ["output_multiplier.median"],
        ),
        ({"log_evidence": -23.5, "diagnostics": {"stages": 70}}, []),
        ({"log_evidence": -25}, ["log_evidence"]),
        ({"probabilities": {"above_one": 0.1}}, ["probabilities.above_one"]),
        ({"converged": False}, ["converged"]),
    ],
)
def test_a_posterior_is_compared_by_its_summaries(tmp_path, changes, fails):
    found = {"converged": True, "log_evidence": -23, "probabilities": {"above_one": 0.01}}
    found |= {"output_multiplier": {"median": 0.8, "low": 0.6, "high": 0.9}}
    found |= {"diagnostics": {"stages": 68}}
    for root, record, drawn in (("old", found, 0.5), ("new", found | changes, 0.9)):
        write_json(tmp_path / root / "results/us/posterior.json", record)
        table = pd.DataFrame({"draw": [0], "output_multiplier": [drawn]})
        write_csv(tmp_path / root / "results/us/posterior_draws.csv", table)
    table = compare(tmp_path / "old", tmp_path / "new")
    assert table[table["failed"] > 0]["quantity"].tolist() == fails
