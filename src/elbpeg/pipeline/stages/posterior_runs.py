"""The sampler's runs as the workflow stores them: a CSV file of draws beside a JSON file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.data.survey import Survey
from elbpeg.errors import EstimationError
from elbpeg.files import PathLike, read_csv, read_json, write_csv, write_json
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import Run, all_runs
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.results.posterior import PosteriorRecord

_TABLES = ("draws", "prior_draws")


def pose(survey_file: PathLike, assumptions: str, seed: int, country: str) -> BayesianProblem:
    """A country's problem, from its saved survey and its `Assumptions` as JSON."""
    assumed = Assumptions.model_validate_json(assumptions)
    survey = Survey.load(Path(survey_file).parent)
    return BayesianProblem(survey, load_model(assumed.model), assumed, seed, f"{country}/posterior")


def save_runs(record: PathLike, runs: Mapping[str, Run | str]) -> None:
    """One run of each variant, or the reason why it failed."""
    done = {name: run for name, run in runs.items() if isinstance(run, Run)}
    tables = [
        getattr(run, key).assign(variant=name, table=key)
        for name, run in done.items()
        for key in _TABLES
    ]
    empty = pd.DataFrame(columns=["variant", "table"])
    write_csv(Path(record).with_suffix(".csv"), pd.concat(tables) if tables else empty)
    facts = {
        name: {key: value for key, value in vars(run).items() if key not in _TABLES}
        for name, run in done.items()
    }
    write_json(record, {"variants": dict(runs) | facts})


def rows_of(rows: pd.DataFrame, variant: str, table: str) -> pd.DataFrame:
    """One variant's `draws` or `prior_draws`, out of the rows that `save_runs` wrote."""
    chosen = rows[(rows["variant"] == variant) & (rows["table"] == table)]
    return chosen.drop(columns=["variant", "table"]).reset_index(drop=True)


def load_runs(records: Sequence[PathLike]) -> dict[str, list[Run | str]]:
    """Each variant's runs, from the files that `save_runs` wrote."""
    variants: dict[str, list[Run | str]] = {}
    for record in records:
        rows = read_csv(Path(record).with_suffix(".csv"))
        for name, facts in read_json(record)["variants"].items():
            if isinstance(facts, dict):
                draws, prior = (rows_of(rows, name, key) for key in _TABLES)
                facts = Run(draws, prior.drop(columns="log_likelihood"), **facts)
            variants.setdefault(name, []).append(facts)
    return variants


def own_runs(variants: Mapping[str, Sequence[Run | str]]) -> list[Run]:
    """The runs of the posterior itself, whose failure ends the job that samples."""
    runs = all_runs(variants["posterior"])
    assert not isinstance(runs, str)
    return runs


def load_truths(
    bayes: BayesianProblem, kind: str, results: PathLike, other_model: str
) -> BayesianProblem | pd.DataFrame:
    """Where the coverage study takes its truths from: the prior, the posterior or another model."""
    if kind == "prior":
        return bayes
    if kind == "other_model":
        own: dict[str, object] = {"hold": {}, "tie": {}, "priors": {}}
        assumptions = bayes.assumptions.model_copy(update=own)
        return replace(bayes, assumptions=assumptions, model=load_model(other_model))
    if not PosteriorRecord.load(Path(results, "posterior.json")).converged:
        raise EstimationError(f"{bayes.place}: has not converged, so its draws cannot be truths.")
    return read_csv(Path(results, "posterior_draws.csv"))
