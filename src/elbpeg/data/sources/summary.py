"""A survey from a summary file, whose gaps are given and cannot follow a change of data."""

from collections.abc import Mapping, Sequence

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.formats.tables import read_table
from elbpeg.data.outcomes.history import History
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import ACTIVITIES, VARIABLES, DataSettings, SummarySettings
from elbpeg.data.survey import Baseline, Survey, counted_note, survey_label, year_of
from elbpeg.data.targets.expectations import SUMMARY, checked
from elbpeg.data.targets.labels import over_windows, survey_quarter
from elbpeg.data.targets.windows import has_windows
from elbpeg.errors import InputError
from elbpeg.schema import suggest


def read_summary(summary: SummarySettings, data: DataSettings) -> Survey:
    """Read the summary, or refuse if `data` asks for gaps that it does not hold."""
    given, history = read_table(summary.file, SUMMARY), None
    configured = parse_quarter(data.survey) if data.survey else None
    # Outcomes serve any window that reaches back before the survey.
    if over_windows(given) and (survey := survey_quarter(given, configured)) is not None:
        history = History(survey, _baseline(summary, survey), data.fred, FRED_FOLDER)
    table = checked(given, (*VARIABLES, *data.other_variables), history)
    _check_initial(summary, table.attrs.get("outcomes", {}), data)
    incomplete = table[table[["p10", "p90"]].isna().any(axis=1)]
    if len(incomplete):
        row = incomplete.iloc[0]
        when = row["target"] if has_windows(table) else f"at horizon {row['horizon']}"
        raise InputError(
            f"{summary.file}: {row['variable']} {when} lacks p10 or p90. "
            "The bootstrap needs both in every row."
        )
    dated = survey_label(table) or data.survey
    start = parse_quarter(dated) if dated else None
    baseline = _baseline(summary, start)
    if start is not None:
        table["quarter"] = [label(start + horizon) for horizon in table["horizon"]]

    activities = [name for name in ACTIVITIES if name in set(table["variable"])]
    held: dict[str, Sequence[object]] = {
        "potential": [],
        "survey": [dated],
        "activity": activities,
        "anchor": [baseline.anchor],
        "vintage": [],
        "trend": [summary.trend],
        "long_run_inflation": [summary.long_run_inflation],
        "floor": [summary.floor],
    }
    for key, values in held.items():
        asked = getattr(data, key)
        if asked != DataSettings.model_fields[key].default and asked not in values:
            made = f"was made with {key} {values[0]}" if values and values[0] is not None else ""
            raise InputError(
                f"{summary.file}: this summary {made or 'holds finished gaps'}, so it cannot give "
                f"'{key}: {asked}'. That takes individual answers (source=download fetches the "
                "SPF's; source=published ignores them), or set it back."
            )

    if data.activity:
        unused = set(activities) - {data.activity}
        table = table[~table["variable"].isin(unused)].reset_index(drop=True)

    annual = {}
    if (horizon := summary.annual_horizon) is not None and not has_windows(table):
        names = table["variable"][table["horizon"] == horizon]
        if start is None or names.empty:
            raise InputError(f"{summary.file}: has no dated row at the annual_horizon {horizon}.")
        annual = {(name, horizon): year_of(start, horizon) for name in names}
    count = summary.forecasters
    note = f"Bands are approximate: {count} forecasters simulated from percentiles."
    if "forecasters" in table:
        count, note = int(table["forecasters"].max()), counted_note(table)
    return Survey(
        table,
        "published summary" if summary.published else "user summary",
        count,
        (note, *(history.notes if history else ())),
        annual,
        baseline,
        outcomes=summary.initial,
    )


def _check_initial(summary: SummarySettings, rows: Mapping[str, float], data: DataSettings) -> None:
    """The config's outcomes, against those in the table's `rows`."""
    place = f"{summary.file}: the config's summary.initial"
    for name, value in summary.initial.items():
        if name not in (known := (*VARIABLES, *data.other_variables)):
            raise InputError(f"{place}: unknown variable '{name}'. {suggest(name, known)}")
        if name == "rate" and value < 0:
            raise InputError(f"{place}: a rate is its distance above the bound, not {value:g}.")
        if rows.get(name, value) != value:
            raise InputError(
                f"{place}: {name} is {value:g}, and the table's row for last quarter has "
                f"{rows[name]:g}. Keep one of the two."
            )


def _baseline(summary: SummarySettings, survey: int | None) -> Baseline:
    anchor = summary.anchor or (None if survey is None else label(survey - 2))
    return Baseline(anchor, None, summary.trend, summary.long_run_inflation, summary.floor)
