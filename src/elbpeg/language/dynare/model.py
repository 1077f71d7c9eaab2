"""A Dynare model that has been read, and its linearisation at any parameters."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.files import PathLike
from elbpeg.language.dynare.constraints import find_switches, fixed_branches, judge
from elbpeg.language.dynare.deviations import in_deviations, off_the_bound
from elbpeg.language.dynare.macros.expansion import Expansion, expand
from elbpeg.language.dynare.matlab.effects import Supplied
from elbpeg.language.dynare.source import at, listing
from elbpeg.language.dynare.statements.calibration import Calibration
from elbpeg.language.dynare.statements.declarations import Declarations
from elbpeg.language.dynare.statements.equations import ModelBlock
from elbpeg.language.dynare.statements.program import Program
from elbpeg.language.dynare.steady_state import newton
from elbpeg.language.dynare.steady_state.methods import triangular_blocks
from elbpeg.language.dynare.steady_state.newton import Block, Linearised, Schedule
from elbpeg.language.dynare.steady_state.solve import find_steady_state, unsolved
from elbpeg.language.dynare.symbolic import SymbolicModel, described
from elbpeg.language.expressions.graph import ValuedGraph


class DynareModel:
    """The equations of a Dynare file, with their exact derivatives at the steady state.

    Attributes:
        declared: The endogenous variables that the file declares, in order.
        variables: `declared`, then one auxiliary variable for each EXPECTATION(), if any.
        shocks: The `varexo`, then the `varexo_det`.
        parameters: The values at the first computing command, after `steady_state_model`;
            nan where there is none.
        constants: The values of the model-local variables that follow from the parameters and
            the steady state alone; nan where there is none.
        local_variables: The names of all the model-local variables.
        long_names: The `long_name` of each variable and shock that has one.
        logged: The variables that are declared by `var(log)`.
        loglinear: Whether a command has the option `loglinear`.
        correlated: Whether the file gives its shocks a correlation.
        equations: One for each of `variables`: those in force off any bound, in the file's order.
        terms: A row for each derivative: its equation, its index in `variables + shocks`, and its
            lead or lag, in end-of-period timing.
        constraints: The occasionally binding constraints, in the order of their equations.
        fixed_branches: The numbers of the equations that switch in some other way.
        linear: Whether the derivatives depend on no variable, but for a kink such as a bound.
        files: The file, then those that it includes, then those that it takes numbers from.
        notes: What was skipped, and why that cannot change the model.
        doubts: Warnings: where Dynare would go on with another model than the one read.
    """

    def __init__(self, expansion: Expansion, values: str | None, supplied: Supplied) -> None:
        declarations = Declarations(expansion.files[0], expansion.lines, expansion.nostrict)
        graph = ValuedGraph()
        equations = ModelBlock(declarations, graph)
        calibration = Calibration(declarations, graph)
        program = Program(calibration, values, supplied)
        self._symbolic = symbolic = SymbolicModel(calibration, equations, program.unchecked)
        self._decisive = calibration.workspace.decisive
        switches = find_switches(symbolic)
        self._binding = [switch.binding for switch in switches]
        symbolic.refuse_unknown()
        self._complete = not graph.leaves(symbolic.needed(), "unset")
        self._blocks: list[Block] = []
        self._starts = symbolic.starts
        notes = expansion.notes + declarations.notes + program.notes()
        if self._complete and (cause := symbolic.not_a_number(np.array(graph.values))):
            raise ModelError(cause)
        if symbolic.levels and self._complete:
            self._blocks, self._starts, remarks = find_steady_state(symbolic)
            notes += remarks
        elif symbolic.levels:
            self._blocks = triangular_blocks(symbolic)
        self.declared = tuple(symbolic.declared)
        self.variables = tuple(symbolic.variables)
        self.shocks = tuple(symbolic.shocks)
        numbers = [graph.values[node] for node in symbolic.parameters]
        self.parameters = dict(zip(symbolic.assigned, numbers, strict=True))
        self.constants = {name: graph.values[node] for name, node in symbolic.constants.items()}
        self.local_variables = tuple(equations.locals)
        named = declarations.long_names
        self.long_names = {x: named[x] for x in self.declared + self.shocks if x in named}
        self.logged = tuple(name for name in self.declared if name in declarations.logged)
        self.loglinear, self.correlated = program.loglinear, program.correlated
        self.equations = tuple(equations.dynamic)
        self.terms = symbolic.terms
        self.constraints = judge(symbolic, switches)
        self.fixed_branches, self.linear = fixed_branches(symbolic), symbolic.piecewise_linear
        self.files = tuple(dict.fromkeys(expansion.files + calibration.data_files))
        self.notes = tuple(notes)
        self.doubts = tuple(program.doubts)
        if self._complete and (cause := symbolic.failed_check(np.array(graph.values))):
            raise ModelError(cause)

    @cached_property
    def adjustable(self) -> frozenset[str]:
        """The parameters that can be changed, and that do not follow from others."""
        symbolic, graph = self._symbolic, self._symbolic.graph
        own, decisive = set(symbolic.assigned.values()), graph.ancestors(list(self._decisive))
        return frozenset(
            name
            for name, node in symbolic.assigned.items()
            if np.isfinite(graph.values[node])
            and name not in symbolic.computed
            and node not in decisive
            and own.intersection(graph.ancestors([node])) == {node}
        )

    @cached_property
    def logarithms(self) -> dict[str, float]:
        """The variables that are logarithms, each with its factor: 0.01 for exp(y/100).

        That of a variable which is only defined as a logarithm is nan.
        """
        with at(str(self.files[0])):
            return self._symbolic.logarithms()

    def describe(self, equation: int) -> str:
        """Such as "equation 3 ('r = phi*pi')"."""
        return described(equation, self.equations[equation])

    def linearisation(self, changed: Sequence[str]) -> Callable[[Floats], Linearised]:
        """A function from values (members, len(changed)) to each member's linearisation.

        To change a parameter is to edit its last assignment: what follows from it follows suit.
        Several threads may call the function at once.
        """
        plan = self._schedule(changed)

        def evaluate(values: Floats) -> Linearised:
            inputs = np.array(values, dtype=np.float64, order="C")
            if inputs.ndim != 2 or inputs.shape[1] != len(plan.places):
                raise ValueError(f"values must have the shape (members, {len(plan.places)})")
            return plan.run(inputs, plan.memory.copy())

        return evaluate

    def along_paths(self, rows: list[str], rule: int) -> tuple[ValuedGraph, list[int]]:
        """The graph, and each equation's residual `in_deviations`. The `rule` has no bound."""
        graph, residuals = self._symbolic.graph, [each.residual for each in self.equations]
        residuals[rule] = off_the_bound(graph, residuals[rule])
        return graph, list(map(in_deviations(self._symbolic, rows), residuals))

    def at_the_bound(self, rows: list[str]) -> tuple[ValuedGraph, list[int]]:
        """The same for the one equation that holds where the first constraint binds."""
        return self._symbolic.graph, [in_deviations(self._symbolic, rows)(self._binding[0])]

    def explain(self, changed: Mapping[str, float]) -> str | None:
        """Why there is no linearisation at these values, or None if there is one."""
        plan = self._schedule(list(changed))
        memory = plan.memory.copy()
        inputs = np.array([list(changed.values())], dtype=np.float64)
        if np.isfinite(plan.run(inputs, memory).coefficients).all():
            return None
        symbolic = self._symbolic
        cause = symbolic.not_a_number(memory) or unsolved(symbolic, plan, inputs)
        return cause or symbolic.failed_check(memory)

    def _schedule(self, changed: Sequence[str]) -> Schedule:
        symbolic, graph = self._symbolic, self._symbolic.graph
        for name in changed:
            if name not in symbolic.assigned:
                raise ModelError(f"{symbolic.path}: has no parameter {name}.")
            if name in symbolic.computed:
                raise ModelError(
                    f"{symbolic.computed[name]}: steady_state_model sets {name}, so it cannot be "
                    "changed. Change the parameters that it is computed from."
                )
        inputs = {symbolic.assigned[name]: name for name in changed}
        if len(inputs) < len(changed):
            raise ModelError(f"{symbolic.path}: a parameter is named twice in {listing(changed)}.")
        seen: set[int] = set()
        for node, place in self._decisive.items():
            seen.update(reached := graph.ancestors([node], lambda index: index not in seen))
            if names := [inputs[index] for index in reached if index in inputs]:
                raise ModelError(
                    f"{place}: MATLAB chooses a branch, a size or an index by {listing(names)}, "
                    "which therefore cannot be changed. Edit the value in the file."
                )
        blocks = self._blocks
        if self._complete:
            blocks = newton.moving_blocks(symbolic, list(inputs), blocks, self._starts)
        else:
            symbolic.refuse_unset(inputs)
        return newton.schedule(symbolic, list(inputs), blocks, self._starts)


def read_dynare(
    path: PathLike, values: str | None = None, supplied: Supplied | None = None
) -> DynareModel:
    """Read a Dynare file, or raise a ModelError that says where it cannot be read, and why.

    `values` says where the estimated parameters come from: "calibration", which is the default,
    "estimated_params", the estimation command's "mode_file", or a .mat file beside the file.
    `supplied` stands in for data files that another program would write.
    """
    with at(str(path)):
        return expand(path, lambda expansion: DynareModel(expansion, values, supplied or {}))
