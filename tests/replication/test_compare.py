"""What passes and what fails, on small synthetic results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from elbpeg.files import write_csv, write_json, write_text
from elbpeg.replication.compare import COUNTS, compare
from elbpeg.replication.exhibits import other_number
from elbpeg.replication.tolerances import is_primary
from elbpeg.reporting.pictures import embedded

US, JAPAN = "results/us/baseline/", "results/japan/baseline/"


@pytest.fixture
def compared(tmp_path):
    """Compare two sets of files, each a mapping from a file's name to its columns or entries."""

    def run(reference, rebuilt, derived=True, **known):
        for root, files in (("reference", reference), ("rebuilt", rebuilt)):
            for name, content in files.items():
                if name.endswith(".csv"):
                    write_csv(tmp_path / root / name, pd.DataFrame(content))
                else:
                    write_json(tmp_path / root / name, content)
        following = [Path(name) for name in rebuilt if derived and not is_primary(Path(name))]
        made = {file: tmp_path / "rebuilt" / file for file in following}
        return compare(tmp_path / "reference", tmp_path / "rebuilt", derived=made, **known)

    return run


def counts(table):
    return {name: count for name, count in table[list(COUNTS)].sum().items() if count}


def failures(table):
    return table.loc[table["failed"] > 0, ["file", "detail"]].to_numpy().tolist()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("file", "name", "allowed"),
    [
        ("data_processed/us/expectations.csv", "median", 1e-9),
        (US + "estimates.json", "objective", 1e-6 + 0.001 * 2),
        (US + "estimates.json", "output_multiplier", 0.002),
        (US + "estimates.json", "distance", 0.002),
        (US + "paths.csv", "path", 1e-6 + 1e-4 * 2),
        ("results/us/confidence_set.json", "cut_off", 1e-6 + 1e-4 * 2),
    ],
)
def test_a_number_may_move_either_way_up_to_its_tolerance(compared, file, name, allowed, sign):
    after = 2.0 * np.array([1, -1, 1, -1, 1])
    before = after + sign * allowed * np.array([0, 0.99, 0.99, 1.01, 1.01])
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
        ({"path": [1, 1], "label": ["a", "b"]}, "has 2 values, and the reference 0"),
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
    assert counts(table) == {"failed": 1}


@pytest.mark.parametrize(("moved", "outcome"), [(18, "excused"), (20, "failed")])
def test_a_tenth_of_the_draws_may_end_at_another_optimum(compared, moved, outcome):
    file, after = US + "draws.csv", 1.0 + (np.arange(100) < moved)
    table = compared({file: {"objective": np.ones(100)}}, {file: {"objective": after}})
    assert counts(table) == {"identical": 100 - moved, outcome: moved}


def test_a_parameter_may_move_if_it_gives_the_same_fit(compared):
    file = US + "estimates.json"
    old, new = ({file: {"objective": 2, "parameters": {"phi": phi}}} for phi in (1, 3))
    given = {"objective": np.array([2.0])}
    assert counts(compared(old, new, rescored=lambda *_: given))["within_tolerance"] == 1
    given["objective"] += 0.001
    assert (
        "that its parameters give" in failures(compared(old, new, rescored=lambda *_: given))[0][1]
    )


@pytest.mark.parametrize(("at_best", "outcome"), [(2, "excused"), (3, "failed")])
def test_an_estimate_is_not_checked_by_a_search_that_hardly_found_it(compared, at_best, outcome):
    def estimate(objective, at_best):
        diagnostics = {"starts": 8, "starts_at_best": at_best}
        return {US + "estimates.json": {"objective": objective, "diagnostics": diagnostics}}

    table = compared(estimate(1.0, 1), estimate(1.1, at_best))
    assert counts(table.query("quantity == 'objective'")) == {outcome: 1}


@pytest.mark.parametrize(
    ("draws", "change", "outcome"),
    [
        (1000, lambda x: x, "within_tolerance"),
        (1000, lambda x: x + 0.3, "failed"),
        (1000, lambda x: x * 1.3, "failed"),
        (1000, lambda x: np.minimum(x, 1.2), "failed"),
        (20, lambda x: x, "excused"),
        (20, lambda x: x + 5, "failed"),
    ],
    ids=["other draws", "shifted", "wider", "without a tail", "too few", "too few, but far"],
)
def test_draws_are_compared_as_distributions(compared, draws, change, outcome):
    old, new = np.random.default_rng(1).normal(size=(2, draws))
    files = ({US + "draws.csv": {"output_multiplier": x}} for x in (change(old), new))
    assert counts(compared(*files)) == {outcome: draws}


@pytest.mark.parametrize(("apart", "outcome"), [(0, "failed"), (0.3, "excused")])
def test_runs_that_disagree_widen_the_tolerance_only_in_the_rebuild(compared, apart, outcome):
    def runs(rng, means):
        folder = "results/us/posterior_runs"
        drawn = ({"h": rng.normal(mean, 1, 2000)} for mean in means)
        return {f"{folder}/posterior-{run}.csv": table for run, table in enumerate(drawn)}

    rng = np.random.default_rng(2)
    table = compared(runs(rng, [-0.7, 1.3] * 2), runs(rng, [-apart, apart] * 2))
    assert counts(table) == {outcome: 8000}


@pytest.mark.parametrize(
    ("changes", "fails"),
    [
        ({"output_multiplier": {"median": 0.81, "low": 0.59, "high": 0.91}}, []),
        (
            {"output_multiplier": {"median": 0.86, "low": 0.6, "high": 9}},
            ["output_multiplier.median", "output_multiplier.high"],
        ),
        ({"log_evidence": -23.5, "diagnostics": {"stages": 70}}, []),
        ({"log_evidence": -25, "log_evidence_error": 5}, ["log_evidence"]),
        ({"probabilities": {"above_one": 0.1}}, ["probabilities.above_one"]),
        ({"converged": False}, ["converged"]),
    ],
)
def test_an_archive_without_the_samplers_runs_is_compared_by_its_summaries(
    compared, changes, fails
):
    found = {"converged": True, "log_evidence": -23, "log_evidence_error": 0.2}
    found |= {"output_multiplier": {"median": 0.8, "low": 0.6, "high": 0.9}}
    found |= {"probabilities": {"above_one": 0.01}, "diagnostics": {"stages": 68}}
    draws = {"results/us/posterior_draws.csv": {"output_multiplier": np.linspace(0.6, 0.9, 8000)}}
    old, new = (draws | {"results/us/posterior.json": x} for x in (found | changes, found))
    table = compared(old, new, derived=False, same_code=False)
    assert table[table["failed"] > 0]["quantity"].tolist() == fails


@pytest.mark.parametrize(
    ("stored", "outcome"),
    [
        ("<p>We now put the multiplier at 0.98, with an interval of 0.9 to 1.1.</p>", "excused"),
        ("<p>We now put the multiplier at 1.48, with an interval of 0.9 to 1.1.</p>", "failed"),
    ],
)
def test_other_code_may_word_a_report_otherwise_but_not_its_numbers(tmp_path, stored, outcome):
    now = "<p>We put the multiplier at 0.98, with an interval of 0.9 to 1.1, but beware.</p>"
    for root, text in (("old", stored), ("new", now)):
        write_text(tmp_path / root / "results/report.html", text)
    assert counts(compare(tmp_path / "old", tmp_path / "new", same_code=False)) == {outcome: 1}


@pytest.mark.parametrize(("share", "differs"), [(47, False), (48, True)])
def test_a_passage_that_has_moved_is_not_held_against_a_like_one(share, differs):
    passage = "so it is in {}% of all the draws".format
    first, last = "One two three four five six seven eight nine ten.", "A b c d e f g h i j k."
    stored = f"{first} Here {passage(share)} then. {last}"
    expected = f"{first} There {passage(99)} now. {last} Moved, {passage(47)}."
    assert bool(other_number(stored, expected)) == differs


@pytest.mark.parametrize(("shade", "outcome"), [(200, "excused"), (201, "failed")])
def test_a_reports_picture_must_have_the_pixels_of_an_archived_figure(tmp_path, shade, outcome):
    for root, padding in (("old", 2), ("new", 1)):
        Image.new("L", (9, 9), shade).save(shown := tmp_path / "shown.png")
        style = f"<style>a b c {{ margin: 0; padding: {padding}px; color: red }}</style>"
        write_text(tmp_path / root / "results/report.html", f'{style}<img src="{embedded(shown)}">')
        Image.new("L", (9, 9), 200).save(tmp_path / root / "results/figure.png")
    assert counts(compare(tmp_path / "old", tmp_path / "new", same_code=False)) == {outcome: 1}


@pytest.mark.parametrize(("stored", "outcome"), [(2.002, "excused"), (2.5, "failed")])
def test_a_fit_whose_last_bits_decide_is_named_and_not_passed(compared, stored, outcome):
    file = US + "multiplier_profile.csv"
    old, new = ({file: {"objective": [stored], "phi": [phi]}} for phi in (1.0, 3.0))
    table = compared(old, new, rescored=lambda _, n: {"objective": np.array([2 + 0.001 * (n % 2)])})
    assert counts(table)[outcome] == 1
