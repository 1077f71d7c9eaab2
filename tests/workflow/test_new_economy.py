"""The worked example: one config entry and one file of synthetic forecasts."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from builds import make_project, snakemake
from elbpeg.data.survey import Survey
from elbpeg.data.targets.spell import Spell, data_spell

EXAMPLE = Path(__file__).parents[2] / "examples" / "new_economy"
TARGET = "data_processed/example/realized.csv"


def test_an_entry_and_a_file_make_a_new_economy(tmp_path):
    project = make_project(tmp_path, **yaml.safe_load((EXAMPLE / "config.yaml").read_text()))
    panel = project / "examples" / "new_economy" / "panel.csv"
    panel.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(EXAMPLE / "panel.csv", panel)

    done = snakemake(project, TARGET)
    assert done.returncode == 0, done.stderr
    assert "example: expectations from the synthetic panel" in done.stderr
    assert "differ" not in done.stderr
    answers = pd.read_csv(panel, comment="#", index_col=["variable", "forecaster"])
    levels = (((100 + answers.loc["output"]) / 101.8) ** 0.25).cumprod(axis=1)
    expected = [
        100 * (levels.iloc[:, 1:].median() - 1),
        (answers.loc["inflation"].iloc[:, 1:].median() - 2) / 4,
        (answers.loc["rate"].iloc[:, 1:].median() - 0.25).clip(0),
    ]
    survey = Survey.load(project / "data_processed" / "example")
    np.testing.assert_allclose(survey.table["median"], np.concatenate(expected), atol=1e-12)
    assert (survey.forecasters, survey.approximate) == (12, False)
    assert data_spell(survey.table, "example") == Spell(5)

    # An edit to the file starts the rules again, and is reported.
    panel.write_text(panel.read_text().replace("-6.27", "-9"))
    done = snakemake(project, TARGET)
    assert done.returncode == 0, done.stderr
    assert "the rows used differ from the last run's: output" in done.stderr
    edited = Survey.load(project / "data_processed" / "example").answers.values
    moved = ((100 + edited) / (100 + survey.answers.values))[edited != survey.answers.values]
    assert moved.size
    np.testing.assert_allclose(moved, (91 / 93.73) ** 0.25)
