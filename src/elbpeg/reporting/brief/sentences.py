"""A brief's words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from elbpeg.findings import count, of_kind
from elbpeg.findings import scenario as findings
from elbpeg.findings.cautions import WHAT_IT_MEANS, cautions_among, draws_past_pole
from elbpeg.findings.words import EXITS, listed, percent
from elbpeg.reporting import words
from elbpeg.reporting.brief.content import Content
from elbpeg.reporting.scenarios import CAVEAT
from elbpeg.reporting.words import number

HEADINGS = ("What we assume", "What happens", "How sure we are")

_IF = {
    "taylor": "if the interest rate then goes straight back to its usual rule (the Taylor exit)",
    "peg": "if the interest rate goes back to its usual rule only gradually (the peg)",
}
_YEARS = {2: "two years", 5: "five years"}
_NAMES = {"inflation": "inflation", "rate": "the interest rate", "debt": "public debt"}


def three_sentences(content: Content) -> list[str]:
    """If nothing can be shown, they are those that say why."""
    if not content.exits:
        unsolved = (x for own in content.stored.values() for x in own.record.findings[:1])
        return list(dict.fromkeys([*content.absent, *unsolved]))
    years = next((n for n in _YEARS if content.row(content.lead, "multiplier", n) is not None), 0)
    measure = ("multiplier", years) if years else ("output_gain", 5)
    return [_assumed(content), _happens(content, *measure), _how_sure(content, *measure)]


def _size(value: float) -> str:
    return f"{value:.2g}".replace("-", "−") if abs(value) < 10 else number(value, 0)


def _purchases(content: Content) -> str:
    package, spending = content.package, content.spending
    quarters = np.flatnonzero(np.abs(spending) > 1e-9 * np.abs(spending).max())
    if not len(quarters):
        return f"no purchases in the first {count(len(spending), 'quarter')}"
    flow, total = ("% of GDP", "% of a year's GDP")
    if not content.in_gdp:
        flow, total = " units", " units for a year"
    first, last = int(quarters[0]), int(quarters[-1])
    later = f", from {count(first, 'quarter')} later" if first else ""
    if package.get("permanent"):
        return f"extra purchases of {_size(spending[first])}{flow} for good{later}"
    if "size" in package and not package.get("quarters"):
        return f"extra purchases that start at {_size(spending[first])}{flow} and then fade{later}"
    span = "their first " if last == len(spending) - 1 else ""
    span += count(last - first + 1, "quarter")
    return (
        f"extra purchases of {_size(round(spending.sum() / 4, 9) + 0.0)}{total} over {span}{later}"
    )


def _assumed(content: Content) -> str:
    setting, package = content.setting, content.package
    when = f"In {setting.survey}" if setting.survey else "In the survey's quarter"
    spell = count(setting.min_duration or setting.duration, "quarter")
    spell = f"at least {spell}" if setting.min_duration else spell
    state = f"the interest rate is taken to stay at its lower bound for {spell}"
    if wanted := package.get("size_for_duration"):
        state = f"a slump keeps the interest rate at its lower bound for {count(wanted, 'quarter')}"
    if package.get("normal_times"):
        state = "the economy is taken to be at potential, with no bound on the interest rate"
    acts = []
    if len(content.spending):
        paid = f", paid for by {content.financing}" if content.financing else ""
        acts.append(f"the government announces {_purchases(content)}{paid}")
    if quarters := package["guidance"]:
        acts.append(
            f"the central bank promises to keep it there {count(quarters, 'quarter')} longer"
        )
    if quarters := package.get("hold_rate"):
        acts.append(f"the central bank does not react for {count(quarters, 'quarter')}")
    return f"{when}, {state}, and {', while '.join(acts)}."


def _moves(row: pd.Series, up: str = "rises", down: str = "falls") -> str:
    return f"{down if round(row['median'], 2) < 0 else up} by {number(abs(row['median']), 2)}"


def _happens(content: Content, measure: str, years: int) -> str:
    exit, total = content.lead, "% of a year's GDP" if content.in_gdp else " units for a year"
    output = content.row(exit, measure, years)
    assert output is not None
    unit = " for each unit spent" if measure == "multiplier" else f"{total} in all"
    clauses = [f"output {_moves(output)}{unit} over {_YEARS[years]}"]
    if (normal := content.row(exit, measure, years, "normal_times")) is not None:
        clauses[0] += f", against {number(normal['median'], 2)} in normal times"
    if (inflation := content.row(exit, "inflation", 2)) is not None:
        moves = _moves(inflation, "is higher", "is lower")
        clauses.append(f"yearly inflation {moves} points in the first two years")
    per_unit = content.row(exit, "debt_per_unit", 5)
    if (debt := content.row(exit, "debt", 5) if per_unit is None else per_unit) is not None:
        unit = "% of a year's GDP" if per_unit is None else " for each unit spent"
        clauses.append(
            f"after five years public debt {_moves(debt, 'is higher', 'is lower')}{unit}"
        )
    *others, last = clauses
    effects = "; ".join([*others, f"and {last}"]) if others else last
    if content.package.get("normal_times") and not content.package.get("hold_rate"):
        return f"{effects[0].upper()}{effects[1:]}."
    return f"I{_IF[exit][1:]}, {effects}."


def _ends(row: pd.Series) -> str:
    return f"{number(row['low'], 2)} to {number(row['high'], 2)}"


def _how_sure(content: Content, measure: str, years: int) -> str:
    lead, *others = content.exits
    output = content.row(lead, measure, years)
    assert output is not None
    clauses = [f"With 90% probability that effect on output is from {_ends(output)}"]
    if (gain := content.row(lead, measure, years, "difference")) is not None:
        chance = percent(gain["above_zero"])
        clauses[0] += f", and the chance that it is larger than in normal times is {chance}"
    for exit in others:
        if (row := content.row(exit, measure, years)) is not None:
            clauses.append(f"{_IF[exit]}, it is {number(row['median'], 2)} ({_ends(row)})")
    if compared := content.setting.exits_compared:
        clauses.append(f"and t{compared[1:-1]}")
    return f"{'; '.join(clauses)}."


def cautions(content: Content) -> list[str]:
    """What could change a decision. Each is said once."""
    if not content.exits:
        return []
    sentences = list(content.absent)
    if other := content.setting.scenario:
        sentences.append(f"What this page calls purchases is, in this model, a shock to {other}.")
    for exit, (record, _) in content.stored.items():
        if exit == "both":
            continue
        serious = cautions_among(record.warnings)
        kinds = findings.no_draw_solved, findings.draws_unsolved, findings.promise_may_be_slack
        if text := " ".join([*serious, *of_kind(record.findings, *kinds)]):
            sentences.append(f"Under {EXITS[exit]}, {text[0].lower()}{text[1:]}")
        sentences += [doubt for doubt in record.warnings if doubt not in serious]
        sentences += of_kind(record.notes, findings.fitted_under_other_exit)
    return list(dict.fromkeys(sentences))


def notes(content: Content) -> Iterator[str]:
    """The small print."""
    if not content.exits:
        return
    setting = content.setting
    meanings = words.meanings(setting.models)
    yield CAVEAT
    if names := setting.left_to_prior:
        glossed = [meanings.get(name, name) for name in names]
        yield f"The forecasts say little about {listed(glossed)}, so our priors decide there."
    if lacking := [plain for name, plain in _NAMES.items() if name not in content.variables]:
        has = "Not every model has" if len(setting.models) > 1 else "The model has no"
        yield f"{has} {' or '.join(x.removeprefix('the ') for x in lacking)}, so that is left out."
    if setting.rate_misread and "rate" in content.variables:
        yield (
            "As in the paper, the fit reads the rate forecasts as rates a quarter, so the rate "
            "shown is four times theirs."
        )
    records = [own.record for own in content.exits.values()]
    for note in dict.fromkeys(note for record in records for note in record.notes):
        for each in of_kind([note], findings.parameters_set):
            values = {meanings.get(name, name): x for name, x in each.values["values"].items()}
            note = findings.parameters_set(values, each.values["baseline_changes"])
        if not of_kind([note], findings.fitted_under_other_exit):
            yield note
    if not any(of_kind(record.warnings, draws_past_pole) for record in records):
        yield f"Past a pole, {WHAT_IT_MEANS}."
    if len(content.spending) and not content.package.get("normal_times"):
        without = ", and so without guidance" if content.package["guidance"] else ""
        yield f"Normal times are the same draws with no slump and no bound{without}."
    elif content.package["guidance"]:
        yield "Guidance has no counterpart in normal times, which have no bound."
    whose = "average across the models" if setting.averaged else "posterior of the model"
    yield (
        f"Lines are medians and bands are 90% intervals, over the draws (sets of parameters) of "
        f"elbpeg's {whose} {listed(setting.models)}. GDP is potential GDP. "
        f"Forecasts: {setting.source}."
    )
    if content.source:
        yield f"Source of the package: {content.source}"
