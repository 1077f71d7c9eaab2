"""A model: a batch of parameter vectors in, a batch of matrices out."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from numbers import Real
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from elbpeg.analysis.parameters import Given, ParameterSource, read_parameters
from elbpeg.arrays import Floats
from elbpeg.errors import InputError, ModelError
from elbpeg.files import PathLike
from elbpeg.language.expressions.graph import Substitution
from elbpeg.language.expressions.kernels import Outputs, evaluate
from elbpeg.language.expressions.series import Residuals, Series
from elbpeg.language.expressions.tape import Tape, assemble
from elbpeg.language.model_file.chain import Chain, Incidence, follow_shock
from elbpeg.language.model_file.entries import DynareFile, ModelFile
from elbpeg.language.model_file.files import SHIPPED, locate, read_model_file, twin_named
from elbpeg.language.model_file.initial import Initial, checked_outcomes, initial_values
from elbpeg.language.model_file.names import SPENDING, is_like
from elbpeg.language.model_file.structure import Structure, derive
from elbpeg.schema import suggest
from elbpeg.solver.interface import POLE_TOLERANCE, System
from elbpeg.solver.linear.shape import Shape
from elbpeg.solver.linear.system import LinearSystem
from elbpeg.solver.nonlinear.stacked import Stacked
from elbpeg.solver.one_lag.system import OneLagSystem


class Weights(NamedTuple):
    """Each multiplier, as weights on the impact responses and on the two shocks."""

    variables: Floats  # (members, multipliers, rows)
    baseline: Floats  # (members, multipliers)
    scenario: Floats


class Model:
    """A linear model with a lower bound on its interest rate. Get one from `load_model`.

    Beside `notes`, four attributes are public: the model's `name`, and the tuples of names
    `variables`, `parameters` and `observables`. The rest is internal.
    """

    def __init__(self, file: ModelFile | DynareFile, place: str, *, shipped: bool = False) -> None:
        self.file, self.place, self.shipped = file, place, shipped
        self.structure = structure = _structure(file, place)
        self.dynare = file.model if isinstance(file, DynareFile) else None
        self.diagram = file.diagram if isinstance(file, ModelFile) and structure.table else None
        self.declared = file.all_parameters
        self.name = file.name
        self.variables = tuple(
            file.variables if isinstance(file, ModelFile) else file.model.variables
        )
        self.parameters = tuple(self.declared)
        self.observables = tuple(file.observables)
        self.baseline, self.scenario = file.shocks.baseline.name, file.shocks.scenario.name
        self._limits = {name: item.limits() for name, item in self.declared.items()}
        self.rate = self.variables[structure.terms.rate]
        self.shocks = (*(shock.name for shock in structure.further), self.baseline, self.scenario)
        (self.shadow,) = set(structure.rows) - {*self.variables, *self.shocks}
        self._places = np.arange(structure.inputs)
        self.outcomes: dict[str, float] = {}  # last quarter's, of some observables
        self.initial = Initial({}, frozenset())
        self._steady: Model | None = None

    def __getstate__(self) -> dict[str, Any]:
        """What a solve in levels has kept cannot go to another process, and is made again."""
        kept = "residuals", "stacked", "binding", "twin"
        return {name: value for name, value in vars(self).items() if name not in kept}

    @property
    def from_steady_state(self) -> "Model":
        """This model without its initial conditions."""
        return self._steady or self

    @property
    def recorded_start(self) -> dict[str, Any]:
        """A record's entry `initial`, which it has only if there are outcomes."""
        return {"initial": self.outcomes} if self.outcomes else {}

    def starting_from(self, outcomes: Mapping[str, float] | None, place: str = "") -> "Model":
        """This model, with last quarter's `outcomes` of some observables in place of any others."""
        if not outcomes:
            return self.from_steady_state
        if (checked := checked_outcomes(outcomes, self.file, place)) == self.outcomes:
            return self
        model = copy(self.from_steady_state)
        for name in ("shape", "_general_tape"):
            vars(model).pop(name, None)
        model.outcomes, model._steady = checked, self.from_steady_state
        model.initial = initial_values(self.structure, self.variables, checked)
        if model.initial.nodes:  # the paper's class starts from the steady state
            model.structure = replace(model.structure, table=None)
        return model

    @property
    def equations(self) -> list[str]:
        """As they are written. The rule comes last, unless a Dynare file has it elsewhere."""
        if isinstance(self.file, DynareFile):
            return [equation.text for equation in self.file.model.equations]
        return [*self.file.equations.values(), self.file.policy.rule]

    def __repr__(self) -> str:
        equations = self.equations
        if isinstance(self.file, ModelFile):
            equations[-1] = f"{self.rate} = max({equations[-1]}, {self.file.policy.bound})"
        lines = [f"Model '{self.name}'", *(f"  {text}" for text in equations)]
        return "\n".join([*lines, f"Parameters: {', '.join(self.parameters)}"])

    @cached_property
    def other_scenario(self) -> str:
        """What the scenario is, such as "productivity (a)"; empty if it is government spending."""
        label, moved = self.file.shocks.scenario.label, [x.variable for x in self.chain.links]
        names = [self.scenario, *(self.variables[variable] for variable in moved)]
        if label is None:
            return "" if any(is_like(name, SPENDING) for name in names) else self.scenario
        return "" if label == "government spending" else f"{label} ({self.scenario})"

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """How a Dynare file was read, and what the scenario is if that may not be spending."""
        other = f"The multipliers are those of {self.other_scenario}."
        return (other, *self.structure.notes) if self.other_scenario else self.structure.notes

    def describe(self, equation: int) -> str:
        """An equation as a message names it."""
        if self.dynare:
            return self.dynare.describe(equation)
        return f"the equation '{self.structure.terms.equations[equation]}'"

    @cached_property
    def incidence(self) -> Incidence:
        terms, names = self.structure.terms, [*self.variables, self.baseline, self.scenario]
        weights = zip(self.structure.rows, self.structure.multipliers["output"], strict=True)
        output = [names.index(name) for name, node in weights if node != self.structure.graph.zero]
        defined: list[str | None]
        if self.dynare:
            defined = [equation.defines for equation in self.dynare.equations]
        else:
            defined = [text.partition("=")[0].strip() for text in self.equations]
        return Incidence(terms.entries, names, defined, output)

    @cached_property
    def chain(self) -> Chain:
        """From the scenario shock to spending. In a model file, the shock is spending itself."""
        rule = self.structure.terms.rule
        return self.structure.chain or follow_shock(self.incidence, rule, self.scenario)

    @property
    def rule_holds_rate(self) -> bool:
        terms = self.structure.terms
        return not terms.sign and (terms.rule, terms.rate, 0) in terms.entries

    @cached_property
    def typical(self) -> Floats:
        """A batch of one: each parameter's own value, or else the middle of its bounds."""
        return np.array([[item.typical for item in self.declared.values()]])

    @cached_property
    def shape(self) -> Shape:
        """For the general solver. Where a file leaves the wedge's sign open, it raises the rate."""
        terms = self.structure.terms
        shape = self.shape_with(terms.rule, terms.rate, terms.sign)
        if terms.sign or self.rule_holds_rate:
            return shape
        system, _ = self.general_system(*self.inputs(self.typical), shape)
        if not abs(response := system.responses("taylor", 1).pivots[0, 1]) > POLE_TOLERANCE:
            raise ModelError(
                f"{self.place}: policy.equation: at the file's own values, {self.rate} does not "
                f"respond to a wedge in {self.describe(terms.rule)}, or the model has no solution. "
                f"If it is the rule, give it a tag such as [mcp='{self.rate} > 0']."
            )
        return shape if response > 0 else self.shape_with(terms.rule, terms.rate, -1)

    def shape_with(self, rule: int, rate: int, sign: int = 0) -> Shape:
        """If that equation gave way to a bound on that variable. It reports `structure.rows`."""
        terms, names = self.structure.terms, [*self.variables, self.baseline, self.scenario]
        numbers = {name: i for i, name in enumerate([*names, self.shadow, *self.shocks[:-2]])}
        return Shape(
            terms.entries,
            len(names),
            rule=rule,
            rate=rate,
            persistent=terms.persistent,
            reported=[numbers[name] for name in self.structure.rows],
            sign=sign,
            further=[list(shock.terms) for shock in self.structure.further],
            initial=[numbers[name] for name in self.initial.nodes],
        )

    def output_weights(self, weights: Weights) -> Floats:
        """Those (members, rows) of the output multiplier's expression."""
        number = list(self.file.multipliers).index("output")
        return np.column_stack([part[:, number] for part in weights])

    @property
    def beside_coefficients(self) -> list[int]:
        """The nodes of the values that follow the equations' coefficients in the `shape`."""
        further = self.structure.further
        own = [node for shock in further for node in (*shock.terms.values(), shock.persistence)]
        sizes = [shock.size for shock in further]
        return [*own, *sizes, *self.initial.nodes.values(), *self.structure.shocks]

    def _assemble(self, coefficients: list[int]) -> Tape:
        groups = {
            "equations": coefficients,
            "shocks": self.beside_coefficients,
            "weights": [node for row in self.structure.multipliers.values() for node in row],
        }
        return assemble(self.structure.graph, groups, self.structure.inputs)

    @cached_property
    def _fast_tape(self) -> Tape:
        assert self.structure.table
        return self._assemble([node for row in self.structure.table.nodes for node in row])

    @cached_property
    def _general_tape(self) -> Tape:
        return self._assemble(self.structure.coefficients)

    def number(self, name: str, value: object, place: str) -> float:
        """`value` as a valid value of the parameter `name`."""
        if type(value) is float and name in self._limits:
            low, high = self._limits[name]
            if low < value < high:  # the usual case, which a single solve should not wait for
                return value
        if name not in self._limits and self.dynare and name in self.dynare.parameters:
            raise InputError(
                f"{place}: {name} is left unset in {self.dynare.files[0]}, or computed from other "
                f"parameters. To set it directly, list it under 'parameters' in {self.place}."
            )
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

    def without(self, shocks: Iterable[str]) -> dict[str, float]:
        """The valid sizes that are nearest to zero."""
        return {name: float(np.clip(0, *self._limits[name])) for name in shocks}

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

    def inputs(self, batch: Floats) -> tuple[Floats | None, Floats]:
        """A Dynare file's coefficients at `batch`, and all that the graph's nodes depend on."""
        return self.structure.linearise(batch) if self.structure.linearise else (None, batch)

    def general_system(
        self, coefficients: Floats | None, inputs: Floats, shape: Shape | None = None
    ) -> tuple[LinearSystem, Weights]:
        """`matrices` for the general solver, which takes any model, from what `inputs` gives."""
        tape = self._general_tape
        out = evaluate(tape.scalars, tape.initial, self._places, inputs, tape.addresses)
        if coefficients is None:
            coefficients = out.by_member(tape.parts["equations"], -1)
        shocks = out.by_member(tape.parts["shocks"], -1)
        return LinearSystem.of(shape or self.shape, coefficients, shocks), self._weights(out, tape)

    def matrices(self, batch: Floats, *, general: bool = False) -> tuple[System, Weights]:
        """The systems at `batch` (members, parameters), and the multipliers' weights.

        A model in the paper's class gets the fast solver's system, unless `general` is asked for.
        """
        if general or not self.structure.table:
            return self.general_system(*self.inputs(batch))
        return self.one_lag_system(batch)

    def one_lag_system(self, batch: Floats) -> tuple[OneLagSystem, Weights]:
        """`matrices` for a model in the paper's class."""
        assert self.structure.table
        tape = self._fast_tape
        out = evaluate(tape.scalars, tape.initial, self._places, batch, tape.addresses)
        equations = out.packed(tape.parts["equations"], len(self.structure.table.equations), -1)
        system = OneLagSystem(equations, out.packed(tape.parts["shocks"], -1), len(batch))
        return system, self._weights(out, tape)

    def _weights(self, out: Outputs, tape: Tape) -> Weights:
        weights = out.by_member(tape.parts["weights"], -1, len(self.structure.rows))
        return Weights(weights[..., :-2], weights[..., -2], weights[..., -1])

    @overload
    def checked_matrices(
        self, values: Mapping[str, float], *, general: Literal[True]
    ) -> tuple[LinearSystem, Weights]: ...

    @overload
    def checked_matrices(
        self, values: Mapping[str, float], *, general: bool = False
    ) -> tuple[System, Weights]: ...

    def checked_matrices(
        self, values: Mapping[str, float], *, general: bool = False
    ) -> tuple[System, Weights]:
        """`matrices` for one complete set of values, refusing those that make no model."""
        system, weights = self.matrices(np.array([list(values.values())]), general=general)
        numbers = system.coefficients, *weights
        finite = math.isfinite(sum(np.vdot(part, part) for part in numbers))  # quick
        if not finite and self.dynare:
            changed = {name: x for name, x in values.items() if name in self.dynare.parameters}
            if cause := self.dynare.explain(changed):
                raise InputError(cause)
        shocks = system.shocks()
        for role, persistence in (("baseline", shocks.p_b), ("scenario", shocks.p_s)):
            if not 0 <= persistence < 1:
                raise InputError(f"The {role} shock's persistence is {persistence}, not in [0, 1).")
        if self.structure.further or self.initial.nodes:
            self._check_start(values)
        if not shocks.bound < 0:
            raise InputError(f"The bound is {shocks.bound}: it must be below the steady state, 0.")
        if not finite:
            self._refuse_what_is_not_finite(system, weights, general)
        return system, weights

    def _check_start(self, values: Mapping[str, float]) -> None:
        inputs, further = self.inputs(np.array([list(values.values())]))[1], self.structure.further
        persistences = self.scalars([shock.persistence for shock in further], inputs)[0]
        for shock, persistence in zip(further, persistences, strict=True):
            if not abs(persistence) < 1:
                raise InputError(
                    f"The persistence of {shock.name} is {persistence}, not in (-1, 1)."
                )
        for name, value in zip(self.structure.rows, self.last_quarter(inputs)[0], strict=True):
            if not math.isfinite(value):
                raise InputError(
                    f"{self.place}: initial.{name}: is not finite at these parameters. Look for a "
                    "division by zero or a negative base."
                )

    def _refuse_what_is_not_finite(self, system: System, weights: Weights, general: bool) -> None:
        total = weights.variables.sum(axis=-1) + weights.baseline + weights.scenario
        table = None if general else self.structure.table
        for finite, names in (
            (system.finite_equations(), (table or self.structure.terms).equations),
            (np.isfinite(total[0]), self.structure.multipliers),
        ):
            if not finite.all():
                raise InputError(
                    f"A coefficient of '{list(names)[finite.argmin()]}', or of a definition that "
                    "it uses, is not finite at these parameters. Look for a division by zero or a "
                    "negative base."
                )

    def scalars(self, nodes: list[int], inputs: Floats) -> Floats:
        """Those (members, nodes) of nodes that hold no variable, from what `inputs` gives."""
        if not nodes:
            return np.empty((len(inputs), 0))
        tape = assemble(self.structure.graph, {"": nodes}, len(self._places))
        out = evaluate(tape.scalars, tape.initial, self._places, inputs, tape.addresses)
        return out.by_member(tape.parts[""], -1)

    def last_quarter(self, inputs: Floats) -> Floats:
        """The initial conditions (members, rows), from what `inputs` gives."""
        zero = self.structure.graph.zero
        return self.scalars([self.initial.nodes.get(x, zero) for x in self.structure.rows], inputs)

    def discount(self, inputs: Floats) -> Floats:
        """Each member's discount factor, from what `inputs` gives; nan if it has none in (0, 1]."""
        if self.structure.discount is None:
            return np.full(len(inputs), np.nan)
        factors = self.scalars([self.structure.discount], inputs)[:, 0]
        return np.where((factors > 0) & (factors <= 1), factors, np.nan)

    def node(self, name: str) -> int:
        """That of an observable, or else of a row of the paths."""
        observables = self.structure.observables
        return (
            observables[name]
            if name in observables
            else self.structure.graph.leaf("variable", (name, 0))
        )

    def series(self, nodes: list[int], quarters: int) -> Callable[[Floats, Floats], Floats]:
        """As `Series`, along expected paths, which start from the initial conditions."""
        if not self.initial.nodes:
            return Series(self.structure.graph, nodes, quarters)
        series = Series(self.structure.graph, nodes, quarters + 1, past=1)
        return lambda inputs, paths: series(inputs, np.dstack([self.last_quarter(inputs), paths]))

    def along(self, nodes: list[int], batch: Floats, paths: Floats) -> Floats:
        """Series (members, nodes, quarters - 1) along paths (members, rows + 2, quarters)."""
        return Series(self.structure.graph, nodes, paths.shape[2])(self.inputs(batch)[1], paths)

    @cached_property
    def residuals(self) -> Residuals:
        """The `equations`, left side less right, along paths with the rows of `structure.rows`.

        The rule sets the shadow rate, as in `Shape`. Their inputs are `structure.levels`.
        """
        graph, equations = self.structure.equations()
        rate, shadow = (graph.leaf("variable", (name, 0)) for name in (self.rate, self.shadow))
        rule = self.structure.terms.rule
        if self.rule_holds_rate:
            for_shadow = Substitution(graph, lambda _: None)
            for_shadow.done[rate] = shadow
            equations[rule] = for_shadow(equations[rule])
        else:
            wedge = graph.apply("-", rate, shadow)
            equations[rule] = graph.apply(
                "+" if self.shape.sign < 0 else "-", equations[rule], wedge
            )
        return Residuals(graph, equations)

    @cached_property
    def stacked(self) -> Stacked:
        """A Dynare file's `residuals`, for the non-linear solver."""
        return Stacked(self.residuals, len(self.variables) + 1, self.structure.terms.rate)

    @cached_property
    def binding(self) -> Residuals | None:
        """The equation that a Dynare file has at its own bound, unless policy.bound replaces it."""
        return Residuals(*self.structure.binding()) if self.structure.binding else None

    @cached_property
    def twin(self) -> "Model | None":
        """The model in levels that this one's file names."""
        if not (self.file.twin and (name := twin_named(self.place))):
            return None
        if (twin := load_model(name)).dynare is None:
            raise ModelError(f"{self.place}: twin: {name} names no Dynare file, and so is linear.")
        return twin


def _structure(file: ModelFile | DynareFile, place: str) -> Structure:
    if isinstance(file, ModelFile):
        return derive(file, place)
    from elbpeg.language.model_file.dynare_structure import derive_dynare

    return derive_dynare(file, place)


ModelSource = Model | PathLike


def several(given: Any) -> list[Any]:
    """An argument that may be one model, name or path, or a list of them."""
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def load_model(model: ModelSource = "habits") -> Model:
    """Load a model file, or a shipped model by its name.

    Those are 'habits', 'capital', 'indexation', 'medium', 'fiscal_small' and 'fiscal_medium';
    and, in levels, 'habits_levels' and 'fiscal_small_levels'.
    A model in a copy of the Model Data Base is named as in 'mmb.zip:US_SW07:Taylor'.
    """
    if isinstance(model, Model):
        return model.from_steady_state
    if isinstance(model, str) and model in _shipped_names():
        return _shipped(model)
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be a name, a file's path or a Model, not {model!r:.40}.")
    return Model(read_model_file(locate(model)), str(model))


def model_and_values(
    parameters: ParameterSource,
    model: ModelSource | None,
    initial: Mapping[str, float] | None = None,
    *,
    zero: Literal["", "baseline", "shocks"] = "",
) -> tuple[Model, dict[str, float], Given]:
    """The model, its checked values, and what was read.

    An estimate brings its own model, and its own outcomes unless there are `initial` ones. The
    baseline shock, or all shocks, may be set to `zero`, and then need no value.
    """
    if model is not None:
        model = load_model(model)
    given = read_parameters(parameters)
    if model is None:
        try:
            model = load_model(given.model or "habits")
        except ModelError as error:
            raise ModelError(f"{given.place}: its model {error} Give it with --model.") from None
    if initial is None:
        model = model.starting_from(given.initial, given.place)
    else:
        model = model.starting_from(initial)
    if zero:
        sizes = model.without([model.baseline] if zero == "baseline" else model.shocks)
        given = given._replace(values=given.values | sizes, duration=None)
    return model, model.checked(given), given


@cache
def _shipped_names() -> frozenset[str]:
    return frozenset(path.stem for path in SHIPPED.glob("*.yaml"))


@cache
def _shipped(name: str) -> Model:
    return Model(read_model_file(locate(name)), name, shipped=True)
