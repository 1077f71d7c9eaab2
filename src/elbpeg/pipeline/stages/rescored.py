"""What a stored fit's own parameters give, to be held against the numbers beside them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats
from elbpeg.estimation.objective import Scores, score
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.files import read_csv
from elbpeg.inference.confidence import described_set
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.stages.average_runs import member_of, posed
from elbpeg.pipeline.stages.posterior_runs import pose
from elbpeg.pipeline.stages.saved import load_estimate, published_multiplier
from elbpeg.results.estimate import EstimateRecord


def _rounded(batch: Floats, rounding: int) -> Floats:
    """Each `rounding` but 0 moves the parameters' last bits in a way of its own."""
    if not rounding:
        return batch
    signs = np.random.default_rng(rounding).choice([-1.0, 1.0], batch.shape)
    return batch * (1 + 2 * np.finfo(float).eps * signs)


def _scores(
    problem: Problem, fits: pd.DataFrame, medians: Floats, rounding: int
) -> dict[str, Floats]:
    """A fit without a solution has no parameters."""
    solved = fits[list(problem.box.names)].notna().all(axis=1).to_numpy()
    numbers = np.full((2, len(fits)), np.nan)
    if solved.any():
        batch, spells = problem.unpack(fits[solved])
        targets = np.broadcast_to(medians, (len(fits), len(problem.keys)))[solved]
        found: Scores = score(problem, _rounded(batch, rounding), targets, spells)
        numbers[:, solved] = found.objective, found.multiplier
    return {"objective": numbers[0], "output_multiplier": numbers[1]}


def rescored(stored: Path, file: Path, settings: Settings, rounding: int) -> dict[str, Floats]:
    """By the name of each quantity. The problem is that of `file` in the working folder's build."""
    country = file.parts[1]
    survey = Path("data_processed", country, "survey.json")
    if file.parent.name == "posterior_runs":
        return _of_runs(read_csv(stored), *_variants(file, survey, settings), rounding)
    folder = file.parent / str(settings.profiled(country)) if len(file.parts) == 3 else file.parent
    problem = load_estimate(folder / "estimates.json", survey).problem
    if file.name == "estimates.json":
        record = EstimateRecord.load(stored)
        point = problem.unpack(pd.DataFrame([record.parameters | {"duration": record.duration}]))
        found = score(problem, _rounded(point[0], rounding), problem.medians, point[1])
        names = ("objective", "distance", "euler_penalty")
        terms = {name: getattr(found, name) for name in names}
        return terms | {"output_multiplier": found.multiplier, "fit.fitted": found.fitted[0]}
    fits, medians = read_csv(stored), problem.medians
    if file.name == "duration_scan.csv":
        each = ((problem.at(at), fits.iloc[[i]]) for i, at in enumerate(fits["at"]))
        rows = [_scores(*fit, medians, rounding) for fit in each]
        return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    if file.name == "draws.csv" and len(fits):
        rngs = streams(problem.seed, Purpose.DRAW, range(len(fits)))
        medians = np.array([problem.survey.draw(rng) for rng in rngs])
    return _scores(problem, fits, medians, rounding)


def _variants(
    run: Path, survey: Path, settings: Settings
) -> tuple[BayesianProblem, dict[str, Assumptions]]:
    """The problem that a run's file belongs to, and its other assumptions."""
    country = run.parts[1]
    if len(run.parts) > 4 and (shared := settings.averaged(country)):
        (member,) = posed(survey, shared.of_member(member_of(run)), settings.seed, country).values()
        return member.bayes, member.variants(shared.sensitivity)
    assumptions = settings.assumptions(country)
    assert assumptions and settings.posterior
    bayes = pose(survey, assumptions.model_dump_json(), settings.seed, country)
    return bayes, settings.posterior.sensitivity.variants(assumptions)


def _of_runs(
    rows: pd.DataFrame, bayes: BayesianProblem, variants: dict[str, Assumptions], rounding: int
) -> dict[str, Floats]:
    multipliers = np.full(len(rows), np.nan)
    for name, assumed in ({"posterior": bayes.assumptions} | variants).items():
        if (own := (rows["variant"] == name).to_numpy()).any():
            problem = replace(bayes, assumptions=assumed).problem
            scores = _scores(problem, rows[own], problem.medians, rounding)
            multipliers[own] = scores["output_multiplier"]
    return {"output_multiplier": multipliers} if len(rows) else {}


def describe_set_again(root: Path, country: str, settings: Settings) -> None:
    """Write the confidence set that follows from the profile and the draws under `root`."""
    folder, names = root / "results" / country, settings.specifications_of(country)
    estimates = folder / str(settings.profiled(country)) / "estimates.json"
    fitted = load_estimate(estimates, root / "data_processed" / country / "survey.json")
    papers = [folder / x / "estimates.json" for x in names if settings.specifications[x].published]
    profile, drawn = (read_csv(folder / x) for x in ("multiplier_profile.csv", "rises.csv"))
    found = described_set(
        fitted, profile, drawn, published_multiplier(papers), settings.bootstrap.level
    )
    found.save(folder / "confidence_set.json")
