"""Why a model has no linearisation: for want of a value, or at one point."""

import math
from collections.abc import Container

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import listing
from elbpeg.language.dynare.symbolic import SymbolicModel, described


def _named(model: SymbolicModel) -> dict[str, int]:
    """The node of each parameter, and of each variable's steady state or initial value."""
    parameters = dict(zip(model.assigned, model.parameters, strict=True))
    values = model.starts or model.steady_state[: len(model.declared)]
    return parameters | dict(zip(model.declared, values, strict=True))


def refuse_unknown(model: SymbolicModel) -> None:
    """Refuse a model that needs a value which only MATLAB could compute."""
    graph = model.graph
    needed = graph.ancestors(model.needed())
    source = next((index for index in needed if graph.nodes[index].op == "unknown"), None)
    if source is None:
        return
    affected = {source}
    for index in needed:
        if not affected.isdisjoint(graph.nodes[index][1:3]):
            affected.add(index)
    names = listing((name for name, node in _named(model).items() if node in affected), 4)
    place, cause = graph.nodes[source].key
    raise ModelError(
        f"{place}: {names or 'the steady state'} cannot be known without MATLAB, which is never "
        f"run: {cause}. In place of that statement, assign the values as numbers or plain "
        "arithmetic, here or in a file that @#include names."
    )


def refuse_unset(model: SymbolicModel, inputs: Container[int]) -> None:
    """Refuse a model that needs a parameter which has no value and is not among the `inputs`."""
    graph = model.graph
    reached = graph.ancestors(model.needed(), lambda index: index not in inputs)
    unset = {graph.nodes[i].key: i for i in reached if graph.nodes[i].op == "unset"}
    if never := [name for name, node in unset.items() if model.assigned[name] == node]:
        raise ModelError(
            f"{model.path}: gives no value to {listing(never)}, which the model uses. "
            "Assign it in the file, or give it with the other parameters."
        )
    if unset:
        raise ModelError(
            f"{model.path}: uses {listing(unset)} before giving it a value. Move its "
            "assignment above the first line that needs it."
        )


def not_a_number(model: SymbolicModel, memory: Floats) -> str | None:
    """Name the first value that is needed and is nan in `memory`, which holds every node's."""
    needed = set(model.graph.ancestors(model.needed()))
    for name, node in sorted(_named(model).items(), key=lambda item: item[1]):
        if node in needed and math.isnan(memory[node]):
            return (
                f"{model.computed.get(name, model.path)}: {name} is not a real number at these "
                "parameters. Check the formula that gives it."
            )
    return None


def failed_check(model: SymbolicModel, memory: Floats) -> str | None:
    """Name the first condition that fails, or derivative that is not finite, in `memory`."""
    for check in model.checks:
        if not memory[check.node] > 0:
            shown = f"{memory[check.shown]:.3g}"
            return f"{check.place}: {check.cause.replace('{}', shown, 1)}"
    for number, column, shift in model.terms[~np.isfinite(memory[model.coefficients])]:
        equation = model.equations.dynamic[number]
        term = (model.variables + model.shocks)[column] + (f"({shift:+})" if shift else "")
        return (
            f"{equation.place}: {described(number, equation)} has no finite derivative "
            f"with respect to {term} at the steady state. Look for a division by zero, or a root "
            "or a log of zero."
        )
    return None
