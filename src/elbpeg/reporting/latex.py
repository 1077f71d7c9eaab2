"""Tables in LaTeX, above all that of the parameters. They need the booktabs package alone."""

import re
from collections.abc import Sequence
from math import isnan

from elbpeg.reporting.results import CountryResults, Fit

PREAMBLE = "% Needs \\usepackage{booktabs}.\n"

_Rows = Sequence[Sequence[str]]
_RULE = "\n\\midrule\n"
_COLUMNS = 4
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}
_MARKS = {"estimated": "", "on the box": "^{*}", "not identified": r"^{\dagger}"}
_KEY = (
    r"$^{*}$On the edge of the search box, where a percentile band is not valid. "
    r"$^{\dagger}$Not identified: one value among many that fit as well, so it has no band. "
    r"$^{\circ}$Held or tied, not estimated. "
    r"$^{\S}$Fragile: rounding the parameters, or a near-equal fit, changes the result much. "
    r"$^{\ddagger}$Past a pole, where the multiplier's sign and size say little. "
    r"A percentage after a band is its coverage in simulated surveys, where far below its level."
)


def escape(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in " ".join(text.split()))


def booktabs(caption: str, columns: str, parts: list[_Rows], notes: str, setup: str = "") -> str:
    """A table of LaTeX cells, with a rule between its `parts`."""
    blocks = ("\n".join(" & ".join(row) + r" \\" for row in part) for part in parts)
    return rf"""\begin{{table}}
\centering\footnotesize{setup}
\caption{{{caption}}}
\begin{{tabular}}{{{columns}}}
\toprule
{_RULE.join(blocks)}
\bottomrule
\end{{tabular}}
\par\smallskip\parbox{{\linewidth}}{{\scriptsize {notes}}}
\end{{table}}
"""


def parameter_tables(country: CountryResults) -> str:
    fits = country.fits
    blocks = (_block(country, fits[i : i + _COLUMNS], i > 0) for i in range(0, len(fits), _COLUMNS))
    return PREAMBLE + "\n".join(blocks)


def _symbol(name: str) -> str:
    def letter(part: str) -> str:
        return f"\\{part}" if part in _GREEK.split() else rf"\mathit{{{part}}}"

    if match := re.fullmatch(r"([A-Za-z0-9]+)(?:_([A-Za-z0-9]+))?", name):
        return f"${letter(match[1])}" + (f"_{{{letter(match[2])}}}$" if match[2] else "$")
    return escape(name)


def _value(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}", f"{value:.4g}")


def _band(band: Sequence[float], coverage: float | None, digits: str = "") -> str:
    if any(map(isnan, band)):
        return ""
    ends = (format(end, digits) if digits else _value(end) for end in band)
    caution = "" if coverage is None else " " + escape(f"({coverage:.0%})")
    return rf"{{\scriptsize $[{', '.join(ends)}]${caution}}}"


def _duration(fit: Fit) -> str:
    duration, least = fit.estimate.duration, fit.estimate.min_duration
    return f"{duration} (at least {least})" if least else str(duration)


def _multiplier(fit: Fit) -> str:
    mark = r"^{\S}" if fit.fragility else ""
    mark += r"{}^{\ddagger}" if fit.past_pole else ""
    return f"${fit.multiplier:.4f}{mark}$"


def _multiplier_band(fit: Fit) -> str:
    coverage = fit.outcomes.low_coverage.get("output_multiplier")
    return _band(fit.outcomes.output_multiplier_band, coverage, ".4f")


def _cells(fit: Fit, name: str) -> tuple[str, str]:
    """A parameter's value and its band, if the specification has that parameter."""
    if name not in fit.parameters.index:
        return "", ""
    value, status, *band = (fit.parameters[x][name] for x in ("value", "status", "low", "high"))
    mark = _MARKS.get(status, r"^{\circ}")
    return f"${_value(value)}{mark}$", _band(band, fit.outcomes.low_coverage.get(name))


def _block(country: CountryResults, fits: list[Fit], continued: bool) -> str:
    rows = []
    for name in dict.fromkeys(name for fit in fits for name in fit.parameters.index):
        values, bands = zip((_symbol(name), ""), *(_cells(fit, name) for fit in fits), strict=True)
        rows += [values, bands] if any(bands) else [values]
    totals = [
        ["Output multiplier", *map(_multiplier, fits)],
        ["", *map(_multiplier_band, fits)],
        ["Objective $Q$", *(f"${_value(fit.estimate.objective)}$" for fit in fits)],
        ["Duration", *map(_duration, fits)],
        ["Draws (failed)", *(f"{fit.outcomes.draws} ({fit.failed_draws})" for fit in fits)],
    ]
    notes = [f"Forecasts: {country.survey.source}."] if country.survey else []
    notes += dict.fromkeys(f"Bands: {fit.outcomes.band}." for fit in fits if fit.outcomes.band)
    notes += [f"{fit.name}: {note}" for fit in fits for note in fit.estimate.notes]
    if country.failed:
        notes.append(f"Failed, and left out: {', '.join(country.failed)}.")
    return booktabs(
        f"{escape(country.label)}: parameters{', continued' if continued else ''}",
        "l" + "c" * len(fits),
        [[["", *(escape(fit.name) for fit in fits)]], rows, totals],
        f"{escape(' '.join(notes))} {_KEY}",
        r"\setlength{\tabcolsep}{3pt}",
    )
