"""One package, at one set of parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elbpeg import errors
from elbpeg.analysis.levels import linear_residual
from elbpeg.analysis.meaning.doubts import unused_outcomes
from elbpeg.analysis.model import Model, ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.poles import spell_past_pole
from elbpeg.analysis.scenarios.effects import Baselines, Effects
from elbpeg.analysis.scenarios.result import Scenario, as_spells
from elbpeg.analysis.scenarios.settings import Package
from elbpeg.analysis.scenarios.spending import PathSource, Policy
from elbpeg.analysis.solution import Solution, check_count, path_columns, solve
from elbpeg.findings import Finding, collected_doubts, count, of_kind
from elbpeg.findings import levels as findings
from elbpeg.findings.cautions import past_pole
from elbpeg.findings.scenario import parameters_set
from elbpeg.findings.words import EXITS, as_ranges
from elbpeg.solver.failures import spell_failure, with_reach
from elbpeg.solver.interface import CHECKED_QUARTERS, Exit, Status
from elbpeg.solver.linear.kernels.entries import FORCED
from elbpeg.solver.linear.scenarios import single_spells


def single_scenario(
    parameters: ParameterSource,
    package: Package,
    path: PathSource | None,
    *,
    model: ModelSource | None,
    exit: Exit | None,
    duration: int | None,
    horizon: int,
    max_duration: int,
    initial: Mapping[str, float] | None,
    nonlinear: bool,
) -> Scenario:
    """`elbpeg.scenario` explains the arguments. `path` stands in for the package's file."""
    horizon, wanted = check_count("horizon", horizon, 1), package.size_for_duration
    if package.normal_times and (duration or initial):
        raise errors.InputError(
            "scenario: normal times start from the steady state and have no spell, so they take "
            "neither a duration nor initial outcomes."
        )
    if package.normal_times:
        model, values, given = model_and_values(parameters, model, {}, zero="shocks")
    else:
        zero: Any = "baseline" if wanted else ""
        model, values, given = model_and_values(parameters, model, initial, zero=zero)
    exit, duration = given.spell(exit, duration)
    options: dict[str, Any] = {"model": model, "exit": exit, "horizon": horizon}
    options |= {"nonlinear": nonlinear}
    options |= {"duration": duration, "max_duration": max_duration, "initial": model.outcomes}
    changed = values | changed_parameters(model, package.set)
    before = _baseline(changed, given.place, options | {"size_for_duration": wanted})
    policy = Policy.of(package, model.scenario, path)
    result = announce(before, policy, max_duration, package.normal_times)
    notes = list(before._notes_on_baseline)
    if package.set:
        own, unset = result._effects.baselines, {name: values[name] for name in package.set}
        batch = np.array([list((before.parameters | unset).values())])
        moves = own.bounded and own.differ_from(own.at(batch, own.equilibria.at_bound))
        notes.append(parameters_set(package.set, moves))
    about_twin = of_kind(before._doubts, findings.twin_differs)
    doubts = (*result._doubts, *about_twin, *unused_outcomes(model, initial or ()))
    return replace(result, notes=[*notes, *result.notes], _doubts=doubts, _baseline_notes=notes)


def changed_parameters(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """What a package sets, checked."""
    for name in given.keys() & set(model.shocks):
        raise errors.InputError(
            f"set: {name} is a shock's size, and not a parameter of a rule. Give spending as a "
            "size or a path, and another slump with size_for_duration."
        )
    return {name: model.number(name, value, "set") for name, value in given.items()}


def announce(before: Solution, policy: Policy, longest: int, normal_times: bool) -> Scenario:
    """The package on top of the baseline `before`, with spells of up to `longest` quarters."""
    model, batch = before.model, np.array([list(before.parameters.values())])
    at_bound = single_spells(np.array([before.start]), np.array([before.duration]))
    task = model, batch, before.exit, at_bound, len(before.path), longest, FORCED
    baselines = Baselines(*task, nonlinear=before._in_levels)
    baselines = baselines.in_normal_times() if normal_times else baselines
    effects = baselines.effects(policy)
    if not effects.solved[0]:
        raise with_reach(_failure(effects), effects.in_levels, "the package")
    table, path = (
        pd.DataFrame(path_columns(model, paths[0] + 0.0))  # no negative zeros
        for paths in (effects.change, effects.equilibria.paths)
    )
    for name, values in effects.multipliers().items():
        table[f"{name}_" if name in table.columns else name] = values[0]
    residual = before.residual
    if effects.in_levels:
        residual = max(residual or 0, float(effects.in_levels.residuals[0]))
    elif residual is not None:
        residual = max(residual, linear_residual(model, batch, effects.equilibria.paths[0]))
    result = Scenario(
        model=model,
        exit=before.exit,
        baseline=before,
        table=table,
        path=path,
        spending=pd.Series(effects.spending[0], name="spending"),
        spells=as_spells(effects.equilibria.at_bound[0]),
        outcomes=tuple(name for name, happens in effects.spell.outcomes.items() if happens[0]),
        notes=[*effects.notes, *_notes(before, policy, effects)],
        _effects=effects,
        _policy=policy,
        _doubts=tuple(baselines.doubts(policy)),
        _cautions=tuple(_cautions(before, effects)),
        residual=residual,
    )
    return result if residual is None else _beside_linear(result, residual, longest, normal_times)


def _beside_linear(result: Scenario, residual: float, longest: int, normal_times: bool) -> Scenario:
    """The result of a non-linear solve, with the linear one and the notes on both."""
    if not result.baseline._in_levels:
        note = findings.already_linear(result.model.name, residual)
        return replace(result, notes=[*result.notes, note], linear=result)
    linear = None
    try:
        if isinstance(before := result.baseline._linear, errors.SolverError):
            raise before
        if not before.consistent:  # the spell that was asked for in levels
            options: dict[str, Any] = before._options | {"duration": None, "start": 0}
            with collected_doubts():
                before = solve(before.parameters, model=before.model, exit=before.exit, **options)
        linear = announce(before, result._policy, longest, normal_times)
        duration = sum(quarters for _, quarters in linear.spells)
        beside = findings.linear_package_beside(duration, linear._headline_multipliers())
    except errors.SolverError as error:
        beside = findings.no_linear_solution(str(error))
    notes = [*result.notes, findings.solved_in_levels(residual), beside]
    return replace(result, notes=notes, linear=linear)


def _cautions(before: Solution, effects: Effects) -> list[Finding]:
    """The baseline's. If it is past no pole, the package may still lead past one."""
    system, spells = effects.baselines.system, as_spells(effects.pinned[0])
    if of_kind(before._cautions, past_pole) or spells == ((before.start, before.duration),):
        return before._cautions
    start, duration = max(spells, key=lambda spell: spell[1], default=(0, 0))
    past = spell_past_pole(system, before.exit, min(start, CHECKED_QUARTERS), duration)
    return past + before._cautions


def _baseline(values: dict[str, float], place: str, options: dict[str, Any]) -> Solution:
    """`solve`, except that a duration is never forced: it may start late, or it is refused."""
    duration, exit, max_duration = (options[x] for x in ("duration", "exit", "max_duration"))
    with collected_doubts():  # the scenario has them too
        solution = solve(values, **options)
        if solution.consistent:
            return solution
        if starts := [start for start, length in solution.consistent_spells if length == duration]:
            return solve(values, start=starts[0], **options)
    lengths = as_ranges(sorted({length for _, length in solution.consistent_spells}))
    within = "near the shortest" if solution._in_levels else f"up to {max_duration}"
    raise errors.NoConsistentDurationError(
        f"{place}: a baseline of {duration} quarters at the bound is not consistent under "
        f"the {exit} exit, so a package would be credited with the move to one that is. "
        f"Consistent durations, {within}: {lengths}."
    )


def _failure(effects: Effects) -> errors.SolverError:
    baselines, status = effects.baselines, int(effects.equilibria.status[0])
    exit, longest = baselines.exit, baselines.longest
    cause = (
        f"With this package no single spell of up to {longest} quarters is consistent under the "
    )
    advice = "Try the other exit, a smaller or smoother package, or a higher maximum duration."
    if status == Status.CYCLES:
        return errors.CyclingSearchError(
            f"{cause}{exit} exit, and the search for several spells cycles. {advice}"
        )
    if status == Status.NO_SPELL:
        return errors.NoConsistentDurationError(
            f"{cause}{exit} exit, and the search for several spells finds none. {advice}"
        )
    if status == Status.BINDS_FOR_EVER:
        return errors.StillBindingError(
            "In the steady state to which this permanent spending leads, the rate is below the "
            "bound, so no spell would end. Try a smaller size, or normal times."
        )
    if status == Status.STILL_BINDING or status >= Status.NO_CONVERGENCE:
        return spell_failure(status, exit, longest, np.ones(1))
    if status == Status.NOT_DETERMINATE:
        return baselines.system.failure(status, exit, longest)
    return errors.PoleError(
        f"With this package the equations are singular, or the path overflows, under the {exit} "
        "exit. Move a parameter a little, or ask for a shorter stay at the bound."
    )


def _notes(before: Solution, policy: Policy, effects: Effects) -> list[str]:
    model, baselines, guidance, notes = before.model, effects.baselines, policy.guidance, []
    if baselines.bounded and (size := before.parameters[model.scenario]):
        notes.append(f"The baseline has {model.scenario} = {size:g}; the package comes on top.")
    if guidance and not effects.equilibria.held_down[0]:
        notes.append(
            "The promise never holds the rate below what the rule would set: it selects a longer "
            "spell that is consistent by itself."
        )
    if not effects.spending.size:
        return notes
    if guidance:
        notes.append("The multipliers credit spending with the effect of guidance too.")
    if policy.hold_rate:
        after = "fades at p_s" if before.exit == "peg" else "ends at once"
        notes.append(
            f"The rate keeps the baseline's path for {count(policy.hold_rate, 'quarter')}. Under "
            f"{EXITS[before.exit]}, its gap to the rule then {after}."
        )
    if baselines.share:
        share, quarters = baselines.share.percent[0] * baselines.scale[0], baselines.quarters
        total = effects.spending.sum() * share / 4
        notes.append(
            f"One unit of {model.scenario} is {share:.4g}% of GDP, so in {quarters} quarters the "
            f"package spends {round(total, 12) + 0.0:.3g}% of a year's GDP."
        )
    if np.isnan(effects.multipliers()["cumulative"]).any():
        notes.append("A multiplier is undefined where spending up to that quarter sums to zero.")
    if np.isnan(discount := baselines.discount[0]):
        notes.append(
            f"Present values are undefined: {model.place} has no beta in (0, 1]. Give it an entry "
            "such as 'discount: 0.99'."
        )
    else:
        notes.append(f"Present values are discounted by {discount:.6g} a quarter.")
    return notes
