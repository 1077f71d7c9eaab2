"""A survey from a summary file, whose gaps are given and cannot follow a change of recipe."""

from collections.abc import Sequence

from elbpeg.data.expectations import VARIABLES, read_expectations
from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import Recipe, SummarySettings
from elbpeg.data.survey import Baseline, Survey, year_of
from elbpeg.errors import InputError


def read_summary(
    summary: SummarySettings, recipe: Recipe, other_variables: tuple[str, ...] = ()
) -> Survey:
    """Read the summary, or refuse if `recipe` asks for gaps that it does not hold."""
    table = read_expectations(summary.file, (*VARIABLES, *other_variables))
    incomplete = table[table[["p10", "p90"]].isna().any(axis=1)]
    if len(incomplete):
        name, horizon = incomplete.iloc[0][["variable", "horizon"]]
        raise InputError(
            f"{summary.file}: {name} at horizon {horizon} lacks p10 or p90. "
            "The bootstrap needs both in every row."
        )
    dated = table["quarter"].iloc[0] or recipe.survey
    start = parse_quarter(dated) if dated else None
    anchor = summary.anchor
    if start is not None:
        table["quarter"] = [label(start + horizon) for horizon in table["horizon"]]
        anchor = anchor or label(start - 2)

    activities = [name for name in ("consumption", "output") if name in set(table["variable"])]
    held: dict[str, Sequence[object]] = {
        "survey": [dated],
        "activity": activities,
        "anchor": [anchor],
        "vintage": [],
        "trend": [summary.trend],
        "long_run_inflation": [summary.long_run_inflation],
        "floor": [summary.floor],
    }
    for key, values in held.items():
        asked = getattr(recipe, key)
        if asked != Recipe.model_fields[key].default and asked not in values:
            made = f"was made with {key} {values[0]}" if values and values[0] is not None else ""
            raise InputError(
                f"{summary.file}: this summary {made or 'holds finished gaps'}, so it cannot give "
                f"'{key}: {asked}'. That takes individual answers (source=download fetches the "
                "SPF's; source=published ignores them), or set it back."
            )

    if recipe.activity:
        unused = set(activities) - {recipe.activity}
        table = table[~table["variable"].isin(unused)].reset_index(drop=True)

    annual = {}
    if (horizon := summary.annual_horizon) is not None:
        names = table["variable"][table["horizon"] == horizon]
        if start is None or names.empty:
            raise InputError(f"{summary.file}: has no dated row at the annual_horizon {horizon}.")
        annual = {(name, horizon): year_of(start, horizon) for name in names}
    return Survey(
        table,
        "published summary" if summary.published else "user summary",
        summary.forecasters,
        (f"Bands are approximate: {summary.forecasters} forecasters simulated from percentiles.",),
        annual,
        Baseline(anchor, None, summary.trend, summary.long_run_inflation, summary.floor),
    )
