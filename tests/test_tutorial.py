"""The manual's commands and code run, and what its text says about the results is true."""

import io
import json
import os
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pypdf import PdfReader

import elbpeg
from builds import ROOT, planned, snakemake
from elbpeg.cli import main

DOCS = ROOT / "docs"


def text_of(page):
    return " ".join((DOCS / page).read_text("utf-8").split())


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def commands(page, program):
    """The arguments of each call of a program in a page, without any redirection."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    calls = [shlex.split(line.partition(" > ")[0], comments=True) for line in lines]
    return [call[1:] for call in calls if call[0] == program]


def run_blocks(page):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    return names


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys):
    """Run `elbpeg` in an empty folder, and return its output and its messages."""
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        capsys.readouterr()
        status, streams = main(arguments), capsys.readouterr()
        assert status == 0, streams.err
        return streams

    return run


def peg_multipliers(streams):
    table = pd.read_csv(io.StringIO(streams.out), index_col=["exit", "duration"])
    return table["output"]["peg"]


@pytest.mark.parametrize("name", ["replication", "dynare", "brief"])
def test_the_make_targets_exist(name):
    calls = commands(f"tutorials/{name}.md", "make")
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert calls and {target for call in calls for target in call} <= set(targets)


@pytest.mark.slow
def test_the_default_build_makes_the_files_that_the_tutorials_name(tmp_path):
    for folder in ("config", "data_raw/published"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    text = text_of("tutorials/replication.md") + text_of("tutorials/brief.md")
    named = set(re.findall(r"results/[\w/-]+\.\w+", text))
    assert len(named) > 8 and named <= planned(tmp_path, "archive")
    (call,) = commands("tutorials/brief.md", "snakemake")
    assert "results/us/average.json" in planned(tmp_path, *call)


@pytest.mark.slow
def test_replicating_the_paper(printed):
    shutil.copytree(ROOT / "data_raw/published", "data_raw/published")
    multipliers, *estimates = map(printed, commands("tutorials/replication.md", "elbpeg"))
    peg = peg_multipliers(multipliers)
    assert 1 < peg[4] < 1.01 and peg[peg < 1].index[0] == 7
    assert "past a pole from 7 quarters on" in multipliers.err
    fixed, free = (json.loads(streams.out) for streams in estimates)
    assert 0.9 * fixed["objective"] < free["objective"] < fixed["objective"]
    assert round(fixed["output_multiplier"], 2) == 1 and free["output_multiplier"] < 0.8
    assert "fragile" in estimates[1].err


@pytest.mark.slow
def test_making_and_verifying_an_archive(tiny_copy, printed):
    """On a tiny project, and with `elbpeg verify`, which is `make verify` without the install."""
    page = "tutorials/replication.md"
    (pack,), (unpack,), (folder,) = (commands(page, x) for x in ("snakemake", "python3", "cd"))
    done = snakemake(tiny_copy, *pack)
    assert done.returncode == 0, done.stderr
    os.chdir(tiny_copy)
    assert unpack[:2] == ["-m", "zipfile"]
    zipfile.main(unpack[2:])
    os.chdir(*folder)
    assert Path("Makefile").is_file() and Path("mkdocs.yml").is_file()
    assert printed(["verify", "--cores", "1"]).out.splitlines()[-1].startswith("Verified: ")


def test_from_a_dynare_file_to_a_multiplier(printed):
    page = "tutorials/dynare.md"
    ((model, _),) = commands(page, "cp")
    shutil.copy(ROOT / model, ".")
    for name, text in zip(("mine.yaml", "shock.yaml"), blocks(page, "yaml"), strict=True):
        Path(name).write_text(text)
    calls = commands(page, "elbpeg")
    _, proposed, checked, *_ = map(printed, calls)
    assert "# guess" in proposed.out and re.search(r"Doubts +None", checked.out)

    names = run_blocks(page)
    taylor, peg = elbpeg.solve("shock.yaml", model="mine.yaml", exit="taylor"), names["spell"]
    assert (taylor.start, taylor.duration) == (2, 5)
    assert peg.consistent_spells == ((1, 4), (1, 5), (1, 6))
    sentence = "is {taylor:.2f} under the Taylor exit, and {peg:.2f} under the peg"
    assert sentence.format(**names["at_the_spell"]) in text_of(page)

    Path("shock.yaml").write_text(blocks(page, "yaml")[1] + "p_s: 0.9\n")
    streams = printed(calls[-1])
    figures = "{:.1f}, {:.1f}, {:.1f} and {:.1f}".format(*peg_multipliers(streams))
    assert figures.replace("-", "−") in text_of(page) and "past a pole" in streams.err


@pytest.mark.slow
def test_writing_a_brief(small_average, printed):
    """On an average with fewer draws and free parameters than the default build's."""
    page = "tutorials/brief.md"
    shutil.copytree(small_average[1], "results/us")
    changes, _ = map(printed, commands(page, "elbpeg"))
    assert "cumulative_low" in changes.out.partition("\n")[0]
    named = re.findall(r"`(?:package/)?(brief\.\w+)`", text_of(page))
    assert len(named) == 5 and all(Path("package", name).is_file() for name in named)
    (sheet,) = PdfReader("package/brief.pdf").pages
    assert "2% of GDP over two years" in sheet.extract_text()

    matplotlib.use("Agg")
    names = run_blocks(page)
    plt.close(names["ax"].figure)
    later, at_once = (x.summary["two_years"]["median"] for x in names["packages"].values())
    assert at_once < later
    assert Path("financing.pdf").is_file() and Path("taxes_at_once/brief.pdf").is_file()


def test_the_example_on_the_model_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.yaml").write_text(blocks("reference/model-file.md", "yaml")[0])
    names = run_blocks("how-to/own-model.md")
    assert names["solution"].duration > 0
    assert names["lasting"].limit["output"] != names["result"].limit["output"]


def test_the_derivation_of_the_recursion(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = run_blocks("explanation/recursion.md")
    assert len(names["fast"]) == 12
    for form in ("printed", "derived", "stable"):
        assert_allclose(names[form], names["fast"], rtol=1e-8)
    assert names["result"].stability.kind == "saddle"
