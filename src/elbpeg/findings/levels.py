"""Findings about a model that is solved in levels, beside its linearisation."""

from elbpeg.findings import count, finding
from elbpeg.findings.words import EXITS, percent


def _spell(start: int, duration: int) -> str:
    late = f" from quarter {start}" if start else ""
    return f"{count(duration, 'quarter')}{late} at the bound" if duration else "no spell"


@finding
def solved_twin(model: str, twin: str) -> str:
    return f"The model '{model}' is linear, so its twin in levels, '{twin}', was solved."


@finding
def twin_differs(model: str, twin: str, gap: float) -> str:
    return (
        f"The linearisation of '{twin}' is not '{model}': their paths of output differ by up to "
        f"{100 * gap:.2g}% of the largest response. So the two results differ by more than the "
        "non-linearity. Bring the twin in line, or remove the entry 'twin'."
    )


@finding
def already_linear(model: str, residual: float) -> str:
    return (
        f"The model '{model}' is linear, and names no twin in levels, so it was solved as it is. "
        f"The largest residual is {residual:.2g}."
    )


@finding
def solved_in_levels(residual: float) -> str:
    return f"The non-linear equations hold with a largest residual of {residual:.2g}."


@finding
def linear_path_beside(start: int, duration: int, variable: str, linear: float, own: float) -> str:
    """The `variable`'s largest deviation from the steady state, in each of the two solutions."""
    return (
        f"The linear solution has {_spell(start, duration)}, and {variable} reaches {linear:.4g} "
        f"in it, against {own:.4g} in levels."
    )


@finding
def linear_package_beside(duration: int, multipliers: dict[str, float]) -> str:
    """`multipliers` has the cumulative one, by what it is taken over."""
    each = " and ".join(f"{value:.4g} {over}" for over, value in multipliers.items())
    return (
        f"The linear solution has {_spell(0, duration)} with the package"
        f"{f', and a multiplier of {each}' if each else ''}."
    )


@finding
def no_linear_solution(cause: str) -> str:
    return f"There is no linear solution to set beside it. {cause}"


@finding
def draws_without_levels(model: str, exit: str, share: float) -> str:
    return (
        f"In {percent(share)} of the draws of {model} under {EXITS[exit]}, the model in levels has "
        "no solution, so their linear multiplier approximates nothing."
    )
