"""The average's settings. Snakemake loads this at every start: no NumPy or pandas here."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import Annotated, Self

from pydantic import Field, model_validator

from elbpeg.errors import InputError
from elbpeg.inference.posterior.settings import Sampler, SharedAssumptions
from elbpeg.language.model_file.entries import ModelEntries
from elbpeg.schema import Exit, PathText, Schema, suggest

MODELS = ("fiscal_small", "fiscal_medium")


class AverageAssumptions(SharedAssumptions):
    """Everything that defines the average apart from the forecasts.

    A member is one of the `models` under one of the `exits`. A model's prior weight is 1 unless
    `prior_weights` has another, and its exits share that equally.
    """

    models: list[PathText] = Field(default=list(MODELS), min_length=1, max_length=100)
    exits: list[Exit] = Field(default=["peg", "taylor"], min_length=1)
    prior_weights: dict[PathText, Annotated[float, Field(ge=1e-12, le=1e12)]] = {}
    consistent_units: bool = True
    sensitivity: bool = False

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for key, listed in (("models", self.models), ("exits", self.exits)):
            for twice in Counter(listed) - Counter(set(listed)):
                raise ValueError(f"{key}: {twice} is named twice, which would double its weight")
        for name in self.prior_weights.keys() - set(self.models):
            hint = suggest(name, self.models)
            raise ValueError(f"prior_weights: '{name}' is not one of the models. {hint}")
        return self

    def check_names(
        self, files: Sequence[ModelEntries], place: str, priors_place: str = ""
    ) -> None:
        """What is held, tied or given must be in one of the models at least."""
        parameters = dict.fromkeys(name for file in files for name in file.all_parameters)
        observables = dict.fromkeys(name for file in files for name in file.observables)
        for key, where in (("hold", place), ("tie", place), ("priors", priors_place or place)):
            for name in getattr(self, key).keys() - parameters.keys():
                hint = suggest(name, parameters)
                raise InputError(
                    f"{where}: {key}: '{name}' is not a parameter of any model. {hint}"
                )
        for name in self.initial.keys() - observables.keys():
            hint = suggest(name, observables)
            raise InputError(
                f"{place}: initial: '{name}' is not an observable of any model. {hint}"
            )

    def of_member(self, name: str) -> Self:
        """Those of one member's runs, which no other member or weight changes."""
        model, exit = self.members[name]
        return self.model_copy(update={"models": [model], "exits": [exit], "prior_weights": {}})

    @property
    def members(self) -> dict[str, tuple[str, Exit]]:
        """Each member's model and exit, by a name that suits a file."""
        stems = [re.sub(r"[^a-z0-9_]", "_", PurePath(x).stem.lower())[:40] for x in self.models]
        return {
            f"{stem if stems.count(stem) == 1 else f'{stem}.{number}'}-{exit}": (model, exit)
            for number, (stem, model) in enumerate(zip(stems, self.models, strict=True), 1)
            for exit in self.exits
        }


def variant_runs(sampler: Sampler) -> int:
    """The average under other assumptions gets half the runs, but three if there are so many.

    Between two runs, R-hat is so noisy that it now and then refuses a good posterior.
    """
    return max(min(3, sampler.runs), sampler.runs // 2)


class Coverage(Schema):
    """How many surveys to simulate from the members' priors, and from each other model's."""

    countries: list[str] | None = None
    surveys: int = Field(default=100, ge=1, le=1_000_000)
    other_models: list[PathText] = []
    other_surveys: int = Field(default=25, ge=1, le=1_000_000)
    runs: int = Field(default=2, ge=2, le=1000)

    @property
    def truths(self) -> dict[str, str]:
        """Each other model, by a name that suits a file. The members' priors come first."""
        return {"members": ""} | {f"other{n}": x for n, x in enumerate(self.other_models, 1)}

    @property
    def counts(self) -> dict[str, int]:
        return {name: self.other_surveys if x else self.surveys for name, x in self.truths.items()}


class AverageSettings(Sampler, AverageAssumptions):
    """The config's `average` entry."""

    countries: list[str] | None = None
    scenarios: bool = True  # whether they run on the average, and not on the posterior
    coverage: Coverage = Coverage()

    @property
    def assumptions(self) -> AverageAssumptions:
        names = AverageAssumptions.model_fields
        return AverageAssumptions(**{name: getattr(self, name) for name in names})
