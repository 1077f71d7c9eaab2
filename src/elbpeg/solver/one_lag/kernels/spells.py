"""Find each lane's shortest consistent spell, in time linear in the longest duration tried.

A spell's last quarter and the one after it follow from the impact values by a product of rules,
which grows by one factor as the spell lengthens. Only a spell that those two quarters do not
already contradict is checked in full.
"""

import math
from typing import NamedTuple

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, anywhere, spread, table_at, where
from elbpeg.solver.interface import (
    CHECKED_QUARTERS,
    DURATION,
    POLE_TOLERANCE,
    SCREEN_SLACK,
    START,
    STATUS,
    Shocks,
    Status,
)
from elbpeg.solver.one_lag.kernels.recursion import (
    BASELINE,
    LAG,
    POLICY,
    SCENARIO,
    simulate,
    step_back,
)


class _LastQuarter(NamedTuple):
    """What enters a spell's last quarter: x, by the state variables on impact, and the shocks."""

    lag: Lanes
    baseline: Lanes
    scenario: Lanes
    policy: Lanes
    last_baseline: Lanes
    last_scenario: Lanes


@kernel
def _one_quarter_earlier(last: _LastQuarter, rule: Lanes, shocks: Shocks) -> _LastQuarter:
    """`last`, once one more quarter, which follows `rule`, is put in front of the spell."""
    return _LastQuarter(
        last.lag * rule[0, LAG],
        last.lag * rule[0, BASELINE] + last.baseline * shocks.p_b,
        last.lag * rule[0, SCENARIO] + last.scenario * shocks.p_s,
        last.lag * rule[0, POLICY] + last.policy,
        last.last_baseline * shocks.p_b,
        last.last_scenario * shocks.p_s,
    )


@kernel
def _value(row: Lanes, x: Lanes, baseline: Lanes, scenario: Lanes, policy: Lanes) -> Lanes:
    return row[POLICY] * policy + row[BASELINE] * baseline + row[SCENARIO] * scenario + row[LAG] * x


@kernel
def _may_end(last: _LastQuarter, rules: Lanes, n: int, shocks: Shocks, peg: bool) -> Lanes:
    """False where the spell's last quarter or the next one clearly contradicts its regime.

    Also False once the path overflows, or every longer spell would be checked in full.
    """
    baseline, scenario, one = last.last_baseline, last.last_scenario, spread(1.0)
    x = last.baseline * shocks.baseline + last.scenario * shocks.scenario + last.policy
    shadow = _value(rules[1, n + 1], x, baseline, scenario, one)
    x = _value(rules[1, 0], x, baseline, scenario, one)
    wedge = shocks.p_s * (shocks.bound - shadow) if peg else spread(0.0)
    rate = _value(rules[0, n], x, baseline * shocks.p_b, scenario * shocks.p_s, wedge)
    slack = SCREEN_SLACK * (abs(shocks.bound) + abs(shadow) + abs(rate))
    return (shadow <= shocks.bound + slack) & (rate >= shocks.bound - slack) & (slack < math.inf)


@kernel
def check(rules: Lanes, n: int, shocks: Shocks, peg: bool, start: int) -> tuple[Lanes, Lanes]:
    """Where a spell is consistent up to its exit, and the last quarter after it with a breach.

    That quarter is -1 where the rate stays at or above the bound. The rates depend on no other row
    than x, so only these are carried.
    """
    end, bound, one = len(rules) - 1, shocks.bound, spread(1.0)
    baseline, scenario, binds = shocks.baseline, shocks.scenario, one > 0.0
    x = wedge = spread(0.0)
    for t in range(end):
        rule = rules[end - t]
        slack = _value(rule[n if t < start else n + 1], x, baseline, scenario, one) - bound
        binds &= slack >= 0.0 if t < start else slack <= 0.0
        if not anywhere(binds):
            return binds, spread(float(end))
        wedge = -shocks.p_s * slack if peg else wedge
        x = _value(rule[0], x, baseline, scenario, one)
        baseline, scenario = baseline * shocks.p_b, scenario * shocks.p_s
    free, breach = rules[0], spread(-1.0)
    for t in range(end, end + CHECKED_QUARTERS):
        breach = where(_value(free[n], x, baseline, scenario, wedge) >= bound, breach, t)
        x = _value(free[0], x, baseline, scenario, wedge)
        baseline, scenario, wedge = baseline * shocks.p_b, scenario * shocks.p_s, wedge * shocks.p_s
    return binds, breach


@kernel
def _record(
    chosen: Lanes,
    status: Lanes,
    rules: Lanes,
    start: int,
    model: tuple[int, Shocks, bool],
    results: tuple[Lanes, Lanes, Lanes],
) -> None:
    """Keep the spell of these `rules`, and its path, in the `chosen` lanes."""
    if anywhere(chosen):
        (n, shocks, peg), (memory, out, spell) = model, results
        path = table_at(memory, 0, len(out), 1 + out.shape[1])
        simulate(rules, n, shocks, peg, path)
        spell[STATUS] = where(chosen, status, spell[STATUS])
        spell[DURATION] = where(chosen, len(rules) - 1 - start, spell[DURATION])
        spell[START] = where(chosen, start, spell[START])
        for i in range(out.shape[0]):
            for t in range(out.shape[1]):
                out[i, t] = where(chosen, path[i, t + 1], out[i, t])


@kernel
def shortest_spell(
    shocks: Shocks,
    q: Lanes,
    options: tuple[bool, bool, bool],
    work: tuple[Lanes, ...],
    out: Lanes,
    spell: Lanes,
) -> None:
    """Try durations from the shortest up, each from impact and then, if it may, starting later.

    A spell may start late under the Taylor exit, where the unconstrained rate is above the bound
    on impact; it starts no later than the last quarter in which that rate is below it.
    """
    peg, forced, exhaustive = options
    plain, rules, pivots, delayed, memory = work
    n, longest, bound = plain.shape[1] - 4, len(rules) - 1, shocks.bound
    zero, one, solved = spread(0.0), spread(1.0), spread(Status.SOLVED.value)
    waiting = regular = abs(q) < 1.0
    spell[STATUS] = where(regular, Status.NO_SPELL.value, Status.NOT_DETERMINATE.value)
    last, latest = _LastQuarter(one, zero, zero, zero, shocks.baseline, shocks.scenario), zero
    impact = _value(rules[0, n], zero, shocks.baseline, shocks.scenario, zero)
    model, results = (n, shocks, peg), (memory, out, spell)
    for duration in range(longest + 1):
        regular &= abs(pivots[duration]) > POLE_TOLERANCE
        spell[STATUS] = where(waiting & ~regular, Status.POLE.value, spell[STATUS])
        waiting &= regular
        if forced and duration < longest:
            continue
        if duration > 1:
            last = _one_quarter_earlier(last, rules[duration], shocks)
        if duration == longest:
            candidate = regular
        elif duration == 0:
            candidate = regular & ~(impact < bound * (1 + SCREEN_SLACK))
        else:
            candidate = regular & _may_end(last, rules, n, shocks, peg)
        if anywhere(candidate if exhaustive else candidate & waiting):
            binds, breach = check(rules[: duration + 1], n, shocks, peg, 0)
            fits = candidate & binds & (breach < 0.0)
            spell[START + 1 + duration] = where(fits if exhaustive else fits & waiting, 1.0, 0.0)
            status = where(fits, solved, Status.INCONSISTENT.value)
            chosen = waiting if forced else waiting & fits
            _record(chosen, status, rules[: duration + 1], 0, model, results)
            if forced:
                break
            waiting &= ~fits
            if duration == 0:
                latest = where(impact >= bound, breach, 0.0)
            if duration == longest:
                status = where(binds, Status.STILL_BINDING.value, spell[STATUS])
                if peg:
                    status = where(latest > 0.0, Status.BINDS_LATE.value, status)
                spell[STATUS] = where(waiting, status, spell[STATUS])

        if not peg and anywhere(waiting & (latest > 0.0)):
            # delayed[:duration + 1] repeats the rules; each start puts a free quarter in front.
            for i in range(rules.shape[1]):
                for state in range(4):
                    delayed[duration, i, state] = rules[duration, i, state]
            start, late_last = 1, last
            while duration > 0 and anywhere(waiting & (latest >= start)):
                end = start + duration
                step_back(plain, delayed[end - 1], delayed[end], shocks, one, zero)
                late_last = _one_quarter_earlier(late_last, delayed[end], shocks)
                candidate = waiting & (latest >= start)
                if duration < longest:
                    candidate &= _may_end(late_last, rules, n, shocks, peg)
                if anywhere(candidate):
                    binds, breach = check(delayed[: end + 1], n, shocks, peg, start)
                    binds &= candidate
                    if duration == longest:
                        spell[STATUS] = where(binds, Status.STILL_BINDING.value, spell[STATUS])
                    fits = binds & (breach < 0.0)
                    _record(fits, solved, delayed[: end + 1], start, model, results)
                    waiting &= ~fits
                start += 1
        if not (exhaustive or anywhere(waiting)):
            break
