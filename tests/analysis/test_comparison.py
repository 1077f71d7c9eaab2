"""`elbpeg.compare` and the models of a data base, against closed forms and a dense solve."""

import io
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elbpeg
from elbpeg.analysis.comparison import responses
from elbpeg.cli import main
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from small_database import RULE, add_model, listed, write_database, zipped

EXAMPLES = Path(__file__).parents[2] / "examples" / "models"
SOLVED = ["NK_PLAIN", "US_FRACTIONS", "US_STEEP"]


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    return write_database(tmp_path_factory.mktemp("database") / "mmb")


@pytest.fixture(scope="module")
def result(copy):
    return elbpeg.compare(copy, rule="Simple", max_duration=10)


def stacked(kappa, rho, phi, duration, persistence, quarters=300):
    """The textbook model's output on impact and its wedges' determinant, all quarters at once."""
    eye, lead, g = np.eye(quarters), np.eye(quarters, k=1), rho ** np.arange(quarters)
    system = np.block([[eye - lead, phi * eye - lead], [-kappa * eye, eye - 0.99 * lead]])
    wedges = eye[:, :duration].copy()
    if duration:
        wedges[duration - 1 :, -1] = persistence ** np.arange(quarters - duration + 1)
    spending = np.concatenate([(1 - rho) * g, -0.5 * kappa * g])
    paths = np.linalg.solve(system, np.column_stack([spending, np.vstack([-wedges, 0 * wedges])]))
    rates = phi * paths[quarters : quarters + duration] + np.eye(duration, duration + 1, k=1)
    sizes = np.linalg.solve(rates[:, 1:], -rates[:, 0])
    return paths[0] @ [1, *sizes], np.linalg.det(rates[:, 1:])


def own_rows(result, model, exit):
    table = result.table
    return table[(table["model"] == model) & (table["exit"] == exit)]


def check_against_stacked(rows, kappa, rho, phi, persistence):
    outputs, signs = np.array(
        [stacked(kappa, rho, phi, n, persistence) for n in rows["duration"]]
    ).T
    assert rows["duration"].tolist() == list(range(len(rows))) and len(rows) > 4
    np.testing.assert_allclose(rows["output"], outputs, rtol=1e-7)
    np.testing.assert_allclose(rows["relative"], outputs / outputs[0], rtol=1e-7)
    assert rows["past_pole"].tolist() == np.logical_or.accumulate(signs <= 0).tolist()


@pytest.mark.parametrize(
    ("model", "kappa", "rho"),
    [("NK_PLAIN", 0.02, 0.8), ("US_FRACTIONS", 0.02, 0.8), ("US_STEEP", 0.3, 0.5)],
)
def test_both_exits_equal_a_dense_solve(result, model, kappa, rho):
    check_against_stacked(own_rows(result, model, "taylor"), kappa, rho, 1.5, 0)
    check_against_stacked(own_rows(result, model, "peg"), kappa, rho, 1.5, rho)


def test_a_given_exit_persistence_leaves_the_spending_as_it_is(copy, tmp_path):
    (own := tmp_path / "own.yaml").write_text("""
        variables: [y, pi, r]
        parameters: {rho: 0.5}
        shocks: {baseline: {name: d, persistence: 0}, scenario: {name: g, persistence: rho}}
        equations:
          - y = y(+1) - (r - pi(+1)) + (1 - rho) * g + d
          - pi = 0.99 * pi(+1) + 0.3 * (y - 0.5 * g)
        policy: {rate: r, rule: 1.5 * pi, bound: -1}
        multipliers: {output: y}
    """)
    with warnings.catch_warnings(action="ignore", category=DoubtfulInputWarning):
        both = elbpeg.compare(f"{copy}:US_STEEP:Simple", own, exit_persistence=0.9, max_duration=6)
    for model in ("US_STEEP", "own"):
        check_against_stacked(rows := own_rows(both, model, "peg"), 0.3, 0.5, 1.5, 0.9)
        assert rows["past_pole"].any()
    at_four = both.summary.query("duration == 4").set_index("exit")
    assert at_four["past_pole"].to_dict() == {"taylor": 0, "peg": 2}
    assert "2 models under the peg" in both.warnings[0]


def test_a_model_without_a_result_has_one_row_with_its_cause(result):
    causes = result.table[result.table["output"].isna()].set_index("model")["failure"]
    expected = {
        "NK_BROKEN": "models/NK_BROKEN/NK_BROKEN.json: cannot be read as JSON",
        "NK_LEARNING": "adaptive learning",
        "NK_MONETARY": "no shock to government spending",
        "NK_PROGRAM": "MATLAB is never run",
        "NK_SOLVER": "models/NK_SOLVER/NK_SOLVER.mod, line 5: kappa cannot be known without MATLAB",
    }
    assert list(causes.index) == list(expected)
    assert all(text in causes[name] for name, text in expected.items())


def test_a_model_that_does_not_respond_is_marked_and_has_no_ratio(result):
    rows = result.table[result.table["model"] == "NK_IDLE"]
    assert len(rows) == 22 and (rows["output"] == 0).all() and rows["relative"].isna().all()
    assert rows["failure"].str.contains("does not respond").all()
    assert (result.summary["models"] == 3).all()
    ratios = [own_rows(result, name, "taylor")["relative"].iloc[4] for name in SOLVED]
    row = result.summary.query("exit == 'taylor' and duration == 4").iloc[0]
    assert row["relative_median"] == np.median(ratios)
    assert row["relative_p90"] == np.percentile(ratios, 90)


def test_every_way_to_name_a_copy_gives_the_same(copy, result, monkeypatch):
    monkeypatch.chdir(copy / "static" / "cli" / "models")
    for source in (zipped(copy), ".", "..", copy / "static"):
        other = elbpeg.compare(source, rule="simple", max_duration=10)
        pd.testing.assert_frame_equal(other.table.iloc[:, :-1], result.table.iloc[:, :-1])
    one = elbpeg.compare("NK_PLAIN:Simple", f"{copy}:NK_PLAIN:Simple", max_duration=10).table
    assert one["output"].tolist() == result.table.query("model == 'NK_PLAIN'")["output"].tolist()


def test_a_rule_may_be_the_models_own_an_equation_or_a_file(copy, tmp_path):
    (tmp_path / "list.json").write_text(json.dumps({"coefficients": listed(cofintinf0=2)}))
    (tmp_path / "rule.txt").write_text(
        "\ufeff# mine\r\ninterest = 4 + 2*\r\ninflationq;\r\n", "utf-8"
    )
    for rule in ("own", "interest = inflationq/0.5", tmp_path / "list.json", tmp_path / "rule.txt"):
        result = elbpeg.compare(copy, rule=rule, name="nk_plain", max_duration=5)
        check_against_stacked(own_rows(result, "NK_PLAIN", "peg"), 0.02, 0.8, 2, 0.8)
    written, named = (
        elbpeg.compare(copy, rule=rule, name="NK_PLAIN").table
        for rule in ("interest = 1.5*inflation + 0.5*outputgap", "Taylor")
    )
    pd.testing.assert_frame_equal(written, named)
    failures = elbpeg.compare(copy, rule="own", name="US_*").table["failure"]
    assert len(failures) == 2 and failures.str.contains("no rule of its own").all()
    assert "indeterminate" in elbpeg.compare(f"{copy}:NK_PLAIN:Weak").table["failure"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "Tailor"}, "Did you mean 'Taylor'"),
        ({"rule": "interest = 1.5*pi"}, "unknown name 'pi'"),
        ({"rule": "interest = inflationq*output"}, "is not linear"),
        ({"rule": "interest = inflation(-2)"}, r"inflationq\(-5\) is beyond"),
        ({"rule": "r = inflationq"}, "one equation for the rate"),
        ({"name": "NK_PLAN"}, "Did you mean 'NK_PLAIN'"),
        ({"category": "euro"}, "Calibrated model; Estimated US model"),
        ({"exit_persistence": 1}, "exit_persistence"),
        ({"duration": 9, "max_duration": 8}, "must not be above max_duration"),
        ({"parameters": {"habits": {}}}, "'habits' is not compared"),
    ],
)
def test_a_wrong_option_gets_one_message(copy, options, message):
    with pytest.raises(InputError, match=message):
        elbpeg.compare(copy, **options)


def test_names_and_categories_choose_among_a_copys_models(copy):
    def chosen(**filters):
        return elbpeg.compare(copy, "medium", max_duration=1, **filters).models["model"].tolist()

    assert chosen(name=["nk_p*n", "US_STEEP"]) == ["NK_PLAIN", "US_STEEP", "medium"]
    assert chosen(name="US*", category="estimated") == ["US_FRACTIONS", "US_STEEP", "medium"]


def test_other_models_give_what_multipliers_gives(copy):
    file = EXAMPLES / "habits.yaml"
    result = elbpeg.compare(["habits", "fiscal_small", "absent.yaml"], parameters={"habits": file})
    ours = result.table.query("model == 'habits' and duration > 0")["output"]
    np.testing.assert_allclose(ours, elbpeg.multipliers(file).table["output"], rtol=1e-9)
    assert "neither a file" in result.table["failure"].iloc[-1]
    assert [x for x in result.notes if "calibration" in x] == [result.notes[-1]]
    assert result.notes[-1].startswith("fiscal_small: 15 parameters")


def test_unusual_spending_and_a_rule_that_lacks_terms(copy, tmp_path):
    root = write_database(tmp_path / "mmb") / "static" / "cli"
    add_model(root, "X_TWO_LAGS", spending="0.9 * g(-1) - 0.2 * g(-2) + fiscal_")
    add_model(root, "X_NO_LAG", spending="fiscal_")
    add_model(root, "X_UNIT_ROOT", rho=1)
    add_model(root, "X_SHORT_RULE", rule=RULE.replace(" + cofintout*outputgap(0)", ""))
    with pytest.warns(DoubtfulInputWarning, match="X_SHORT_RULE: .* no term for cofintout,"):
        result = elbpeg.compare(root, name="X_*")
    persistences = result.models.set_index("model")["exit_persistence"]
    assert persistences[["X_TWO_LAGS", "X_NO_LAG"]].tolist() == pytest.approx([0.5, 0])
    assert "Give an exit persistence" in own_rows(result, "X_UNIT_ROOT", "peg")["failure"].item()
    assert own_rows(result, "X_UNIT_ROOT", "taylor")["output"].tolist() == pytest.approx([0.5] * 21)


def test_one_model_serves_wherever_a_model_is_expected(copy, result, tmp_path):
    named = f"{zipped(copy)}:NK_PLAIN:Simple"
    ours = result.table.query("model == 'NK_PLAIN' and duration > 0")["output"]
    np.testing.assert_allclose(
        elbpeg.multipliers({}, model=named, max_duration=10).table["output"], ours
    )
    solution = elbpeg.solve({"demand": -30, "lower_bound": -2}, model=named, exit="taylor")
    assert solution.duration == 1 and solution.path["interest"][0] == -2
    solution.save(tmp_path)
    assert elbpeg.load(tmp_path).path.equals(solution.path)
    assert elbpeg.irf(named, shock="fiscal_").table["output"][0] == pytest.approx(
        stacked(0.02, 0.8, 1.5, 0, 0)[0]
    )
    (beside := tmp_path / "mine.yaml").write_text(
        f"dynare: {os.path.relpath(copy, tmp_path)}:NK_PLAIN:own\n"
        "policy: {exit_persistence: 0.3}\nshocks: {baseline: {name: demand}}"
    )
    checked = elbpeg.check(beside)
    assert (checked.model.baseline, checked.exit_persistence, checked.bound) == ("demand", 0.3, -4)
    with pytest.raises(ModelError, match="Name one model and its rule"):
        elbpeg.load_model(copy)


def test_the_command_prints_the_table_and_saves_what_loads(copy, result, tmp_path, capsys):
    options = ["--rule", "Simple", "--max-duration", "10", "--save", str(tmp_path)]
    assert main(["compare", str(copy), *options]) == 0
    printed, said = capsys.readouterr()
    assert printed.startswith("model,exit,duration,output,relative,past_pole,failure\n")
    assert pd.read_csv(io.StringIO(printed))["output"].tolist() == pytest.approx(
        result.table["output"].tolist(), nan_ok=True
    )
    assert "do not all scale spending alike" in said and "median of 3 models" in said
    loaded = elbpeg.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.table, result.table)
    assert repr(loaded) == repr(result) and "median of 3 models" in loaded._repr_html_()
    assert len(list(tmp_path.glob("comparison_*.p*"))) == 4
    assert main(["compare", f"{copy}:NK_BROKEN", "--save", str(tmp_path / "none")]) == 1


def test_the_dots_are_sorted_and_carry_their_citations(result):
    from matplotlib.figure import Figure

    ax = result.plot(ax=Figure().subplots())
    ratios = [own_rows(result, name, "taylor")["relative"].iloc[4] for name in SOLVED]
    assert ax.lines[0].get_xdata() == pytest.approx(np.minimum(sorted(ratios, reverse=True), 3))
    assert ax.get_yticklabels()[0].get_text() == "Another, US_STEEP"
    medians = result.plot("durations", exit="peg", ax=Figure().subplots()).lines[0].get_ydata()
    assert list(medians) == result.summary.query("exit == 'peg'")["relative_median"].tolist()


@pytest.mark.slow
def test_other_processes_give_the_same(copy, result, monkeypatch):
    monkeypatch.setattr(responses, "MODELS_A_PROCESS", 1)
    assert elbpeg.compare(copy, rule="Simple", max_duration=10, cores=2).table.equals(result.table)
