"""The O(L) backward recursion that solves both exits.

There are n variables z, of which the first, x, is the lagged one. The `equations` array has n
rows that equal zero, then a row for the shadow rate, then rows that define further variables.
Its columns multiply

    z[t+1] (n), z[t] (n), r[t], x[t-1], baseline shock, scenario shock.

A *regime* solves these for today's values, given z[t+1] and four *state variables*: x[t-1], the two
shocks and a policy term. A *decision rule* gives today's values from the state variables alone;
rules[j] holds with j quarters left at the bound. Both have the rows z (n), r, shadow rate, further
variables. `step_back` is the paper's equations (4) and (5); `solver.paper` has them as printed.

The policy term is 1 at the bound. Off it, it is the wedge r - shadow. The peg's state L persists
with p_s and every later state follows the Taylor rule, so in expectation the peg *is* a wedge that
puts r at the bound in the spell's last quarter and then decays at p_s. In this form nothing is
divided by varrho or 1 - p_s, and A* is never inverted.
"""

import math

from elbpeg._simd.algebra import eliminate, only_stable_root
from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import Lanes, larger, scratch, smaller, spread, where
from elbpeg.solver.interface import Shocks

LAG, BASELINE, SCENARIO, POLICY = range(4)
"""The state variables, in the order of a decision rule's columns."""


@kernel
def reduce(equations: Lanes, at_bound: bool, bound: Lanes, regime: Lanes) -> None:
    """Fill regime (rows, n + 4): the paper's starred or plain matrices, with x substituted out."""
    n = regime.shape[1] - 4
    size = n if at_bound else n + 1
    table = scratch((size, size + n + 4))
    for i in range(size):
        for j in range(size):
            table[i, j] = -equations[i, n + j]
        for j in range(n + 3):
            table[i, size + j] = equations[i, j if j < n else n + 1 + j]
        table[i, size + n + POLICY] = equations[i, 2 * n] * bound if at_bound else spread(0.0)
    if not at_bound:
        table[n, n] += 1.0
        table[n, size + n + POLICY] = spread(1.0)
    eliminate(table, size, size + n + 4)
    for j in range(n + 4):
        for i in range(size):
            regime[i, j] = table[i, size + j]
        if at_bound:
            regime[n, j] = bound if j == n + POLICY else spread(0.0)
        for i in range(n, len(equations)):
            total = equations[i, j if j < n else n + 1 + j] if j < n + POLICY else spread(0.0)
            for k in range(n + 1):
                total += equations[i, n + k] * regime[k, j]
            regime[i + 1, j] = total


@kernel
def step_back(
    regime: Lanes, later: Lanes, rule: Lanes, shocks: Shocks, carry: Lanes, policy: Lanes
) -> Lanes:
    """Fill today's `rule` from tomorrow's, and return the pivot, which is zero at a pole.

    Today's policy term enters the regime times `policy`, and tomorrow's is `carry` times today's.
    """
    n = regime.shape[1] - 4
    pivot = x_lag = x_baseline = x_scenario = x_policy = spread(0.0)
    for i in range(len(regime)):
        feedback = baseline = scenario = wedge = spread(0.0)
        for j in range(n):
            lead = regime[i, j]
            feedback += lead * later[j, LAG]
            baseline += lead * later[j, BASELINE]
            scenario += lead * later[j, SCENARIO]
            wedge += lead * later[j, POLICY]
        baseline = regime[i, n + BASELINE] + shocks.p_b * baseline
        scenario = regime[i, n + SCENARIO] + shocks.p_s * scenario
        wedge = policy * regime[i, n + POLICY] + carry * wedge
        if i == 0:
            pivot = 1.0 - feedback
            inverse = 1.0 / pivot
            x_lag, x_policy = regime[0, n + LAG] * inverse, wedge * inverse
            x_baseline, x_scenario = baseline * inverse, scenario * inverse
        rule[i, LAG] = regime[i, n + LAG] + feedback * x_lag
        rule[i, BASELINE] = baseline + feedback * x_baseline
        rule[i, SCENARIO] = scenario + feedback * x_scenario
        rule[i, POLICY] = wedge + feedback * x_policy
    return pivot


@kernel
def _characteristic(regime: Lanes, polynomial: Lanes) -> None:
    """Coefficients of det(I - qA) (q - [(I - qA)^-1 h]_0), by Faddeev and LeVerrier's recursion."""
    n = regime.shape[1] - 4
    adjugate, product = scratch((n, n)), scratch((n, n))
    for i in range(n):
        for j in range(n):
            product[i, j] = regime[i, j]
    polynomial[0], polynomial[1] = -regime[0, n + LAG], spread(1.0)
    for k in range(1, n + 1):
        trace = spread(0.0)
        for i in range(n):
            trace += product[i, i]
        polynomial[k + 1] = trace * (-1.0 / k)
        if k == n:
            break
        for i in range(n):
            for j in range(n):
                adjugate[i, j] = product[i, j]
            adjugate[i, i] += polynomial[k + 1]
        for j in range(n):
            polynomial[k] -= adjugate[0, j] * regime[j, n + LAG]
            for i in range(n):
                total = spread(0.0)
                for m in range(n):
                    total += regime[i, m] * adjugate[m, j]
                product[i, j] = total


@kernel
def stationary_rule(regime: Lanes, root: Lanes, shocks: Shocks, rule: Lanes) -> None:
    """Fill the minimum-state-variable `rule` of a regime in which x decays at `root`."""
    n = regime.shape[1] - 4
    table, core, feedback = scratch((n, n + 2)), scratch((n, 4)), scratch((n,))
    for i in range(n):
        feedback[i] = spread(0.0)
    for state in range(3):
        persistence = root if state == LAG else shocks.p_b if state == BASELINE else shocks.p_s
        count = 2 if state == SCENARIO else 1  # the wedge decays at p_s too
        for i in range(n):
            for j in range(n):
                table[i, j] = -persistence * regime[i, j]
            table[i, i] += 1.0
            table[i, 0] -= feedback[i]
            for j in range(count):
                table[i, n + j] = regime[i, n + state + j]
        eliminate(table, n, n + count)
        for i in range(n):
            for j in range(count):
                core[i, state + j] = table[i, n + j]
            if state == LAG:
                for j in range(n):
                    feedback[i] += regime[i, j] * table[j, n]
    step_back(regime, core, rule, shocks, shocks.p_s, spread(1.0))


@kernel
def build_rules(
    equations: Lanes, shocks: Shocks, peg: bool, regimes: Lanes, rules: Lanes, pivots: Lanes
) -> Lanes:
    """Fill regimes (plain, starred), rules[0..L] and their pivots.

    Return q, or nan where the model is not determinate.
    """
    plain, starred = regimes[0], regimes[1]
    n = plain.shape[1] - 4
    reduce(equations, False, shocks.bound, plain)
    reduce(equations, True, shocks.bound, starred)
    polynomial = scratch((n + 2,))
    _characteristic(plain, polynomial)
    q = only_stable_root(polynomial)
    free = rules[0]
    stationary_rule(plain, q, shocks, free)
    pivots[0] = spread(1.0)
    for left in range(1, len(rules)):
        rule = rules[left]
        if peg and left == 1:
            pivots[1] = free[n, POLICY]
            for state in range(4):
                wedge = (shocks.bound if state == POLICY else -free[n, state]) / pivots[1]
                for i in range(len(rule)):
                    direct = spread(0.0) if state == POLICY else free[i, state]
                    rule[i, state] = direct + wedge * free[i, POLICY]
                rule[n, state] = starred[n, n + state]
        else:
            carry = spread(1.0 if left > 1 else 0.0)
            pivots[left] = step_back(starred, rules[left - 1], rule, shocks, carry, spread(1.0))
    return where(abs(free[0, LAG] - q) < 1e-8, q, math.nan)


@kernel
def hold_saddle_path(starred: Lanes, p_s: Lanes, rules: Lanes, pivots: Lanes) -> None:
    """Keep rounding errors out of the peg's response to the scenario shock.

    The starred path Z p_s^t, with x[-1] = w, meets the peg's exit conditions, so the response with
    j quarters left is Z - rules[j, LAG] w. That form fails where p_s is a starred root, and the
    recursion fails on a saddle. A probe measures how far the recursion has magnified errors, and
    the closed form takes over once it is the more accurate of the two.
    """
    rows, n = starred.shape[0], starred.shape[1] - 4
    table, steady = scratch((n + 1, n + 2)), scratch((rows,))
    for i in range(n):
        for j in range(n):
            table[i, j] = -p_s * starred[i, j]
        table[i, i] += 1.0
        table[i, n], table[i, n + 1] = -starred[i, n + LAG], starred[i, n + SCENARIO]
        table[n, i] = spread(1.0 if i == 0 else 0.0)
    table[n, n], table[n, n + 1] = -p_s, spread(0.0)
    accuracy = smaller(abs(eliminate(table, n + 1, n + 2)), 1.0)
    lagged = table[n, n + 1]
    for i in range(rows):
        steady[i] = starred[i, n + SCENARIO] + starred[i, n + LAG] * lagged
        for j in range(n):
            steady[i] += p_s * starred[i, j] * table[j, n + 1]

    probe, ahead = scratch((n,)), scratch((n,))
    for i in range(n):
        probe[i] = spread(1.0 / (i + math.pi))
    growth = spread(1.0)
    for left in range(2, len(rules)):
        x = spread(0.0)
        for j in range(n):
            x += p_s * starred[0, j] * probe[j] / pivots[left]
        for j in range(n):
            ahead[j] = p_s * probe[j] + rules[left - 1, j, LAG] * x
        for i in range(n):
            probe[i] = spread(0.0)
            for j in range(n):
                probe[i] += starred[i, j] * ahead[j]
            growth = larger(growth, abs(probe[i]))
        for i in range(rows):
            closed = steady[i] - rules[left, i, LAG] * lagged
            rules[left, i, SCENARIO] = where(
                growth * accuracy > 1.0, closed, rules[left, i, SCENARIO]
            )


@kernel
def simulate(rules: Lanes, n: int, shocks: Shocks, peg: bool, path: Lanes) -> None:
    """Fill the expected path (rows + 2, 1 + quarters) of a spell that ends after len(rules) - 1.

    Column 0 is the quarter before the shock and is left alone; the last two rows are the shocks.
    """
    end, rows = len(rules) - 1, rules.shape[1]
    baseline, scenario = shocks.baseline, shocks.scenario
    x, policy = spread(0.0), spread(1.0)
    for t in range(path.shape[1] - 1):
        if t == end:
            pegged = peg and end > 0
            policy = shocks.p_s * (path[n, t] - path[n + 1, t]) if pegged else spread(0.0)
        elif t > end:
            policy *= shocks.p_s
        rule = rules[max(end - t, 0)]
        for i in range(rows):
            path[i, t + 1] = (
                rule[i, POLICY] * policy
                + rule[i, BASELINE] * baseline
                + rule[i, SCENARIO] * scenario
                + rule[i, LAG] * x
            )
        path[rows, t + 1], path[rows + 1, t + 1] = baseline, scenario
        x = path[0, t + 1]
        baseline *= shocks.p_b
        scenario *= shocks.p_s


@kernel
def violation(path: Lanes, n: int, bound: Lanes, binding: bool, first: int, last: int) -> Lanes:
    """By how much quarters first..last-1 contradict the regime; at most 0 where they do not.

    At the bound the shadow rate may not be above it. Off the bound the rate may not be below it.
    """
    row, sign = (n + 1, 1.0) if binding else (n, -1.0)
    worst = spread(-math.inf)
    for t in range(first, last):
        worst = larger(sign * (path[row, t + 1] - bound), worst)
    return worst
