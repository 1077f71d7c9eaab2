"""The parameter table in LaTeX. It needs the booktabs package alone."""

import re

import pandas as pd

from elbpeg.reporting.results import Country, Fit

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
    r"A percentage after a band is its coverage in simulated surveys, where far below its level."
)


def escape(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in " ".join(text.split()))


def parameter_tables(country: Country) -> str:
    fits = country.fits
    blocks = (_table(country, fits[i : i + _COLUMNS], i > 0) for i in range(0, len(fits), _COLUMNS))
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(blocks)


def _symbol(name: str) -> str:
    def letter(part: str) -> str:
        return f"\\{part}" if part in _GREEK.split() else rf"\mathit{{{part}}}"

    if match := re.fullmatch(r"([A-Za-z0-9]+)(?:_([A-Za-z0-9]+))?", name):
        return f"${letter(match[1])}" + (f"_{{{letter(match[2])}}}$" if match[2] else "$")
    return escape(name)


def _value(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}", f"{value:.4g}")


def _band(band: list[float], coverage: float | None, digits: str = "") -> str:
    if pd.isna(band).any():
        return ""
    ends = (format(end, digits) if digits else _value(end) for end in band)
    caution = "" if coverage is None else escape(f"({coverage:.0%})")
    return rf"{{\scriptsize $[{', '.join(ends)}]${caution and ' '}{caution}}}"


def _duration(fit: Fit) -> str:
    least = fit.estimate.get("min_duration")
    return str(fit.estimate["duration"]) + f" (at least {least})" * bool(least)


def _multiplier(fit: Fit) -> str:
    mark = r"^{\S}" if fit.fragility else ""
    return f"${fit.multiplier:.4f}{mark}$"


def _multiplier_band(fit: Fit) -> str:
    coverage = fit.low_coverage.get("output_multiplier")
    return _band(fit.outcomes["output_multiplier_band"], coverage, ".4f")


def _table(country: Country, fits: list[Fit], continued: bool) -> str:
    tables = [fit.table("parameters").set_index("parameter") for fit in fits]
    rows = []
    for name in dict.fromkeys(name for table in tables for name in table.index):
        values, bands = [_symbol(name)], [""]
        for fit, table in zip(fits, tables, strict=True):
            coverage = fit.low_coverage.get(name)
            row = table.loc[name] if name in table.index else None
            mark = "" if row is None else _MARKS.get(row["status"], r"^{\circ}")
            values.append("" if row is None else f"${_value(row['value'])}{mark}$")
            bands.append("" if row is None else _band([row["low"], row["high"]], coverage))
        rows += [values, bands] if any(bands) else [values]
    totals = [
        ["Output multiplier", *map(_multiplier, fits)],
        ["", *map(_multiplier_band, fits)],
        ["Objective $Q$", *(f"${_value(fit.estimate['objective'])}$" for fit in fits)],
        ["Duration", *map(_duration, fits)],
        ["Draws (failed)", *(f"{fit.outcomes['draws']} ({fit.failed_draws})" for fit in fits)],
    ]
    notes = [f"Forecasts: {country.survey['source']}."]
    notes += dict.fromkeys(
        f"Bands: {fit.outcomes['band']}." for fit in fits if fit.outcomes["band"]
    )
    notes += [f"{fit.name}: {note}" for fit in fits for note in fit.estimate["notes"]]
    notes += [f"Failed, and left out: {', '.join(country.failed)}."] * bool(country.failed)

    def lines(cells: list[list[str]]) -> list[str]:
        return [" & ".join(row) + r" \\" for row in cells]

    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{escape(country.label)}: parameters{', continued' if continued else ''}}}",
            rf"\begin{{tabular}}{{l{'c' * len(fits)}}}",
            r"\toprule",
            *lines([["", *(escape(fit.name) for fit in fits)]]),
            r"\midrule",
            *lines(rows),
            r"\midrule",
            *lines(totals),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {escape(' '.join(notes))} {_KEY}}}",
            r"\end{table}",
            "",
        ]
    )
