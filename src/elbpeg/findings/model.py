"""Findings about what a model file was taken to mean. `equation` is one's number and text."""

from elbpeg.findings import count, finding
from elbpeg.findings.words import subject


@finding
def constraint_replaced(place: str, difference: str) -> str:
    return (
        f"The constraint at {place} is not simply a lower bound on the rate, and policy.bound "
        f"replaces it, so the results are not those of the file's own regime. {difference}"
    ).strip()


@finding
def branch_fixed(equation: str) -> str:
    return (
        f"A comparison, abs or sign in {equation} keeps the branch that it has in the steady "
        "state, also at the bound. If it should switch there, the results leave that out."
    )


@finding
def wedge_is_idle(equation: str, rate: str, better: str) -> str:
    return (
        f"Holding {rate} at its bound in place of {equation} does not move output, so the bound "
        f"has no bearing on the multiplier.{better}"
    )


@finding
def wedge_is_expansionary(equation: str, rate: str, better: str) -> str:
    return (
        f"Holding {rate} above what {equation} implies raises output, where tighter policy would "
        f"lower it, so that equation may not be the policy rule.{better}"
    )


@finding
def rate_is_bypassed(equation: str, rate: str, other: str) -> str:
    return (
        f"The bound holds {rate} alone: {equation} only defines it by {other}, which still falls "
        f"freely and moves output. If {other} is the policy rate, name it as policy.rate."
    )


@finding
def implausible_bound(rate: str, steady_state: float, level: float, gross: bool) -> str:
    advice = f"1 - steady_state({rate})" if gross else f"-steady_state({rate})"
    return (
        f"At the bound {rate} is {level:z.4g}, against {steady_state:z.4g} in the steady state, "
        "which is no plausible floor for an interest rate. policy.bound is a deviation in the "
        f"rate's own units: a floor of zero is '{advice}'."
    )


@finding
def bound_is_remote(rate: str, bound: float, effect: float) -> str:
    return (
        f"At the bound {rate} is {-bound:.4g} below its steady state, and one quarter there would "
        f"move output by {effect:.0%}. policy.bound is in the rate's own units, which seem to be "
        "fractions."
    )


@finding
def impulse_is_scaled(shock: str, spending: str, size: float, scale: float, output: str) -> str:
    return (
        f"An impulse of 1 to {shock} moves {spending} by {size:.4g}, and these multipliers are per "
        f"impulse. To have them per unit of {spending}, write {_divided(output, scale)}."
    )


@finding
def spending_is_delayed(shock: str, spending: str, quarters: int) -> str:
    return (
        f"An impulse to {shock} moves {spending} only {count(quarters, 'quarter')} later, so these "
        "impact multipliers are those of an announcement, before anything is spent."
    )


@finding
def not_per_unit_spent(equation: str, shock: str, direct: float, output: str) -> str:
    return (
        f"By {equation}, an impulse of 1 to {shock} adds {direct:.4g} to '{output}', so the output "
        f"multiplier is not per unit spent. For that, write {_divided(output, direct)}."
    )


def _divided(output: str, divisor: float) -> str:
    expression = output if output.isidentifier() else f"({output})"
    return f"'output: {expression} / {divisor:.6g}' under multipliers"


@finding
def variable_in_levels(entry: str, variable: str, steady_state: float, expression: str) -> str:
    return (
        f"In '{entry}', {variable} is a deviation in levels from {steady_state:.4g}, and not in "
        "logs, whatever loglinear or var(log) says. For the relative change, write "
        f"'{expression}'."
    )


@finding
def units_not_stated(bound: float) -> str:
    return (
        f"Output was taken to be in percent, but a bound of {bound:.3g} suggests fractions, and "
        "then a size in percent of GDP is 100 times too large. Add 'units: fractions' or 'units: "
        "percent' to the model file."
    )


@finding
def observables_in_fractions(observable: str, variable: str) -> str:
    return (
        f"The forecasts are in percent, but the model seems to be in fractions, and so is its "
        f"observable '{observable}'. Write '100 * {variable}' there, and likewise for the others, "
        "or add 'units: percent' to the model file."
    )


@finding
def mode_file_unused(place: str, file: str) -> str:
    return (
        f"Dynare's estimation ({place}) goes on with the values in {file}, while those of the "
        f"Dynare file itself are used here. {_to_take('mode_file')}"
    )


@finding
def estimation_starts_elsewhere(
    place: str, names: str, first: str, own: float, start: float
) -> str:
    return (
        f"Dynare's estimation ({place}) goes on from the values of {names} under estimated_params, "
        f"while the calibration is used here: {first} is {own:.6g}, not {start:.6g}. "
        + _to_take("estimated_params")
    )


def _to_take(values: str) -> str:
    return (
        f"To take Dynare's, write 'values: {values}' beside the file, or give --values; "
        "'calibration' keeps these without a warning."
    )


@finding
def outcomes_not_used(model: str, names: list[str]) -> str:
    return (
        f"Last quarter's {subject(names)} not used: in the model '{model}', no variable with a lag "
        "takes its value from there. The entry 'initial' of a model file says which does."
    )


@finding
def in_database(model: str, rule: str) -> str:
    return (
        f"{model} is from the Model Data Base, under the rule '{rule}'. It has no bound of its "
        "own: the parameter lower_bound sets one, in percent a year below the steady state."
    )


@finding
def rule_lacks_terms(rule: str, coefficients: list[str]) -> str:
    return (
        f"This model's equation for the rate has no term for {', '.join(coefficients)}, so it "
        f"does not follow the rule '{rule}' in full."
    )
