"""What a package does in each draw, in arrays that the draws of several models can share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from elbpeg.analysis.scenarios.economy import Economy
from elbpeg.analysis.scenarios.effects import Effects
from elbpeg.analysis.scenarios.spending import Policy
from elbpeg.arrays import Floats, Ints
from elbpeg.inference.scenarios.settings import FIVE_YEARS
from elbpeg.results.scenarios import YEARS
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.scenarios import first_and_last, widened

SPELL_COLUMNS = ("baseline_duration", "start", "duration", "exit_quarter")

_CAUSES = {
    Status.NOT_DETERMINATE: "the model is not determinate",
    Status.POLE: "the equations are singular",
    Status.NO_SPELL: "no spell is consistent",
    Status.CYCLES: "the search for several spells cycles",
    Status.BINDS_FOR_EVER: "the new steady state is below the bound",
    Status.NO_SIZE: "no shock gives that spell",
    Status.STILL_BINDING: "the bound binds for longer than was tried",
    Status.NO_CONVERGENCE: "Newton's method does not converge",
    Status.NO_SOLUTION_IN_LEVELS: "the path turns back or leaves the equations' domain",
}

_MARGINAL = 1e-9
"""The multiple of a package that stands for a scale of 0."""

Arrays = dict[Any, np.ndarray]
Paths = Mapping[Any, np.ndarray]


class _Joined(Paths):
    """Some rows of each group, in the arrays that all have. Each is joined when it is read."""

    def __init__(self, groups: Sequence[tuple[Paths, Ints | slice]]) -> None:
        self._groups = groups
        first, *others = (list(arrays) for arrays, _ in groups)
        self._keys = [key for key in first if all(key in keys for keys in others)]

    def __getitem__(self, key: Any) -> np.ndarray:
        return np.concatenate([arrays[key][rows] for arrays, rows in self._groups])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True)
class DrawEffects:
    """Every array has a row for each draw. `ScenarioBands` has a table for most of the fields."""

    spells: Arrays
    results: Arrays
    flags: Arrays  # the cause of a `failure`, whether it is `past_pole`, and its member
    events: Arrays
    paths: Paths
    changes: Paths
    at_bound: Arrays
    economy: Paths  # by the variable and the case
    by_year: Arrays  # by the measure, the case and the years
    sizes: Arrays  # by the scale and the guidance: whether tried and solved, the measure, the exit

    @classmethod
    def joined(cls, parts: Sequence[tuple[Self, Ints | slice]]) -> Self:
        """Some rows of each part. The paths are not copied, since they take most of the memory."""
        joined: dict[str, Any] = {}
        for field in fields(cls):
            arrays = _Joined([(getattr(part, field.name), rows) for part, rows in parts])
            joined[field.name] = arrays if field.type is Paths else dict(arrays)
        return cls(**joined)


def draw_effects(
    economy: Economy, effects: Effects, policy: Policy, scales: Sequence[float], step: int
) -> DrawEffects:
    """The other `scales` are tried on every `step`-th draw."""
    baselines, results = economy.baselines, _results(effects, economy.percent)
    before, after, model = baselines.equilibria, effects.equilibria, baselines.model
    start, end = first_and_last(after.at_bound)
    spells = before.at_bound.sum(axis=1), start, after.at_bound.sum(axis=1), end
    shift = effects.spell.exit_shift
    events = {"exit_moves": shift != 0, "exit_earlier": shift < 0, "exit_later": shift > 0}
    events |= effects.spell.outcomes | {"output_falls": results["output_gain"] < 0}
    if policy.guidance:
        events["promise_is_slack"] = ~after.held_down
    rows = dict(zip(model.structure.rows, effects.change.swapaxes(0, 1), strict=True))
    cases = {"without": before.at_bound, "with": after.at_bound}
    return DrawEffects(
        spells=dict(zip(SPELL_COLUMNS, spells, strict=True)),
        results=results,
        flags={"failure": failures(effects), "past_pole": effects.past_pole()},
        events=events,
        paths=_series(effects, economy.percent),
        changes={name: rows[name] for name in model.variables},
        at_bound={case: widened(each, baselines.quarters) for case, each in cases.items()},
        **_for_readers(economy, effects, policy),
        sizes=_sizes(economy, effects, policy, scales, step),
    )


def failures(effects: Effects, of_baseline: str = " without the package") -> np.ndarray:
    """Why each draw has no solution, or ''."""
    statuses = effects.baselines.equilibria.status.tolist(), effects.equilibria.status.tolist()
    causes = [
        _CAUSES[first] + of_baseline if first else _CAUSES.get(second, "")
        for first, second in zip(*statuses, strict=True)
    ]
    return np.array(causes, object)


def _series(effects: Effects, percent: Floats | float) -> dict[str, Floats]:
    baselines, series = effects.baselines, {}
    if effects.spending.size:
        series["spending"] = effects.spent * percent
    rate = baselines.model.structure.rows.index(baselines.model.rate)
    for case, equilibria in (("without", baselines.equilibria), ("with", effects.equilibria)):
        series[f"output_{case}"] = baselines.output(equilibria.paths) * percent
        series[f"rate_{case}"] = equilibria.paths[:, rate] - baselines.system.bounds[:, None]
    series["output_change"] = baselines.output(effects.change) * percent
    return series | effects.multipliers()


def _results(effects: Effects, percent: Floats | float) -> dict[str, Floats]:
    """Each draw's headline numbers. The gain is measured in years of output."""
    by_quarter, last = effects.multipliers(), FIVE_YEARS - 1
    gain = (effects.baselines.output(effects.change) * percent)[:, :FIVE_YEARS].sum(axis=1) / 4
    if not by_quarter:
        return {"output_gain": gain}
    impact, two_years, five_years = by_quarter["cumulative"][:, [0, 7, last]].T
    multipliers = {"impact": impact, "two_years": two_years, "five_years": five_years}
    present_value = by_quarter["present_value"][:, last]
    return multipliers | {"present_value": present_value, "output_gain": gain}


def _for_readers(economy: Economy, effects: Effects, policy: Policy) -> dict[str, Arrays]:
    """Normal times have no bound, and so get a package's spending without its guidance."""
    baselines, change = economy.baselines, economy.change(effects)
    after = {name: economy.without[name] + values for name, values in change.items()}
    paths: dict[str, Arrays] = {"without": economy.without, "with": after, "change": change}
    years = {"change": economy.by_year(effects, change)}
    if policy.spending and baselines.bounded:
        calm = Economy(baselines.in_normal_times(), economy.in_gdp)
        normal = calm.baselines.effects(policy._replace(guidance=0))
        paths["normal_times"] = calm.change(normal)
        years["normal_times"] = calm.by_year(normal, paths["normal_times"])
        years["difference"] = {x: years["change"][x] - y for x, y in years["normal_times"].items()}
    return {
        "economy": {(name, case): own[name] for name in change for case, own in paths.items()},
        "by_year": {
            (name, case, count): own[name][:, column]
            for name in years["change"]
            for case, own in years.items()
            for column, count in enumerate(YEARS)
        },
    }


def _sizes(
    economy: Economy, whole: Effects, policy: Policy, scales: Sequence[float], step: int
) -> Arrays:
    """Multiples of the spending; or, for guidance alone, of its quarters. `whole` has scale 1."""
    (spending, guidance, _), sizes = policy, {}
    some = whole.baselines.some(slice(None, None, step))
    percent = np.broadcast_to(economy.percent, (len(whole.solved), 1))
    if not spending:
        scales = [round(scale * guidance) / guidance for scale in scales]
    for scale in sorted({*scales, 1.0}):
        if guidance and not scale:  # there would be no package, or guidance over no spending
            continue
        quarters = guidance if spending else round(scale * guidance)
        effects, kept, own = whole, slice(None, None, step), percent
        if scale != 1:
            scaled = spending and spending.scaled(scale or _MARGINAL)
            effects = some.effects(policy._replace(spending=scaled, guidance=quarters))
            kept, own = slice(None), percent[::step]
        measure = _results(effects, own)["five_years" if spending else "output_gain"]
        columns = np.ones(len(measure)), effects.solved, measure, effects.spell.exit_shift != 0
        sizes[scale, quarters] = np.zeros((len(whole.solved), len(columns)))
        sizes[scale, quarters][::step] = np.column_stack(columns)[kept]
    return sizes
