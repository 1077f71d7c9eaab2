"""The draws on which a package is run: a posterior's, or those of an average's members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.api import changed_parameters
from elbpeg.analysis.scenarios.economy import Economy
from elbpeg.analysis.scenarios.effects import Baselines
from elbpeg.analysis.scenarios.spending import PathSource, Policy
from elbpeg.analysis.shock_size import middle, ranges_for
from elbpeg.arrays import Ints
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings import scenario as findings
from elbpeg.inference.scenarios.bands import by_quarter, scenario_bands
from elbpeg.inference.scenarios.draws import DrawEffects, draw_effects
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.inference.scenarios.settings import ScenarioSettings
from elbpeg.results.scenarios import Exits, Setting
from elbpeg.schema import Exit, suggest
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.scenarios import single_spells

_DRAWS_BY_SIZE = 1000
"""The other sizes are run on at most about this many of a result's draws, evenly spaced."""

_CHUNK = 1024
"""So many draws at a time have all their paths in memory."""


@dataclass(eq=False)
class MemberDraws:
    """Those of one model, to be run under one exit. Each has its own `duration`."""

    name: str
    model: Model
    exit: Exit
    draws: pd.DataFrame
    durations: Ints
    _fitted: dict[tuple[int, int], Baselines] = field(default_factory=dict)

    def fitted(self, horizon: int, longest: int, cores: int) -> Baselines:
        if (key := (horizon, longest)) not in self._fitted:
            batch = self.draws[list(self.model.parameters)].to_numpy(float)
            spells = single_spells(0 * self.durations, self.durations)
            self._fitted[key] = Baselines(self.model, batch, self.exit, spells, *key, cores=cores)
        return self._fitted[key]

    def baselines(self, package: ScenarioSettings, cores: int) -> tuple[Baselines, bool]:
        """Those that the package asks for, and whether the parameters that it sets change them."""
        model, moves = self.model, False
        baselines = self.fitted(package.horizon, package.max_duration, cores)
        own = {name: x for name, x in package.set.items() if name in model.parameters}
        if values := changed_parameters(model, own):
            batch = self.draws.assign(**values)[list(model.parameters)].to_numpy(float)
            fitted, baselines = baselines, baselines.at(batch, baselines.equilibria.at_bound)
            moves = not package.normal_times and baselines.differ_from(fitted)
        if wanted := package.size_for_duration:
            baselines = _sized(baselines, wanted)
        return baselines.in_normal_times() if package.normal_times else baselines, moves


def _sized(baselines: Baselines, duration: int) -> Baselines:
    """Each with the shock for that spell. A draw that has no such shock fails."""
    model, batch = baselines.model, baselines.batch.copy()
    sizes = np.array([middle(each) for each in ranges_for(model, batch, baselines.exit, duration)])
    found = ~np.isnan(sizes)
    batch[found, model.parameters.index(model.baseline)] = sizes[found]
    sized = baselines.at(batch, np.ones((len(batch), duration), bool))
    status, at_bound = sized.equilibria.status, sized.equilibria.at_bound
    missed = ~found | (at_bound.sum(axis=1) != duration)
    status[missed & (status != Status.NOT_DETERMINATE)] = Status.NO_SIZE
    return sized


class Selection(NamedTuple):
    """The draws behind one result: the `rows` of some members, and what holds for any package."""

    rows: dict[MemberDraws, Ints]
    cautions: Sequence[Finding] = ()


class _Run(NamedTuple):
    effects: DrawEffects
    notes: list[str]
    doubts: list[Finding]
    baseline_moves: bool


@dataclass(frozen=True)
class Sample:
    """`about` has the fields of a `Setting` that no package changes."""

    selections: Mapping[Exits, Selection]
    about: dict[str, Any]
    cores: int = 1

    def members(self, selections: Mapping[Exits, Selection] | None = None) -> list[MemberDraws]:
        chosen = (self.selections if selections is None else selections).values()
        return list(dict.fromkeys(member for each in chosen for member in each.rows))

    def lacks(self, package: ScenarioSettings) -> list[str]:
        """The parameters that the package sets, and that no model has."""
        return [
            name
            for name in package.set
            if not any(name in x.model.parameters for x in self.members())
        ]

    def path(self, name: str, exit: Exits, horizon: int = 40) -> pd.DataFrame:
        """The band of an observable or a variable, with no package."""
        parts = []
        for member, rows in self.selections[exit].rows.items():
            baselines = member.fitted(horizon, 100, self.cores)
            parts.append(baselines.series([name], baselines.equilibria.paths)[0, rows])
        values = np.concatenate(parts)
        return by_quarter(["variable"], {name: values}, ~np.isnan(values[:, 0]))

    def run(
        self, package: ScenarioSettings, path: PathSource | None = None
    ) -> dict[Exits, ScenarioBands]:
        """Under each of the package's exits that has draws, and under both if it has both."""
        exits = [*package.exits, *(["both"] if len(set(package.exits)) > 1 else [])]
        order: Any = self.selections if self.about["averaged"] else exits
        chosen = {x: self.selections[x] for x in order if x in exits and x in self.selections}
        for name in self.lacks(package):
            known = dict.fromkeys(x for member in self.members() for x in member.model.parameters)
            raise InputError(
                f"set: '{name}' is not a parameter of any model. {suggest(name, known)}"
            )
        members = self.members(chosen)
        shocks = dict.fromkeys(member.model.scenario for member in members)
        policies = {shock: Policy.of(package, shock, path) for shock in shocks}
        prepared = {member: member.baselines(package, self.cores) for member in members}
        in_gdp = all(baselines.share for baselines, _ in prepared.values())
        most = max((sum(map(len, each.rows.values())) for each in chosen.values()), default=1)
        step, runs = -(-most // _DRAWS_BY_SIZE), {}
        for member, (baselines, moves) in prepared.items():
            policy, parts, size = policies[member.model.scenario], [], step * -(-_CHUNK // step)
            for first in range(0, len(member.draws), size):
                some = baselines.some(slice(first, first + size))
                effects = some.effects(policy)
                parts.append(
                    draw_effects(Economy(some, in_gdp), effects, policy, package.scales, step)
                )
            each = DrawEffects.joined([(part, slice(None)) for part in parts])
            each.flags["model"] = np.full(len(member.draws), member.name, object)
            each.flags["own_exit"] = np.full(len(member.draws), member.exit, object)
            runs[member] = _Run(each, effects.notes, baselines.doubts(policy), moves)
        return {x: self._bands(x, package, runs, in_gdp) for x in chosen}

    def _bands(
        self, exit: Exits, package: ScenarioSettings, runs: dict[MemberDraws, _Run], in_gdp: bool
    ) -> ScenarioBands:
        selection = self.selections[exit]
        own, models = [runs[x] for x in selection.rows], {x.name: x.model for x in selection.rows}
        effects = DrawEffects.joined(
            [(runs[x].effects, rows) for x, rows in selection.rows.items()]
        )
        if len(models) > 1 and not all(model.shipped for model in models.values()):
            effects = _in_shared_units(effects)
        notes = [note for run in own for note in run.notes]
        if package.set:
            notes.append(findings.parameters_set(package.set, any(x.baseline_moves for x in own)))
        for name, model in models.items():
            if lacking := [x for x in package.set if x not in model.parameters]:
                notes.append(findings.parameters_lacking(lacking, [name], of_all=False))
        if package.size_for_duration:
            notes.append(findings.shocks_for_spell(package.size_for_duration))
        if len(models) > 1 and package.size is not None and package.unit != "percent_of_gdp":
            notes.append(findings.shock_units_differ())
        refitted = package.normal_times or package.size_for_duration  # the spell is not the fit's
        cautions = [x for x in selection.cautions if not (refitted and "share" in x.values)]
        doubts = dict.fromkeys(doubt for run in own for doubt in run.doubts)
        setting = Setting(package=package.recorded, **self.about)
        return scenario_bands(
            effects, exit, in_gdp, setting, list(dict.fromkeys(notes)), [*cautions, *doubts]
        )


def _in_shared_units(effects: DrawEffects) -> DrawEffects:
    """In users' models, only the observables are sure to mean the same."""
    paths = {
        name: x for name, x in effects.paths.items() if name not in ("rate_without", "rate_with")
    }
    rates = {case: x for (name, case), x in effects.economy.items() if name == "rate"}
    paths |= {f"rate_{case}": rates[case] / 4 for case in ("without", "with") if rates}
    return replace(effects, paths=paths, changes={})
