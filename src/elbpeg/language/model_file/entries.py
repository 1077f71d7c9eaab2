"""The entries of a model file, whether it holds its equations or names a Dynare file."""

import re
from collections.abc import Sequence
from math import inf, isfinite, nextafter, sqrt
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from elbpeg.errors import ModelError
from elbpeg.files import FORMAT_VERSION
from elbpeg.language.expressions.grammar import NAME, NUMBER
from elbpeg.language.model_file.prior import Prior
from elbpeg.language.model_file.values import (
    MAX_VARIABLES,
    Alternatives,
    Expression,
    Expressions,
    Label,
    Number,
    unquoted,
)
from elbpeg.schema import Schema, suggest

if TYPE_CHECKING:
    from elbpeg.language.dynare.model import DynareModel
    from elbpeg.language.mmb.model import PublishedModel

_END = rf"\s*([-+]?(?:{NUMBER}|inf))\s*"
_INTERVAL = re.compile(rf"([\[(]){_END},{_END}([\])])")


class _Section(Schema):
    @model_validator(mode="before")
    @classmethod
    def _without_empty_entries(cls, given: Any) -> Any:
        """A key with nothing after it, as when its lines are commented out, counts as absent."""
        if not isinstance(given, dict):
            raise ValueError(f"must be a mapping with the keys {', '.join(cls.model_fields)}")
        known = cls.model_fields
        return {key: item for key, item in given.items() if item is not None or key not in known}


class Parameter(Schema):
    """Estimated within `bounds` if it has them. `value` serves wherever none is given."""

    bounds: tuple[Number, Number] | None = None
    value: Number | None = None
    scale: Literal["linear", "log"] = "linear"
    valid: str = "(-inf, inf)"

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, list):
            return {"bounds": given}
        if type(unquoted(given)) in (int, float):
            return {"value": given}
        if not isinstance(given, dict):
            raise ValueError(
                f"must be a number, [lower, upper] or a mapping, not {given!r:.40}; "
                "a formula belongs under 'derived'"
            )
        if "valid" in given and not _INTERVAL.fullmatch(str(given["valid"]).strip()):
            raise ValueError('valid must be an interval in quotes, such as "[0, 1)" or "(0, inf)"')
        return given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.bounds is None and self.value is None:
            raise ValueError("needs bounds, a value, or both")
        if self.bounds and not self.bounds[0] < self.bounds[1]:
            raise ValueError("the lower bound must be below the upper one")
        if self.bounds and self.bounds[1] - self.bounds[0] == inf:
            raise ValueError("the bounds are too far apart")
        if self.bounds and self.scale == "log" and self.bounds[0] <= 0:
            raise ValueError("a log scale needs positive bounds")
        low, high = self.limits()
        for number in (*(self.bounds or ()), self.value):
            if number is not None and not low <= number <= high:
                raise ValueError(f"{number} is outside the valid range {self.valid}")
        return self

    @property
    def typical(self) -> float:
        """The value, or else the middle of the bounds on their scale."""
        if self.value is not None or not self.bounds:
            return self.value or 0.0
        low, high = self.bounds
        return sqrt(low) * sqrt(high) if self.scale == "log" else low + (high - low) / 2

    def limits(self) -> tuple[float, float]:
        """The smallest and the largest valid number."""
        match = _INTERVAL.fullmatch(self.valid.strip())
        assert match
        low, high = float(match[2]), float(match[3])
        return (
            nextafter(low, inf) if match[1] == "(" else low,
            nextafter(high, -inf) if match[4] == ")" else high,
        )


class Impulse(_Section):
    name: str
    label: Label | None = None
    size: Parameter = Parameter(value=0.0)


class ImpulsePair(_Section):
    baseline: Impulse
    scenario: Impulse
    further: Sequence[Impulse] = Field(default=(), max_length=MAX_VARIABLES)  # baseline shocks

    @property
    def pair(self) -> dict[str, Any]:
        return {"baseline": self.baseline, "scenario": self.scenario}


class PersistentImpulse(Impulse):
    persistence: Expression


class PersistentPair(ImpulsePair):
    baseline: PersistentImpulse
    scenario: PersistentImpulse
    further: Sequence[PersistentImpulse] = Field(default=(), max_length=MAX_VARIABLES)


class Policy(_Section):
    rate: str
    rule: Expression
    bound: Expression


class Nonlinear(_Section):
    levels: Expressions = Field(default={})
    residuals: Expressions = Field(default={})
    positive: Expressions = Field(default={})


class DiagramEntry(_Section):
    demand: Label
    supply: Label
    price: str
    quantity: str

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.demand == self.supply or self.price == self.quantity:
            raise ValueError("needs two different equations and two different variables")
        return self


class ModelEntries(_Section):
    """What both kinds of model file have."""

    format_version: int = FORMAT_VERSION
    name: Label = "model"
    twin: Label | None = None  # the same model in levels: a shipped one, or a file from here
    parameters: dict[str, Parameter] = Field(default={}, max_length=MAX_VARIABLES)
    derived: Expressions = Field(default={})
    shocks: ImpulsePair
    observables: Expressions = Field(default={})
    multipliers: Expressions
    units: Literal["percent", "fractions"] | None = None
    discount: Expression | None = None
    nonlinear: Nonlinear = Nonlinear()
    priors: dict[str, Prior] = Field(default={}, max_length=MAX_VARIABLES)
    initial: dict[str, Alternatives] = Field(default={}, max_length=MAX_VARIABLES)
    switched_off: dict[str, Number] = Field(default={}, max_length=MAX_VARIABLES)

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this elbpeg reads version {FORMAT_VERSION}; upgrade it")
        return version

    @field_validator("multipliers")
    @classmethod
    def _has_output(cls, given: dict[str, str]) -> dict[str, str]:
        if "output" not in given:
            raise ValueError("needs an entry 'output', such as 'output: y / s_g'")
        for name in given:
            if name in ("duration", "exit") or not re.fullmatch(NAME, name):
                raise ValueError(
                    f"{name!r} cannot name a multiplier; use letters, digits and _, "
                    "and neither 'duration' nor 'exit'"
                )
        return given

    def check_priors(self) -> Self:
        for key in ("priors", "switched_off"):
            for name in getattr(self, key):
                if name not in self.all_parameters:
                    hint = suggest(name, self.all_parameters)
                    raise ValueError(f"{key}: '{name}' is not a parameter. {hint}")
        return self

    @property
    def all_parameters(self) -> dict[str, Parameter]:
        """The declared parameters, then each shock's size under the shock's name."""
        shocks = (*self.shocks.further, self.shocks.baseline, self.shocks.scenario)
        return self.parameters | {shock.name: shock.size for shock in shocks}


class ModelFile(ModelEntries):
    variables: list[str] = Field(min_length=2, max_length=MAX_VARIABLES)
    parameters: dict[str, Parameter] = Field(max_length=MAX_VARIABLES)
    shocks: PersistentPair
    equations: Expressions
    policy: Policy
    diagram: DiagramEntry | None = None

    @field_validator("equations", mode="before")
    @classmethod
    def _numbered(cls, given: Any) -> Any:
        return {str(i): text for i, text in enumerate(given, 1)} if type(given) is list else given

    @model_validator(mode="after")
    def _priors_of_parameters(self) -> Self:
        return self.check_priors()


class DynarePolicy(_Section):
    """What is left out is taken from the Dynare file, where it is evident there."""

    rate: str | None = None
    bound: Expression | None = None
    exit_persistence: Expression | None = None
    equation: Label | None = None


class DynareFile(ModelEntries):
    """The lines beside a Dynare file. Once read, `parameters` has that file's too."""

    dynare: Label
    policy: DynarePolicy = DynarePolicy()
    spending: str | None = None
    values: Label | None = None
    _model: "DynareModel" = PrivateAttr()
    _published: "PublishedModel | None" = PrivateAttr(default=None)

    @property
    def model(self) -> "DynareModel":
        return self._model

    @property
    def published(self) -> "PublishedModel | None":
        """Where in a copy of the Model Data Base the Dynare file is, if it is."""
        return self._published

    def with_model(
        self, model: "DynareModel", place: str, published: "PublishedModel | None" = None
    ) -> Self:
        """Each parameter that the Dynare file sets to a number gets that as its value."""
        parts = [self.derived, self.observables, self.multipliers, *dict(self.nonlinear).values()]
        texts = [text for part in parts for text in part.values()]
        texts += [text for alternatives in self.initial.values() for text in alternatives]
        texts += filter(None, [self.policy.bound, self.policy.exit_persistence, self.discount])
        used = re.findall(NAME, " ".join(texts))
        for name in self.parameters:
            if name not in model.parameters and name not in used:
                hint = suggest(name, model.parameters)
                raise ModelError(
                    f"{place}: parameters: {self.dynare} has no parameter '{name}'. {hint}"
                )
        parameters = dict(self.parameters)
        for name, value in model.parameters.items():
            if (item := parameters.get(name)) and item.value is None and isfinite(value):
                low, high = item.limits()
                if low <= value <= high:
                    parameters[name] = item.model_copy(update={"value": value})
            elif not item and name in model.adjustable:
                parameters[name] = Parameter(value=value)
        whole = self.model_copy(update={"parameters": parameters})
        whole._model, whole._published = model, published
        try:
            return whole.check_priors()
        except ValueError as error:
            raise ModelError(f"{place}: {error}") from None
