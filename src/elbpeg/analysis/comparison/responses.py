"""Each model's response of output to spending, by duration and exit."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from elbpeg.analysis.comparison.settings import ComparisonOptions
from elbpeg.analysis.comparison.sources import Candidate
from elbpeg.analysis.meaning.doubts import doubts_about
from elbpeg.analysis.model import Model, load_model
from elbpeg.analysis.multipliers import impact
from elbpeg.analysis.parameters import Given
from elbpeg.analysis.poles import first_poles
from elbpeg.errors import ElbpegError, ModelError
from elbpeg.findings import comparison as findings
from elbpeg.language.mmb.model import NotFiscal, PublishedModel
from elbpeg.language.mmb.rules import OWN
from elbpeg.language.model_file.entries import DynareFile
from elbpeg.language.model_file.files import read_published
from elbpeg.processes import in_processes
from elbpeg.results.comparison import ComparedModel, ComparisonRecord, UnderExit
from elbpeg.solver.interface import EXITS, POLE_TOLERANCE, Exit, Status
from elbpeg.solver.linear.system import LinearSystem

MODELS_A_PROCESS = 20
"""A process takes as long to start as a dozen models take to read."""

NO_RESPONSE = 1e-10
"""A response below this is zero but for rounding."""


def _about(published: PublishedModel) -> dict[str, str]:
    paper = published.described.description
    texts = {"citation": paper.ac_ref, "title": paper.paper_title, "category": paper.category}
    return {key: " ".join((text or "").split()) for key, text in texts.items()}


def _values(model: Model, given: Given | None) -> tuple[dict[str, float], list[str]]:
    """No shock's size matters. The second lists those that are at the centre of their priors."""
    given = given or Given({}, model.place)
    values = model.without(model.shocks) | given.values
    centres = {
        name: prior.centre
        for name, prior in model.file.priors.items()
        if name not in values and model.declared[name].value is None
    }
    return model.checked(given._replace(values=centres | values)), list(centres)


def _under(
    exit: Exit, system: LinearSystem, multiplier: Callable[[Any], Any], longest: int
) -> UnderExit:
    responses = system.responses(exit, longest)
    if not responses.determinate[0]:
        raise system.failure(Status.POLE, exit, longest)
    with np.errstate(invalid="ignore", over="ignore"):
        output = multiplier(responses.scenario)
    singular = ~(np.abs(responses.pivots[0]) > POLE_TOLERANCE) | ~np.isfinite(output)
    solved = int(singular.argmax()) if singular.any() else len(output)
    pivots = np.where(np.arange(longest + 1) == solved, 0.0, responses.pivots)
    return UnderExit(
        output=np.where(np.abs(output) < NO_RESPONSE, 0.0, output)[:solved].tolist(),
        first_pole=int(first_poles(pivots)[0]),
        failure=findings.on_a_pole(exit, solved) if singular.any() else "",
    )


def _solved(model: Model, given: Given | None, options: ComparisonOptions) -> dict[str, Any]:
    values, at_priors = _values(model, given)
    published = isinstance(model.file, DynareFile) and model.file.published
    system, weights = model.general_system(*model.inputs(np.array([list(values.values())])))
    if not (published and np.isfinite(system.values).all()):  # its spending may have a unit root
        model.checked_matrices(values, general=True)
    number, persistence = list(model.file.multipliers).index("output"), options.exit_persistence

    def multiplier(responses: Any) -> Any:
        return impact(responses, weights)[0, :, number]

    if persistence is None:
        persistence = system.shocks().p_s + 0.0
    else:
        if model.dynare:  # its p_s is that of the exit alone
            system.exit_persistences[:] = persistence
        system = replace(system, shape=system.shape.with_exit_persistence(persistence))
    exits = {
        exit: _under(exit, system, multiplier, options.max_duration)
        if exit == "taylor" or 0 <= persistence < 1
        else UnderExit(output=[], first_pole=0, failure=findings.no_peg(persistence))
        for exit in EXITS
    }
    # The data base's files scale spending in many ways, which is said once for all.
    warnings: list[str] = [
        *(model.structure.doubts if published else doubts_about(model, "multipliers", values))
    ]
    warnings += model.notes[:1] if model.other_scenario else []
    warnings += [findings.falls_without_bound()] if exits["taylor"].output[0] < 0 else []
    return {
        "status": "solved" if exits["taylor"].output[0] else "no_response",
        "exits": exits,
        "exit_persistence": persistence,
        "variables": len(model.variables),
        "warnings": warnings,
        "notes": [findings.at_prior_centres(at_priors)] if at_priors else [],
    }


def compared(candidate: Candidate, options: ComparisonOptions) -> ComparedModel:
    """Whatever goes wrong is this model's `failure`, and costs the others nothing."""
    source = candidate.source
    published = source if isinstance(source, PublishedModel) else None
    row: dict[str, Any] = {"model": candidate.name, "rule": published.rule if published else OWN}
    row["published"] = bool(published)
    try:
        if isinstance(source, ModelError):
            raise source
        if isinstance(source, PublishedModel):
            row |= _about(source)
            model = Model(read_published(source, source.name, {}), source.name)
        else:
            model = load_model(source)
        row |= _solved(model, candidate.given, options)
    except Exception as error:
        cause = (
            str(error) if isinstance(error, ElbpegError) else f"A fault in elbpeg: {error!r:.200}"
        )
        if published:  # so that the row is the same wherever the copy lies
            cause = cause.replace(f"{published.database.models}{os.sep}", "models/")
        status = "left_out" if isinstance(error, NotFiscal) else "failed"
        row |= {"status": status, "failure": " ".join(cause.split())}
    if published and "exits" in row and published.rule_is_unlisted:
        row["notes"] = [findings.rule_not_listed(published.rule)]
    return ComparedModel.model_validate(row)


def compare_all(
    candidates: Sequence[Candidate],
    options: ComparisonOptions,
    progress: Callable[[int], object],
    cores: int = 1,
) -> ComparisonRecord:
    # The largest first, so that no process is left to finish one alone.
    order = sorted(candidates, key=lambda candidate: -candidate.size)
    processes = min(cores, 1 + len(candidates) // MODELS_A_PROCESS)
    rows = in_processes(partial(compared, options=options), order, processes, progress)
    by_name = {row.model: row for row in rows}
    return ComparisonRecord(
        compared=[by_name[candidate.name] for candidate in candidates],
        max_duration=options.max_duration,
        duration=options.shown,
        exit_persistence=options.exit_persistence,
        averages=[],
    )
