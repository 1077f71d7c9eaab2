"""How far a rebuilt number may lie from the reference."""

import re
from enum import Enum
from typing import NamedTuple


class Beyond(Enum):
    """What follows when a number is outside its tolerance."""

    FAILS = "fails"
    FAILS_IF_COMMON = "fails if more than 10% of the draws differ so"
    FAILS_UNLESS_MARKED = "fails, unless the reference marks it as not identified"
    FAILS_IF_IDENTIFIED = "fails, unless a parameter that is not identified has moved"
    COUNTED = "is counted, and does not fail"


class Rule(NamedTuple):
    """`pattern` is searched for in 'file:name'. The tolerances add up."""

    title: str
    pattern: str
    beyond: Beyond
    absolute: float
    relative: float = 0
    of_width: float = 0
    of_draws: float = 0  # or else: the share of the reference's draws that may lie in between

    @property
    def tolerance(self) -> str:
        shares = {"": self.relative, " of the band's width": self.of_width}
        parts = (f"{100 * share:g}%{words}" for words, share in shares.items() if share)
        ranks = f", or at most {self.of_draws:.0%} of the draws in between" if self.of_draws else ""
        return " + ".join([f"{self.absolute:g}", *parts]) + ranks


_SEARCHED = r"(draws|rises|_profile|_scan)\.csv"

_POSTERIOR = r"/posterior\.json:"

LATER_QUANTITIES = r"fragil|points_inside|coverage|caution|min_duration|^durations|^level$"
"""Stored results of format 1 need not have these, and are then compared without them."""

RULES = (
    # Scenarios run on the posterior's draws, which depend on every rounding.
    Rule(
        "A scenario's median multipliers and gain",
        r"/scenarios\.json:.*\.summary\.\w+\.median$",
        Beyond.FAILS,
        0.02,
        of_width=0.1,
    ),
    Rule("A scenario's probabilities", r"/scenarios\.json:.*\.probabilities\.", Beyond.FAILS, 0.1),
    Rule(
        "A scenario's draws, and its other summaries",
        r"/(scenarios\.json|scenario_\w+\.csv):",
        Beyond.COUNTED,
        1e-4,
        0.01,
    ),
    # Under a lower bound, these are results of a search or of the sampler, and not settings.
    Rule(
        "The spells of draws, and the bands of windows",
        r"(draws\.csv|_profile\.csv|posterior\.json):duration$|:(durations\.|fitted_bands)",
        Beyond.COUNTED,
        1e-4,
        0.01,
    ),
    Rule(
        "Forecasts, settings and counts",
        r"^data_processed/|:(fit\.(?!fitted|low|high|sd|standardised)|settings|bounds|seed|level|source|grid)"
        r"|:(draws?|duration|horizon|duration_penalty)$",
        Beyond.FAILS,
        1e-9,
    ),
    Rule(
        "The main business cycle shock, and the responses to it",
        r"/mbc/(mbc\.json|shock\.csv|responses\w*\.csv):",
        Beyond.FAILS,
        1e-6,
    ),
    # The sampler's path depends on every rounding, so only its summaries can be compared.
    Rule("Whether the posterior has converged", _POSTERIOR + "converged", Beyond.FAILS, 0),
    Rule(
        "The posterior's and the prior's multiplier",
        _POSTERIOR + "(output|prior)_multiplier",
        Beyond.FAILS,
        0.02,
        of_width=0.1,
    ),
    Rule("A posterior probability", _POSTERIOR + "probabilities", Beyond.FAILS, 0.05),
    Rule("The log evidence", _POSTERIOR + "log_evidence$", Beyond.FAILS, 1),
    Rule(
        "The posterior's draws, and its other summaries",
        r"/(posterior|prior)\w*\.(csv|json):",
        Beyond.COUNTED,
        1e-4,
        0.01,
    ),
    Rule("Flags for fragile fits and low coverage", f":.*({LATER_QUANTITIES})", Beyond.COUNTED, 0),
    Rule("A draw's objective", r"draws\.csv:objective", Beyond.FAILS_IF_COMMON, 1e-6, 0.01),
    Rule("A profile's objective", r"(_profile|_scan)\.csv:objective", Beyond.FAILS, 1e-6, 0.03),
    Rule(
        "Where a draw's or a profile's search ended, and diagnostics",
        rf"{_SEARCHED}:|:(diagnostics\.|failed_draws|.*_extremes|.*_range|not_(attained|ident))",
        Beyond.COUNTED,
        1e-4,
        0.01,
    ),
    Rule("An estimate's objective", r":objective$", Beyond.FAILS, 1e-6, 0.001),
    Rule(
        "An estimate's multiplier", r":(output_multiplier|estimate|published)$", Beyond.FAILS, 0.002
    ),
    Rule(
        "Fitted forecasts, and terms of the objective",
        r":(fit\.|distance|euler)",
        Beyond.FAILS,
        0.002,
    ),
    # Some draws have two optima that tie, and a tail can have gaps: compare ranks, not distances.
    Rule(
        "The multiplier's band",
        r"summary\.csv:(low|high)|_band$",
        Beyond.FAILS,
        1e-4,
        of_draws=0.04,
    ),
    Rule("The confidence set and its cut-off", r"confidence_set\.json:", Beyond.FAILS, 1e-4, 0.1),
    Rule("A parameter", r"parameters\.csv:value", Beyond.FAILS_UNLESS_MARKED, 1e-4, 0.02, 0.25),
    Rule("Other bands", r"[:_](low|high)$", Beyond.COUNTED, 1e-4, 0, 0.1),
    Rule("Shares of draws", r":draws_", Beyond.COUNTED, 0.02),
    Rule(
        "All else: paths, other multipliers, roots and verdicts",
        "",
        Beyond.FAILS_IF_IDENTIFIED,
        1e-3,
        0.02,
    ),
)


def rule_for(file: str, name: str) -> Rule:
    return next(rule for rule in RULES if re.search(rule.pattern, f"{file}:{name}"))
