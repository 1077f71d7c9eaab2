"""What a posterior says about itself, in words: how much is data, and how much is prior."""

import pandas as pd

from elbpeg.inference.posterior.summary import Interval

LITTLE = 0.75
"""The forecasts teach little if the interval keeps more than this share of the prior's."""

POOR_FIT = 0.05
"""The fit is poor if its posterior predictive p-value is below this."""

ROUGH_EVIDENCE = 0.5
"""The runs disagree on the log evidence if their spread gives it a larger standard error."""

_EXITS = {"peg": "the peg", "taylor": "the Taylor exit"}


def not_converged(failures: list[str]) -> str:
    return (
        f"The sampler has not converged, so there is no answer: {'; '.join(failures)}. "
        "Raise the number of particles and of moves."
    )


def learning(posterior: Interval, prior: Interval) -> str:
    before, after = prior.high - prior.low, posterior.high - posterior.low
    if not before > 1e-9:
        return "The model and the held values fix the multiplier, whatever the forecasts say."
    widths = f"its interval is {after / before:.0%} as wide as the prior's"
    if min(posterior.high, prior.high) - max(posterior.low, prior.low) > LITTLE * before:
        return f"The forecasts teach little about the multiplier: {widths}."
    if after > LITTLE * before:
        return f"The forecasts move the multiplier, but do not narrow it down: {widths}."
    return f"Given the priors, the forecasts narrow the multiplier down: {widths}."


def prior_conflict(parameters: pd.DataFrame) -> str | None:
    far = parameters[parameters["in_prior_tail"]]
    said = [
        f"{row.parameter} is {row.median:.3g}, {'above' if row.prior_below > 0.5 else 'below'} "
        f"{min(max(row.prior_below, 1 - row.prior_below), 0.999):.1%} of its prior"
        for row in far.itertuples()
    ]
    return f"The forecasts and the priors conflict: {'; '.join(said)}." if said else None


def fit(table: pd.DataFrame, p_value: float) -> str:
    worst = table.loc[table["standardised"].abs().idxmax()]
    when = f"for {worst['target']}" if "target" in table else f"in quarter {worst['horizon']}"
    verdict = "fits the forecasts poorly" if p_value < POOR_FIT else "can match the forecasts"
    return (
        f"The model {verdict} (posterior predictive p-value {p_value:.2g}). Its largest miss is "
        f"{worst['variable']} {when}, by "
        f"{abs(worst['standardised']):.1f} standard deviations."
    )


def rough_evidence(error: float) -> str | None:
    """Runs can agree on the draws and not on the evidence, as when few particles find the mode."""
    if error <= ROUGH_EVIDENCE:
        return None
    return (
        f"The runs agree on the posterior, but not on its log evidence (standard error {error:.2f})"
        ", so do not rely on that. They may also have missed a mode: more runs would help to show."
    )


def sensitivity(table: pd.DataFrame) -> list[str]:
    """A sentence for each variant in `table`, whose first row is the posterior itself."""
    base, *variants = table.itertuples()
    said = []
    for row in variants:
        lead = {
            "wider_priors": f"With priors {row.prior_width / base.prior_width:g} times as wide",
            "larger_model_error": f"With a model error of {row.model_error:g}",
            "other_exit": f"Under {_EXITS[row.exit]}",
        }[row.variant]
        if row.failure:
            said.append(f"{lead}, there is no result. {row.failure}")
            continue
        said.append(
            f"{lead}, the multiplier is {row.median:.2f} ({row.low:.2f} to {row.high:.2f})."
        )
        if row.variant == "other_exit":
            sign = 1 if base.exit == "peg" else -1
            said.append(_exits(sign * row.log_bayes_factor, row.log_bayes_factor_error))
    return said


def _exits(difference: float, error: float) -> str:
    verdict = f"favour {_EXITS['peg' if difference > 0 else 'taylor']}"
    if abs(difference) < 1 + 2 * error:  # Kass and Raftery's "not worth more than a bare mention"
        verdict = "cannot tell the two exits apart"
    return (
        f"The forecasts {verdict}: the log Bayes factor of the peg against the Taylor exit is "
        f"{difference:.1f} (standard error {error:.2f})."
    )
