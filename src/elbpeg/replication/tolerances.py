"""How far a rebuilt number may lie from the reference."""

import re
from enum import Enum
from functools import partial
from typing import NamedTuple


class Beyond(Enum):
    """What follows when a number is outside its tolerance."""

    FAILS = "fails"
    FAILS_IF_COMMON = "fails if more than 10% of the draws differ so"
    FAILS_UNLESS_MARKED = "fails, unless the reference marks it as not identified"
    FAILS_IF_IDENTIFIED = "fails, unless a parameter that is not identified has moved"
    COUNTED = "is counted, and does not fail"


class Tolerance(NamedTuple):
    """`pattern` is searched for in 'file:name'. The amounts add up."""

    title: str
    pattern: str
    absolute: float = 0
    relative: float = 0
    of_width: float = 0
    of_draws: float = 0  # or else: the share of the reference's draws that may lie in between
    beyond: Beyond = Beyond.FAILS

    @property
    def amount(self) -> str:
        shares = {"": self.relative, " of the band's width": self.of_width}
        parts = (f"{100 * share:g}%{words}" for words, share in shares.items() if share)
        ranks = f", or at most {self.of_draws:.0%} of the draws in between" if self.of_draws else ""
        return " + ".join([f"{self.absolute:g}", *parts]) + ranks


_SEARCHED = r"(draws|rises|_profile|_scan)\.csv"

_POSTERIOR = r"/posterior\.json:"

LATER_QUANTITIES = r"fragil|points_inside|coverage|caution|min_duration|^durations|^level$"
"""Stored results of format 1 need not have these, and are then compared without them."""

_chance = partial(Tolerance, absolute=1e-4, relative=0.01, beyond=Beyond.COUNTED)
"""For single draws and the ends of searches, which any rounding can send elsewhere."""
_summary = partial(Tolerance, absolute=0.02, of_width=0.1)
"""For a median or an interval over a posterior's draws."""

TOLERANCES = (
    # Scenarios run on the posterior's draws, which depend on every rounding.
    _summary(
        "A scenario's median multipliers and gain", r"/scenarios\.json:.*\.summary\.\w+\.median$"
    ),
    Tolerance("A scenario's probabilities", r"/scenarios\.json:.*\.probabilities\.", 0.1),
    _chance(
        "A scenario's draws, and its other summaries", r"/(scenarios\.json|scenario_\w+\.csv):"
    ),
    # Under a lower bound, these are results of a search or of the sampler, and not settings.
    _chance(
        "The spells of draws, and the bands of windows",
        r"(draws\.csv|_profile\.csv|posterior\.json):duration$|:(durations\.|fitted_bands)",
    ),
    Tolerance(
        "Forecasts, settings and counts",
        r"^data_processed/|:(fit\.(?!fitted|low|high|sd|standardised)|settings|bounds|seed|level|source|grid)"
        r"|:(draws?|duration|horizon|duration_penalty)$",
        1e-9,
    ),
    Tolerance(
        "The main business cycle shock, and the responses to it",
        r"/mbc/(mbc\.json|shock\.csv|responses\w*\.csv):",
        1e-6,
    ),
    # The sampler's path depends on every rounding, so only its summaries can be compared.
    Tolerance("Whether the posterior has converged", _POSTERIOR + "converged"),
    _summary(
        "The posterior's and the prior's multiplier", _POSTERIOR + "(output|prior)_multiplier"
    ),
    Tolerance("A posterior probability", _POSTERIOR + "probabilities", 0.05),
    Tolerance("The log evidence", _POSTERIOR + "log_evidence$", 1),
    _chance(
        "The posterior's draws, and its other summaries", r"/(posterior|prior)\w*\.(csv|json):"
    ),
    Tolerance(
        "Flags for fragile fits and low coverage", f":.*({LATER_QUANTITIES})", beyond=Beyond.COUNTED
    ),
    Tolerance(
        "A draw's objective", r"draws\.csv:objective", 1e-6, 0.01, beyond=Beyond.FAILS_IF_COMMON
    ),
    Tolerance("A profile's objective", r"(_profile|_scan)\.csv:objective", 1e-6, 0.03),
    _chance(
        "Where a draw's or a profile's search ended, and diagnostics",
        rf"{_SEARCHED}:|:(diagnostics\.|failed_draws|.*_extremes|.*_range|not_(attained|ident))",
    ),
    Tolerance("An estimate's objective", r":objective$", 1e-6, 0.001),
    Tolerance("An estimate's multiplier", r":(output_multiplier|estimate|published)$", 0.002),
    Tolerance("Fitted forecasts, and terms of the objective", r":(fit\.|distance|euler)", 0.002),
    # Some draws have two optima that tie, and a tail can have gaps: compare ranks, not distances.
    Tolerance("The multiplier's band", r"summary\.csv:(low|high)|_band$", 1e-4, of_draws=0.04),
    Tolerance("The confidence set and its cut-off", r"confidence_set\.json:", 1e-4, 0.1),
    Tolerance(
        "A parameter", r"parameters\.csv:value", 1e-4, 0.02, 0.25, beyond=Beyond.FAILS_UNLESS_MARKED
    ),
    Tolerance("Other bands", r"[:_](low|high)$", 1e-4, of_width=0.1, beyond=Beyond.COUNTED),
    Tolerance("Shares of draws", r":draws_", 0.02, beyond=Beyond.COUNTED),
    Tolerance(
        "All else: paths, other multipliers, roots and verdicts",
        "",
        1e-3,
        0.02,
        beyond=Beyond.FAILS_IF_IDENTIFIED,
    ),
)


def tolerance_for(file: str, name: str) -> Tolerance:
    return next(each for each in TOLERANCES if re.search(each.pattern, f"{file}:{name}"))
