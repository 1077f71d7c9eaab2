"""What a package does to a batch of parameter vectors: the paths, the spell and the multipliers."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elbpeg.analysis.levels import doubts_in_levels, nonlinear_system
from elbpeg.analysis.meaning.accounts import impulse_of
from elbpeg.analysis.meaning.doubts import Use, doubts_about
from elbpeg.analysis.meaning.units import seems_in_fractions, typical_bound
from elbpeg.analysis.model import Model
from elbpeg.analysis.poles import first_poles
from elbpeg.analysis.scenarios.spending import (
    Policy,
    Share,
    Spending,
    share_of_gdp,
    spending_process,
)
from elbpeg.arrays import Bools, Floats, Ints
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.model import units_not_stated
from elbpeg.findings.scenario import guidance_is_a_cut
from elbpeg.solver.interface import CHECKED_QUARTERS, Exit, InLevels, Status
from elbpeg.solver.linear.kernels.entries import FORCED, NEAREST, Equilibria
from elbpeg.solver.linear.scenarios import (
    Announced,
    equilibria,
    first_and_last,
    marginal_paths,
    widened,
    with_first,
)
from elbpeg.solver.linear.system import LinearSystem
from elbpeg.solver.nonlinear.system import NonlinearSystem

_CHUNK = 256


def _scale(model: Model, batch: Floats, system: LinearSystem, output: Floats) -> Floats:
    return impulse_of(model, batch, system, output).scale if model.dynare else np.ones(len(batch))


def marginal_multipliers(
    model: Model, batch: Floats, exit: Exit, durations: Ints, quarters: int
) -> tuple[Floats, Floats]:
    """The cumulative multipliers (members, quarters) of a little spending that decays.

    In the first, each member is at the bound for its duration. In the second there is no bound.
    """
    system, weights = model.general_system(*model.inputs(batch))
    weight, output = model.output_weights(weights), np.empty((2, len(batch), quarters))
    for duration in np.unique(durations).tolist():
        members = np.flatnonzero(durations == duration)
        for rows in np.array_split(members, -(-len(members) // _CHUNK)):
            some = LinearSystem(system.shape, system.values[rows])
            paths = some.response_paths(exit, duration, quarters)
            output[:, rows] = np.einsum("mr,mkrq->kmq", weight[rows], paths)
    first = _scale(model, batch, system, weight)[:, None]
    spending = spending_process(model, system).spending(
        first, Spending((), "shock", True), quarters
    )
    return _ratio_of_sums(output[0], spending), _ratio_of_sums(output[1], spending)


class Baselines:
    """The paths without a package, for `quarters` quarters.

    Each has the consistent spell whose length is nearest to that in `at_bound`; or that very spell,
    if `kind` forces it. `share` is how many percent of GDP a unit of spending is, if that is known.
    One unit of the scenario shock spends `scale` such units. Unless they are `bounded`,
    the rate may fall as far as its rule says. With a `nonlinear` system, all paths are its own, and
    `in_levels` has their residuals.
    """

    def __init__(
        self,
        model: Model,
        batch: Floats,
        exit: Exit,
        at_bound: Bools,
        quarters: int,
        longest: int,
        kind: int = NEAREST,
        cores: int = 1,
        nonlinear: NonlinearSystem | None = None,
    ) -> None:
        self.model, self.batch, self.exit = model, batch, exit
        self.quarters, self.longest, self.cores, self.bounded = quarters, longest, cores, True
        coefficients, inputs = model.inputs(batch)
        self.system, weights = model.general_system(coefficients, inputs)
        self._output = model.output_weights(weights)
        self.scale = _scale(model, batch, self.system, self._output)
        self.inputs, self.discount = inputs, model.discount(inputs)
        self.nonlinear = nonlinear
        self.equilibria, self.in_levels = self._solve(
            at_bound, Announced(), quarters, longest, kind
        )

    def _solve(
        self, at_bound: Bools, announced: Announced, quarters: int, longest: int, kind: int
    ) -> tuple[Equilibria, InLevels | None]:
        task = self.exit, at_bound, announced, quarters, longest
        if self.nonlinear:
            return self.nonlinear.equilibria(*task, kind=kind)
        return equilibria(self.system, *task, kind=kind, cores=self.cores), None

    def at(self, batch: Floats, at_bound: Bools) -> "Baselines":
        """At other parameters, each with the consistent spell nearest to that in `at_bound`."""
        task = self.model, batch, self.exit, at_bound, self.quarters, self.longest
        nonlinear = self.nonlinear and nonlinear_system(self.model, batch)
        return Baselines(*task, cores=self.cores, nonlinear=nonlinear)

    def differ_from(self, other: "Baselines") -> bool:
        paths = self.equilibria.paths, other.equilibria.paths
        return not np.allclose(*paths, rtol=1e-7, atol=1e-9, equal_nan=True)

    def in_normal_times(self) -> "Baselines":
        """The same members in their steady state, with no bound. In levels they must be there."""
        calm, own = copy(self), self.equilibria
        calm.model, calm.bounded = self.model.from_steady_state, False
        calm.equilibria = own._replace(
            status=np.where(own.status == Status.NOT_DETERMINATE, own.status, Status.SOLVED),
            at_bound=own.at_bound[:, :0],
            paths=np.zeros_like(own.paths),
        )
        vars(calm).pop("past_pole", None)
        return calm

    def some(self, rows: slice) -> "Baselines":
        some = copy(self)
        some.batch, some.discount, some.inputs = (
            self.batch[rows],
            self.discount[rows],
            self.inputs[rows],
        )
        some.system = LinearSystem(self.system.shape, self.system.values[rows].copy())
        some.equilibria = Equilibria._make(part[rows] for part in self.equilibria)
        some._output, some.scale, some.past_pole = (
            self._output[rows],
            self.scale[rows],
            self.past_pole[rows],
        )
        some.share = self.share and self.share._replace(percent=self.share.percent[rows])
        return some

    @cached_property
    def share(self) -> Share | None:
        return share_of_gdp(self.model, self.batch, self._output)

    @cached_property
    def past_pole(self) -> Bools:
        return _past_pole(self, np.ones(len(self.batch), bool), self.equilibria.at_bound)

    def output(self, paths: Floats) -> Floats:
        """The output multiplier's expression (members, quarters): output in units of spending."""
        return np.einsum("mr,mrq->mq", self._output, paths)

    def series(self, names: Sequence[str], paths: Floats) -> Floats:
        """Observables or variables (names, members, quarters), and nan where a lead is unknown."""
        quarters = paths.shape[2]
        series = np.full((len(names), len(paths), quarters), np.nan)
        if names:
            along = self.model.series(list(map(self.model.node, names)), quarters + 1)
            known = along(
                self.inputs, np.pad(paths, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
            )
            series[..., : known.shape[2]] = known.swapaxes(0, 1)
        return series

    def in_own_units(self, spending: Spending) -> Floats:
        """The values (members, quarters) of `spending`, in the scenario shock's units."""
        values = np.tile(spending.values, (len(self.batch), 1))
        if spending.unit == "shock":
            return values
        if self.share is None:
            raise InputError(
                f"{self.model.place}: a size in percent of GDP needs the observable 'output', in "
                "percent and proportional to the output multiplier's expression. Add it; or, if "
                "that expression has one variable, state the model's 'units'; or give "
                f"the size in the units of {self.model.scenario}."
            )
        return values / (self.share.percent * self.scale)[:, None]

    def doubts(self, policy: Policy) -> list[Finding]:
        """The warnings about the model, as far as this package rests on it, and about guidance."""
        model, values, spending = self.model, self.batch[0].tolist(), policy.spending
        use: Use = "package" if spending else "path"
        doubts = doubts_about(model, use, dict(zip(model.parameters, values, strict=True)))
        assumed = self.share and self.share.by_unit and not model.file.units
        if spending and spending.unit != "shock" and assumed and seems_in_fractions(model):
            doubts.append(units_not_stated(typical_bound(model)))
        solved = self.equilibria.status == Status.SOLVED
        if policy.guidance and (calm := ~self.equilibria.at_bound[solved].any(axis=1)).any():
            doubts.append(guidance_is_a_cut(policy.guidance, float(calm.mean())))
        return doubts_in_levels(model, doubts) if self.nonlinear else doubts

    def effects(self, policy: Policy, kind: int = NEAREST) -> "Effects":
        system, spending = self.system, policy.spending
        innovations: Floats = np.zeros((system.size, 0))
        path, notes = innovations, []
        if spending:
            if not (np.abs(self.scale) > 0).any():
                raise InputError(
                    f"{self.model.place}: at these parameters {self.model.scenario} moves no "
                    "spending. Give it a coefficient other than zero."
                )
            process, values = spending_process(self.model, system), self.in_own_units(spending)
            innovations = process.innovations(values, spending)
            path = process.spending(values, spending, self.quarters)
            assumed = self.share.note if self.share and spending.unit != "shock" else ""
            notes = list(filter(None, [*spending.notes, process.note, assumed]))
        permanent, held = bool(spending and spending.permanent), self._rate(policy.hold_rate)
        announced = Announced(innovations, permanent, policy.guidance, held)
        before, cores, in_levels = self.equilibria, self.cores, None
        if self.bounded or self.nonlinear:
            task = self.quarters, self.longest, kind if self.bounded else FORCED
            after, in_levels = self._solve(before.at_bound, announced, *task)
        else:
            first = with_first(before.at_bound, policy.hold_rate)
            after = marginal_paths(system, self.exit, first, announced, self.quarters, cores)
        pinned = after.at_bound
        if quarters := policy.hold_rate:  # a held rate is at the bound only where it was
            own = widened(before.at_bound, quarters) & (after.status == Status.SOLVED)[:, None]
            after = after._replace(at_bound=np.hstack([own, pinned[:, quarters:]]))
        change, spell = after.paths - before.paths, SpellChange.of(before, after)
        if self.nonlinear:
            path = self._spending_in_levels(path, change)
        elif self.bounded and (same := spell.unchanged).any():
            some = LinearSystem(system.shape, system.values[same])
            own_spending = Announced(innovations[same], permanent)
            change[same] = marginal_paths(
                some, self.exit, pinned[same], own_spending, self.quarters, cores
            ).paths
        return Effects(self, after, spell, change, pinned, path, notes, in_levels)

    def _spending_in_levels(self, linear: Floats, change: Floats) -> Floats:
        """Spending's own `change`, if only the shock moves it: its process may be one in logs."""
        model, links = self.model, self.model.chain.links
        driven = model.incidence.exogenous(model.structure.terms.rule)[1]
        if not (linear.size and links and links[-1].variable in driven):
            return linear
        own = (
            change[:, links[-1].variable] / model.chain.sizes(self.system.coefficients)[-1][:, None]
        )
        return np.where(np.abs(own - linear) <= 1e-10 * np.abs(linear).max(), linear, own)

    def _rate(self, quarters: int) -> Floats:
        """The rate (members, quarters) in so many quarters."""
        own = self.equilibria
        if quarters > self.quarters and self.bounded:
            own, _ = self._solve(own.at_bound, Announced(), quarters, 0, FORCED)
        rate = own.paths[:, self.model.structure.rows.index(self.model.rate), :quarters]
        return np.pad(rate, ((0, 0), (0, quarters - rate.shape[1])))


class SpellChange(NamedTuple):
    """What has happened to each member's spell. Several things may happen at once."""

    solved: Bools  # both with the package and without it
    exit_shift: Ints  # by how many quarters the last exit is later
    unchanged: Bools
    shortens: Bools
    lengthens: Bools
    vanishes: Bools
    appears: Bools
    starts_later: Bools
    starts_earlier: Bools
    returns: Bools  # the rate leaves the bound and comes back

    @classmethod
    def of(cls, before: Equilibria, after: Equilibria) -> "SpellChange":
        quarters = max(before.at_bound.shape[1], after.at_bound.shape[1])
        old, new = (widened(each.at_bound, quarters) for each in (before, after))
        (old_start, old_exit), (start, end) = first_and_last(old), first_and_last(new)
        was, length = old.sum(axis=1), new.sum(axis=1)
        solved = (before.status == Status.SOLVED) & (after.status == Status.SOLVED)
        both = (was > 0) & (length > 0)
        return cls(
            solved=solved,
            exit_shift=np.where(solved, end - old_exit, 0),
            unchanged=solved & (old == new).all(axis=1),
            shortens=both & (length < was),
            lengthens=both & (length > was),
            vanishes=solved & (was > 0) & (length == 0),
            appears=solved & (was == 0) & (length > 0),
            starts_later=both & (start > old_start),
            starts_earlier=both & (start < old_start),
            returns=solved & (end - start > length),
        )

    @property
    def outcomes(self) -> dict[str, Bools]:
        return dict(zip(self._fields[2:], self[2:], strict=True))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Effects:
    """One row a member. Where a member is not `solved`, its `change` is nan."""

    baselines: Baselines
    equilibria: Equilibria
    spell: SpellChange
    change: Floats  # (members, rows, quarters)
    pinned: Bools  # (members, quarters): where the rate is at the bound, or held
    spending: Floats  # (members, quarters), or no quarters for guidance alone
    notes: list[str]
    in_levels: InLevels | None = None

    @property
    def solved(self) -> Bools:
        return self.spell.solved

    def past_pole(self) -> Bools:
        """Whether each member's spell is past a pole, with the package or without it."""
        baselines, past = self.baselines, self.baselines.past_pole.copy()
        before = baselines.equilibria.at_bound
        changed = ~(self.spell.unchanged & (self.pinned.sum(axis=1) == before.sum(axis=1)) | past)
        past[changed] = _past_pole(baselines, changed, self.pinned[changed])
        return past

    @property
    def spent(self) -> Floats:
        """`spending` in the units in which `Baselines.output` measures output."""
        return self.spending * self.baselines.scale[:, None]

    def multipliers(self) -> dict[str, Floats]:
        """The cumulative and the present-value multiplier (members, quarters), if it spends.

        Each is nan in a quarter up to which spending sums to zero.
        """
        if not self.spending.size:
            return {}
        baselines = self.baselines
        output = baselines.output(self.change)
        discounts = baselines.discount[:, None] ** np.arange(baselines.quarters)
        discounts[np.isnan(baselines.discount)] = np.nan
        cumulative = _ratio_of_sums(output, self.spent)
        present_value = _ratio_of_sums(discounts * output, discounts * self.spent)
        present_value[np.isnan(cumulative)] = np.nan  # its denominator would be mere interest
        return {"cumulative": cumulative, "present_value": present_value}


def _past_pole(baselines: Baselines, members: Bools, at_bound: Bools) -> Bools:
    """Of several spells, the longest counts."""
    length, durations, starts = (np.zeros(len(at_bound), np.int64) for _ in range(3))
    for quarter, binds in enumerate(at_bound.T):
        length = (length + 1) * binds
        starts = np.where(length > durations, quarter + 1 - length, starts)
        durations = np.maximum(length, durations)
    values, past = baselines.system.values[members], np.zeros(len(at_bound), bool)
    for start in np.unique(starts[durations > 0]).tolist():
        rows = (starts == start) & (durations > 0)
        system = LinearSystem(baselines.system.shape, values[rows])
        longest, latest = int(durations[rows].max()), min(start, CHECKED_QUARTERS)
        first = first_poles(system.responses(baselines.exit, longest, latest).pivots)
        past[rows] = (first > 0) & (first <= durations[rows])
    return past


def _ratio_of_sums(output: Floats, spending: Floats) -> Floats:
    spent = spending.cumsum(axis=1)
    defined = np.abs(spent) > 1e-12 * np.abs(spending).cumsum(axis=1)  # more than its rounding
    return output.cumsum(axis=1) / np.where(defined, spent, np.nan)
