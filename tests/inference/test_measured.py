"""The public bands, and the measured coverage that stands beside them."""

import json

import matplotlib.figure
import pandas as pd
import pytest
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import InputError
from elbpeg.estimation.problem import Problem
from elbpeg.files import write_csv
from elbpeg.inference.bootstrap import bootstrap
from elbpeg.inference.measured import design, low_coverage
from fits import PUBLISHED, SETTINGS, problem, saved, summary


def test_every_shipped_specification_is_measured_and_no_other():
    for country in SETTINGS.countries:
        count = summary(country).forecasters
        for name in filter(SETTINGS.draws, SETTINGS.specifications_of(country)):
            assert low_coverage(problem(country, name), count, 0.9) is not None
    baseline = problem("us", "baseline")
    assert low_coverage(baseline, 43, 0.9)["xi"] < 0.1
    assert "output_multiplier" in low_coverage(problem("japan", "unrestricted"), 36, 0.9)
    for posed, count, level in (
        (baseline, 43, 0.8),
        (baseline, 20, 0.9),
        (baseline.changed(duration=5), 43, 0.9),
        (baseline.changed(euler_weight=0), 43, 0.9),
        (baseline.changed(hold={"eta": 0.5, "s_c": 0.9}), 43, 0.9),
    ):
        assert low_coverage(posed, count, level) is None


def test_the_real_forecasters_share_the_summarys_design(real_data):
    survey, like = elbpeg.gaps(real_data / "spf"), problem("us", "conventional")
    from_fred = like.objective.model_copy(update={"hold": like.objective.hold | {"s_c": 0.7698}})
    posed = Problem(survey, like.model, from_fred, 0, "test")
    assert design(posed, survey.forecasters) == design(like, 43)


@pytest.mark.parametrize(("surveys", "low"), [(200, ["h", "xi"]), (4, ["xi"])])
def test_a_builds_own_study_counts_as_far_as_its_surveys_allow(tmp_path, surveys, low):
    posed = problem("us", "baseline", euler_weight=1)
    rows = pd.DataFrame({"quantity": ["p_s", "h", "xi"], "coverage": [0.8, 0.75, 0.25]})
    rows = rows.assign(design=design(posed, 43), interval="band", nominal=0.9, surveys=surveys)
    write_csv(tmp_path / "own.csv", rows)
    assert list(low_coverage(posed, 43, 0.9, tmp_path / "own.csv")) == low


@pytest.mark.slow
def test_the_function_and_the_command_give_the_workflows_draws(capsys):
    fit, path = saved("us", "baseline"), PUBLISHED / "expectations_us.csv"
    drawn = bootstrap(fit.search, fit.pool, range(21), starts=20)
    found = elbpeg.bands(path, forecasters=43, draws=21, hold=fit.problem.objective.hold)
    pd.testing.assert_frame_equal(found.draws, drawn, check_exact=True)
    ordered = sorted(drawn["output_multiplier"])
    assert ordered[0] <= found.output_multiplier[0] <= ordered[1]
    assert ordered[-2] <= found.output_multiplier[1] <= ordered[-1]
    assert found.multipliers()["output_low"][3] == approx(found.output_multiplier[0])
    assert "held the truth far too seldom" in found.warnings[-1]
    assert found.table.set_index("parameter")["caution"]["kappa"].startswith("covers only")
    assert len(found.plot(ax=matplotlib.figure.Figure().add_subplot()).collections) == 2

    line = ["bands", str(path), "--draws", "5", "--starts", "16", "--hold", "eta=0.5"]
    assert main(line) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["draws"] == 5 and "was not measured" in err


def test_bands_need_the_percentiles():
    with pytest.raises(InputError, match="needs p10 and p90"):
        elbpeg.bands(summary("us").table[["variable", "horizon", "median"]])
