"""The paper's claims, checked against each specification."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from elbpeg.reporting import mbc, words
from elbpeg.reporting.results import CountryResults, Fit
from elbpeg.reporting.words import band, band_details, flagged, number

NEAR_ONE = 0.1
TROUGH_QUARTERS = 2
"""A hump is matched if the model's trough is this close to the forecasts'."""

_ACTIVITY = ("consumption", "output")
_NO_CROWDING = 1e-9
_REVERSAL = "the smallest starred roots are complex, so there is no p^D and no limit"
_VERDICTS = {True: "holds", False: "does not hold", None: "not defined"}
_COLUMNS = "country specification claim statement verdict number evidence source"
_READINGS = {
    "hump": "Consumption expected for the next quarter falls more than current consumption",
    "error": "Consumption expected for the next quarter falls more than its outcome",
}


class Claims(NamedTuple):
    """What the paper reports for a country, as under `paper` in the config."""

    crowding: Literal["in", "out"] | None = None
    stability: Literal["sink", "saddle"] | None = None
    switch_duration: int | None = None
    without_hump: str | None = None
    best_duration: int | None = None


class Score(NamedTuple):
    holds: bool | None
    number: float | None
    evidence: str


def scorecard(country: CountryResults, paper: Claims) -> pd.DataFrame:
    """One row a claim and specification."""
    rows = []
    for claim, statement, check in _claims(country, paper):
        for fit in country.fits:
            verdict, value, evidence = "not scored", None, fit.estimate.other_round
            if not fit.estimate.other_round:
                holds, value, evidence = check(fit)
                verdict = _VERDICTS[None if holds is None else bool(holds)]
            row = (fit.name, claim, statement, verdict, value, evidence, fit.estimate.source)
            rows.append((country.name, *row))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def mbc_scorecard(shock: mbc.Mbc) -> pd.DataFrame:
    """The claim as a whole, and then both of its readings under each timing and sample."""
    statement = "Expected consumption reacts more than realised consumption"
    evidence = f"{shock.tally}; the authors' own regression is unknown to us"
    rows: list[tuple[Any, ...]] = [("all", "mbc", statement, shock.verdict, None, evidence)]
    for outcome, statement in _READINGS.items():
        for case in mbc.CASES:
            response = shock.response(outcome, *case)
            score = (mbc.verdict(response), response["coefficient"], mbc.judged(response))
            rows.append(("/".join(case), f"mbc_{outcome}", statement, *score))
    source = shock.record.source
    return pd.DataFrame([("mbc", *row, source) for row in rows], columns=_COLUMNS.split())


def _claims(
    country: CountryResults, paper: Claims
) -> Iterator[tuple[str, str, Callable[[Fit], Score]]]:
    yield "hump", "The hump in the forecasts is matched", _hump
    if side := {"in": 1, "out": -1, None: 0}[paper.crowding]:
        yield (
            "crowding",
            f"Spending crowds private demand {paper.crowding}",
            partial(_crowding, side),
        )
    if kind := paper.stability:
        sink = kind == "sink"
        statement = f"p_s is {'below' if sink else 'above'} p^D: a {kind}"
        yield "stability", statement, partial(_stability, kind)
        statement = f"Taylor-exit multipliers {'converge' if sink else 'diverge'}"
        yield "taylor_exit", statement, partial(_taylor, sink)
    if duration := paper.switch_duration:
        statement = f"Crowding in turns into crowding out at duration {duration}"
        yield "switch", statement, partial(_switch, duration)
    if name := paper.without_hump:
        yield "flip", "Without the hump, the sign of crowding flips", partial(_flip, name, side)
    if duration := paper.best_duration:
        check = partial(_best_duration, duration, country.scanned)
        yield "best_duration", f"Duration {duration} fits best", check
    yield "near_one", f"The multiplier is within {NEAR_ONE} of 1", _near_one


def _side(multiplier: Any) -> Any:
    """1 for crowding in, -1 for crowding out, 0 for neither."""
    return np.sign(multiplier - 1) * (np.abs(multiplier - 1) > _NO_CROWDING)


def _precisely(multiplier: float, fragile: bool) -> str:
    """With the digits that show on which side of 1 it lies."""
    if not _side(multiplier):
        return flagged("exactly 1", fragile)
    digits = max(4, 1 - int(np.floor(np.log10(abs(multiplier - 1)))))
    return flagged(number(multiplier, digits), fragile)


def _hump(fit: Fit) -> Score:
    rows = fit.estimate.fit.dropna(subset="fitted")
    name = next((name for name in _ACTIVITY if name in set(rows["variable"])), None)
    if name is None:
        return Score(None, None, "there is no forecast of consumption or output")
    data, model = rows[rows["variable"] == name][["median", "fitted"]].to_numpy().argmin(axis=0)
    if data == 0:
        return Score(None, model, "the forecasts have no hump")
    matched = model > 0 and abs(model - data) <= TROUGH_QUARTERS
    return Score(matched, model, f"trough in quarter {model}; forecast: {data}")


def _crowding(side: int, fit: Fit) -> Score:
    share = fit.outcomes.draws_above_one
    drawn = "" if share is None else f"; above 1 in {share:.0%} of draws"
    evidence = f"multiplier {_precisely(fit.multiplier, bool(fit.fragility))}{drawn}"
    return Score(_side(fit.multiplier) == side, fit.multiplier, evidence)


def _stability(kind: str, fit: Fit) -> Score:
    roots = fit.outcomes.stability
    if roots.kind == "reversal":
        return Score(None, None, _REVERSAL)
    threshold = np.inf if roots.p_d is None else roots.p_d
    evidence = f"p_s = {roots.p_s:.4f}, p^D = {threshold:.4f}"
    return Score(roots.kind == kind, roots.p_s - threshold, evidence)


def _taylor(converges: bool, fit: Fit) -> Score:
    """Judged from the multipliers themselves, not from the theorem that predicts them."""
    if not fit.outcomes.taylor_gaps:
        return Score(None, None, _REVERSAL)
    (short, before), (long, after) = fit.outcomes.taylor_gaps.items()
    before, after = (np.inf if np.isnan(gap) else gap for gap in (before, after))
    evidence = f"distance from the limit: {before:.2g} at duration {short}, {after:.2g} at {long}"
    return Score((after < max(before, _NO_CROWDING)) == converges, after, evidence)


def _switch(duration: int, fit: Fit) -> Score:
    table = fit.table("multipliers")
    sides = _side(table[table["exit"] == "peg"]["output"].to_numpy())
    turns = np.flatnonzero((sides[:-1] > 0) & (sides[1:] < 0)) + 2
    if not len(turns):
        return Score(False, None, f"no such turn up to duration {len(sides)}")
    return Score(turns[0] == duration, turns[0], f"turns at duration {turns[0]}")


def _flip(name: str, claimed: int, fit: Fit) -> Score:
    own = _precisely(fit.multiplier, bool(fit.fragility))
    if fit.name == name and claimed:
        evidence = f"multiplier {own} without the hump"
        return Score(_side(fit.multiplier) == -claimed, fit.multiplier, evidence)
    if not (refit := fit.outcomes.without_hump):
        return Score(None, None, "not estimated again without the hump")
    other = refit.output_multiplier
    evidence = f"multiplier {own} with the hump, {_precisely(other, refit.fragile)} without"
    return Score(_side(other) * _side(fit.multiplier) < 0, other, evidence)


def _best_duration(duration: int, scanned: Sequence[str], fit: Fit) -> Score:
    scan = fit.table("duration_scan").dropna(subset="objective") if fit.name in scanned else None
    if scan is None or duration not in set(scan["at"]):
        return Score(None, None, f"not estimated at {duration} and other durations")
    values = scan.set_index("at")["objective"]
    best = values.idxmin()
    evidence = f"best at {best} (Q = {values[best]:.4f})"
    if best != duration:
        evidence += f"; at {duration}, Q = {values[duration]:.4f}"
    return Score(values[duration] <= values[best] * (1 + 1e-6), best, evidence)


def _near_one(fit: Fit) -> Score:
    drawn = f"; band {band(fit)} ({band_details(fit)})" if band(fit) else ""
    evidence = f"multiplier {words.multiplier(fit)}{drawn}"
    return Score(abs(fit.multiplier - 1) <= NEAR_ONE, fit.multiplier, evidence)
