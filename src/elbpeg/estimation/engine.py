"""Lays a problem out for the compiled descent."""

from typing import NamedTuple

import numpy as np

from elbpeg.estimation.box import STRETCH
from elbpeg.estimation.descent import DAMPING, Descents, Room, descend
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.residuals import HINGES, Layout, Pressure
from elbpeg.models.tape import assemble
from elbpeg.solver.lanes import WIDTH, Floats, Ints, allocate


class Cases(NamedTuple):
    """Variants of one problem that are searched together."""

    medians: Floats  # (cases, forecasts)
    held: Floats  # (cases, parameters): values of those that are not free
    goals: Floats  # (cases,): the required output multiplier; all nan for none

    @classmethod
    def of(
        cls,
        problem: Problem,
        medians: Floats | None = None,
        held: Floats | None = None,
        goals: Floats | float = np.nan,
    ) -> "Cases":
        """Whatever is not given is the problem's own."""
        medians = np.atleast_2d(problem.medians if medians is None else medians)
        held = np.atleast_2d(problem.box.held if held is None else held)
        zeros = np.zeros((max(len(medians), len(held), np.size(goals)), 1))
        return cls(zeros + medians, zeros + held, zeros[:, 0] + goals)

    def take(self, rows: Ints) -> "Cases":
        return Cases(*(field[rows] for field in self))


class Engine:
    """`checked` is how many quarters after the exit the hinges watch, at least."""

    def __init__(self, problem: Problem, checked: int = 0) -> None:
        structure, box = problem.model.structure, problem.box
        self.used = used = np.flatnonzero(problem.weights)
        table = np.array(structure.table)
        groups = [
            table.ravel().tolist(),
            structure.shocks,
            structure.multipliers["output"],
            [structure.observables[problem.keys[i][0]] for i in used],
            list(problem.errors.values()),
        ]
        rows, n = len(table) + 1, table.shape[1] // 2 - 2
        tape = assemble(
            structure.graph,
            [node for group in groups for node in group],
            len(box.names),
            variables=rows + 2,
            quarters=max(problem.horizon + 2, problem.duration + checked + 1),
            horizon=problem.horizon,
        )
        at = np.split(tape.addresses, np.cumsum([len(group) for group in groups[:-1]]))
        first, last = np.array(problem.spans)[used].T
        scales = np.array([problem.scales[problem.keys[i][0]] for i in used])
        coordinates = box.coordinates
        self.layout = Layout(
            scalars=tape.scalars,
            series=tape.series,
            sources=np.column_stack([box.columns, coordinates, box.logarithmic[coordinates]]),
            spans=np.column_stack([box.offset[coordinates], box.slope[coordinates]]),
            stretch=STRETCH,
            table=at[0].reshape(table.shape),
            shocks=at[1],
            multiplier=at[2],
            observed=np.column_stack([at[3] + first, last + 1 - first]),
            factors=np.column_stack([scales / (last + 1 - first), np.sqrt(problem.weights[used])]),
            errors=at[4],
            error_quarters=problem.error_quarters,
            error_factor=float(np.sqrt(problem.objective.euler_weight)),
            path=tape.path,
            quarters=tape.quarters,
            peg=problem.exit == "peg",
            memory=tape.memory(),
            equations=allocate(*table.shape),
            regimes=allocate(2, rows, n + 4),
            rules=allocate(problem.duration + 1, rows, 4),
            pivots=allocate(problem.duration + 1),
        )
        residuals = len(used) + len(problem.errors) * problem.error_quarters + 1 + HINGES
        self.room = Room(
            start=np.zeros(WIDTH, np.int64),
            point=allocate(len(box.free)),
            state=allocate(4),
            targets=allocate(len(used) + 1),
            residuals=allocate(2, residuals),
            jacobian=allocate(len(box.free), residuals),
        )

    def descend(
        self,
        cases: Cases,
        case: Ints,
        points: Floats,
        damping: Floats | float,
        pressure: Pressure,
        iterations: int,
        tolerance: float,
    ) -> tuple[Floats, Floats]:
        """Descend from points (starts, free), each on its `case`; return them and their states."""
        states = np.zeros((len(case), 4))
        states[:, DAMPING] = damping
        targets = np.column_stack([cases.medians[:, self.used], np.nan_to_num(cases.goals)])
        points = points.copy()
        if len(case):
            work = Descents(case.copy(), points, states, targets.copy(), cases.held.copy())
            descend(self.layout, pressure, self.room, work, iterations, tolerance)
        return points, states
