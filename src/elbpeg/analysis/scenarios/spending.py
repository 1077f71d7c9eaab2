"""A package's spending in a model's own terms: the scenario shock's units and its innovations."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.settings import MAX_PACKAGE, Package, Unit
from elbpeg.arrays import Floats
from elbpeg.data.spending import read_spending
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.files import PathLike
from elbpeg.language.model_file.entries import DynareFile
from elbpeg.schema import suggest
from elbpeg.solver.linear.system import LinearSystem

PathSource: TypeAlias = PathLike | pd.DataFrame | pd.Series | Sequence[float]

_LARGE = 25.0
"""More spending than this many percent of GDP is more likely to be in another unit."""


@dataclass(frozen=True)
class Spending:
    """Spending in each quarter from 0, and none after. If it `decays`, the last value does so."""

    values: tuple[float, ...]
    unit: Unit
    decays: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, package: Package, shock: str, table: PathSource | None = None) -> Self | None:
        """None if the package is guidance alone. A `table` stands in for the package's file."""
        wait, unit, notes = (0.0,) * package.delay, package.unit or "shock", list[str]()
        if package.size is not None:
            values = [package.size] * (package.quarters or 1)
        elif package.path is not None:
            source = _as_table(package.path if table is None else table)
            values, unit, notes, doubts = read_spending(source, shock, package.unit, MAX_PACKAGE)
            for sentence in doubts:
                warnings.warn(sentence, DoubtfulInputWarning, stacklevel=3)
        else:
            return None
        if unit == "percent_of_gdp" and (peak := max(map(abs, values))) > _LARGE:
            message = f"{package.path or 'size'}: {peak:g}% of GDP is very large. Check the unit."
            warnings.warn(message, DoubtfulInputWarning, stacklevel=3)
        decays = package.size is not None and not package.quarters
        return cls((*wait, *values), unit, decays, tuple(notes))

    def scaled(self, factor: float) -> Self:
        return replace(self, values=tuple(factor * value for value in self.values))


def _as_table(source: PathSource) -> PathLike | pd.DataFrame:
    if isinstance(source, str | os.PathLike | pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.rename_axis("n").to_frame(source.name or "spending")
    if not isinstance(source, Sequence | np.ndarray) or np.ndim(source) != 1:
        raise InputError(f"path must be a file, a table or a list of numbers, not {source!r:.40}.")
    return pd.DataFrame({"n": range(len(source)), "spending": source})


class Process(NamedTuple):
    """Spending follows sum over k of lags[k] g[t-k] = the innovation, with lags[0] = 1."""

    lags: Floats  # (members, 1 + the longest lag)
    note: str

    def innovations(self, spending: Floats, decays: bool) -> Floats:
        """Those (members, quarters) that give `spending`, or start its decay."""
        if decays:
            return spending
        innovations = np.zeros((len(spending), spending.shape[1] + self.lags.shape[1] - 1))
        for k, lag in enumerate(self.lags.T):
            innovations[:, k : k + spending.shape[1]] += lag[:, None] * spending
        return innovations

    def spending(self, spending: Floats, decays: bool, quarters: int) -> Floats:
        """`spending` for exactly that many quarters."""
        given = spending.shape[1]
        path = np.pad(spending, ((0, 0), (0, max(quarters - given, 0))))[:, :quarters]
        for t in range(given, quarters if decays else 0):
            for k in range(1, min(self.lags.shape[1], t + 1)):
                path[:, t] -= self.lags[:, k] * path[:, t - k]
        return path


def spending_process(model: Model, system: LinearSystem) -> Process:
    """A model file's shock is spending itself. A Dynare file's is the innovation to a process."""
    if not isinstance(model.file, DynareFile):
        return Process(np.column_stack([np.ones(system.size), -system.exit_persistences]), "")
    entries, shock = np.array(model.structure.terms.entries), len(model.variables) + 1
    held = np.isin(entries[:, 0], entries[entries[:, 1] == shock, 0])
    name = model.file.spending or _driven(model, model.file, entries[held])
    if name == model.scenario:
        return Process(np.ones((system.size, 1)), f"Spending is taken to be {name} itself.")
    where = f"{model.place}: spending"
    if name not in model.variables:
        known = suggest(name, [*model.variables, model.scenario])
        raise ModelError(f"{where}: unknown name '{name}'. {known:.300}")
    own = np.flatnonzero(held & (entries[:, 1] == model.variables.index(name)))
    shifts, impulses = entries[own, 2], entries[entries[:, 1] == shock, 2]
    if impulses.tolist() != [0] or max(shifts, default=1) != 0:
        raise ModelError(
            f"{where}: to follow a path, {name} needs one equation with its own lags and today's "
            f"{model.scenario}, which no other may hold. Name such a variable under 'spending', "
            f"or {model.scenario} if the shock itself is the spending."
        )
    lags = np.zeros((system.size, 1 - shifts.min()))
    lags[:, -shifts] = system.coefficients[:, own]
    note = f"Spending is taken to be the part of {name} that {model.scenario} drives."
    return Process(lags / lags[:, :1], note)


def _driven(model: Model, file: DynareFile, terms: np.ndarray) -> str:
    """The variable whose law of motion these `terms` are; or else the shock."""
    names = [*model.variables, model.baseline, model.scenario]
    equations = set(terms[:, 0].tolist())
    if len(equations) > 1 or (terms[terms[:, 1] < len(model.variables), 2] > 0).any():
        return model.scenario
    weights = dict(zip(model.structure.rows, model.structure.multipliers["output"], strict=True))
    dated = {(names[variable], shift) for _, variable, shift in terms.tolist()}
    lagged = {name for name, shift in dated if shift < 0 and (name, 0) in dated}
    lagged = {x for x in lagged & {*model.variables} if weights[x] == model.structure.graph.zero}
    if (defined := file.model.equations[equations.pop()].defines) in lagged:
        return str(defined)
    if len(lagged) > 1:
        raise ModelError(
            f"{model.place}: it is not evident which of {', '.join(sorted(lagged))} is spending. "
            "Name it under 'spending'."
        )
    return lagged.pop() if lagged else model.scenario


def share_of_gdp(model: Model, batch: Floats, output: Floats) -> tuple[Floats, str] | None:
    """How many percent of GDP a unit of spending is, with any assumption made; None if unknown.

    `output` (members, rows) has the weights that measure output in units of spending, and the
    observable of that name measures it in percent. Without it, a lone variable with no level does.
    """
    rows = model.structure.rows
    if "output" in model.observables:
        # Three arbitrary states, the first steady, each held for the three quarters that it sees.
        states = np.sin(np.outer(range(3), np.arange(1, len(rows) + 1)))
        paths = np.tile(np.repeat(states, 3, axis=0).T, (len(batch), 1, 1))
        seen = model.along([model.structure.observables["output"]], batch, paths)[:, 0, 1::3]
        with np.errstate(all="ignore"):
            first, second = ((seen[:, 1:] - seen[:, :1]) / (output @ states[1:].T)).T
        alike = np.allclose(first, second, rtol=1e-9, atol=0) and (first > 0).all()
        return (first, "") if alike else None
    used = np.flatnonzero(output.any(axis=0))
    if len(used) != 1 or not (output[:, used] > 0).all() or _has_level(model, rows[used[0]]):
        return None
    return 1 / output[:, used[0]], f"{rows[used[0]]} is taken to be output in percent."


def _has_level(model: Model, name: str) -> bool:
    if not model.dynare or name not in model.variables:
        return False
    steady_state = model.dynare.linearisation([])(np.zeros((1, 0))).steady_state
    return not abs(steady_state[0, model.variables.index(name)]) < 1e-12
