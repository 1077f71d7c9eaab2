"""One round of a history: its forecasts, its average, and whether that can be relied on."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from elbpeg.analysis.model import Model, ModelSource, load_model
from elbpeg.code import code_hash
from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.load import read_round
from elbpeg.data.outcomes.potential import about_potential
from elbpeg.data.settings import ACTIVITIES, DataSettings
from elbpeg.data.survey import Survey
from elbpeg.data.targets.magnitudes import too_deep
from elbpeg.data.targets.spell import shown_spell
from elbpeg.errors import InputError, TooFewAnswersError
from elbpeg.findings import history as findings
from elbpeg.inference.average.combine import combine
from elbpeg.inference.average.members import OWN, pose_members
from elbpeg.inference.average.result import Average
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.runs import run_or_cause
from elbpeg.inference.posterior.settings import QUANTILES, Sampler
from elbpeg.language.model_file.files import model_hashes
from elbpeg.results.average import QUANTITIES
from elbpeg.results.history import PERCENTILES, HistoryRecord, RoundRecord


def forecasts_of(data: DataSettings, fred: Path) -> Survey | RoundRecord:
    """The round's gaps, or else its row with the cause."""
    try:
        return read_round(data, fred)
    except InputError as error:
        status = "too_few_answers" if isinstance(error, TooFewAnswersError) else "no_data"
        return RoundRecord.model_validate(
            {"survey": data.survey, "status": status, "cause": str(error)}
        )


@dataclass(frozen=True)
class Fitting:
    """How each round is fitted. One in the folder `kept` is used again if nothing has changed."""

    models: list[ModelSource]
    shared: AverageAssumptions
    sampler: Sampler
    seed: int
    kept: Path | None = None

    def __call__(self, survey: Survey | RoundRecord) -> RoundRecord:
        if isinstance(survey, RoundRecord):
            return survey
        if not self.kept:
            return RoundRecord.model_validate(self._fitted(survey))
        file, made_from = self.kept / f"{survey.quarter}.json", self._digest(survey)
        with suppress(InputError):
            if (earlier := RoundRecord.load(file)).made_from == made_from:
                return earlier
        record = RoundRecord.model_validate(self._fitted(survey) | {"made_from": made_from})
        record.save(file)
        return record

    def _digest(self, survey: Survey) -> str:
        assert survey.answers is not None
        forecasts = survey.table.to_csv(), survey.answers.to_frame().to_csv(), survey.outcomes
        settings = self.shared.model_dump_json(), self.sampler.model_dump_json(), self.seed
        models = [model_hashes(x.place if isinstance(x, Model) else x) for x in self.models]
        program = [[*x.values()] for x in models], code_hash(Path(__file__))
        everything = forecasts, survey.warnings, settings, program
        return hashlib.sha256(repr(everything).encode()).hexdigest()

    def _average(self, survey: Survey) -> Average:
        shared, models = self.shared, list(map(load_model, self.models))
        members = list(pose_members(survey, models, shared, self.seed, survey.quarter).values())
        runs = [
            {
                name: [run_or_cause(member.bayes, other, self.sampler, i) for i in range(count)]
                for name, (other, count) in member.runs_to_make(
                    self.sampler, shared.sensitivity
                ).items()
                if name == OWN or shared.sensitivity
            }
            for member in members
        ]
        return combine(members, runs, shared, variants=shared.sensitivity)

    def _fitted(self, survey: Survey) -> dict[str, Any]:
        deep, spell = too_deep(parse_quarter(survey.quarter)), shown_spell(survey.table)
        row: dict[str, Any] = {"survey": survey.quarter, "source": survey.source}
        row["warnings"] = list(dict.fromkeys([*survey.warnings, *deep]))
        row |= {"too_deep": bool(deep), "forecasters": survey.forecasters}
        for name in survey.outcomes.keys() & ACTIVITIES:
            row |= {"activity": name, "gap": survey.outcomes[name]}
        if spell and not spell.quarters and not (self.shared.duration or self.shared.min_duration):
            off = {"status": "off_the_bound", "cause": findings.OFF_THE_BOUND}
            return row | off | {"duration": (0, 0, 0)}
        try:
            average = self._average(survey)
        except InputError as error:
            return row | {"status": "not_fitted", "cause": str(error)}
        record, draws = average._record, average.draws
        if not record.converged:
            return row | {"status": "not_converged", "cause": record.answer()}
        doubts = [*record.diagnostics.input_warnings, *record.cautions]
        poor, unmoved = record.best.poor_fit, [x for x in record.drivers.items() if not x[1].moved]
        assert record.draw_checks
        return row | {
            "status": "poor_fit" if poor else "too_deep" if deep else "fitted",
            "cause": " ".join(poor or deep),
            "warnings": [x for x in dict.fromkeys([*row["warnings"], *doubts]) if x not in poor],
            "duration": np.quantile(draws["duration"], QUANTILES, method="lower"),
            "multipliers": {name: getattr(record, name) for name in QUANTITIES},
            "variants": {x.label: x.output_multiplier for x in record.sensitivity},
            "percentiles": np.percentile(draws["output_multiplier"], PERCENTILES),
            "fit_p_value": record.best.fit_p_value,
            "past_pole": record.draw_checks.past_pole,
            "left_to_the_prior": {name: driver.share for name, driver in unmoved},
        }


def as_record(
    rounds: list[RoundRecord], shared: AverageAssumptions, data: DataSettings
) -> HistoryRecord:
    """`data` is that of any round. A cause that spoils them all is one mistake, and is raised."""
    if all(each.status in ("no_data", "not_fitted") for each in rounds):
        raise InputError(max(rounds, key=lambda each: each.status == "not_fitted").cause)
    note = about_potential(data) if data.potential else findings.from_an_anchor(data.anchor)
    names = [PurePath(model).stem for model in shared.models]
    return HistoryRecord(rounds=rounds, models=names, exits=[*shared.exits], notes=[note])
