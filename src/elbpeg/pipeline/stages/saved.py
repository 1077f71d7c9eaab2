"""An estimate as the workflow stores it, with all that later jobs need to go on from it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from elbpeg.analysis.model import load_model
from elbpeg.data.survey import Survey
from elbpeg.estimation.doubts import start_notes
from elbpeg.estimation.estimate import Estimate, as_estimate
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.settings import Objective
from elbpeg.files import PathLike, read_csv, read_json, write_csv
from elbpeg.inference.bootstrap import Fitted, fit_with_optima
from elbpeg.results.estimate import EstimateRecord


def save_estimate(
    folder: PathLike,
    survey: Survey,
    objective: Objective,
    about: Mapping[str, Any],
    *,
    seed: int,
    starts: int,
    pilots: int,
) -> Estimate:
    """Write estimates.json, which begins with `about`, and optima.csv, which seeds the draws."""
    model = load_model(objective.model)
    fitted = fit_with_optima(Problem(survey, model, objective, seed, _place(about)), starts, pilots)
    write_csv(Path(folder, "optima.csv"), pd.DataFrame(fitted.pool, columns=model.parameters))
    posed = {**about, "seed": seed, "settings": objective.model_dump()}
    if notes := start_notes(fitted.search.problem.model):
        posed["notes"] = [*about.get("notes", ()), *notes]
    record = fitted.record.model_copy(update=posed)
    record.save(Path(folder, "estimates.json"))
    return as_estimate(record, model)


def held_inputs(
    objective: Objective, published: PathLike | None, share: tuple[str, PathLike] | None
) -> tuple[Objective, dict[str, Any]]:
    """Hold the values that come from files, and say where they came from.

    `published` is a file with every parameter. `share` names the parameter that takes the
    consumption share, and the file with that share.
    """
    hold, notes = objective.hold, []
    if published:
        values = load_model(objective.model).complete(published)
        hold = {name: value for name, value in values.items() if name not in objective.tie} | hold
        notes.append(
            "The parameters are an input inferred from the paper's figures, not an estimate."
        )
    if share:
        name, measured = share[0], read_json(share[1])
        if measured["value"] is None:
            notes.append(f"{name} is the config's {hold[name]:g}: {measured['source']}.")
        else:
            hold = hold | {name: measured["value"]}
            notes.append(f"{name} is {measured['value']:.4f}: {measured['source']}.")
    about = {"estimated": not published, "notes": notes}
    return objective.model_copy(update={"hold": hold}), about


def other_round(survey: Survey, paper_round: str | None) -> dict[str, str]:
    """Why the paper's claims do not apply, if these are not the forecasts of its round."""
    own = survey.quarter
    if paper_round in (None, own):
        return {}
    if paper_round == "none":
        return {"other_round": "The paper does not cover this economy."}
    these = f"are from {own}" if own else "name no quarter"
    reason = f"The paper's claims are about the forecasts of {paper_round}, and these {these}."
    return {"other_round": reason}


def load_estimate(estimates: PathLike, survey_file: PathLike) -> Fitted:
    """Read what `save_estimate` wrote."""
    record, survey = EstimateRecord.load(estimates), Survey.load(Path(survey_file).parent)
    objective = Objective.check(record.settings, str(estimates))
    model = load_model(objective.model)
    problem = Problem(survey, model, objective, record.seed, _place(dict(record)))
    pool = read_csv(Path(estimates).with_name("optima.csv"))
    return Fitted(problem, record, pool[list(model.parameters)].to_numpy(float))


def published_multiplier(estimates: Iterable[PathLike]) -> float | None:
    """That of the first of the paper's specifications, if these are the forecasts of its round."""
    records = map(EstimateRecord.load, estimates)
    return next((record.output_multiplier for record in records if not record.other_round), None)


def write_result(path: PathLike, table: pd.DataFrame, survey: Survey) -> None:
    """Write a table in which every row names the source of the forecasts."""
    table = table.assign(source=survey.source)
    # Columns that stored tables once lacked come last, so that no other changes its place.
    last = table.columns.intersection(["caution", "design", "fragile"])
    write_csv(path, table[[*table.columns.drop(last), *last]])


def _place(about: Mapping[str, Any]) -> str:
    return f"{about['country']}/{about['specification']}"
