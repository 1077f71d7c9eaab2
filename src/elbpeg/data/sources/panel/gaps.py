"""Gaps from a user's panel of forecasters, such as a JCER licence holder's."""

from functools import partial
from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import MIN_FORECASTERS, DataSettings, PanelSettings
from elbpeg.data.sources.fred.series import find_series, need_series, series_name
from elbpeg.data.sources.panel.checks import anchor_level, check_growth, unset
from elbpeg.data.sources.panel.file import Question, RawPanel, read_panel
from elbpeg.data.sources.panel.windows import Column, PanelWindows, is_change
from elbpeg.data.survey import Baseline, Survey, digest
from elbpeg.data.targets.answers import Answers
from elbpeg.data.targets.conversions import Needed, as_gap, as_sum
from elbpeg.data.targets.expectations import ACTIVITIES, MAX_GAP, VARIABLES
from elbpeg.data.targets.magnitudes import boom, odd_settings, odd_size
from elbpeg.data.targets.windows import Window
from elbpeg.data.units import activity_gap, annualized_change, inflation_gap, trend_path
from elbpeg.errors import InputError


def panel_survey(
    path: Path, panel: PanelSettings, data: DataSettings, fred: Path = FRED_FOLDER
) -> Survey:
    """Read the panel in `path`, and turn each forecaster's answers into gaps."""
    survey = parse_quarter(data.survey)
    units = partial(_needed, panel), partial(_needed_for, panel)
    raw = read_panel(path, survey, data.other_variables, *units)
    given = raw.answers.keys() | raw.labelled.keys()
    if data.activity and data.activity not in given:
        raise InputError(f"{raw.place}: has no answers for the activity variable {data.activity}.")
    unused = set(ACTIVITIES) - {data.activity} if data.activity else set()
    order = dict.fromkeys((*VARIABLES, *data.other_variables))
    names = [name for name in order if name in given and name not in unused]

    notes, warnings = list(raw.notes), [*raw.warnings, *odd_settings(data)]
    labelled = any(name in raw.labelled for name in names)
    read = _by_window if labelled else _by_quarter
    columns = read(raw, path.name, names, panel, data, fred, notes, warnings)
    blocks = {name: np.column_stack([x.values for x in own]) for name, own in columns.items()}
    values = np.hstack(list(blocks.values()))
    answered = ~np.isnan(values).all(axis=1)
    ids = tuple(who for who, kept in zip(raw.ids, answered, strict=True) if kept)
    every = [(name, column) for name, own in columns.items() for column in own]
    keys = tuple((name, x.target if labelled else x.window.last) for name, x in every)
    used = {name: digest(block[answered].tolist()) for name, block in blocks.items()}
    weights = None
    if raw.weights or raw.labelled_weights:
        weights = np.column_stack([x.weights for _, x in every if x.weights is not None])[answered]
        used["weights"] = digest(weights.tolist())
    answers = Answers(ids, keys, values[answered], weights=weights)
    medians = answers.percentile(0.5)
    for name in filter(blocks.__contains__, () if labelled else ACTIVITIES):
        own = medians[[variable == name for variable, _ in keys]]
        warnings += boom(name, own, label(data.anchor_for(survey)))
    baseline = Baseline(
        anchor=label(data.anchor_for(survey)),
        trend=None if data.trend == "survey" else data.trend,
        long_run_inflation=None if data.long_run_inflation == "survey" else data.long_run_inflation,
        floor=data.floor,
    )
    synthetic = all(who.lower().startswith("synthetic") for who in raw.ids)
    source = (
        "synthetic panel" if synthetic else "licensed panel" if panel.licensed else "user panel"
    )
    details = {
        "notes": tuple(notes),
        "baseline": baseline,
        "rows_used": used,
        "warnings": tuple(warnings),
    }
    if labelled:
        return Survey.from_windows(answers, [x.window for _, x in every], survey, source, **details)
    return Survey.from_answers(answers, survey, source, **details)


def _by_quarter(
    raw: RawPanel,
    file: str,
    names: list[str],
    panel: PanelSettings,
    data: DataSettings,
    fred: Path,
    notes: list[str],
    warnings: list[str],
) -> dict[str, list[Column]]:
    survey, columns = parse_quarter(data.survey), {}
    for name in names:
        block = _forecasts(raw, name, survey, panel.last_horizon)
        if name in VARIABLES:
            warnings += odd_size(file, name, block, _needed(panel, name))
        if name == "inflation" and panel.inflation == "since_anchor" and panel.units != "gaps":
            check_growth(raw, name, block)
            block = _since_anchor(block, data, fred, notes, warnings)
        if panel.units != "gaps":
            block = _to_gaps(raw, name, block, panel, data, fred, notes)
        weights = raw.weights.get(name, {})
        columns[name] = [
            Column(label(survey + n), Window.mean(n, n), values, weights.get(survey + n))
            for n, values in enumerate(block.T)
        ]
        _check(columns[name], raw.place, name)
    return columns


def _by_window(
    raw: RawPanel,
    file: str,
    names: list[str],
    panel: PanelSettings,
    data: DataSettings,
    fred: Path,
    notes: list[str],
    warnings: list[str],
) -> dict[str, list[Column]]:
    windows, columns = PanelWindows(raw, panel, data, fred), {}
    for name in names:
        given = [*raw.answers.get(name, {}).values(), *raw.labelled.get(name, {}).values()]
        if name in VARIABLES:
            warnings += odd_size(file, name, np.column_stack(given), _needed(panel, name))
        if own := windows.columns(name):
            _check(own, raw.place, name)
            columns[name] = own
    if not columns:
        raise InputError(f"{raw.place}: holds no forecast from the survey {data.survey} on.")
    notes += [
        "The forecasts are targets over windows, net of the known past, and any rate is in "
        "percent a quarter.",
        *windows.notes,
    ]
    return columns


def _needed_for(panel: PanelSettings, name: str, question: Question) -> Needed | None:
    """The unit of an answer about a window, where it is not that of a quarter's."""
    change = is_change(panel, name, question)
    if panel.units != "gaps":
        return "year_on_year" if change else None
    if question.is_target:
        return as_sum(name, sum(question.window.weights) if question.window else 4 if change else 1)
    return None


def _needed(panel: PanelSettings, name: str) -> Needed:
    """The unit in which the settings take a variable's answers."""
    if panel.units == "gaps" or name not in VARIABLES:
        return as_gap(name)
    if name in ACTIVITIES:
        return "level" if panel.units == "levels" else "growth"
    if name == "inflation":
        return "annualized" if panel.inflation == "annualized" else "year_on_year"
    return "rate"


def _since_anchor(
    block: np.ndarray, data: DataSettings, fred: Path, notes: list[str], warnings: list[str]
) -> np.ndarray:
    """Year-on-year forecasts, with those that reach back past the anchor measured from it.

    The forecast price level is the realised one of a year before, times the forecast.
    """
    survey = parse_quarter(data.survey)
    anchor = data.anchor_for(survey)
    if not (early := range(survey, min(anchor + 4, survey + block.shape[1]))):
        return block
    quarters = ", ".join(map(label, early))
    prices, past = find_series(fred, data.fred.prices), [q - 4 for q in early]
    if prices is None or np.isnan(prices.get([*past, anchor])).any():
        series = f"FRED's {data.fred.prices}" if data.fred.prices else "an index under fred.prices"
        warnings.append(
            f"Inflation in {quarters} stays year on year: to measure it since the anchor takes "
            f"{series} from {label(past[0])} to {label(anchor)}, which is missing."
        )
        return block
    block = block.copy()
    for horizon, quarter in enumerate(early):
        year_before, start = prices.levels([quarter - 4, anchor])
        ratio = (1 + block[:, horizon] / 100) * year_before / start
        block[:, horizon] = annualized_change(ratio, quarter - anchor)
    notes.append(
        f"Inflation in {quarters} is the annualised change since {label(anchor)}, with past prices "
        f"from {series_name(data.fred.prices)}."
    )
    return block


def _forecasts(raw: RawPanel, name: str, survey: int, last_horizon: int | None) -> np.ndarray:
    """Answers of shape (forecasters, horizons), from the survey quarter on."""
    given = raw.answers[name]
    last = max(given) if last_horizon is None else min(max(given), survey + last_horizon)
    quarters = range(survey, max(last, survey) + 1)
    for quarter in quarters:
        if quarter not in given:
            raise InputError(
                f"{raw.place}: {name} is missing horizon {quarter - survey}: "
                f"nobody gives it for {label(quarter)}."
            )
    return np.column_stack([given[quarter] for quarter in quarters])


def _to_gaps(
    raw: RawPanel,
    name: str,
    block: np.ndarray,
    panel: PanelSettings,
    data: DataSettings,
    fred: Path,
    notes: list[str],
) -> np.ndarray:
    if name == "rate":
        if data.floor is None:
            raise unset(raw, name, "floor")
        return block - data.floor
    if name == "inflation":
        if data.long_run_inflation == "survey":
            raise unset(raw, name, "long_run_inflation")
        check_growth(raw, name, block)
        return inflation_gap(block, data.long_run_inflation, panel.inflation)
    if name not in ACTIVITIES:
        return block
    if data.trend == "survey":
        raise unset(raw, name, "trend")
    survey = parse_quarter(data.survey)
    anchor = data.anchor_for(survey)
    if panel.units == "levels":
        relative = block / anchor_level(raw, name, anchor)
    else:
        past = [_past_growth(raw, name, q, data, fred, notes) for q in range(anchor + 1, survey)]
        growth = np.column_stack([*past, block])
        check_growth(raw, name, growth)
        relative = np.cumprod((1 + growth / 100) ** 0.25, axis=1)[:, len(past) :]
        if lost := int((np.isnan(relative) & ~np.isnan(block)).sum()):
            notes.append(f"{lost} answers for {name} follow a skipped quarter, and are left out.")
    quarters = range(survey, survey + block.shape[1])
    trend = trend_path(data.trend, anchor, quarters, fred, data.fred.potential)
    return activity_gap(relative, trend)


def _past_growth(
    raw: RawPanel, name: str, quarter: int, data: DataSettings, fred: Path, notes: list[str]
) -> np.ndarray:
    """Growth in a quarter before the survey: one's own answer, else the median, else FRED's."""
    if (own := raw.answers[name].get(quarter)) is not None:
        notes.append(f"Growth of {name} in {label(quarter)}, before the survey: from the panel.")
        return np.where(np.isnan(own), np.nanmedian(own), own)
    series = getattr(data.fred, name)
    purpose = f"the growth of {name} in {label(quarter)} (not in {raw.place})"
    before, after = need_series(fred, series, purpose).levels([quarter - 1, quarter])
    growth = 100 * ((after / before) ** 4 - 1)
    notes.append(f"Growth of {name} in {label(quarter)}: {growth:.2f}%, from FRED's {series}.")
    return np.full(len(raw.ids), growth)


def _check(columns: list[Column], place: str, name: str) -> None:
    for when, window, values, _ in columns:
        given = values[~np.isnan(values)]
        if given.size < MIN_FORECASTERS:
            cure = f" Set panel.last_horizon: {window.last - 1} to stop before it."
            raise InputError(
                f"{place}: {name} has too few forecasters for {when}: {given.size}, and "
                f"percentiles need {MIN_FORECASTERS}.{cure if window.last else ''}"
            )
        if name in VARIABLES and abs(middle := np.median(given)) > MAX_GAP * 0.9:
            raise InputError(
                f"{place}: {name} has a gap of {middle:.4g}% in {when}. Check panel.units."
            )
