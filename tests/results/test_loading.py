"""What is saved comes back whole from `elbpeg.load`, and what cannot be trusted is refused."""

import json
import shutil
from contextlib import chdir

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import elbpeg
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.files import read_csv, read_json
from elbpeg.language.model_file.files import SHIPPED
from fits import PUBLISHED

US = PUBLISHED / "expectations_us.csv"
HOLD = {"eta": 1, "s_c": 0.9}
TABLES = ("paths", "changes", "at_bound", "sizes", "draws")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def posterior():
    return elbpeg.posterior(US, runs=2, particles=400)


@pytest.fixture(scope="module")
def bands():
    with pytest.warns(DoubtfulInputWarning):
        return elbpeg.bands(US, draws=6, starts=8, level=0.8, hold=HOLD, min_duration=3)


def codes(sentences):
    return [getattr(sentence, "code", None) for sentence in sentences]


def test_an_estimate(bands, tmp_path):
    estimate = bands.estimate
    estimate.save(tmp_path)
    (tmp_path / "printed.json").write_text(estimate.to_json())
    for path in (tmp_path, tmp_path / "printed.json"):
        loaded = elbpeg.load(path)
        assert type(loaded) is elbpeg.Estimate and loaded.to_json() == estimate.to_json()
        assert repr(loaded) == repr(estimate) and loaded.diagnostics == estimate.diagnostics
        first = codes(loaded.diagnostics["warnings"])[:3]
        assert first == ["rates_show_another_spell", "negative_in_levels", "best_of_longer_spells"]
        assert_frame_equal(loaded.solve().path, estimate.solve().path, check_exact=True)


def test_bands(bands, tmp_path):
    bands.save(tmp_path)
    loaded = elbpeg.load(tmp_path)
    assert loaded.to_json() == bands.to_json() and repr(loaded) == repr(bands)
    assert_frame_equal(loaded.draws, bands.draws, check_exact=True, check_dtype=False)
    assert_frame_equal(loaded.paths(), bands.paths(), check_exact=True)
    assert_frame_equal(loaded.multipliers(), bands.multipliers(), check_exact=True)


def test_a_posterior_runs_scenarios_and_saves_the_same_files(posterior, tmp_path):
    posterior.save(tmp_path / "first")
    loaded = elbpeg.load(tmp_path / "first")
    assert repr(loaded) == repr(posterior) and codes(loaded.findings) == codes(posterior.findings)
    for name in ("table", "fit", "sensitivity", "draws", "prior_draws"):
        assert_frame_equal(getattr(loaded, name), getattr(posterior, name), check_exact=True)
    before, after = (x.scenario(size=1, quarters=4, scales=[1]) for x in (posterior, loaded))
    assert after.summary == before.summary
    loaded.save(tmp_path / "second")
    for file in (tmp_path / "first").iterdir():
        assert file.read_bytes() == (tmp_path / "second" / file.name).read_bytes()


def test_what_a_command_prints_has_its_numbers_and_says_that_it_lacks_the_draws(
    posterior, bands, tmp_path
):
    for result in (posterior, bands):
        (tmp_path / "printed.json").write_text(result.to_json())
        loaded = elbpeg.load(tmp_path / "printed.json")
        assert repr(loaded) == repr(result) and loaded.to_json() == result.to_json()
        with pytest.raises(InputError, match=r"stored without .*draws"):
            loaded.paths()


@pytest.mark.parametrize("package", [{"size": 1, "delay": 2}, {"path": [1, 2, 1]}, {"guidance": 2}])
def test_a_scenario(textbook, package, tmp_path):
    scenario = elbpeg.scenario(textbook, exit="taylor", horizon=24, max_duration=30, **package)
    scenario.save(tmp_path)
    loaded = elbpeg.load(tmp_path)
    assert repr(loaded) == repr(scenario)
    assert_frame_equal(loaded.table, scenario.table, check_exact=True)
    assert_frame_equal(loaded.path, scenario.path, check_exact=True)


def test_a_scenario_over_a_posterior(posterior, tmp_path):
    result = posterior.scenario(guidance=2, scales=[0.5])
    result.save(tmp_path)
    loaded = elbpeg.load(tmp_path)
    assert repr(loaded) == repr(result)
    for name in TABLES:
        assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)


def test_a_builds_results(built):
    folder = built / "results" / "us"
    for loaded, prefix in (
        (elbpeg.load(folder), "posterior_"),
        (elbpeg.load(folder / "baseline"), "baseline/"),
    ):
        paths = loaded.paths()
        assert_frame_equal(
            paths, read_csv(folder / f"{prefix}paths.csv")[paths.columns], check_exact=True
        )
    assert type(elbpeg.load(folder / "published")) is elbpeg.Estimate
    packages, stored = elbpeg.load(folder / "scenarios.json"), read_json(folder / "scenarios.json")
    assert list(packages) == ["stimulus", "stimulus_announced", "guidance"]
    for name, exits in packages.items():
        for exit, result in exits.items():
            assert result.findings == stored["scenarios"][name]["exits"][exit]["findings"]
            assert result.draws["output_gain"].median() == pytest.approx(
                result.summary["output_gain"]["median"]
            )


def test_a_model_is_found_from_the_result_and_refused_once_it_has_changed(textbook, tmp_path):
    model = shutil.copy(SHIPPED / "habits.yaml", tmp_path / "mine.yaml")
    with chdir(tmp_path):
        elbpeg.estimate(US, model="mine.yaml", hold=textbook).save("results/us")
    folder = tmp_path / "results" / "us"
    assert elbpeg.load(folder).parameters == textbook
    text = model.read_text()
    model.write_text(text.replace("inflation: pi", "inflation: 4 * pi"))
    with pytest.raises(InputError, match=r"mine\.yaml does not give the stored numbers"):
        elbpeg.load(folder)
    with pytest.raises(InputError, match="differs in the parameters"):
        elbpeg.load(folder, model="capital")
    model.unlink()
    with pytest.raises(ModelError, match="Give it to `load` as `model`"):
        elbpeg.load(folder)
    assert elbpeg.load(folder, model="habits").parameters == textbook


def test_draws_of_another_result_are_refused(posterior, tmp_path):
    posterior.save(tmp_path)
    posterior.draws.head(500).to_csv(tmp_path / "posterior_draws.csv", index=False)
    with pytest.raises(InputError, match=r"posterior_draws\.csv: does not hold the draws"):
        elbpeg.load(tmp_path)
    posterior.draws.to_csv(tmp_path / "posterior_draws.csv", index=False)
    (tmp_path / "prior_draws.csv").unlink()
    with pytest.raises(InputError, match=r"prior_draws\.csv: cannot be read"):
        elbpeg.load(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "has format_version 2"),
        ({"duration": "long"}, r"estimates\.json: duration: input should be a valid integer"),
        ({"fit": 3}, r"estimates\.json: fit: "),
        ({"fit": [{"variable": "rate"}]}, r"estimates\.json: fit: lacks the column"),
    ],
)
def test_a_damaged_file_gets_one_message(bands, change, message, tmp_path):
    (tmp_path / "estimates.json").write_text(
        json.dumps(json.loads(bands.estimate.to_json()) | change)
    )
    with pytest.raises(InputError, match=message):
        elbpeg.load(tmp_path)


@pytest.mark.parametrize(
    ("column", "cell"),
    [("status", "OK"), ("output_multiplier", 99.0), ("h", "−0.5"), ("duration", "3 quarters")],
)
def test_an_edited_draw_is_refused(bands, column, cell, tmp_path):
    bands.save(tmp_path)
    draws = bands.draws.astype({column: object})
    draws.loc[0, column] = cell
    draws.to_csv(tmp_path / "draws.csv", index=False)
    with pytest.raises(InputError, match=r"draws\.csv: does not hold the draws"):
        elbpeg.load(tmp_path)


def test_a_fit_whose_numbers_have_become_text_is_refused(bands, tmp_path):
    content = json.loads(bands.estimate.to_json())
    content["fit"][0]["fitted"] = "-1.5"
    (tmp_path / "estimates.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="fit: the column 'fitted' must hold numbers"):
        elbpeg.load(tmp_path)


def test_what_is_no_result_or_several(bands, posterior, tmp_path):
    (tmp_path / "other.json").write_text('{"source": "x"}')
    pd.DataFrame({"n": [0]}).to_csv(tmp_path / "table.csv")
    refusals = {
        "": "holds no result",
        "other.json": "is not an estimate",
        "table.csv": "only a table",
        "absent.json": "cannot be read",
    }
    for name, message in refusals.items():
        with pytest.raises(InputError, match=message):
            elbpeg.load(tmp_path / name)
    bands.save(tmp_path)
    posterior.save(tmp_path)
    with pytest.raises(InputError, match=r"several results: posterior\.json, bands\.json"):
        elbpeg.load(tmp_path)
