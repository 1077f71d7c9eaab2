"""A model: a batch of parameter vectors in, a batch of matrices out."""

import math
import os
from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from elbpeg.analysis.parameters import Given, ParameterSource, read_parameters
from elbpeg.arrays import Floats
from elbpeg.errors import InputError, ModelError
from elbpeg.files import PathLike
from elbpeg.language.kernels import evaluate
from elbpeg.language.model_file import SHIPPED, ModelFile, locate, read_model_file
from elbpeg.language.structure import derive
from elbpeg.language.tape import assemble
from elbpeg.schema import suggest
from elbpeg.solver.batch import System


class Weights(NamedTuple):
    """Each multiplier, as weights on the impact responses and on the two shocks."""

    variables: Floats  # (members, multipliers, rows)
    baseline: Floats  # (members, multipliers)
    scenario: Floats


class Model:
    """A linear model with one lagged variable and a lower bound. Get one from `load_model`.

    Four attributes are public: the model's `name`, and the tuples of names `variables`,
    `parameters` and `observables`. The rest serves the package.
    """

    def __init__(self, file: ModelFile, place: str) -> None:
        self.file, self.place = file, place
        self.structure = structure = derive(file, place)
        self.declared = file.all_parameters
        self.name = file.name
        self.variables = tuple(file.variables)
        self.parameters = tuple(self.declared)
        self.observables = tuple(file.observables)
        self.baseline, self.scenario = file.shocks.baseline.name, file.shocks.scenario.name
        self._limits = {name: item.limits() for name, item in self.declared.items()}
        groups = {
            "equations": [node for row in structure.table for node in row],
            "shocks": structure.shocks,
            "weights": [node for row in structure.multipliers.values() for node in row],
        }
        self._tape = assemble(structure.graph, groups, len(self.declared))
        self._places = np.arange(len(self.declared))
        self._shock_rows = structure.rows.index(self.baseline), structure.rows.index(self.scenario)

    def __repr__(self) -> str:
        lines = [f"Model '{self.name}'", *(f"  {text}" for text in self.file.equations.values())]
        policy = self.file.policy
        lines.append(f"  {policy.rate} = max({policy.rule}, {policy.bound})")
        return "\n".join([*lines, f"Parameters: {', '.join(self.parameters)}"])

    def number(self, name: str, value: object, place: str) -> float:
        """`value` as a valid value of the parameter `name`."""
        if type(value) is float and name in self._limits:
            low, high = self._limits[name]
            if low < value < high:  # the usual case, which a single solve should not wait for
                return value
        if name not in self._limits:
            raise InputError(
                f"{place}: {name!r:.60} is not a parameter of the model {self.name!r:.60}. "
                + suggest(str(name), self.parameters)
            )
        if value is None:
            raise InputError(f"{place}: {name} is empty. Give it a number, or leave it out.")
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{place}: {name} must be a number such as 0.5, not {value!r:.40}.")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        low, high = self._limits[name]
        if not math.isfinite(number):
            raise InputError(f"{place}: {name} must be a finite number, not {number}.")
        if not low <= number <= high:
            valid = self.declared[name].valid
            raise InputError(f"{place}: {name} must lie in {valid}, not at {value!s:.40}.")
        return number

    def held(self, hold: Mapping[str, float] | None) -> dict[str, float]:
        """The values of a `hold` option, checked."""
        return {name: self.number(name, value, "hold") for name, value in dict(hold or {}).items()}

    def complete(self, source: ParameterSource) -> dict[str, float]:
        """Every parameter's value, checked, from a mapping or a parameter file."""
        return self.checked(read_parameters(source))

    def checked(self, given: Given) -> dict[str, float]:
        """`complete`, for values that have been read."""
        place = given.place
        values = {name: self.number(name, value, place) for name, value in given.values.items()}
        complete = {name: values.get(name, item.value) for name, item in self.declared.items()}
        missing = [name for name, value in complete.items() if value is None]
        if missing:
            raise InputError(f"{place}: no value for {', '.join(missing)}.")
        return complete  # type: ignore[return-value]

    def matrices(self, batch: Floats) -> tuple[System, Weights]:
        """The systems at `batch` (members, parameters), and the multipliers' weights."""
        tape, structure = self._tape, self.structure
        out = evaluate(tape.scalars, tape.initial, self._places, batch, tape.addresses)
        equations = out.packed(tape.parts["equations"], len(structure.equations), -1)
        system = System(equations, out.packed(tape.parts["shocks"], -1), len(batch))
        weights = out.by_member(tape.parts["weights"], -1, len(structure.rows))
        baseline, scenario = self._shock_rows
        return system, Weights(
            weights[..., :baseline], weights[..., baseline], weights[..., scenario]
        )

    def checked_matrices(self, values: Mapping[str, float]) -> tuple[System, Weights]:
        """`matrices` for one complete set of values, refusing those that make no model."""
        system, weights = self.matrices(np.array([list(values.values())]))
        shocks = system.shocks()
        for role, persistence in (("baseline", shocks.p_b), ("scenario", shocks.p_s)):
            if not 0 <= persistence < 1:
                raise InputError(f"The {role} shock's persistence is {persistence}, not in [0, 1).")
        if not shocks.bound < 0:
            raise InputError(f"The bound is {shocks.bound}: it must be below the steady state, 0.")
        parts = (system.packed_equations, *weights)
        if not math.isfinite(sum(np.vdot(part, part) for part in parts)):  # quick, and seldom true
            self._refuse_what_is_not_finite(system, weights)
        return system, weights

    def _refuse_what_is_not_finite(self, system: System, weights: Weights) -> None:
        total = weights.variables.sum(axis=-1) + weights.baseline + weights.scenario
        for finite, names in (
            (system.finite_equations(), self.structure.equations),
            (np.isfinite(total[0]), self.structure.multipliers),
        ):
            if not finite.all():
                raise InputError(
                    f"A coefficient of '{list(names)[finite.argmin()]}', or of a definition that "
                    "it uses, is not finite at these parameters. Look for a division by zero or a "
                    "negative base."
                )

    def along(self, nodes: list[int], batch: Floats, paths: Floats) -> Floats:
        """Series (members, nodes, quarters - 1) along paths (members, rows + 2, quarters)."""
        members, variables, quarters = paths.shape
        tape = assemble(
            self.structure.graph,
            {"series": nodes},
            len(self.parameters),
            variables=variables,
            quarters=quarters + 1,
            horizon=quarters - 1,
        )
        padded = np.pad(paths, ((0, 0), (0, 0), (1, 0))).reshape(members, -1)
        out = evaluate(
            np.concatenate([tape.scalars, tape.series]),
            tape.initial,
            np.concatenate([self._places, tape.path + np.arange(padded.shape[1])]),
            np.hstack([batch, padded]),
            (tape.addresses[:, None] + np.arange(quarters - 1)).ravel(),
        )
        return out.by_member(slice(None), len(nodes), quarters - 1)


ModelSource = Model | PathLike


def load_model(model: ModelSource = "habits") -> Model:
    """Load a shipped model by name ('habits', 'capital', 'indexation') or a model file by path."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str) and model in _shipped_names():
        return _shipped(model)
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be a name, a file's path or a Model, not {model!r:.40}.")
    return Model(read_model_file(locate(model)), str(model))


def model_and_values(
    parameters: ParameterSource, model: ModelSource | None
) -> tuple[Model, dict[str, float], Given]:
    """The model, its checked values, and what was read. An estimate brings its own model."""
    if model is not None:
        model = load_model(model)
    given = read_parameters(parameters)
    if model is None:
        try:
            model = load_model(given.model or "habits")
        except ModelError as error:
            raise ModelError(f"{given.place}: its model {error} Give it with --model.") from None
    return model, model.checked(given), given


@cache
def _shipped_names() -> frozenset[str]:
    return frozenset(path.stem for path in SHIPPED.glob("*.yaml"))


@cache
def _shipped(name: str) -> Model:
    return Model(read_model_file(locate(name)), name)
