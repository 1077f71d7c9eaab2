"""The config is checked at load, with one message that names the key."""

import re

import pytest

from builds import ROOT
from elbpeg.code import PACKAGE, code_hash
from elbpeg.errors import InputError
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.layout import Layout


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def nested(key, value):
    first, _, rest = key.partition(".")
    return {first: nested(rest, value) if rest else value}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("sede", 1, "sede: unknown key"),
        ("bootstrap.drawz", 1, "bootstrap.drawz: unknown key"),
        ("bootstrap.draws", -1, "bootstrap.draws: input should be greater"),
        ("bootstrap.level", 90, "bootstrap.level"),
        ("source", "web", "source: input should be 'auto'"),
        ("format_version", 2, "Upgrade elbpeg"),
        ("specifications.baseline.hold.etaa", 1, "baseline: hold: 'etaa' is not a parameter"),
        ("specifications.baseline.hold.s_c", 2, "baseline: hold: s_c must lie in"),
        ("specifications.baseline.exit", "soft", "specifications.baseline.exit"),
        ("specifications.baseline.model", "nowhere.yaml", "baseline.model: nowhere.yaml"),
        ("specifications.baseline.extends", "no_habit", "ends up extending itself"),
        ("specifications.mine.extends", "baselin", "Did you mean 'baseline'"),
        ("specifications.mine.countries", ["usa"], "mine.countries: 'usa' is not known"),
        ("specifications.mine.share_from_fred", "s_c", "mine.share_from_fred"),
        ("specifications.mine", 3, "specifications.mine: input should be"),
        ("specifications.unrestricted.hold.eta", 1, "profiles.parameter"),
        ("specifications.a/b", {}, "a name becomes a folder"),
        ("countries.$(date).data.spf", "x", "a name becomes a folder"),
        ("countries.archive.data.spf", "x", "a name becomes a folder"),
        ("countries.us.duration", 0, "countries.us.duration"),
        ("countries.us.data.summary.file", "none.csv", "there is no file none.csv"),
        ("countries.us.data.spf", "spf {old}", "data.spf: Snakemake would read the {"),
        ("countries.japan.duration_scan", [9, 4], "duration_scan must be"),
        ("posterior.partikles", 5, "posterior.partikles: unknown key"),
        ("posterior.runs", 1, "posterior.runs: input should be greater"),
        ("posterior.countries", ["usa"], "posterior.countries: 'usa' is not known"),
        ("posterior.hold.etaa", 1, "posterior: hold: 'etaa' is not a parameter"),
        ("posterior.priors.hh", 0.5, "posterior.priors: 'hh' is not known. Did you mean 'h'"),
        ("posterior.priors.h.family", "beta", "posterior.priors.h: a beta prior takes mean, sd"),
        ("posterior.coverage.other_model", "none.yaml", "posterior.coverage.other_model: none"),
        ("profiles.specification", "published", "profiles.specification"),
        ("profiles.multiplier.step", 1e-9, "profiles.multiplier: needs"),
    ],
)
def test_a_mistake_is_named(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load_settings(overrides=nested(key, value))
    assert str(caught.value).startswith("config/config.yaml") and "\n" not in str(caught.value)


def test_an_entry_extends_another_and_null_removes():
    mine = {"extends": "no_habit", "hold": {"eta": None, "kappa": "1e-2"}, "draws": "7"}
    countries = {"us": "null", "euro_area": None}
    changes = {"specifications": {"mine": mine, "conventional": None}, "countries": countries}
    settings = load_settings(overrides=changes)
    assert settings.objective("japan", "mine").hold == {"s_c": 0.9, "h": 0, "kappa": 0.01}
    assert (settings.draws("mine"), settings.objective("japan", "mine").duration) == (7, 1)
    assert list(settings.countries) == ["japan"]
    assert not {"conventional", "no_hump"} & set(settings.specifications_of("japan"))


def test_removing_a_specification_that_another_extends_is_named():
    with pytest.raises(InputError, match=r"no_habit\.extends: 'baseline' is not known"):
        load_settings(overrides={"specifications": {"baseline": None}})


def test_a_label_in_a_guessed_code_page_is_refused(tmp_path):
    text = (ROOT / "config/config.yaml").read_text().replace("label: Japan", "label: Япония")
    (path := tmp_path / "config.yaml").write_text(text, "utf-16")
    assert load_settings(path, {"format_version": "1"}).countries["japan"].label == "Япония"
    path.write_text(text, "cp1251")
    with pytest.raises(InputError, match=r"line \d+.*UTF-8"):
        load_settings(path)


def test_more_draws_only_add_shards():
    few, more = (Layout(load_settings(overrides=nested("bootstrap.draws", n))) for n in (700, 1800))
    assert set(few.shards("us")) < set(more.shards("us"))


def test_a_scripts_hash_covers_what_it_imports_through_other_modules(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from elbpeg.reporting.figures.endless import draw\n")
    figures = PACKAGE / "reporting" / "figures"
    assert code_hash(script) == code_hash(script, figures / "diagram.py", PACKAGE / "files.py")
    assert code_hash(script) != code_hash(script, figures / "fit.py")
    (other := tmp_path / "other.py").write_text("import elbpeg.inference.measured\n")
    assert code_hash(other) == code_hash(other, PACKAGE / "inference" / "measured_coverage.csv")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("scenarios.mine", {}, "scenarios.mine: needs a size, a path of spending, or quarters"),
        ("scenarios.mine.path", "nowhere.csv", "scenarios.mine.path: there is no file nowhere.csv"),
        ("scenarios.stimulus.size", 1, "scenarios.stimulus: takes a size or a path"),
        ("scenarios.guidance.exits", ["soft"], "scenarios.guidance.exits.0"),
        ("scenarios.stimulis", None, "no 'stimulis' to remove. Did you mean 'stimulus'"),
    ],
)
def test_a_bad_scenario(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_settings(overrides=nested(key, value))


@pytest.mark.parametrize("key", ["scenarios", "posterior"])
def test_scenarios_go_with_the_posterior(key):
    assert len(Layout(load_settings()).scenarios("japan")) == 8
    assert not [x for x in Layout(load_settings(overrides={key: None})).everything() if "scen" in x]


def test_a_users_own_euro_area_inherits_nothing_from_the_shipped_one():
    summary = {"file": "data_raw/published/expectations_us.csv", "forecasters": 40}
    own = {"data": {"summary": summary}}
    countries = load_settings(overrides={"countries": {"euro_area": own, "other": own}}).countries
    assert countries["euro_area"] == countries["other"]
    own["data"]["ecb"] = "data_raw/ecb"
    country = load_settings(overrides={"countries": {"euro_area": own}}).countries["euro_area"]
    assert country.data.survey == "2009Q3" and country.data.summary.forecasters == 40
