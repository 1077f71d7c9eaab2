"""A Dynare file and the lines beside it, as a model like any other."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.findings import Finding
from elbpeg.findings.model import branch_fixed, constraint_replaced, in_database, rule_lacks_terms
from elbpeg.language.dynare.constraints import Constraint
from elbpeg.language.expressions.grammar import NAME
from elbpeg.language.model_file.chain import Chain, Incidence, follow_shock
from elbpeg.language.model_file.entries import DynareFile
from elbpeg.language.model_file.parser import FUNCTIONS
from elbpeg.language.model_file.reader import Reader
from elbpeg.language.model_file.structure import FurtherShock, Structure, Terms, check_size
from elbpeg.schema import suggest

_STEADY_STATE = re.compile(rf"\b(?i:steady_state)\s*\(\s*({NAME})\s*\)")


class _Reader(Reader):
    """Also knows what follows from the Dynare file: each such number becomes an input."""

    def __init__(self, file: DynareFile, place: str) -> None:
        super().__init__(file, place, file.model.variables)
        self.model, self.declared = file.model, len(file.all_parameters)
        self.wanted: dict[tuple[str, int], int] = {}  # by a field of `Linearised`, and a column
        for name in (*self.variables, *self.further):  # Dynare has judged these names
            self.names[name] = self.graph.leaf("variable", (name, 0))
        for number, name in enumerate(file.parameters):
            if name in self.names:
                raise ModelError(f"{place}: parameters: '{name}' is a variable or a shock.")
            self.names[name] = self.graph.leaf("parameter", number)

    def input(self, field: str, column: int) -> int:
        number = self.wanted.setdefault((field, column), self.declared + len(self.wanted))
        return self.graph.leaf("parameter", number)

    def parse(self, text: str, resolve: Callable[[str, int], int]) -> int:
        for name in re.findall(NAME, text):
            if name in self.model.parameters and name not in self.names:
                self.names[name] = self.input("parameters", list(self.model.parameters).index(name))
            elif name in self.model.local_variables and name not in self.names:
                self._local_variable(name)
        return super().parse(_STEADY_STATE.sub(self._steady_state, text), resolve)

    def _local_variable(self, name: str) -> None:
        if name in (*self.file.derived, *self.file.nonlinear.levels, *FUNCTIONS):
            return
        if name not in self.model.constants:
            raise ModelError(
                f"the model-local variable '{name}' changes over time; write out its formula"
            )
        self.names[name] = self.input("constants", list(self.model.constants).index(name))

    def _steady_state(self, match: re.Match[str]) -> str:
        name = f"steady_state__{match[1]}"
        self.names[name] = self.input("steady_state", _index(match[1], self.model.variables))
        return name


def _index(name: str, known: tuple[str, ...]) -> int:
    if name not in known:
        raise ModelError(f"unknown name '{name}'. {suggest(name, known):.300}")
    return known.index(name)


def _rate(file: DynareFile) -> str:
    bounded = {each.variable for each in file.model.constraints if each.lower and each.variable}
    if not file.policy.rate and len(bounded) != 1:
        raise ModelError("is required")
    return file.policy.rate or bounded.pop()


def _rule(file: DynareFile, rate: str) -> int:
    """The equation that gives way at the bound. `analysis.meaning` tests it on the solved model."""
    model, given = file.model, file.policy.equation
    at_rate = (model.terms[:, 1] == model.variables.index(rate)) & (model.terms[:, 2] == 0)
    holding = model.terms[at_rate, 0].tolist()
    if given is None:
        candidates = sorted({each.equation for each in model.constraints if each.variable == rate})
        candidates = candidates or [i for i in holding if model.equations[i].defines == rate]
    else:
        candidates = [i for i, each in enumerate(model.equations) if given == each.name]
        candidates = candidates or [i for i in range(len(model.equations)) if given == str(i + 1)]
    if len(candidates) != 1:
        cause = "the rule is not evident, so give its number or its name tag"
        if given is not None:
            cause = f"'{given}' is not the number or name tag of one equation"
        listed = "; ".join(f"{i + 1} ({model.equations[i].place})" for i in holding[:8])
        raise ModelError(
            f"{cause}. Today's '{rate}' is in these equations: {listed or 'none'}. "
            f"`elbpeg check {model.files[0]}` proposes one"
        )
    return candidates[0]


def _bound(reader: _Reader, file: DynareFile, rate: str, rule: int) -> int:
    constraints = file.model.constraints
    if others := [each for each in constraints if each.equation != rule]:
        raise ModelError(
            f"{others[0].place}: this constraint is not on the policy rule, and only one bound "
            "can be imposed. Write the equation as it holds near the steady state."
        )
    if places := [place for each in constraints for place in each.others]:
        raise ModelError(
            f"{places[0]}: this equation changes at the bound beside the policy rule, and only the "
            "rule can give way. If it responds to the gap between the rate and its rule, write it "
            "once for both regimes, as in 'q = 0.5*(r - shadow)', since that gap is zero off the "
            "bound."
        )
    if file.policy.bound is not None:
        return reader.scalar("policy.bound", file.policy.bound)
    with reader.at("policy.bound"):
        if not constraints:
            raise ModelError(f"is required, as a deviation of '{rate}' from its steady state")
        first = constraints[0]
        if len(constraints) > 1 or not _is_plain(first, rate):
            doubt = f" {first.doubt}" if first.doubt else ""
            raise ModelError(
                f"is required, as the constraint at {first.place} is not simply a lower bound on "
                f"'{rate}'.{doubt} A bound that you give replaces that constraint"
            )
    return reader.input("bounds", 0)


def _is_plain(constraint: Constraint, rate: str) -> bool:
    return constraint.lower and constraint.variable == rate and not constraint.doubt


def _exit_persistence(reader: _Reader, file: DynareFile, chain: Chain, kept: list[int]) -> int:
    """As given, or else the root of the scenario's process if that is an AR(1).

    A model of the data base has nobody to give one. It takes the largest root of a longer process,
    at the file's own values, and 0 if its spending has no lag.
    """
    if file.policy.exit_persistence is not None:
        return reader.scalar("policy.exit_persistence", file.policy.exit_persistence)
    if chain.process is None or sorted(chain.process.own) != [-1, 0]:
        with reader.at("policy.exit_persistence"):
            if not file.published:
                raise ModelError("is required, as the scenario does not drive one AR(1) process")
        coefficients = file.model.linearisation([])(np.empty((1, 0))).coefficients[:, kept]
        roots = np.roots(chain.process.lags(coefficients)[0]) if chain.process else np.zeros(0)
        return reader.graph.number(np.abs(roots).max(initial=0))
    lagged, today = (reader.input("coefficients", kept[chain.process.own[k]]) for k in (-1, 0))
    return reader.graph.negative(reader.graph.apply("/", lagged, today))


def _remarks(file: DynareFile, rate: str, rule: int) -> tuple[list[str], list[Finding]]:
    """The notes and the warnings on what happens at the bound."""
    model = file.model
    notes = [f"At the bound on {rate}, {model.describe(rule)} gives way."]
    doubts = [branch_fixed(model.describe(number)) for number in model.fixed_branches]
    if published := file.published:
        notes.append(in_database(published.name, published.rule))
        if unused := published.unused_coefficients(model.equations[rule].text):
            doubts.append(rule_lacks_terms(published.rule, unused))
    for each in model.constraints if file.policy.bound is not None else ():
        if _is_plain(each, rate):
            notes.append(f"The constraint at {each.place} gives way to policy.bound.")
        else:
            doubts.append(constraint_replaced(each.place, each.doubt or ""))
    return notes, doubts


def _further_shocks(reader: _Reader, file: DynareFile) -> list[FurtherShock]:
    """Each is an impulse. Any process that it drives is among the file's equations."""
    model, further = file.model, list[FurtherShock]()
    for name, size in zip(reader.further, reader.further_sizes, strict=True):
        with reader.at("shocks.further"):
            own = len(model.variables) + _index(name, model.shocks)
            terms = {
                (equation, shift): reader.input("coefficients", k)
                for k, (equation, variable, shift) in enumerate(model.terms.tolist())
                if variable == own
            }
            if not terms or [*reader.further, *reader.shocks].count(name) > 1:
                raise ModelError(f"'{name}' is in no equation, or is named twice")
        further.append(FurtherShock(name, size, reader.graph.zero, terms))
    return further


def derive_dynare(file: DynareFile, place: str) -> Structure:
    """The structure at the steady state. The other `varexo` stay at zero, and drop out."""
    model, reader, size = file.model, _Reader(file, place), len(file.model.variables)
    shocks = []
    for role, shock in file.shocks.pair.items():
        with reader.at(f"shocks.{role}"):
            shocks.append(size + _index(shock.name, model.shocks))
            if shocks[-1] not in model.terms[:, 1] or len(set(shocks)) < len(shocks):
                raise ModelError(f"'{shock.name}' is in no equation, or serves as both shocks")
    with reader.at("policy.rate"):
        rate = _index(name := _rate(file), model.variables)
    with reader.at("policy.equation"):
        rule = _rule(file, name)
    reader.derive()
    numbers = dict(zip([*range(size), *shocks], range(size + 2), strict=True))
    kept = [k for k, variable in enumerate(model.terms[:, 1].tolist()) if variable in numbers]
    entries = [(i, numbers[variable], shift) for i, variable, shift in model.terms[kept].tolist()]
    further = _further_shocks(reader, file)
    check_size(size + 2, entries, place, further)

    with reader.at("multipliers.output", text := file.multipliers["output"]):
        output = {reader.variables.index(variable) for variable, _ in reader.linear(text)}
    defined = [each.defines for each in model.equations]
    chain = follow_shock(Incidence(entries, reader.variables, defined, output), rule, file.spending)
    persistence = _exit_persistence(reader, file, chain, kept)
    bound = _bound(reader, file, name, rule)
    shadow = "shadow"
    while shadow in (*reader.variables, *reader.further):
        shadow += "_"
    rows = [*model.variables, shadow, *reader.further, *reader.shocks]
    reported = reader.reported(rows)
    changed = {name: i for i, name in enumerate(file.parameters) if name in model.parameters}
    linearisation = model.linearisation(list(changed))

    def linearise(batch: Floats) -> tuple[Floats, Floats]:
        point = linearisation(batch[:, list(changed.values())])
        wanted = (getattr(point, field)[:, column] for field, column in reader.wanted)
        return point.coefficients[:, kept], np.column_stack([batch, *wanted])

    def levels(batch: Floats) -> Floats:
        point = linearisation(batch[:, list(changed.values())])
        return np.hstack([point.parameters, point.steady_state, point.exogenous])

    notes, doubts = _remarks(file, name, rule)
    sign = next((each.sign for each in model.constraints if _is_plain(each, name)), 0)
    return Structure(
        table=None,
        terms=Terms([each.place for each in model.equations], entries, rule, rate, False, sign),
        coefficients=[],
        shocks=[reader.graph.zero, persistence, bound, *reader.sizes],
        further=further,
        inputs=reader.declared + len(reader.wanted),
        equations=partial(model.along_paths, rows, rule),
        levels=levels,
        binding=partial(model.at_the_bound, rows) if file.policy.bound is None else None,
        linearise=linearise,
        notes=(*model.notes, *notes),
        doubts=(*model.doubts, *doubts),
        chain=chain,
        steady_state=lambda batch: linearisation(batch[:, list(changed.values())]).steady_state,
        **vars(reported),
    )
