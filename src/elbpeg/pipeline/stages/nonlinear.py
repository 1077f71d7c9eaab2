"""A country's stored fits, solved again in their twins in levels."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.files import PathLike, read_csv, write_csv
from elbpeg.inference.average.members import OWN, thinned
from elbpeg.inference.nonlinear import KEYS, Fit, solved_in_levels
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.pipeline.stages.average_runs import member_of
from elbpeg.pipeline.stages.posterior_runs import rows_of
from elbpeg.results.average import AverageRecord
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.nonlinear import LevelsRecord
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.survey import SurveyRecord


def of_estimates(files: Sequence[PathLike]) -> Iterator[Fit]:
    for record in map(EstimateRecord.load, files):
        model = load_model(record.settings["model"]).starting_from(record.initial)
        about = record.exit, record.duration, pd.DataFrame([record.parameters])
        yield Fit("minimum_distance", model, *about, record.specification, record.estimated)


def of_posterior(files: Sequence[PathLike], count: int) -> Iterator[Fit]:
    """`files` has its record and its draws, if it is wanted."""
    if files and (record := PosteriorRecord.load(files[0])).converged:
        model = load_model(record.settings["model"]).starting_from(record.initial)
        draws = thinned(read_csv(files[1]), count)
        yield Fit("posterior", model, record.exit, record.duration, draws)


def of_average(
    files: Sequence[PathLike], members: Sequence[str], runs: Sequence[str], count: int
) -> Iterator[Fit]:
    """Each of the `members`, in the record's order, that has `runs` and has converged."""
    for record in map(AverageRecord.load, files):
        for name, row in zip(members, record.members, strict=True):
            if (own := [run for run in runs if member_of(run) == name]) and row.converged:
                model = load_model(row.model_file).starting_from(row.initial)
                draws = thinned(rows_of(pd.concat(map(read_csv, own)), OWN, "draws"), count)
                yield Fit("average", model, row.exit, record.duration, draws)


def save_in_levels(folder: PathLike, fits: Sequence[Fit], survey: PathLike) -> LevelsRecord:
    """Write nonlinear.json, and nonlinear_draws.csv with a row for each draw."""
    results, source = list(map(solved_in_levels, fits)), SurveyRecord.load(survey).source
    tables = [table for _, table, _ in results] or [pd.DataFrame(columns=KEYS)]
    write_csv(Path(folder, "nonlinear_draws.csv"), pd.concat(tables).assign(source=source))
    doubts = {each.values["model"]: each for *_, own in results for each in own}
    rows = [row for row, *_ in results]
    record = LevelsRecord(source=source, level=LEVEL, rows=rows, warnings=list(doubts.values()))
    record.save(Path(folder, "nonlinear.json"))
    return record
