"""Reduce a model to its states and expectations, once for all parameters.

Which equation gives which variable hardly depends on the parameters. So the elimination is planned
at one typical member, and only its arithmetic is repeated, on the few entries that are not zero.
What is left has the rows

    the states s, the shocks' own processes, the reported variables, the expectations f

and the columns s[t-1], the processes at t-1, f[t+1], the wedge's innovation a[t], and quarter 0.
A *process* is a state that follows its own lag and the impulses, and nothing else.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.solver.linear.equations import Term
from elbpeg.solver.linear.kernels.pattern import BASELINE_SIZE, SCENARIO_SIZE
from elbpeg.solver.linear.shape import Shape

_MOST_VARIABLES, _MOST_COLUMNS = 400, 80
"""In a larger model, several members at once no longer fit in the processor's cache."""

_ACCEPTABLE = 0.02
"""A pivot is at least this share of the largest coefficient on its variable."""

_INNOVATION, _QUARTER_0 = "a", "quarter 0"

Row = dict[Hashable, int]
"""The cell of each entry. A key is a variable today, (variable, shift), or one of the two above."""


class Reduction(NamedTuple):
    """Cell 0 holds zero. An update (t, u, a, b) sets cell t to u - a b."""

    cells: int
    loads: Ints  # (terms, 2): the cell to which a value is added, and that value's source
    signs: Floats
    pivots: Ints  # (variables, 2): the cell that turns into minus its inverse; its updates' end
    typical: Floats  # each pivot's modulus at the typical member
    updates: Ints
    table: Ints  # the cell of each row and column
    idle: Ints  # the cells of the roots of the processes that nothing sets off
    initial: Ints  # (conditions, 2): a state's column, and the source of its value last quarter
    states: int
    processes: int
    forward: int


def _terms(shape: Shape, peg: bool) -> tuple[list[Term], int]:
    """The terms and the variables' number. An equation's leads become one, if that makes fewer."""
    equations = shape.equations
    parts = equations.equation, equations.variable, equations.shift, equations.source
    listed = zip(*(part.tolist() for part in (*parts, shape.pattern(peg).signs)), strict=True)
    terms, size = [Term(*term) for term in listed if term[-1]], equations.size
    leads = [term for term in terms if term.shift > 0]
    holding = dict.fromkeys(term.equation for term in leads)
    if len(holding) >= len({term.variable for term in leads}):
        return terms, size
    own = dict(zip(holding, range(size, size + len(holding)), strict=True))
    terms = [x._replace(equation=own[x.equation], shift=0) if x.shift > 0 else x for x in terms]
    for equation, new in own.items():
        terms += [Term(equation, new, 1), Term(new, new, 0, sign=-1.0)]
    return terms, size + len(own)


class _Elimination:
    """Gauss and Jordan's, with Markowitz's choice of pivots, which keeps the table sparse."""

    def __init__(self, size: int) -> None:
        self.rows: list[Row] = [{} for _ in range(size)]
        self.values = [0.0]
        self.steps: list[tuple[int, float, list[tuple[int, int, int, int]]]] = []
        self.solved: dict[int, Row] = {}

    def cell(self, equation: int, key: Hashable) -> int:
        if key not in self.rows[equation]:
            self.rows[equation][key] = len(self.values)
            self.values.append(0.0)
        return self.rows[equation][key]

    def _pivot(self, unsolved: list[int]) -> tuple[int, int] | None:
        entries = []
        for i in unsolved:
            today = {x: abs(self.values[c]) for x, c in self.rows[i].items() if isinstance(x, int)}
            entries += [(i, x, size / (max(today.values()) or 1)) for x, size in today.items()]
        uses, largest = Counter(x for _, x, _ in entries), dict[int, float]()
        for _, x, size in entries:
            largest[x] = max(largest.get(x, 0.0), size)
        fill = [
            ((len(self.rows[i]) - 1) * (uses[x] - 1), -size, i, x)
            for i, x, size in entries
            if size >= _ACCEPTABLE * largest[x] and abs(self.values[self.rows[i][x]]) > 1e-9
        ]
        return min(fill)[2:] if fill else None

    def solve(self) -> bool:
        """Write each variable in the lags, leads and impulses. False if those do not fix it."""
        unsolved, values = list(range(len(self.rows))), self.values
        while unsolved:
            if (chosen := self._pivot(unsolved)) is None:
                return False
            equation, variable = chosen
            unsolved.remove(equation)
            row = self.solved[variable] = self.rows[equation]
            pivot = row.pop(variable)
            updates = [(cell, 0, cell, pivot) for cell in row.values()]
            for i, other in enumerate(self.rows):
                if (factor := other.pop(variable, None)) is not None:
                    updates += [
                        (self.cell(i, key), before, factor, cell)
                        for key, cell in row.items()
                        for before in [other.get(key, 0)]
                    ]
            self.steps.append((pivot, abs(values[pivot]), updates))
            values[pivot] = -1 / values[pivot]
            for target, before, a, b in updates:
                values[target] = values[before] - values[a] * values[b]
        return True

    def program(self, wanted: set[int]) -> tuple[Ints, Floats, Ints]:
        """The pivots, their moduli and the updates, as far as the `wanted` cells need those."""
        kept: list[list[tuple[int, int, int, int]]] = []
        for pivot, _, updates in reversed(self.steps):
            kept.insert(0, [])
            for update in reversed(updates):
                if update[0] in wanted:
                    kept[0].insert(0, update)
                    wanted |= set(update)
            wanted.add(pivot)
        cells, moduli, _ = zip(*self.steps, strict=True)
        listed = np.array([update for updates in kept for update in updates], np.int64)
        ends = np.cumsum([len(updates) for updates in kept])
        return np.column_stack([cells, ends]), np.array(moduli), listed.reshape(-1, 4)


def reduce_model(
    shape: Shape, peg: bool, typical: Floats, reported: Sequence[int], *, scenario: bool
) -> Reduction | None:
    """None for a large model, or one whose equations do not fix today's values at given leads.

    `typical` has one member's values. The rate and the wedge come before the `reported` variables.
    Without a `scenario`, that shock's size is taken to be zero.
    """
    terms, size = _terms(shape, peg)
    if size > _MOST_VARIABLES or not np.isfinite(typical).all():
        return None
    # Today's variables stand on the left of each equation, and all else on its right.
    entries: list[tuple[int, Hashable, int, float]] = [
        (i, (x, shift), source, -sign) if shift else (i, x, source, sign)
        for i, x, shift, source, sign in terms
    ]
    entries += [(shape.wedge, _INNOVATION, -1, 1), (shape.baseline, _QUARTER_0, BASELINE_SIZE, 1)]
    entries += [(shape.scenario, _QUARTER_0, SCENARIO_SIZE, 1)] if scenario else []
    table = _Elimination(size)
    loads = [(table.cell(i, key), source % len(typical)) for i, key, source, _ in entries]
    signs = np.array([sign for *_, sign in entries], float)
    for (cell, source), sign in zip(loads, signs, strict=True):
        table.values[cell] += sign * typical[source]
    if not table.solve():
        return None

    rows = table.solved
    lagged, forward = (sorted({x.variable for x in terms if x.shift == k}) for k in (-1, 1))
    alone = [x for x in lagged if rows[x].keys() <= {(x, -1), _INNOVATION, _QUARTER_0}]
    processes = [x for x in alone if rows[x].keys() - {(x, -1)} or x in shape.initial]
    states = [x for x in lagged if x not in alone]
    columns = [*((x, -1) for x in states + processes), *((x, 1) for x in forward)]
    if len(columns) > _MOST_COLUMNS:
        return None
    order = [*states, *processes, shape.rate, shape.wedge, *reported, *forward]
    cells = [[rows[x].get(key, 0) for key in (*columns, _INNOVATION, _QUARTER_0)] for x in order]
    idle = [rows[x].get((x, -1), 0) for x in alone if x not in processes]
    pivots, moduli, updates = table.program({*idle, *(cell for row in cells for cell in row)})
    initial = [(columns.index((x, -1)), k) for x, k in shape.initial.items() if x in lagged]
    return Reduction(
        cells=len(table.values),
        loads=np.array(loads),
        signs=signs,
        pivots=pivots,
        typical=moduli,
        updates=updates,
        table=np.array(cells),
        idle=np.array(idle, np.int64),
        initial=np.array(initial, np.int64).reshape(-1, 2),
        states=len(states),
        processes=len(processes),
        forward=len(forward),
    )
