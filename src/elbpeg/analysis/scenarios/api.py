"""`elbpeg.scenario`: one package, at one set of parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elbpeg import errors
from elbpeg.analysis.meaning.doubts import unused_outcomes
from elbpeg.analysis.model import ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.poles import spell_past_pole
from elbpeg.analysis.scenarios.effects import Baselines, Effects
from elbpeg.analysis.scenarios.result import Scenario, as_spells
from elbpeg.analysis.scenarios.settings import Package, Unit
from elbpeg.analysis.scenarios.spending import PathSource, Spending
from elbpeg.analysis.solution import MAX_DURATION, Solution, check_count, path_columns, solve
from elbpeg.findings import Finding, collected_doubts, of_kind, warn_of
from elbpeg.findings.cautions import past_pole
from elbpeg.findings.words import as_ranges
from elbpeg.solver.interface import CHECKED_QUARTERS, Exit, Status
from elbpeg.solver.linear.kernels.entries import FORCED
from elbpeg.solver.linear.scenarios import single_spells


def scenario(
    parameters: ParameterSource,
    *,
    size: float | None = None,
    quarters: int | None = None,
    path: PathSource | None = None,
    unit: Unit | None = None,
    delay: int = 0,
    guidance: int = 0,
    model: ModelSource | None = None,
    exit: Exit | None = None,
    duration: int | None = None,
    horizon: int = 40,
    max_duration: int = MAX_DURATION,
    initial: Mapping[str, float] | None = None,
) -> Scenario:
    """Announce spending, forward guidance or both in quarter 0, and let the spell respond.

    Spending starts at `size` and decays at p_s, or stays flat for so many `quarters`, or follows
    `path`: a file, a table or a list, with one value a quarter. Its `unit` is "shock" for the
    scenario shock's own, which is the default, or "percent_of_gdp". It starts after `delay`
    quarters. `guidance` holds the rate at the bound for that many quarters more than the baseline.

    The baseline is what `solve` gives for the other arguments; a `duration` must be consistent.
    The package's spell is the consistent one whose length is nearest to the baseline's. If there is
    none, a `NoConsistentDurationError` is raised, or its kind `CyclingSearchError`.
    """
    options = {"size": size, "quarters": quarters, "unit": unit, "delay": delay}
    package = Package.given(path, guidance=guidance, **options)
    horizon = check_count("horizon", horizon, 1)
    before = _baseline(parameters, model, exit, duration, horizon, max_duration, initial)
    spending = Spending.of(package, before.model.scenario, path)
    result = announce(before, spending, package.guidance, max_duration)
    result = replace(
        result, _doubts=(*result._doubts, *unused_outcomes(before.model, initial or ()))
    )
    warn_of(result._doubts)
    warn_of(result._cautions, errors.UnreliableMultiplierWarning)
    return result


def announce(before: Solution, spending: Spending | None, guidance: int, longest: int) -> Scenario:
    """The package on top of the baseline `before`, with spells of up to `longest` quarters."""
    model, batch = before.model, np.array([list(before.parameters.values())])
    at_bound = single_spells(np.array([before.start]), np.array([before.duration]))
    baselines = Baselines(model, batch, before.exit, at_bound, len(before.path), longest, FORCED)
    effects = baselines.effects(spending, guidance)
    if not effects.solved[0]:
        raise _failure(effects)
    table, path = (
        pd.DataFrame(path_columns(model, paths[0] + 0.0))  # no negative zeros
        for paths in (effects.change, effects.equilibria.paths)
    )
    for name, values in effects.multipliers().items():
        table[f"{name}_" if name in table.columns else name] = values[0]
    return Scenario(
        model=model,
        exit=before.exit,
        baseline=before,
        table=table,
        path=path,
        spending=pd.Series(effects.spending[0], name="spending"),
        spells=as_spells(effects.equilibria.at_bound[0]),
        outcomes=tuple(name for name, happens in effects.spell.outcomes.items() if happens[0]),
        notes=[*effects.notes, *_notes(before, guidance, effects)],
        _effects=effects,
        _package=(spending, guidance),
        _doubts=tuple(baselines.doubts(spending)),
        _cautions=tuple(_cautions(before, effects)),
    )


def _cautions(before: Solution, effects: Effects) -> list[Finding]:
    """The baseline's. If it is past no pole, the package may still lead past one."""
    if of_kind(before._cautions, past_pole) or effects.spell.unchanged[0]:
        return before._cautions
    system, spells = effects.baselines.system, as_spells(effects.equilibria.at_bound[0])
    start, duration = max(spells, key=lambda spell: spell[1], default=(0, 0))
    past = spell_past_pole(system, before.exit, min(start, CHECKED_QUARTERS), duration)
    return past + before._cautions


def _baseline(
    parameters: ParameterSource,
    model: ModelSource | None,
    exit: Exit | None,
    duration: int | None,
    horizon: int,
    max_duration: int,
    initial: Mapping[str, float] | None,
) -> Solution:
    """`solve`, except that a duration is never forced: it may start late, or it is refused."""
    model, values, given = model_and_values(parameters, model, initial)
    exit, duration = given.spell(exit, duration)
    options: dict[str, Any] = {"model": model, "exit": exit, "horizon": horizon}
    options |= {"duration": duration, "max_duration": max_duration, "initial": model.outcomes}
    with collected_doubts():  # the scenario has them too
        solution = solve(values, **options)
        if solution.consistent:
            return solution
        if starts := [start for start, length in solution.consistent_spells if length == duration]:
            return solve(values, start=starts[0], **options)
    lengths = as_ranges(sorted({length for _, length in solution.consistent_spells}))
    raise errors.NoConsistentDurationError(
        f"{given.place}: a baseline of {duration} quarters at the bound is not consistent under "
        f"the {exit} exit, so a package would be credited with the move to one that is. "
        f"Consistent durations, up to {max_duration}: {lengths}."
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
    if status == Status.NOT_DETERMINATE:
        return baselines.system.failure(status, exit, longest)
    return errors.PoleError(
        f"With this package the equations are singular, or the path overflows, under the {exit} "
        "exit. Move a parameter a little, or ask for a shorter stay at the bound."
    )


def _notes(before: Solution, guidance: int, effects: Effects) -> list[str]:
    model, baselines, notes = before.model, effects.baselines, []
    if size := before.parameters[model.scenario]:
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
