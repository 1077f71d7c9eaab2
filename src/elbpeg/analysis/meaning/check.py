"""`elbpeg.check`: what a model was taken to mean, on one screen."""

import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.analysis.irf import only_bare
from elbpeg.analysis.meaning.accounts import Impulse, impulse_of, is_accounted_for
from elbpeg.analysis.meaning.doubts import examine
from elbpeg.analysis.meaning.units import seems_in_fractions, steady_state_of, typical_bound
from elbpeg.analysis.model import Model, ModelSource
from elbpeg.analysis.parameters import Given, ParameterSource, read_parameters
from elbpeg.display import as_html
from elbpeg.errors import SolverError
from elbpeg.findings.model import units_not_stated
from elbpeg.language.model_file.files import is_dynare
from elbpeg.solver.linear.system import LinearSystem

_WIDTH, _MARGIN = 98, 18


@dataclass(frozen=True, repr=False, eq=False)
class ModelCheck:
    """What a model was taken to mean. Printing it shows `table` and the `warnings`.

    At the bound, the equation of number `equation` gives way, counted from 1; a model file's rule
    comes last. `rate` is then `bound` from its `steady_state`. An impulse of 1 to the scenario
    shock moves the variable `spending` by `spending_size`, and the peg's wedge decays at
    `exit_persistence`. `units` is "percent" or "fractions". For a bare Dynare file, `proposal` is
    the YAML that goes beside it, with each guess marked, and the rest describes that proposal.
    """

    model: Model
    equation: int
    rate: str
    bound: float
    steady_state: float
    spending: str
    spending_size: float
    exit_persistence: float
    units: str
    table: pd.DataFrame
    warnings: list[str]
    proposal: str | None

    def __repr__(self) -> str:
        """With a proposal, all the rest is a comment, so that the text serves as a model file."""
        rows = [*self.table.itertuples(index=False), *(("Warning", x) for x in self.warnings)]
        if not self.warnings:
            rows.append(("Doubts", "None."))
        lines = [
            line
            for what, meaning in rows
            for line in textwrap.wrap(
                f"{what:<{_MARGIN}}{meaning}",
                _WIDTH,
                subsequent_indent=" " * _MARGIN,
                break_long_words=False,
                break_on_hyphens=False,
            )
        ]
        if self.proposal is None:
            return "\n".join(lines)
        return "\n".join([self.proposal, *(f"# {line}" for line in lines)])

    def _repr_html_(self) -> str | None:
        """A proposal stays plain text, to be copied."""
        heading = f"What the model '{self.model.name}' was taken to mean."
        return None if self.proposal else as_html(heading, self.table, warnings=self.warnings)


def check(
    model: ModelSource, *, parameters: ParameterSource | None = None, values: str | None = None
) -> ModelCheck:
    """Solve a model, and say what its rule, its bound, its spending and its units were taken to be.

    `model` is as in `load_model`, or a bare Dynare file, for which the lines beside it are
    proposed. A parameter that `parameters` does not give has its own value, or else the middle of
    its bounds. A model that `solve` would refuse is refused here too. `values` is as in `irf`.
    """
    given = Given({}, "parameters") if parameters is None else read_parameters(parameters)
    proposal = None
    if isinstance(model, str | os.PathLike) and is_dynare(model):
        from elbpeg.analysis.meaning.proposal import propose

        model, proposal = propose(Path(model), given.values, values)
    else:
        model = only_bare(model, values)
    typical = dict(zip(model.parameters, model.typical[0].tolist(), strict=True))
    point = model.checked(given._replace(values=typical | given.values))
    system, weights = model.checked_matrices(point, general=True)
    try:
        normal = system.checked_responses("taylor", 0).scenario[0, 0]
    except SolverError as error:
        raise type(error)(f"{model.place}: {error}") from None
    batch, output = np.array([list(point.values())]), model.output_weights(weights)
    impulse, shocks = impulse_of(model, batch, system, output), system.shocks()
    doubts, fractions = examine(model, "fit", batch), seems_in_fractions(model)
    if fractions and not model.file.units and "output" not in model.observables:
        doubts.append(units_not_stated(typical_bound(model)))
    rule, rate = model.structure.terms.rule, model.rate
    steady_state = float(steady_state_of(model, batch, rate)[0])
    units, multiplier = "fractions" if fractions else "percent", output[0] @ [*normal, 0, 1]
    stated = "by the size of the bound. 'units' states them."
    if model.file.units:
        stated = "as proposed." if proposal else "as stated."
    accounted = is_accounted_for(model, batch, output, impulse)
    rows = {
        "Model": _about_model(model, set(given.values)),
        "Gives way": _about_rule(model, rule),
        "Bound": f"{rate} falls by {-shocks.bound:.4g} at most, from {steady_state:z.4g} in the "
        f"steady state to {round(steady_state + shocks.bound, 10):z.4g}.",
        "Spending": _about_spending(model, impulse, system, accounted),
        "Multiplier": f"'{model.file.multipliers['output']}', which is {multiplier:z.4g} on impact "
        "with no bound.",
        "Exit persistence": f"{shocks.p_s:z.4g}, under the peg.",
        "Units": f"{units.capitalize()}, {stated}",
    }
    return ModelCheck(
        model=model,
        equation=rule + 1,
        rate=rate,
        bound=shocks.bound,
        steady_state=steady_state,
        spending=impulse.spending,
        spending_size=float(impulse.size[0]),
        exit_persistence=shocks.p_s,
        units=units,
        table=pd.DataFrame(rows.items(), columns=["what", "meaning"]),
        warnings=list(doubts),
        proposal=proposal,
    )


def _about_model(model: Model, given: set[str]) -> str:
    unset = [x for x, item in model.declared.items() if item.value is None and x not in given]
    middle = f" {len(unset)} parameters have no value, and are at the middle of their bounds."
    return f"{model.place}, with {len(model.variables)} variables.{middle if unset else ''}"


def _about_rule(model: Model, rule: int) -> str:
    text = textwrap.shorten(model.equations[rule], 150, placeholder=" ...")
    if not model.dynare:
        return f"The rule, {model.rate} = {text}"
    return f"Equation {rule + 1} ({model.dynare.equations[rule].place}): {text}"


def _about_spending(model: Model, impulse: Impulse, system: LinearSystem, accounted: bool) -> str:
    links = model.chain.links
    sentence = f"The shock {model.scenario} itself."
    if not model.dynare:
        sentence = f"The shock {model.scenario} itself, with persistence {system.shocks().p_s:.4g}."
    if links:
        passed = ", ".join(model.variables[link.variable] for link in links[:-1])
        roots = (-link.lags(system.coefficients)[0, 1:] for link in links if len(link.own) > 1)
        lags = [", ".join(f"{root:z.4g}" for root in each) for each in roots]
        sentence = (
            f"{impulse.spending}, which an impulse of 1 to {model.scenario} moves by "
            f"{impulse.size[0]:z.4g}{f' through {passed}' if passed else ''}, with persistence "
            f"{' and then '.join(lags) or 0}."
        )
    if model.dynare and impulse.is_spending and not accounted:
        sentence += " No resource constraint was recognised, so its unit is not confirmed."
    elif impulse.equation is not None and impulse.direct is not None:
        sentence += (
            f" By {model.describe(impulse.equation)}, the impulse itself adds "
            f"{impulse.direct[0]:z.4g} to the multiplier."
        )
    if model.chain.refusal:
        sentence += f" No package can be run: {model.chain.refusal.rstrip('.')}."
    return sentence
