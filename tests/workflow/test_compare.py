"""The config's entry `compare`, in the build, the report and the archive."""

import shutil
import zipfile

import pytest

import elbpeg
from builds import configure, make_tiny_project, planned, snakemake, unpacked
from elbpeg.errors import InputError
from elbpeg.files import file_hash, read_json
from elbpeg.pipeline.layout import ARCHIVE
from small_database import write_database, zipped

pytestmark = pytest.mark.slow


def test_a_copy_joins_the_build_and_the_archive_only_cites_it(tmp_path):
    project = make_tiny_project(tmp_path / "project")
    copy = write_database(project / "data_raw" / "mmb")
    configure(project, compare={"database": "data_raw/mmb", "rule": "Simple", "max_duration": 6})
    done = snakemake(project, "all", "archive")
    assert done.returncode == 0 and "not used" not in done.stderr, done.stderr
    expected = elbpeg.compare(copy, rule="Simple", max_duration=6)
    assert elbpeg.load(project / "results/compare").table.equals(expected.table)
    report = (project / "results/report.html").read_text("utf-8")
    assert expected.findings[0] in report and expected.findings[0] in done.stderr
    assert "comparison_durations.pdf" in report and "NK_PROGRAM" in report

    assert not [x for x in zipfile.ZipFile(project / ARCHIVE).namelist() if "NK_PLAIN" in x]
    folder, file = unpacked(project, tmp_path), copy / "static/cli/models/NK_PLAIN/NK_PLAIN.mod"
    hashes = read_json(folder / "archive.json")["model_databases"]["data_raw/mmb"]
    assert hashes["models/NK_PLAIN/NK_PLAIN.mod"] == file_hash(file)
    assert "Wieland, Volker" in (folder / "README.md").read_text("utf-8")
    with pytest.raises(InputError, match=r"data_raw/mmb: .* the archive leaves out"):
        elbpeg.verify(folder)

    assert planned(project) == set()
    file.write_text(file.read_text() + "\n// edited")
    assert {x.split("/")[1] for x in planned(project) if x.startswith("results")} == {
        "compare",
        "report.html",
    }
    shutil.copytree(copy, folder / "data_raw/mmb")
    verified = elbpeg.verify(folder, cores=1)
    assert verified.passed and "differs from the depositor's copy in 1 file" in verified.notes[0]
    assert verified.table["file"].str.contains("comparison.csv").any()


def test_a_wrong_entry_stops_the_run_before_any_job(tmp_path):
    project = make_tiny_project(tmp_path)
    copy = zipped(write_database(tmp_path / "mmb"))
    for entry, message in (
        ({"database": "absent"}, "compare: absent: is neither a folder nor a zip"),
        ({"database": copy, "rule": "Tailor"}, "Did you mean 'Taylor'?"),
    ):
        configure(project, compare=entry)
        done = snakemake(project)
        assert done.returncode == 1 and message in done.stderr and "Traceback" not in done.stderr
