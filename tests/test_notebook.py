"""The example notebook, and results in any notebook, in a real kernel."""

import base64
import io
import re
import zipfile

import nbformat
import pytest
from hatchling.builders.wheel import WheelBuilder
from matplotlib.image import imread
from nbclient import NotebookClient
from pytest import approx

import elbpeg
from builds import ROOT

NOTEBOOK = ROOT / "examples" / "notebook.ipynb"


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a notebook with this Python and none of the user's settings: each cell's outputs."""
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def run(notebook, folder):
        resources = {"metadata": {"path": str(folder)}}
        NotebookClient(notebook, timeout=900, resources=resources).execute()
        return {cell.id: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}

    return run


def shown(outputs, kind):
    return [x.data[kind] for x in outputs if kind in x.get("data", {})]


def left_in_print(outputs):
    """The lines that a cell leaves. A progress bar erases itself, and kernels compile only once."""
    text = "".join(x.text for x in outputs if x.output_type == "stream")
    text = re.sub(r"Compiling \w+, once \.\.\.\n|\raverage: [^\r\n]* to go *(?=\r)", "", text)
    return text.strip()


def test_it_stores_no_output_and_uses_only_the_public_names():
    notebook = nbformat.read(NOTEBOOK, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert set(re.findall(r"elbpeg\.(\w+)", text)) <= {*elbpeg.__all__, "errors", "__file__"}
    assert re.findall(r"from (elbpeg\S*)", text) == ["elbpeg.errors"]
    assert not re.search(r"\._[a-z]", text)
    pages = re.findall(r"`([\w/-]+\.md)`", text)
    assert pages and all((ROOT / "docs" / page).is_file() for page in pages)


@pytest.mark.slow
def test_it_goes_from_the_forecasts_to_a_brief(execute):
    cells = execute(nbformat.read(NOTEBOOK, 4), NOTEBOOK.parent)
    assert "".join(map(left_in_print, cells.values())) == ""
    figures = [name for name in cells if name.endswith("-figure")]
    assert len(figures) == 3
    for name in figures:
        (output,) = cells[name]
        pixels = imread(io.BytesIO(base64.b64decode(output.data["image/png"])))
        assert (pixels[..., 2] - pixels[..., 0] > 0.3).sum() > 100, name  # a blue line
    tables = {name: "".join(shown(outputs, "text/html")) for name, outputs in cells.items()}
    with_table = [name for name, text in tables.items() if "<table" in text]
    assert with_table == ["forecasts", "average", "package", "brief", "financing"]

    def numbers(name, after):
        return [float(x) for x in re.findall(r"-?\d+\.\d+", tables[name].split(after, 1)[1])]

    # The notebook says that it differs only a little from the default build.
    assert numbers("average", "output multiplier at")[:3] == approx([1.17, 1.01, 1.50], abs=0.04)
    assert all("would not cause the spell" in tables[name] for name in ("package", "brief"))
    assert "paid for by later taxes" in tables["brief"]
    median, low, high = later = numbers("financing", "Later taxes")[:3]
    assert low < median < high and later == approx(numbers("package", "two_years")[:3], abs=0.006)
    assert numbers("financing", "Taxes at once")[0] < median


@pytest.mark.slow
def test_a_copy_finds_the_data_in_a_wheel(execute, tmp_path, monkeypatch):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(site))
    notebook = nbformat.read(site / "elbpeg/project/examples" / NOTEBOOK.name, 4)
    notebook.cells = [cell for cell in notebook.cells if cell.id in ("setup", "forecasts")]
    notebook.cells.append(nbformat.v4.new_code_cell("print(published)", id="where"))
    cells = execute(notebook, tmp_path)
    assert left_in_print(cells["where"]) == str(site / "elbpeg/project/data_raw/published")
    assert "<td>-2.93</td>" in shown(cells["forecasts"], "text/html")[0]


@pytest.mark.slow
def test_every_plot_shows_exactly_once(execute):
    """Without a semicolon or an axis, and although the user has not imported Matplotlib."""
    us = "'data_raw/published/expectations_us.csv'"
    results = [
        "elbpeg.solve({}, model='capital')",
        "elbpeg.multipliers({}, model='capital')",
        "elbpeg.irf('capital', shock='g')",
        "elbpeg.scenario({}, model='capital', size=1)",
        f"(bands := elbpeg.bands({us}, draws=4, starts=8))",
        "bands.estimate",
        f"(posterior := elbpeg.posterior({us}, runs=2, particles=400))",
        "posterior.scenario(size=1, scales=[1])",
    ]
    sources = ["import elbpeg", *(f"{result}.plot()" for result in results), "pass"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    counts = [len(shown(x, "image/png")) for x in execute(notebook, ROOT).values()]
    assert counts == [0, *[1] * len(results), 0]
