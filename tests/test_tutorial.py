"""The manual's code runs, and what its text says about the results is true."""

import re
import shutil
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
from numpy.testing import assert_allclose

import elbpeg
from elbpeg.cli import main
from elbpeg.language.model_file.files import SHIPPED

DOCS = Path(__file__).parents[1] / "docs"


def run_blocks(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(compile(block, page, "exec"), names)
    return names


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    names = run_blocks("tutorials/first-model.md")
    plt.close(names["figure"])
    assert plt.imread("multipliers.png").std() > 0
    assert 0 < names["peg"].duration < names["deeper"].duration
    result, lasting = names["result"], names["lasting"]
    assert (result.stability.kind, lasting.stability.kind) == ("sink", "saddle")
    assert lasting.limit["output"] < 1 < result.limit["output"]


def test_the_example_on_the_model_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / "reference/model-file.md").read_text("utf-8")
    text = re.search(r"```yaml\n(.*?)```", page, re.DOTALL)
    Path("mine.yaml").write_text(text[1])
    names = run_blocks("how-to/own-model.md")
    assert names["solution"].duration > 0
    assert (names["late"].start, names["late"].duration) == (4, 2)


def test_the_derivation_of_the_recursion(monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    names = run_blocks("explanation/recursion.md")
    assert len(names["fast"]) == 12
    for form in ("printed", "derived", "stable"):
        assert_allclose(names[form], names["fast"], rtol=1e-8)
    assert names["result"].stability.kind == "saddle"


def test_from_a_dynare_file_to_the_multiplier(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SHIPPED / "medium.mod", ".")
    page = (DOCS / "how-to/dynare-model.md").read_text("utf-8")
    texts = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    for name, text in zip(("mine.yaml", "shock.yaml"), texts, strict=True):
        Path(name).write_text(text)
    commands = re.findall(r"^elbpeg (.*)", page, re.MULTILINE)
    assert [main(command.split()) for command in commands] == [0] * 6
    names = run_blocks("how-to/dynare-model.md")
    assert_allclose(list(names["at_the_spell"].values()), [1.01, 1.21], atol=0.005)
    assert names["spell"].consistent_spells == ((1, 4), (1, 5), (1, 6))
    table = elbpeg.multipliers({"p_s": 0.9}, model=names["model"], max_duration=4).table
    assert_allclose(table["output"][:4], [1.3, 2.8, -0.9, 0.2], atol=0.05)
