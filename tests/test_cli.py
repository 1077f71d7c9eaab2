"""The commands, as a shell sees them."""

import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import elbpeg
from elbpeg.cli import main
from fits import PUBLISHED, ROOT

OCCBIN = ROOT / "tests" / "reference" / "occbin"
US = PUBLISHED / "implied_parameters_us.yaml"


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        # Whichever test first needs a kernel on this machine gets the notice that it is compiled.
        return status, out, re.sub(r"(?m)^Compiling \w+, once \.\.\.\n", "", err)

    return run


def test_scenario_prints_the_changes_and_says_what_happened(cli, tmp_path):
    (tmp_path / "path.csv").write_text("n,spending\n0,2\n1,2\n2,2\n")
    given = ("scenario", OCCBIN / "textbook.yaml", "--exit", "taylor", "--horizon", 20)
    status, out, err = cli(*given, "--path", tmp_path / "path.csv", "--unit", "percent_of_gdp")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0 and table["present_value"][19] == pytest.approx(1.015827, abs=5e-7)
    assert "in quarters 0, 1, 3 with it" in err and "spends 1.5% of a year's GDP" in err
    status, out, err = cli(*given, "--quarters", 4)
    assert (status, out) == (1, "") and "needs a size" in err and err.count("\n") == 1


@pytest.mark.parametrize("unconstrained", [False, True])
def test_solve_prints_the_librarys_table_without_loading_pandas(unconstrained):
    arguments = ["solve", str(US), *["--unconstrained"] * unconstrained]
    program = f"import sys, elbpeg.cli; elbpeg.cli.main({arguments}); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    *lines, modules = done.stdout.splitlines()
    found = elbpeg.solve(US)
    free = found.unconstrained.drop(columns="n").add_suffix("_unconstrained")
    table = found.path.join(free) if unconstrained else found.path
    assert lines == table.to_csv(index=False).splitlines()
    assert "numba" in modules.split() and "pandas" not in modules.split()


def test_the_help_of_run_fits_one_screen_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("run", "--help")
    lines = out.splitlines()
    assert (status, err, list(tmp_path.iterdir())) == (0, "", [])
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
    rules = "".join(x.read_text() for x in [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*")])
    targets = set(re.findall(r"^rule ([a-z]+):", rules, re.MULTILINE))
    assert "quick" in targets and all(re.search(rf"(?m)^  (\S+ )?{x}  ", out) for x in targets)


def test_solve_prints_dynares_path_at_full_precision(cli):
    status, out, err = cli(
        "solve", OCCBIN / "late_entry.yaml", "--exit", "taylor", "--unconstrained"
    )
    table, columns = pd.read_csv(io.StringIO(out)), ["n", "c", "lambda", "pi", "r"]
    reference = pd.read_csv(OCCBIN / "late_entry.csv")
    pd.testing.assert_frame_equal(table[columns], reference[columns], rtol=0, atol=1e-9)
    assert "y" in table
    assert table["r_unconstrained"].min() < table["r"].min()
    assert status == 0 and "from quarter 4" in err


def test_a_forced_duration_is_solved_with_a_warning(cli):
    status, out, err = cli("solve", US, "--duration", 7, "--horizon", 9)
    assert (status, len(out.splitlines())) == (0, 10)
    assert err.startswith("Warning: Duration 7 is not consistent") and "4, 5, 10.." in err


def test_multipliers(cli):
    _, out, err = cli("multipliers", US, "--max-duration", 7)
    assert out.startswith("duration,exit,output,consumption,inflation\n") and "saddle" in err
    table = pd.read_csv(io.StringIO(out))
    assert table["exit"].tolist() == ["peg"] * 7 + ["taylor"] * 7
    assert table["output"][5:7].tolist() == pytest.approx([1.0093, 0.9784], abs=5e-5)


def test_gaps_feed_estimate(cli, real_data, tmp_path):
    _, out, _ = cli("gaps", "--spf", real_data / "spf", "--survey", "2009Q1", "--trend", "2.56")
    (path := tmp_path / "gaps.csv").write_text(out)
    paper = pd.read_csv(PUBLISHED / "expectations_us.csv")
    pd.testing.assert_frame_equal(pd.read_csv(path), paper, rtol=0, atol=1e-4)
    status, out, err = cli("estimate", path, "--hold", "eta=1e-4", "--hold", "s_c=0.9")
    found = json.loads(out)
    assert (status, found["duration"], found["parameters"]["eta"]) == (0, 4, 1e-4)
    assert found["objective"] == pytest.approx(0.0959, rel=0.005) and "search box" in err


def test_dynare_takes_another_model(cli):
    _, out, _ = cli(
        "dynare", ROOT / "examples/models/capital.yaml", "--model", "capital", "--horizon", 12
    )
    assert "simul_periods=12" in out and "v_tobin" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.yaml"], "absent.yaml: cannot be read"),
        (["solve", OCCBIN / "late_entry.yaml", "--max-duration", 0], "only after impact"),
        (["solve", US, "--model", "capitol"], "nor a shipped model"),
        (["multipliers", US, "--max-duration", 0], "max_duration must be"),
        (["gaps", "--spf", "nowhere"], "nowhere"),
        (["estimate", PUBLISHED / "expectations_japan.csv"], "--duration"),
        (["estimate", PUBLISHED / "expectations_us.csv", "--hold", "ETA=1"], "Did you mean 'eta'"),
        (
            ["estimate", PUBLISHED / "expectations_us.csv", "--hold", "h=0", "--hold", "h=1"],
            "twice",
        ),
        (["verify", ROOT], "is not an unpacked archive"),
    ],
)
def test_a_failure_is_one_message(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (1, "")
    assert err.startswith("Error: ") and message in err and err.count("\n") == 1


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "elbpeg", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "multipliers" in done.stdout and "argparse" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "pandas", "pydantic"))
