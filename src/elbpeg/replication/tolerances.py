"""How far an archived number may lie from the one that it is held against.

Every amount is measured on the rebuilt result, so nothing in the reference can widen it.
"""

import re
from enum import Enum
from pathlib import Path
from typing import NamedTuple


class Beyond(Enum):
    """What follows when a number is outside its tolerance."""

    FAILS = "fails"
    FAILS_IF_FOUND = "fails, or is not checked if under three rebuilt starts reached the best fit"
    FAILS_IF_COMMON = "fails if far more than a tenth differ so; fewer are not checked"
    AS_DISTRIBUTION = "passes if the draws agree as a distribution"
    AS_FIT = "passes if these parameters give the objective and the multiplier beside them"
    UNCHECKED = "is not checked"


class Tolerance(NamedTuple):
    """`pattern` is searched for in 'file:name'. The amounts add up.

    `errors` counts Monte Carlo errors of the rebuilt number, and `of_width` is a share of its band.
    """

    title: str
    pattern: str
    absolute: float = 0
    relative: float = 0
    errors: float = 0
    of_width: float = 0
    beyond: Beyond = Beyond.FAILS

    @property
    def amount(self) -> str:
        shares = {"": self.relative, " of the band's width": self.of_width}
        parts = [f"{100 * share:g}%{words}" for words, share in shares.items() if share]
        errors = [f"{self.errors:g} times the rebuilt number's own error"] if self.errors else []
        return " + ".join([f"{self.absolute:g}", *parts, *errors])


SEARCHED = r"/(estimates\.json|draws\.csv|rises\.csv|\w+_profile\.csv|duration_scan\.csv)"
_PRIMARY = (
    rf"^data_processed/|{SEARCHED}$|/posterior_runs/|/mbc/(mbc\.json|shock|responses\w*\.csv)"
    r"|/compare/comparison\w*\.(json|csv)$"
)

_DRAWN = r"/(posterior|prior|scenario)_draws\.csv:|/posterior_runs/.*\.csv:"
_SHARE = r"probabilities\.|draw_checks\.|past_pole|:(draws_|exit_moves|above_zero|with$|without$)"
_ERRORS = 7  # five standard errors of the difference between two independent results

AGAINST_REBUILT = (
    Tolerance(
        "Forecasts, settings and counts",
        r"^data_processed/|:(fit\.(?!fitted|low|high|sd|standardised)|settings|bounds|seed|level)"
        r"|:(source|draw|chain|horizon|n|duration_penalty)$",
        1e-9,
    ),
    Tolerance("The main business cycle shock, and the responses to it", r"/mbc/", 1e-6),
    Tolerance("The published models' responses", r"/compare/comparison", 1e-6, 1e-4),
    Tolerance(
        "An estimate's objective",
        r"estimates\.json:objective$",
        1e-6,
        0.001,
        beyond=Beyond.FAILS_IF_FOUND,
    ),
    Tolerance(
        "An estimate's multiplier, its spell, its fitted forecasts and its objective's terms",
        r"estimates\.json:(output_multiplier|duration|fit\.|distance|euler_penalty)",
        0.002,
        errors=1,
        beyond=Beyond.FAILS_IF_FOUND,
    ),
    Tolerance(
        "An estimate's diagnostics",
        r"estimates\.json:(?!parameters)",
        1e-4,
        0.01,
        beyond=Beyond.UNCHECKED,
    ),
    Tolerance(
        "The objective of a bootstrap draw, or of a point of a profile",
        rf"{SEARCHED}:objective$",
        1e-6,
        0.01,
        beyond=Beyond.FAILS_IF_COMMON,
    ),
    Tolerance(
        "A bootstrap draw's multiplier or test statistic, and any draw of a posterior",
        rf"/draws\.csv:output_multiplier|rises\.csv:rise|{_DRAWN}",
        1e-9,
        beyond=Beyond.AS_DISTRIBUTION,
    ),
    Tolerance(
        "A profile's grid and flags",
        rf"{SEARCHED}:(at|truth|fragile)$",
        0.002,
        beyond=Beyond.UNCHECKED,
    ),
    Tolerance("The parameters of a fit", f"{SEARCHED}:", 1e-9, beyond=Beyond.AS_FIT),
    Tolerance(
        "The log evidence of one run of an average's member, which sets its weight",
        r"/average_runs/.*\.json:.*\.log_evidence$",
        1,
        errors=_ERRORS,
    ),
    # An archive of an earlier release lacks the sampler's runs, so these cannot be derived.
    Tolerance("", r"posterior\.json:converged"),
    Tolerance("", r"posterior\.(json|csv):(sensitivity\.)?log_evidence$", 0.01, errors=_ERRORS),
    Tolerance("", r"\.json:.*probabilities\.", 1e-3, errors=_ERRORS),
    Tolerance("", r"(/posterior\.csv:|\.json:.*\.)median$", 1e-4, errors=_ERRORS),
    Tolerance("", r"posterior\.json:(output|prior)_multiplier", 1e-4, errors=_ERRORS),
    Tolerance(
        "",
        rf"(posterior|scenario)\w*\.(csv|json):(.*[._])?(median|low|high|path)$|_multipliers\.csv|{_SHARE}",
        1e-4,
        errors=_ERRORS,
        beyond=Beyond.FAILS_IF_COMMON,
    ),
    Tolerance("The sampler's own diagnostics", "", 1e-4, 0.01, beyond=Beyond.UNCHECKED),
)

AGAINST_DERIVED = (
    Tolerance(
        "The fit without the hump, which is searched for again",
        r":without_hump\.",
        0.002,
        0.001,
        beyond=Beyond.UNCHECKED,
    ),
    Tolerance(
        "What a package does to one draw, and one draw's multipliers in an average or in levels",
        r"(scenario|average|average_exit|nonlinear)_draws\.csv:",
        1e-6,
        1e-4,
        beyond=Beyond.FAILS_IF_COMMON,
    ),
    Tolerance("A share of the draws", rf"{_SHARE}|rows\.(unsolved|spell_changes)", 0.005),
    Tolerance("Any other number that follows from those above", "", 1e-6, 1e-4, of_width=0.002),
)

AS_STORED = Tolerance("", "", 1e-6, 1e-4)
"""For a fit's objective and multiplier, against those that its own parameters give."""


def is_primary(file: Path) -> bool:
    """Whether it comes from the data, a search or the sampler. All others follow from those."""
    return bool(re.search(_PRIMARY, file.as_posix()))


def tolerance_for(rules: tuple[Tolerance, ...], file: str, name: str) -> Tolerance:
    return next(each for each in rules if re.search(each.pattern, f"{file}:{name}"))
