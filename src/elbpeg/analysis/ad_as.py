"""The AD and AS lines of the paper's figures 1, 3 and 4, for any model that names them."""

from typing import NamedTuple

import numpy as np

from elbpeg.analysis.model import Model
from elbpeg.errors import InputError
from elbpeg.language.model_file.entries import DiagramEntry
from elbpeg.solver.one_lag.rules import Rule
from elbpeg.solver.one_lag.stability import endless_rule
from elbpeg.solver.one_lag.system import OneLagSystem


class Lines(NamedTuple):
    """The AD and AS lines on impact.

    Each slope is that of the quantity on the price. The lines cross at `price` and `quantity`, and
    the scenario shock moves that crossing by `price_shift` and `quantity_shift`.
    """

    ad_slope: float
    as_slope: float
    price: float
    quantity: float
    price_shift: float
    quantity_shift: float


def diagram_of(model: Model) -> DiagramEntry:
    """The names of the two equations and the two axes."""
    if not model.structure.table:
        raise InputError(
            f"The model '{model.name}' has no AD and AS lines: they belong to the paper's class, "
            "with one lagged variable and one baseline shock, from the steady state."
        )
    if model.diagram is None:
        raise InputError(f"The model '{model.name}' has no 'diagram' entry to name AD and AS.")
    return model.diagram


def demand_and_supply(
    model: Model, system: OneLagSystem, crossing: float, *, endless: bool
) -> Lines | None:
    """The impact lines of a one-quarter or an endless spell, which meet at the quantity `crossing`.

    AD holds without the supply equation on impact, and AS without the demand equation. To drop an
    equation is to give it a free wedge in the first Markov state, so each line is traced by a
    wedge in the other line's equation.
    """
    diagram, structure = diagram_of(model), model.structure
    price, quantity = structure.rows.index(diagram.price), structure.rows.index(diagram.quantity)

    def on_impact(of: OneLagSystem) -> Rule | None:
        return endless_rule(of) if endless else of.checked_rules("peg", 1).rule.at(0, 1)

    def slope(dropped: str) -> float:
        assert structure.table
        response = on_impact(system.with_wedge_in(structure.table.equations.index(dropped)))
        assert response is not None
        return response.scenario[quantity] / response.scenario[price]

    rule = on_impact(system)
    if rule is None:
        return None
    constant = np.zeros_like(rule.policy) if endless else rule.policy
    shift = rule.scenario * system.shocks().scenario
    with np.errstate(all="ignore"):
        moved = rule.baseline[price] * (crossing - constant[quantity]) / rule.baseline[quantity]
        lines = Lines(
            ad_slope=slope(dropped=diagram.supply),
            as_slope=slope(dropped=diagram.demand),
            price=constant[price] + moved,
            quantity=crossing,
            price_shift=shift[price],
            quantity_shift=shift[quantity],
        )
    return Lines._make(map(float, lines)) if np.isfinite(lines).all() else None
