"""Guess the lines that go beside a bare Dynare file: by its names, and then by solving it."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from elbpeg.analysis.meaning.accounts import alike, impulse_of, is_accounted_for
from elbpeg.analysis.meaning.units import level_of, seems_in_fractions, steady_state_of
from elbpeg.analysis.meaning.wedge import rules_for
from elbpeg.analysis.model import Model
from elbpeg.errors import ModelError
from elbpeg.language.dynare.model import DynareModel, read_dynare
from elbpeg.language.model_file.entries import DynareFile
from elbpeg.language.model_file.names import SPENDING, is_like

_OUTPUT = (
    "output|gdp|y",
    r"(log_?|ln_?|l)?(y|gdp|output)_?(hat|tilde|t|r)?",
    r"y_?gap|x|y_?\w{1,4}|\w+_(y|gdp)|c|q",
)
_RATE = (
    r"interest|ffr?|i|r|nomr|[ir]_?(n|nom|ib|hat|tilde|t|s|pol\w*)|\w+_[ir]nom",
    r"(log_?|ln_?)?(i|r|int|rate|nom)\w*|\w+_(i|r|rs|rn)",
)
_NO_POLICY_RATE = r"\w*(nat|star|flex|real|inv|inf|ann|obs|eps)\w*|r[rk]\w*|rer\w*|[ir]_?f"
_INFLATION = r"\w*(pi|inf|pai|dp)\w*"
_DEMAND = r"xi|b|d|z|pref\w*|risk\w*|rp|bet\w*|r_?n\w*|dem\w*|c"
_INNOVATION = (
    r"(?i)(?:epsilon|epsinno|eps|eta|zeta|psi|inno|nu|eu|[eu])_?(\w+)|(\w+?)_(?:e|eps|shock|inno)?"
)
_LONG_NAMES = {
    "output": r"^(real |log )?(output|gdp)$",
    "rate": r"^(?!.*annual).*(nominal (interest )?rate|policy rate|funds rate)",
    "spending": r"government|public|spending|fiscal",
    "demand": r"preference|risk premium|demand|discount|natural",
}
_MOST_RATES = 10
_PERSISTENCE = 0.8


class Line(NamedTuple):
    """An entry's value, and why it is a guess; or no reason, if the file says so."""

    value: Any
    guess: str = ""


Lines = dict[str, Line]
"""By entry, such as 'policy.rate'."""

_STAND_INS = {"policy.bound": Line(-1), "policy.exit_persistence": Line(0)}
"""For a trial model, while those entries are not yet known."""


class Proposal(NamedTuple):
    model: Model
    text: str


def propose(path: Path, parameters: Mapping[str, float], values: str | None) -> Proposal:
    """`parameters` replace the file's own, or give those that it leaves unset."""
    dynare = read_dynare(path, values)
    lines: Lines = {f"parameters.{name}": Line(value) for name, value in parameters.items()}
    lines |= {"values": Line(values)} if values else {}
    lines |= _shocks(dynare) | {"multipliers.output": _output(dynare)}
    lines |= _rule(dynare, lines)
    own_bound = {"policy.bound": Line(None)} if _has_bound(dynare) else {}
    trial = _model(dynare, lines | _STAND_INS | own_bound)
    lines |= _bound(dynare, trial) | _spending(trial, lines["multipliers.output"])
    return Proposal(_model(dynare, lines), _text(path.name, lines))


def _has_bound(dynare: DynareModel) -> bool:
    return [each.lower and not each.doubt for each in dynare.constraints] == [True]


def _model(dynare: DynareModel, lines: Lines) -> Model:
    path = dynare.files[0]
    content: dict[str, Any] = {"dynare": path.name, "name": path.stem}
    for entry, line in lines.items():
        section, _, key = entry.partition(".")
        value = {"name": line.value} if section == "shocks" else line.value
        content[section] = content.get(section, {}) | {key: value} if key else value
    try:
        file = DynareFile.check(content, str(path))
    except ValueError as error:
        raise ModelError(f"{path}: {error}") from None
    return Model(file.with_model(dynare, str(path)), str(path))


def _text(name: str, lines: Lines) -> str:
    text = [f"dynare: {_scalar(name)}"]
    for section in ("values", "units", "policy", "shocks", "multipliers", "parameters"):
        own = {key: line for key, line in lines.items() if key.partition(".")[0] == section}
        text += [f"{section}:"] if own and section not in own else []
        for entry, (value, guess) in own.items():
            key = f"  {_scalar(entry.partition('.')[2])}" if "." in entry else entry
            shown = f"{{name: {_scalar(value)}}}" if section == "shocks" else _scalar(value)
            text.append(f"{key}: {shown}  # guess: {guess}" if guess else f"{key}: {shown}")
    return "\n".join(text) + "\n"


def _scalar(value: object) -> str:
    """In quotes wherever YAML might read something else."""
    text = str(value)
    plain = re.fullmatch(r"-?\w[\w ()*/.+-]*(?<! )", text)
    reserved = text.lower() in ("on", "off", "yes", "no", "true", "false", "null")
    return text if plain and not reserved else json.dumps(text, ensure_ascii=False)


def _ranked(
    dynare: DynareModel, names: Iterable[str], patterns: Iterable[str], role: str
) -> list[str]:
    """Those of `names` whose long name fits the `role`, then those that fit each pattern."""
    names = list(names)
    fitting = [x for x in names if re.search(_LONG_NAMES[role], dynare.long_names.get(x, ""), re.I)]
    for pattern in patterns:
        fitting += [name for name in names if is_like(name, pattern)]
    return list(dict.fromkeys(fitting))


def _output(dynare: DynareModel) -> Line:
    if named := _ranked(dynare, dynare.declared, _OUTPUT, "output"):
        return Line(named[0], "by its name")
    return Line(dynare.declared[0], "no variable is named like output")


def _shocks(dynare: DynareModel) -> Lines:
    """Each shock is known by its own name, and by the variables whose equations it enters."""
    size, aliases = len(dynare.variables), dict[str, list[str]]()
    for equation, column, _ in dynare.terms[dynare.terms[:, 1] >= size].tolist():
        shock = dynare.shocks[column - size]
        stem = re.fullmatch(_INNOVATION, shock)
        own = aliases.setdefault(shock, [shock, *filter(None, stem.groups() if stem else ())])
        held = dynare.terms[(dynare.terms[:, 0] == equation) & (dynare.terms[:, 1] < size), 1]
        own += [dynare.variables[held[0]]] if len(set(held.tolist())) == 1 else []
    if len(aliases) < 2:
        raise ModelError(
            f"{dynare.files[0]}: has fewer than two shocks in its equations. It needs one that "
            "takes the economy to the bound, and another for spending."
        )

    def first(pattern: str, role: str, taken: str = "") -> str:
        """A shock's own name counts before those of its variables."""
        fitting = (
            shock
            for known in (2, None)
            for shock, names in aliases.items()
            if shock != taken and _ranked(dynare, names[:known], [pattern], role)
        )
        return next(fitting, "")

    spending = first(SPENDING, "spending")
    demand = first(_DEMAND, "demand", spending)
    baseline = demand or next(shock for shock in aliases if shock != spending)
    scenario = spending or next(shock for shock in aliases if shock != baseline)
    return {
        "shocks.baseline": Line(baseline, "by its name" if demand else "none is named like demand"),
        "shocks.scenario": Line(
            scenario, "by its name" if spending else "none is named like spending, so add one"
        ),
    }


def _rule(dynare: DynareModel, lines: Lines) -> Lines:
    """The bounded variable, or else the rate whose equation most resembles a policy rule."""
    bounded = {each.variable for each in dynare.constraints if each.lower and each.variable}
    if len(bounded) == 1:
        return {"policy.rate": Line(bounded.pop())}
    usable = [x for x in dynare.declared if not is_like(x, _NO_POLICY_RATE)]
    rates = _ranked(dynare, usable, _RATE, "rate")[:_MOST_RATES]
    some = dynare.constraints[0].equation if dynare.constraints else 0
    stand_in = {"policy.rate": Line(dynare.declared[0]), "policy.equation": Line(some + 1)}
    trial = _model(dynare, lines | stand_in | _STAND_INS)
    shocks = trial.incidence.exogenous(-1)[0]
    rates = [rate for rate in rates if trial.variables.index(rate) not in shocks]
    found = {rate: rules_for(trial, trial.typical, rate) for rate in rates}
    if not any(found.values()):
        values = dict(zip(trial.parameters, trial.typical[0].tolist(), strict=True))
        if cause := dynare.explain({x: values[x] for x in values if x in dynare.parameters}):
            raise ModelError(cause)
        system, _ = trial.general_system(*trial.inputs(trial.typical), trial.shape_with(some, 0))
        if not system.responses("taylor", 0).determinate[0]:
            error = system.failure(0, "taylor", 0)
            raise type(error)(f"{trial.place}: {error}")
        raise ModelError(
            f"{trial.place}: no equation was found that sets an interest rate and moves "
            f"{lines['multipliers.output'].value} as a policy rule does. Write the lines beside it "
            "yourself, with policy.rate and policy.equation, and check those."
        )

    pairs = [(rate, rule) for rate, rules in found.items() for rule in rules]
    rate, rule = max(pairs, key=lambda pair: _resemblance(trial, dynare, found, *pair))
    why = "a wedge in it lowers output, as in a policy rule"
    if _resemblance(trial, dynare, found, rate, rule) < 5:
        why = (
            "a weak one, as it hardly looks like a policy rule, though a wedge in it lowers output"
        )
    return {"policy.rate": Line(rate, "by its name"), "policy.equation": Line(rule + 1, why)}


def _resemblance(
    trial: Model, dynare: DynareModel, rules: dict[str, list[int]], rate: str, rule: int
) -> int:
    """A point for each trait of a policy rule that the equation has."""
    equation, terms = dynare.equations[rule], trial.incidence.terms[rule]
    held = {name: terms[i] for i, name in enumerate(trial.variables) if i in terms}
    inflation = [min(held[name]) for name in held if is_like(name, _INFLATION)]
    others = [x for x in rules if x != rate and 0 in held.get(x, ()) and set(rules[x]) - {rule}]
    traits = (
        re.search("(?i)taylor|monetary|policy|rate rule", equation.name or ""),
        inflation,
        min(inflation, default=1) <= 0,
        all(max(shifts) <= 0 for shifts in held.values()),
        equation.defines == rate,
        min(held[rate]) < 0,
        2 < len(held) < 8,
        not others,  # whereas a real rate or a loan rate follows the policy rate
    )
    return sum(map(bool, traits))


def _bound(dynare: DynareModel, trial: Model) -> Lines:
    rate, batch = trial.rate, trial.typical
    steady_state = float(steady_state_of(trial, batch, rate)[0])
    gross = level_of(trial, batch, rate) is not None and 1 <= steady_state < 1.1
    net = steady_state - gross
    fractions = net < 0.1 and (net > 0 or not dynare.linear) and dynare.logarithms.get(rate) != 0.01
    why = "by the rate's steady state" if net > 0 else "as is usual in such a model"
    if plain := _has_bound(dynare):
        fractions, why = seems_in_fractions(trial), "by the size of the bound"
    lines = {"units": Line("fractions" if fractions else "percent", why)}
    if plain:
        return lines
    betas = [x for x, value in dynare.parameters.items() if "bet" in x.lower() and 0.9 < value < 1]
    if net > 0:
        bound = Line(f"{'1 - ' if gross else '-'}steady_state({rate})", "a floor of zero")
    elif betas:
        text = f"1 - 1/{betas[0]}" if fractions else f"-100 * (1/{betas[0]} - 1)"
        bound = Line(text, "a floor of zero, for a quarter's rate and no trend in prices")
    else:
        bound = Line(-0.01 if fractions else -1, "the file does not give the rate's level")
    return lines | {"policy.bound": bound}


def _spending(trial: Model, output: Line) -> Lines:
    """The exit's persistence if the file gives none, and output per unit spent."""
    system, weights = trial.matrices(trial.typical, general=True)
    coefficients, process, lines = system.coefficients, trial.chain.process, Lines()
    roots = (-process.lags(coefficients)[0, 1:]).tolist() if process else []
    if len(roots) != 1 or not 0 <= roots[0] < 1:
        why = "the scenario drives no stationary AR(1) process"
        lines["policy.exit_persistence"] = Line(_PERSISTENCE, why)
    of_output = trial.output_weights(weights)
    impulse = impulse_of(trial, trial.typical, system, of_output)
    accounted = impulse.is_spending and is_accounted_for(trial, trial.typical, of_output, impulse)
    direct = impulse.direct if accounted else None
    spent = impulse.scale if direct is None else direct
    if spent[0] and not alike(spent, 1):
        why = f"{output.guess}; over what the impulse spends, at the file's values"
        lines["multipliers.output"] = Line(f"{output.value} / {spent[0]:.6g}", why)
    return lines
