"""A package over an average: each draw under its own member, in a policy reader's units."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import InputError
from elbpeg.files import read_csv, write_csv
from elbpeg.language.model_file.files import SHIPPED
from fits import US, but, summary

PACKAGE = {"size": 1, "quarters": 8, "unit": "percent_of_gdp", "set": {"phi_g": 0}}
ENDS = ["median", "low", "high"]


@pytest.fixture(scope="module")
def bands(small_average):
    return small_average[0].scenario(scales=[2], **PACKAGE)


def single(row, **options):
    model = elbpeg.load_model(row["model"])
    if not options:
        options = {"duration": 4, "initial": {"consumption": -1.69, "rate": 0}}
    values = row[list(model.parameters)].astype(float)
    return elbpeg.scenario(values, model=model, exit=row["exit"], **PACKAGE, **options)


def test_each_draw_runs_under_its_own_model_and_exit(small_average, bands):
    draws = small_average[0].draws
    assert (
        bands.draws[["model", "own_exit"]].to_numpy().tolist()
        == draws[["model", "exit"]].to_numpy().tolist()
    )
    last = draws.groupby(["model", "exit"]).tail(1)
    assert len(last) == 4 and list(bands.by_exit) == ["taylor", "peg"] and bands.exit == "both"
    for number, row in last.iterrows():
        alone, own = single(row), bands.draws.loc[number]
        assert own["five_years"] == approx(alone.table["cumulative"][19])
        assert own["past_pole"] == any("past a pole" in x for x in alone.warnings)


def test_a_tiny_package_gives_the_averages_own_multipliers(small_average):
    average = small_average[0]
    tiny = average.scenario(size=1e-9, scales=[])
    assert_allclose(tiny.draws["two_years"], average.draws["two_years"], rtol=1e-6)
    normal = tiny.by_year.set_index(["measure", "case", "years"]).loc[
        "multiplier", "normal_times", 2
    ]
    assert normal[ENDS].tolist() == approx(list(average.two_years_normal_times))
    for exit, row in zip(
        ("peg", "taylor"),
        average.sensitivity.query("variant == 'exit_alone'").itertuples(),
        strict=True,
    ):
        assert tiny.by_exit[exit].summary["impact"]["median"] == approx(row.output_multiplier)
        assert set(tiny.by_exit[exit].draws["own_exit"]) == {exit}
    assert average.scenario(size=1e-9, scales=[], exit="peg").summary == tiny.by_exit["peg"].summary


def test_the_readers_units(small_average):
    """One draw has no band, so every number can be had from its own scenario."""
    average = small_average[0]
    for model in ("fiscal_small", "fiscal_medium"):
        draws = average.draws.query(f"model == '{model}' and exit == 'taylor'").head(1)
        one = type(average)(**vars(average) | {"draws": draws, "_by_exit": draws})
        result, row = one.scenario(**PACKAGE), draws.iloc[0]
        alone, normal = single(row), single(row, normal_times=True).table
        economy = result.economy.set_index(["variable", "case"]).sort_index()["median"]
        assert_allclose(economy["output", "without"], alone.baseline.path["y"], atol=1e-12)
        assert_allclose(economy["inflation", "with"], 4 * alone.path["pi"], atol=1e-12)
        assert_allclose(
            economy["rate", "with"], 4 * (alone.path["r"] - alone.baseline.bound), atol=1e-12
        )
        assert_allclose(economy["debt", "change"], alone.table["b"] / 4, atol=1e-12)
        assert_allclose(economy["rate", "normal_times"], 4 * normal["r"], atol=1e-12)
        years = result.by_year.set_index(["measure", "case", "years"])["median"]
        assert [years["spending", "change", n] for n in (1, 2, 5)] == approx([1, 2, 2])
        assert years["debt_per_unit", "change", 5] == approx(alone.table["b"][19] / 8)
        assert years["debt_per_unit", "normal_times", 1] == approx(normal["b"][3] / 4)
        gain = alone.table["cumulative"][7] - normal["cumulative"][7]
        assert years["multiplier", "difference", 2] == approx(gain)


def test_taxes_now_leave_less_debt_and_the_same_baseline(small_average, bands):
    now = small_average[0].scenario(scales=[], **PACKAGE | {"set": {"phi_g": 1}})
    without = [x.economy.query("case == 'without'")[ENDS] for x in (bands, now)]
    assert_allclose(*without, atol=1e-9)
    assert "The package sets phi_g to 1. The baseline does not change with it." in now.notes
    debt = [
        x.by_year.query("measure == 'debt' and case == 'change'")["median"] for x in (bands, now)
    ]
    assert (debt[0] > debt[1] + 0.5).all()
    partial = small_average[0].scenario(size=1, scales=[], set={"psi": 2}, exit="taylor")
    assert "fiscal_small has no psi" in " ".join(partial.notes)


def test_the_command_takes_a_saved_average(small_average, bands, capsys, tmp_path):
    line = "--size 1 --quarters 8 --unit percent_of_gdp --set phi_g=0"
    assert main(["scenario", str(small_average[1]), *line.split(), "--save", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out))
    assert_allclose(table, bands.table)
    assert table["cumulative_high"][19] == approx(bands.summary["five_years"]["high"])
    assert "Under the Taylor exit alone" in printed.err and "of the weight" in printed.err
    again = elbpeg.load(tmp_path)
    for ours, theirs in ((again, bands), (again.by_exit["peg"], bands.by_exit["peg"])):
        assert (ours.summary, ours.findings, ours.exit) == (
            theirs.summary,
            theirs.findings,
            theirs.exit,
        )
        for name in ("economy", "by_year", "draws"):
            pd.testing.assert_frame_equal(
                getattr(ours, name), getattr(theirs, name), check_dtype=False
            )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 3}, "brings its own duration"),
        ({"set": {"phi_gg": 1}}, "not a parameter of any model. Did you mean 'phi_g'"),
        ({"horizon": 401}, "horizon: .*400"),
        ({"model": "habits"}, "one for each of fiscal_small, fiscal_medium"),
    ],
)
def test_what_cannot_go_with_an_average_is_refused(small_average, options, message):
    with pytest.raises(InputError, match=message):
        elbpeg.scenario(small_average[1] / "average.json", size=1, **options)


def test_a_changed_model_or_changed_draws_are_refused(small_average, tmp_path):
    text = (SHIPPED / "fiscal_small.yaml").read_text()
    (other := tmp_path / "other.yaml").write_text(text.replace("s_g * (g - y)", "s_g * g"))
    with pytest.raises(InputError, match="does not give the stored numbers"):
        elbpeg.load(small_average[1], model=[other, "fiscal_medium"]).scenario(size=1)
    folder = shutil.copytree(small_average[1], tmp_path / "copy")
    write_csv(folder / "average_exit_draws.csv", read_csv(folder / "average_exit_draws.csv")[50:])
    with pytest.raises(InputError, match=r"average_exit_draws\.csv: does not hold"):
        elbpeg.load(folder)


def test_a_saved_posterior_without_debt(tmp_path):
    options = {"hold": but("xi"), "priors": {"xi": {"family": "normal", "mean": US["xi"], "sd": 2}}}
    posterior = elbpeg.posterior(summary("us"), runs=2, particles=300, save=tmp_path, **options)
    result = elbpeg.scenario(tmp_path / "posterior.json", size=1, hold_rate=6)
    assert result.summary == posterior.scenario(size=1, hold_rate=6).summary
    assert np.unique(result.economy["variable"]).tolist() == ["inflation", "output", "rate"]
    brief = elbpeg.brief(result)
    assert "The model has no public debt, so that is left out." in brief.notes
    assert "four times theirs" in " ".join(brief.notes)
    assert len(brief.plot().axes) == 6 and "debt" not in " ".join(brief.sentences)
    assert any("no converged draws under the Taylor exit" in x for x in brief.cautions)
    with pytest.raises(InputError, match="no converged draws under the Taylor exit"):
        elbpeg.scenario(posterior, size=1, exit="taylor")
