"""What is doubtful about an input file that is used all the same. `file` is its name."""

from elbpeg.findings import count, finding

_UNITS = {
    "gap": "a gap in percent",
    "quarterly gap": "a gap in percent a quarter",
    "rate gap": "percentage points a year above the floor",
    "rate": "percent a year",
    "growth": "annualised growth on the quarter before, in percent",
    "annualized": "annualised inflation on the quarter before, in percent",
    "year_on_year": "year-on-year inflation in percent",
    "level": "levels",
}
_UNIT_FAULTS = {
    "unknown": "the unit '{}' is not known",
    "conflict": "the units '{}' disagree",
    "misfit": "the unit '{}' does not fit",
    "remark": "the remark '{}' is not read as a unit",
}
_LOOKS = {
    "fractions": "fractions, but 0.01 is read as 0.01%. If it means 1%, multiply by 100",
    "some fractions": "fractions for {} of the forecasters, but 0.01 is read as 0.01%",
    "factors": "growth factors, but 1.02 is read as 1.02%. If it means 2%, write 2",
    "too large": "basis points or levels, but 60 is read as 60%. State or convert their unit",
}


@finding
def hidden_cells(file: str, rows: list[int], columns: list[str]) -> str:
    parts = [*(f"row {number}" for number in rows), *(f"column '{name}'" for name in columns)]
    more = f" and {len(parts) - 5} more" if len(parts) > 5 else ""
    return (
        f"{file}: hidden cells are used like the others ({', '.join(parts[:5])}{more}). "
        "To leave them out, delete them."
    )


@finding
def doubtful_unit(file: str, fault: str, stated: str, taken_as: list[list[str]]) -> str:
    readings = "; ".join(f"{variable} is taken as {_UNITS[unit]}" for variable, unit in taken_as)
    cause = _UNIT_FAULTS[fault].format(stated)
    return f"{file}: {cause}, so {readings}. Convert the values if that is wrong."


@finding
def odd_forecasts(file: str, variable: str, look: str, forecasters: int = 0) -> str:
    return f"{file}: the forecasts of {variable} look like {_LOOKS[look].format(forecasters)}."


@finding
def odd_setting(key: str, value: float) -> str:
    return f"The setting {key} looks like a fraction, but {value:g} is read as {value:g}% a year."


@finding
def apparent_boom(
    variable: str, first: float, highest: float, anchor: str | None, peak: str | None
) -> str:
    return (
        f"The {variable} gap starts at {first:+.1f}% and reaches {highest:+.1f}%: a boom. If "
        f"the anchor{f' {anchor}' if anchor else ''} lies in a slump or at its trough, use an "
        f"earlier anchor{f', such as {peak}' if peak else ', from before the slump'}."
    )


@finding
def anchor_not_at_potential(anchor: str, gap: float | None, at_bound: bool, potential: str) -> str:
    """`gap` is None unless it is known to be large. `potential` is the setting that would help."""
    causes = ["the rate was already at the bound"] if at_bound else []
    if gap is not None:
        side = "below" if gap < 0 else "above"
        causes.insert(0, f"output was {abs(gap):.1f}% {side} the CBO's potential")
    return (
        f"The gaps take the anchor {anchor} to be at potential, but {' and '.join(causes)} then. "
        "So they can miss much of a slump, and the multiplier depends on that. Measure them from "
        f"potential with --potential {potential}, or data.potential in the config; or take an "
        "anchor from before the slump."
    )


@finding
def slump_too_deep() -> str:
    return (
        "The slump of 2020 is too deep for a linear model, as the paper says too, so a multiplier "
        "from these forecasts should not be relied on."
    )


@finding
def unused_weight_column(file: str, column: str) -> str:
    return f"{file}: the column '{column}' is not used. To weigh the forecasts, set 'weights'."


@finding
def unused_target_column(file: str) -> str:
    return f"{file}: the column 'target' is not used, since each row has its quarter."


@finding
def horizon_not_in_quarters(file: str, unit: str) -> str:
    return f"{file}: the horizon's unit is '{unit}', but it is taken as quarters."


@finding
def unusable_forecaster_weights(error: str) -> str:
    return f"{error} So the weights are not used, and all forecasters count equally."


@finding
def possible_aggregates(file: str, forecasters: list[str]) -> str:
    return (
        f"{file}: {', '.join(forecasters)} may be an aggregate of the others, but counts as a "
        "forecaster. If it is one, delete its rows."
    )


@finding
def forecaster_spelled_twice(file: str, one: str, other: str) -> str:
    return f"{file}: '{one}' and '{other}' count as two forecasters."


@finding
def no_past_prices(quarters: list[str], series: str | None, first: str, anchor: str) -> str:
    prices = f"FRED's {series}" if series else "an index under fred.prices"
    return (
        f"Inflation in {', '.join(quarters)} stays year on year: to measure it since the anchor "
        f"takes {prices} from {first} to {anchor}, which is missing."
    )


@finding
def unpublished_anchor(quarter: str, survey: str, missing_file: str | None) -> str:
    cure = f" Its first release is in {missing_file}, which is missing." if missing_file else ""
    return (
        f"The level of {quarter} was not yet published in {survey}, so the anchor rests on that "
        f"round's median estimate of it.{cure}"
    )


@finding
def short_price_history(file: str, years: int, usual: int) -> str:
    return (
        f"The seasonal pattern of prices rests on {years} years, not {usual}: {file} goes back no "
        "further."
    )


@finding
def too_few_answers(file: str, variable: str, period: str, answers: int, needed: int) -> str:
    return (
        f"{file}: {variable} in {period} is left out, because too few forecasters gave it: "
        f"{answers}, and percentiles need {needed}."
    )


@finding
def questions_of_another_round(file: str, asked_in: str, survey: str) -> str:
    return f"{file}: its questions are those of {asked_in}, but it is read as {survey}."


@finding
def questions_cut_off(file: str, period: str) -> str:
    return (
        f"{file}: seems to be cut short, since its ASSUMPTIONS have no row for {period}, as the "
        "ECB's own file has. Forecasts of the rate may be lost, and the spell at the bound may be "
        "wrong. Get the file again."
    )


@finding
def forecasters_cut_off(file: str, period: str, last: str, lost: int) -> str:
    return (
        f"{file}: seems to be cut short, since its rows for {period} end with forecaster {last}, "
        f"and lack {count(lost, 'forecaster')} listed after that one elsewhere. Get the file again."
    )


@finding
def last_row_cut_off(file: str, row: int) -> str:
    return (
        f"{file}: seems to be cut short, since it ends within row {row}, which has fewer cells "
        "than every other. If that row is whole, end it with a line break."
    )


@finding
def unpinned_var_data(file: str) -> str:
    return (
        f"{file} is not the pinned file: its SHA-256 differs. It is used as it is, so the shock "
        "may not be that of Angeletos, Collard and Dellas."
    )
