"""A package's spending in a model's own terms: the scenario shock's units and its innovations."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from elbpeg.analysis.meaning.units import level_of, lone_variable, steady_state_of
from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.settings import MAX_PACKAGE, Package, Unit
from elbpeg.arrays import Floats
from elbpeg.data.spending import read_spending
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.files import PathLike
from elbpeg.solver.linear.system import LinearSystem

PathSource: TypeAlias = PathLike | pd.DataFrame | pd.Series | Sequence[float]

_LARGE = 25.0
"""More spending than this many percent of GDP is more likely to be in another unit."""


@dataclass(frozen=True)
class Spending:
    """Spending by quarter from 0, and none after, unless the last `decays` or is `permanent`."""

    values: tuple[float, ...]
    unit: Unit
    decays: bool = False
    notes: tuple[str, ...] = ()
    permanent: bool = False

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
        decays = package.size is not None and not (package.quarters or package.permanent)
        return cls((*wait, *values), unit, decays, tuple(notes), package.permanent)

    def scaled(self, factor: float) -> Self:
        return replace(self, values=tuple(factor * value for value in self.values))


class Policy(NamedTuple):
    """What a package announces: spending, and quarters of guidance or of a held rate."""

    spending: Spending | None
    guidance: int = 0
    hold_rate: int = 0

    @classmethod
    def of(cls, package: Package, shock: str, table: PathSource | None = None) -> "Policy":
        return cls(Spending.of(package, shock, table), package.guidance, package.hold_rate)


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

    def innovations(self, values: Floats, spending: Spending) -> Floats:
        """Those (members, quarters) that give the `values` of `spending`, or start their decay.

        For permanent spending, the last one is that of every later quarter too.
        """
        if spending.decays:
            return values
        if spending.permanent:
            values = self.spending(values, spending, values.shape[1] + self.lags.shape[1])
        innovations = np.zeros((len(values), values.shape[1] + self.lags.shape[1] - 1))
        for k, lag in enumerate(self.lags.T):
            innovations[:, k : k + values.shape[1]] += lag[:, None] * values
        return innovations[:, : values.shape[1]] if spending.permanent else innovations

    def spending(self, values: Floats, spending: Spending, quarters: int) -> Floats:
        """The `values` of `spending`, for exactly that many quarters."""
        given, later = values.shape[1], ((0, 0), (0, max(quarters - values.shape[1], 0)))
        path = np.pad(values, later, "edge" if spending.permanent else "constant")[:, :quarters]
        for t in range(given, quarters if spending.decays else 0):
            for k in range(1, min(self.lags.shape[1], t + 1)):
                path[:, t] -= self.lags[:, k] * path[:, t - k]
        return path


def spending_process(model: Model, system: LinearSystem) -> Process:
    """A model file's shock is spending itself. A Dynare file's is the innovation to a process."""
    if not model.dynare:
        return Process(np.column_stack([np.ones(system.size), -system.exit_persistences]), "")
    if model.chain.refusal:
        raise ModelError(f"{model.place}: spending: {model.chain.refusal.rstrip('.')}.")
    lags, note = np.ones((system.size, 1)), f"Spending is taken to be {model.scenario} itself."
    for link in model.chain.links:
        own, before = link.lags(system.coefficients), lags
        lags = np.zeros((system.size, before.shape[1] + own.shape[1] - 1))
        for k, lag in enumerate(own.T):
            lags[:, k : k + before.shape[1]] += lag[:, None] * before
        name = model.variables[link.variable]
        note = f"Spending is taken to be the part of {name} that {model.scenario} drives."
    return Process(lags, note)


class Share(NamedTuple):
    """How many `percent` of GDP a unit of spending is, and what was assumed for that."""

    percent: Floats
    note: str = ""
    by_unit: bool = False  # whether it rests on the model's being in percent, or in fractions


def share_of_gdp(model: Model, batch: Floats, output: Floats) -> Share | None:
    """None if it is unknown.

    `output` (members, rows) has the weights that measure output in units of spending, and the
    observable of that name measures it in percent. Without it, a lone variable does, in the
    model's `units`. Those must be stated if that variable has a steady state.
    """
    rows, units, lone = model.structure.rows, model.file.units, lone_variable(model, output)
    in_percent = 100.0 if units == "fractions" else 1.0
    if "output" in model.observables:
        # Three arbitrary states, the first steady, each held for the three quarters that it sees.
        states = np.sin(np.outer(range(3), np.arange(1, len(rows) + 1)))
        paths = np.tile(np.repeat(states, 3, axis=0).T, (len(batch), 1, 1))
        seen = model.along([model.structure.observables["output"]], batch, paths)[:, 0, 1::3]
        with np.errstate(all="ignore"):
            first, second = ((seen[:, 1:] - seen[:, :1]) / (output @ states[1:].T)).T
        if not (np.allclose(first, second, rtol=1e-9, atol=0) and (first > 0).all()):
            return None
        plain = lone is not None and np.allclose(first * lone[1], 1, rtol=1e-9)
        return Share(first * in_percent, by_unit=True) if plain else Share(first)
    if lone is None or not (lone[1] > 0).all():
        return None
    name, weight = lone
    if not units and steady_state_of(model, batch, name).any():
        return None
    if (level := level_of(model, batch, name)) is not None:
        return Share(in_percent / (weight * level), f"{name} is taken to be the level of output.")
    note = f"{name} is taken to be output in {units or 'percent'}."
    return Share(in_percent / weight, note, by_unit=True)
