"""No number that a reader is shown can be changed unnoticed, and an honest archive passes."""

import re
import shutil
import subprocess
import sys
from contextlib import chdir

import pytest
from matplotlib.image import imread, imsave

from builds import configure, on_another_processor, snakemake, unpacked
from elbpeg.files import read_csv, read_json, write_csv, write_json
from elbpeg.replication.verify import Verification, held_against_rebuild

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def rebuilt(built, tmp_path_factory):
    """An unpacked archive, with the depositor's own build in place of a rebuild."""
    project = shutil.copytree(built, tmp_path_factory.mktemp("deposit") / "project")
    assert snakemake(project, "archive").returncode == 0
    folder = unpacked(project, project.parent)
    for name in ("results", "data_processed"):
        shutil.copytree(built / name, folder / name)
    return folder


def table(change):
    def edit(path):
        write_csv(path, change(read_csv(path)))

    return edit


def text(pattern, replacement):
    def edit(path):
        path.write_text(re.sub(pattern, replacement, path.read_text("utf-8"), count=1), "utf-8")

    return edit


def raise_a_median_with_its_high(path):
    content = read_json(path)
    band = content["scenarios"]["stimulus"]["exits"]["peg"]["summary"]["five_years"]
    band |= {"median": band["median"] + 5, "high": band["high"] + 500}
    write_json(path, content)


def raise_the_estimate(path):
    write_json(path, (content := read_json(path)) | {"distance": content["distance"] + 0.001})


def paint(path):
    pixels = imread(path)
    pixels[:6, :6, :3] = 0
    imsave(path, pixels)


SHIFT = table(lambda x: x.assign(output_multiplier=x["output_multiplier"] + 0.5))
DOUBLE = table(lambda x: x.assign(**{end: 2 * x[end] for end in ("median", "low", "high")}))
HEADLINE = text(r"(output multiplier at )0\.\d\d", r"\g<1>1.48")
EDITS = {
    "posterior.csv": table(lambda x: x.assign(median=x["median"] + 0.5)),
    "us/posterior_draws.csv": SHIFT,
    "us/posterior_runs/posterior-0.csv": SHIFT,
    "us/baseline/draws.csv": SHIFT,
    "us/baseline/estimates.json": raise_the_estimate,
    "us/scenario_paths.csv": DOUBLE,
    "us/scenario_sizes.csv": DOUBLE,
    "us/scenarios.json": raise_a_median_with_its_high,
    "us/posterior.json": text(r"(In )\d+(% of the draws)", r"\g<1>2\2"),
    "us/confidence_set.json": text(r'"cut_off": 0', '"cut_off": 1'),
    "us/parameters.tex": text(r"\$1\.0", "$1.5"),
    "us/posterior.png": paint,
    "us/profile.pdf": lambda path: shutil.copy(path.with_name("posterior.pdf"), path),
    "summary.csv": text(r"multiplier is 1\.0", "multiplier is 1.5"),
    "report.html": HEADLINE,
    "../../README.md": HEADLINE,
}


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_result_fails(rebuilt, name):
    path = (rebuilt / "reference/results" / name).resolve()
    honest = path.read_bytes()
    try:
        EDITS[name](path)
        assert path.read_bytes() != honest
        with chdir(rebuilt):
            found = held_against_rebuild("1")
    finally:
        path.write_bytes(honest)
    assert [file.rpartition("/")[2] for file in set(found["file"][found["failed"] > 0])] == [
        path.name
    ]


def test_what_the_report_says_of_the_depositors_folder_is_named_and_passes(rebuilt):
    report = rebuilt / "reference/results/report.html"
    honest = report.read_text("utf-8")
    stray = '<section class="warnings"><li>stray.csv is not used.</li></section>\n</body>'
    try:
        report.write_text(honest.replace("</body>", stray), "utf-8")
        with chdir(rebuilt):
            verdict = Verification(held_against_rebuild("1"), [], [])
    finally:
        report.write_text(honest, "utf-8")
    assert verdict.passed and "Not checked: results/report.html" in repr(verdict)


def test_an_honest_archive_passes_on_another_processor(tiny, tmp_path_factory):
    nothing = {"prior_width_factor": None, "model_error_factor": None, "other_exit": False}
    posterior = {"runs": 2, "particles": 300, "max_duration": 6, "sensitivity": nothing}
    configure(
        tiny, starts=64, bootstrap={"draws": 20, "pilots": 2, "starts": 4}, posterior=posterior
    )
    assert snakemake(tiny, "archive").returncode == 0
    folder = unpacked(tiny, tmp_path_factory.mktemp("elsewhere"))
    command = [sys.executable, "-m", "elbpeg", "verify", "--cores", "1"]
    other = on_another_processor(tmp_path_factory.mktemp("cache"))
    done = subprocess.run(command, cwd=folder, env=other, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Deriving" in done.stderr and "too few to check a band" in done.stdout
