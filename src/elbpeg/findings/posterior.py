"""Findings about a posterior: how much is data, and how much is prior."""

from elbpeg.findings import finding
from elbpeg.findings.cautions import but, draws_past_pole
from elbpeg.findings.words import EXITS


@finding
def runs_disagree(quantity: str, r_hat: float, largest: float) -> str:
    return f"the runs disagree on {quantity} (R-hat {r_hat:.3f}, above {largest})"


@finding
def too_few_moves(unmixed_stages: int, stages: int) -> str:
    return f"the particles had too few moves to mix in {unmixed_stages} of {stages} stages"


@finding
def not_converged(failures: list[str]) -> str:
    return (
        f"The sampler has not converged, so there is no answer: {'; '.join(failures)}. "
        "Raise the number of particles and of moves."
    )


def has_not_converged(failures: list[str]) -> str:
    return f"It has not converged: {'; '.join(failures)}."


@finding
def multiplier_fixed() -> str:
    return "The model and the held values fix the multiplier, whatever the forecasts say."


def _as_wide(relative_width: float) -> str:
    share = f"{relative_width:.0%}" if relative_width < 2 else f"{relative_width:.1f} times"
    return f"its interval is {share} as wide as the prior's"


@finding
def teaches_little(relative_width: float) -> str:
    return f"The forecasts teach little about the multiplier: {_as_wide(relative_width)}."


@finding
def moves_without_narrowing(relative_width: float) -> str:
    width = _as_wide(relative_width)
    return f"The forecasts move the multiplier, but do not narrow it down: {width}."


@finding
def narrows(relative_width: float) -> str:
    width = _as_wide(relative_width)
    return f"Given the priors, the forecasts narrow the multiplier down: {width}."


@finding
def prior_conflict(medians: dict[str, float], prior_below: dict[str, float]) -> str:
    conflicts = (
        f"{name} is {medians[name]:.3g}, {'above' if below > 0.5 else 'below'} "
        f"{min(max(below, 1 - below), 0.999):.1%} of its prior"
        for name, below in prior_below.items()
    )
    return f"The forecasts and the priors conflict: {'; '.join(conflicts)}."


def _fit(verdict: str, p_value: float, variable: str, target: str | int, miss: float) -> str:
    """The `target` that is missed most is a window's label, or a horizon."""
    when = f"for {target}" if isinstance(target, str) else f"in quarter {target}"
    return (
        f"The model {verdict} (posterior predictive p-value {p_value:.2g}). Its largest miss is "
        f"{variable} {when}, by {miss:.1f} standard deviations."
    )


@finding
def poor_fit(p_value: float, variable: str, target: str | int, miss: float) -> str:
    return _fit("fits the forecasts poorly", p_value, variable, target, miss)


@finding
def good_fit(p_value: float, variable: str, target: str | int, miss: float) -> str:
    return _fit("can match the forecasts", p_value, variable, target, miss)


@finding
def rough_evidence(error: float) -> str:
    """Runs can agree on the draws and not on the evidence, as when few particles find the mode."""
    return (
        f"The runs agree on the posterior, but not on its log evidence (standard error {error:.2f})"
        ", so do not rely on that. They may also have missed a mode: more runs would help to show."
    )


def under(variant: str, setting: float | str) -> str:
    if isinstance(setting, str):
        return f"Under {EXITS[setting]}"
    if variant == "wider_priors":
        return f"With priors {setting:g} times as wide"
    return f"With a model error of {setting:g}"


@finding
def variant_failed(variant: str, setting: float | str, failure: str) -> str:
    return f"{under(variant, setting)}, there is no result. {failure}"


@finding
def variant_result(
    variant: str, setting: float | str, median: float, low: float, high: float, past_pole: float = 0
) -> str:
    return (
        f"{under(variant, setting)}, the multiplier is {median:.2f} ({low:.2f} to {high:.2f})"
        f"{but([draws_past_pole(past_pole)] if past_pole else [])}."
    )


@finding
def exits_compared(favoured: str | None, log_bayes_factor: float, error: float) -> str:
    verdict = f"favour {EXITS[favoured]}" if favoured else "cannot tell the two exits apart"
    return (
        f"The forecasts {verdict}: the log Bayes factor of the peg against the Taylor exit is "
        f"{log_bayes_factor:.1f} (standard error {error:.2f})."
    )
