"""No setting is dropped in silence, wherever it is written."""

import re

import pytest

import elbpeg
from builds import CASES, ROOT, make_tiny_project
from elbpeg.errors import DoubtfulInputWarning, InputError
from elbpeg.pipeline.config.load import Layer, load_settings, read_layer
from elbpeg.yaml_text import parse_yaml


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(make_tiny_project(tmp_path))

    def load(old="", new="", above=None):
        path = tmp_path / "config/config.yaml"
        path.write_text((CASES / "small.yaml").read_text().replace(old, new), "utf-8")
        return load_settings(overrides=above)

    return load


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (
            "eta:1",
            "line 6: specifications.baseline.hold: 'eta:1' has no value. Did you mean 'eta: 1'?",
        ),
        ("eta=1", "Did you mean 'eta: 1'?"),
        ("eta = 1e-4", "Did you mean 'eta: 1e-4'?"),
        ("eta 1", "Did you mean 'eta: 1'?"),
        ("eta", "'eta' has no value"),
        ("eta: 0,5", "Did you mean 'eta: 0.5'?"),
        ("eta: 1,5e-2", "Did you mean 'eta: 1.5e-2'?"),
        ("eta: '0,5'", "Did you mean 0.5?"),
        ("etaa: null", "'etaa' is not a parameter. Did you mean 'eta'?"),
    ],
)
def test_a_slip_under_hold_is_named_with_its_likely_spelling(config, written, message):
    with pytest.raises(InputError, match=re.escape(message)):
        config("eta: 1,", f"{written},")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\neta=1\nb: 2", "line 2: .*Did you mean 'eta: 1'"),
        ("hold:\n  eta:1\n  b: 2", "line 2: .*Did you mean 'eta: 1'"),
        ("h: {family: beta, mean: 0,7, sd: 0.1}", "h: .*Did you mean 'mean: 0.7'"),
        ("weights: {output: [0,5, 1, 1]}", "weights.output: '0,5' could be a decimal comma"),
        ("bootstrap: {draws: 1,000}", "Did you mean 'draws: 1000'"),
        ("bootstrap:\n  draws: 10.000", "bootstrap.draws: .*Did you mean 10000"),
        ("bounds: [0,05]", "Write 0.05 for one number"),
        ("a: {label: Korea, South}", "'South' has no value"),
    ],
)
def test_a_slip_in_any_file_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "file")


def test_lists_without_spaces_and_json_are_read():
    text = "a: [0,5]\nb: [1,2,3, 4]\nhorizons: {c: [0,1, 2]}"
    assert parse_yaml(text, "") == {"a": [0, 5], "b": [1, 2, 3, 4], "horizons": {"c": [0, 1, 2]}}
    assert parse_yaml('{\n\t"a":{"b":1,"c":null}\n}', "") == {"a": {"b": 1, "c": None}}


@pytest.mark.filterwarnings("error")
def test_null_frees_a_parameter_and_a_blank_says_so(config):
    assert "eta" not in config("eta: 1,", "eta: null,").specifications["baseline"].hold
    with pytest.warns(
        DoubtfulInputWarning, match=r"line 6: .*hold\.eta has nothing after it"
    ) as caught:
        config("eta: 1,", "eta: ,")
    doubt = caught[0].message.args[0]
    assert (doubt.code, doubt.values["line"]) == ("entry_left_blank", 6)


@pytest.mark.filterwarnings("error")
def test_a_specification_that_cannot_run_where_it_is_asked_for_says_so(config):
    (country,) = config(above={"specifications": {"theirs": {"published": True}}}).countries
    with pytest.warns(DoubtfulInputWarning, match=f"theirs is left out for {country}, because"):
        config(above={"specifications": {"theirs": {"published": True, "countries": [country]}}})


def test_removing_what_is_not_there_is_named(config):
    with pytest.raises(InputError, match=r"no 'baselin' to remove\. Did you mean 'baseline'"):
        config(above={"specifications": {"baselin": "null"}})
    with pytest.raises(InputError, match=r"no 'outptu' to remove\. Did you mean 'output'"):
        config(above={"specifications": {"baseline": {"horizons": {"outptu": None}}}})
    with pytest.warns(DoubtfulInputWarning, match="countries: there is no 'japan' to remove"):
        config(above={"countries": {"japan": None}})
    with pytest.warns(DoubtfulInputWarning, match="baselin is null, and removes nothing"):
        config("\nspecifications:\n", "\nspecifications:\n  baselin: null\n")


@pytest.mark.filterwarnings("error")
def test_a_layer_may_remove_what_the_shipped_config_has(monkeypatch):
    shipped = {"data": {"summary": {"file": str(CASES / "summary.csv")}}}
    monkeypatch.chdir(ROOT)
    layers = [read_layer(CASES / "other-round.yaml"), Layer("", {"countries": {"us": shipped}})]
    assert load_settings(overrides=layers).specifications["no_hump"].horizons == {"output": [0]}


@pytest.mark.parametrize(
    ("above", "message"),
    [
        ({"bootstrap": {"draws": 10**6, "shard": 1}}, "1,000,000 jobs, and the limit is 20,000"),
        ({"coverage": {"specifications": ["baseline"], "surveys": 10**6}}, "coverage.shard"),
    ],
)
def test_too_many_jobs_are_refused(config, above, message):
    with pytest.raises(InputError, match=message):
        config(above=above)


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        ("--configfile none.yaml", b"", "there is no file .*none.yaml"),
        ("--configfile=more.yaml", b"bootstrap:\n\tdraws: 5", "more.yaml, line 2: .*not tabs"),
        ("--configfiles more.yaml", b"seed: 1\nseed: 2", "more.yaml, line 2: .*given twice"),
        ("--configfile more.yaml", b"label: Espa\xf1a", "more.yaml, line 1: .*UTF-8"),
        ("--configfile more.yaml mine", b"seed: 1", "Targets go before --configfile"),
        ("--config seed=1 --config starts=2", b"", "--config: is given twice"),
        ("--config seed=1 seed=2", b"", "seed is given twice"),
        ("--config bootstrap={draws:5}", b"", "Did you mean 'draws: 5'"),
        ("-C seed", b"", "'seed' is not of the form"),
    ],
)
def test_a_bad_override_is_one_message(tmp_path, capsys, arguments, content, message):
    (make_tiny_project(tmp_path) / "more.yaml").write_bytes(content)
    assert elbpeg.run(*arguments.split(), folder=tmp_path) == 1
    assert re.fullmatch(f"Error: .*{message}.*\n", capsys.readouterr().err)
