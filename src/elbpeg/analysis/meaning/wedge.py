"""Whether the equation that gives way at the bound is the policy rule.

A wedge in the rule tightens policy, and output falls. A wedge in any other equation that holds the
rate, such as the Fisher or the Euler equation, lets someone face a lower rate than the rule sets,
and output rises. A wedge in a mere definition moves nothing.
"""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.findings import Finding
from elbpeg.findings.model import rate_is_bypassed, wedge_is_expansionary, wedge_is_idle
from elbpeg.language.model_file.entries import DynareFile
from elbpeg.solver.interface import Status

_QUARTERS = 20
_NOTHING = 1e-9
"""A response below this, to a cut of 1 in the rate, is rounding."""

_MOST_TRIED = 12


class Wedge(NamedTuple):
    """What one quarter with a cut of 1 in the rate does, if an equation gives way to it."""

    paths: Floats  # (rows, quarters); zero if the equation's wedge cannot move the rate
    output: float  # the largest response of the output multiplier's expression
    size: float  # of the wedge

    @property
    def idle(self) -> bool:
        return abs(self.output) < _NOTHING

    @property
    def tightens(self) -> bool:
        """Whether a positive wedge lowers output, as one in a policy rule does."""
        return not self.idle and self.output * self.size < 0


def wedge_in(model: Model, batch: Floats, rule: int | None = None, rate: str = "") -> Wedge | None:
    """For the model's own rule and rate, or others. None if it has no solution at `batch`."""
    calm, rate = batch.copy(), rate or model.rate
    calm[:, -len(model.shocks) :] = 0.0
    if rule is None:
        system, weights = model.matrices(calm)
    else:
        shape = model.shape_with(rule, model.variables.index(rate))
        system, weights = model.general_system(*model.inputs(calm), shape)
    held, bound = system.expected_paths("taylor", _QUARTERS, 1, forced=True), system.shocks().bound
    reports = (model.structure.terms.rule if rule is None else rule) not in model.incidence.relevant
    on_pole = held.status[0] == Status.POLE and not reports
    if held.status[0] == Status.NOT_DETERMINATE or on_pole or not bound < 0:
        return None
    paths, rows = np.nan_to_num(held.paths[0]) / -bound, model.structure.rows
    own = model.output_weights(weights)[0]
    # 'output: -y' measures output per unit spent, if the shock lowers spending.
    turned = own.sum() < 0 and model.chain.sizes(system.coefficients)[-1][0] < 0
    output = (-own if turned else own) @ paths
    size = paths[rows.index(rate), 0] - paths[rows.index(model.shadow), 0]
    return Wedge(paths, float(output[np.abs(output).argmax()]), float(size))


def rules_for(model: Model, batch: Floats, rate: str) -> list[int]:
    """The equations with today's `rate` in which a wedge acts as monetary policy does."""
    variable = model.variables.index(rate)
    holding = [i for i, terms in enumerate(model.incidence.terms) if 0 in terms.get(variable, ())]
    wedges = {i: wedge_in(model, batch, i, rate) for i in holding[:_MOST_TRIED]}
    return [
        equation
        for equation, wedge in wedges.items()
        if wedge and wedge.tightens and not bypassed_by(model, equation, rate)
    ]


def bypassed_by(model: Model, rule: int, rate: str) -> str:
    """The variable that the economy faces, if `rule` only converts it into `rate`."""
    incidence, own = model.incidence, model.variables.index(rate)
    if (other := incidence.conversion(rule, own)) is None:
        return ""
    relevant = [incidence.terms[i] for i in incidence.relevant - {rule}]
    faced = any(max(each.get(own, [-1])) >= 0 for each in relevant)
    return "" if faced or sum(other in each for each in relevant) < 2 else model.variables[other]


def _defined_by(model: Model, wedge: Wedge) -> list[str]:
    """The rule's other variables, if the wedge moves none of them."""
    terms, rows = model.incidence.terms[model.structure.terms.rule], model.structure.rows
    names = [name for i, name in enumerate(model.variables) if i in terms and name != model.rate]
    moved = np.abs(wedge.paths[[rows.index(name) for name in names]]) > _NOTHING
    return names if wedge.size and not moved.any() else []


def judge_rule(model: Model, batch: Floats, wedge: Wedge) -> list[Finding]:
    """Refuse a rule that was only inferred and is evidently none. Of any other, warn."""
    file, rule, rate = model.file, model.structure.terms.rule, model.rate
    equation, other = model.describe(rule), bypassed_by(model, rule, rate)
    in_dynare = isinstance(file, DynareFile)
    constrained = isinstance(file, DynareFile) and bool(file.model.constraints)
    inferred = isinstance(file, DynareFile) and file.policy.equation is None and not constrained
    # A lone multiplier, as in 'lam = 0', gives way on behalf of the rule that it is added to.
    lone = len(model.incidence.terms[rule]) == 1
    in_doubt = not (model.rule_holds_rate or constrained or lone)
    if wedge.tightens and not other and not in_doubt:
        return []
    rules = [i for i in rules_for(model, batch, rate) if i != rule] if in_dynare else []
    better = f" Probably {model.describe(rules[0])} is the rule." if rules else ""
    if in_doubt and rules:
        raise ModelError(
            f"{model.place}: policy.equation: {equation} does not hold {rate}, and is no targeting "
            f"rule, since another equation sets the rate.{better}"
        )
    sources = [other] if other else _defined_by(model, wedge) if wedge.idle else []
    if inferred and sources and not rules:
        raise ModelError(
            f"{model.place}: policy.rate: {equation} only defines {rate}, by {', '.join(sources)}, "
            "so a bound on it would not hold the rate that the economy faces. Name the rate that "
            "the policy rule sets, and give policy.bound in its units."
        )
    # Under flexible prices a tighter rule need not raise the rate, and then nothing is evident.
    if inferred and rules and (wedge.size < 0 or rule not in model.incidence.relevant):
        raise ModelError(
            f"{model.place}: policy.equation: is required. Only {equation} has {rate} alone on its "
            f"left, but it does not act as a policy rule.{better} If so, add 'equation: "
            f"{rules[0] + 1}' under policy."
        )
    if wedge.idle:
        return [wedge_is_idle(equation, rate, better)]
    if other:
        return [rate_is_bypassed(equation, rate, other)]
    return [] if wedge.tightens else [wedge_is_expansionary(equation, rate, better)]
