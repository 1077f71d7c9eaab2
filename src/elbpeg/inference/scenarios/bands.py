"""Bands for a package's paths and multipliers, and the chances of what happens to the spell."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model
from elbpeg.analysis.scenarios.effects import Baselines, Effects
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.arrays import Floats, Ints
from elbpeg.display import as_html
from elbpeg.errors import InputError
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import Finding, of_kind
from elbpeg.findings import scenario as findings
from elbpeg.findings.cautions import but, cautions_among, draws_past_pole
from elbpeg.inference.posterior.settings import LEVEL, QUANTILES
from elbpeg.inference.scenarios.settings import FIVE_YEARS, SCENARIO_TABLES
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.scenarios import ScenarioSummary
from elbpeg.solver.interface import Exit, Status
from elbpeg.solver.linear.scenarios import first_and_last, single_spells, widened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDS = ("median", "low", "high")
SPELL_COLUMNS = ("baseline_duration", "start", "duration", "exit_quarter")

_CAUSES = {
    Status.NOT_DETERMINATE: "the model is not determinate",
    Status.POLE: "the equations are singular",
    Status.NO_SPELL: "no spell is consistent",
    Status.CYCLES: "the search for several spells cycles",
}
_DRAWS_BY_SIZE = 1000
"""The other sizes are run on at most this many draws, evenly spaced."""

_MARGINAL = 1e-9
"""The multiple of a package that stands for a scale of 0."""


@dataclass(frozen=True, repr=False, eq=False)
class ScenarioBands:
    """A package over the draws of a posterior. Each band is a `median`, `low` and `high` (90%).

    `summary` has the `impact` multiplier, the cumulative one over `two_years` and `five_years`, the
    `present_value` over five years, and the `output_gain` in those years. `probabilities` gives the
    chances that the exit moves, and of each outcome of `Scenario`. `failures` counts the draws with
    no solution by cause; bands and chances come from the others.

    By quarter, `changes` has each variable's change from the baseline, and `at_bound` the chance of
    the bound with and without the package. `paths` has spending, output, the rate above its bound
    and the multipliers. Spending and output are in percent of GDP if `in_gdp`, and else in the
    scenario shock's units. `sizes` has the five-year results for multiples of the package, from
    up to 1,000 evenly spaced draws. `draws` has a row for each draw. `warnings` has the cautions
    about these draws, such as the share that is past a pole, and any doubt about the model.
    """

    exit: Exit
    in_gdp: bool
    summary: dict[str, dict[str, float]]
    probabilities: dict[str, float]
    failures: dict[str, int]
    paths: pd.DataFrame
    changes: pd.DataFrame
    at_bound: pd.DataFrame
    sizes: pd.DataFrame
    draws: pd.DataFrame
    notes: list[str]
    warnings: list[str] = field(default_factory=list)

    @property
    def findings(self) -> list[str]:
        """The results in words. The first gives the effect, with any cautions in brief."""
        return list(self._findings())

    def _findings(self) -> Iterator[str]:
        chances, multiplier = self.probabilities, self.summary.get("five_years")
        if sum(self.failures.values()) == len(self.draws):
            yield findings.no_draw_solved(len(self.draws), self.failures)
            return
        cautions = cautions_among(self.warnings)
        if multiplier and not np.isnan(multiplier["median"]):
            yield findings.five_year_multiplier(**multiplier, level=LEVEL, but=but(cautions))
        else:
            gain, spends = self.summary["output_gain"], bool(multiplier)
            yield findings.output_gain(
                **gain, level=LEVEL, in_gdp=self.in_gdp, spends=spends, but=but(cautions)
            )
        yield from (doubt for doubt in self.warnings if doubt not in cautions)
        changes = {change: chances[change] for change in findings.SPELL_CHANGES if chances[change]}
        yield findings.exit_moves(chances["exit_earlier"], chances["exit_later"], changes)
        if chances["output_falls"] >= (1 - LEVEL) / 2:
            yield findings.output_may_fall(chances["output_falls"])
        if chances.get("promise_is_slack", 0) >= 0.01:
            yield findings.promise_may_be_slack(chances["promise_is_slack"])
        if self.failures:
            yield findings.draws_unsolved(len(self.draws), self.failures)

    def save(self, folder: PathLike) -> None:
        """Write scenario_bands.json, and each table as CSV beside it, for `elbpeg.load`."""
        for table in SCENARIO_TABLES:
            write_csv(Path(folder, f"scenario_bands_{table}.csv"), getattr(self, table))
        self._record(exit=self.exit).save(Path(folder, "scenario_bands.json"))

    def _record(self, **about: Any) -> ScenarioSummary:
        names = ("notes", "in_gdp", "summary", "probabilities", "failures", "findings")
        content = {name: getattr(self, name) for name in names} | {"draws": len(self.draws)}
        content |= {"warnings": self.warnings} if self.warnings else {}
        return ScenarioSummary.model_validate(content | about)

    def plot(self, series: str = "output_change", *, ax: "Axes | None" = None) -> "Axes":
        """Draw one series of `paths`, such as "cumulative", with its band."""
        if series not in (known := self.paths["series"].unique().tolist()):
            raise InputError(f"'{series}' is not one of {', '.join(known)}.")
        rows = self.paths[self.paths["series"] == series]
        ax = rows.plot(x="n", y="median", ax=ax, label="Median", ylabel=series)
        ax.fill_between(rows["n"], rows["low"], rows["high"], alpha=0.3, label=f"{LEVEL:.0%} band")
        ax.set_xlabel("Quarters after the announcement")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        body = pd.DataFrame(self.summary).T.to_string(float_format="{:.4g}".format)
        return "\n".join([f"Under the {self.exit} exit.", body, *self.findings, *self.notes])

    def _repr_html_(self) -> str:
        effect, *others = self.findings
        unit = "percent of a year's GDP" if self.in_gdp else "units of spending for a year"
        return as_html(
            effect,
            pd.DataFrame(self.summary).T.reset_index(names="result"),
            f"Under the {self.exit} exit, with {LEVEL:.0%} intervals. The gain is in {unit}.",
            warnings=self.warnings,
            notes=[*others, *self.notes],
        )


def baselines_of(
    model: Model, draws: pd.DataFrame, exit: Exit, duration: int, horizon: int, longest: int
) -> Baselines:
    """Each draw at the data's `duration`, or at its own where that is only a lower bound."""
    own = "duration" in draws.columns and "duration" not in model.parameters
    durations: Ints = draws["duration"].to_numpy(int) if own else np.full(len(draws), duration)
    batch = draws[list(model.parameters)].to_numpy(float)
    return Baselines(model, batch, exit, single_spells(0 * durations, durations), horizon, longest)


def cautions_about_fit(posterior: PosteriorRecord) -> list[Finding]:
    """Those that hold for any package on its draws. Poles depend on the package's spell."""
    return [each for each in posterior.cautions if not of_kind([each], draws_past_pole)]


def scenario_bands(
    baselines: Baselines,
    spending: Spending | None,
    guidance: int,
    scales: Sequence[float],
    warnings: Sequence[str] = (),
) -> ScenarioBands:
    """`warnings` are those about the draws, whatever the package."""
    effects = baselines.effects(spending, guidance)
    solved, model, results = effects.solved, baselines.model, _results(effects)
    draws = _draws(effects, results)
    rows = dict(zip(model.structure.rows, effects.change[solved].swapaxes(0, 1), strict=True))
    chances = {
        case: pd.DataFrame(widened(equilibria.at_bound[solved], baselines.quarters)).mean()
        for case, equilibria in (("without", baselines.equilibria), ("with", effects.equilibria))
    }
    past_pole = float(effects.past_pole()[solved].mean()) if solved.any() else 0.0
    return ScenarioBands(
        exit=baselines.exit,
        in_gdp=baselines.share is not None,
        summary={name: _band(values[solved]) for name, values in results.items()},
        probabilities=_probabilities(effects, results["output_gain"], guidance),
        failures=draws["failure"][~solved].value_counts().to_dict(),
        paths=_bands("series", ((name, x[solved]) for name, x in _series(effects).items())),
        changes=_bands("variable", ((name, rows[name]) for name in model.variables)),
        at_bound=pd.DataFrame(chances).rename_axis("n").reset_index(),
        sizes=_sizes(effects, spending, guidance, scales),
        draws=draws,
        notes=effects.notes,
        warnings=[*warnings, *([draws_past_pole(past_pole)] if past_pole >= NOTABLE else [])],
    )


def _quantiles(values: Floats) -> Floats:
    """Over the first axis; nan where there is no draw, or a draw has no value."""
    if not len(values):
        return np.full((len(ENDS), *values.shape[1:]), np.nan)
    return np.quantile(values, QUANTILES, axis=0) + 0.0


def _band(values: Floats) -> dict[str, float]:
    return dict(zip(ENDS, _quantiles(values).tolist(), strict=True))


def _bands(key: str, series: Iterable[tuple[str, Floats]]) -> pd.DataFrame:
    tables = {name: pd.DataFrame(_quantiles(x).T, columns=list(ENDS)) for name, x in series}
    return pd.concat(tables, names=[key, "n"]).reset_index()


def _in_gdp(baselines: Baselines, values: Floats) -> Floats:
    return values * baselines.share.percent[:, None] if baselines.share else values


def _series(effects: Effects) -> dict[str, Floats]:
    baselines, series = effects.baselines, {}
    if effects.spending.size:
        series["spending"] = _in_gdp(baselines, effects.spent)
    rate = baselines.model.structure.rows.index(baselines.model.rate)
    for case, paths in (
        ("without", baselines.equilibria.paths),
        ("with", effects.equilibria.paths),
    ):
        series[f"output_{case}"] = _in_gdp(baselines, baselines.output(paths))
        series[f"rate_{case}"] = paths[:, rate] - baselines.system.bounds[:, None]
    series["output_change"] = _in_gdp(baselines, baselines.output(effects.change))
    return series | effects.multipliers()


def _results(effects: Effects) -> dict[str, Floats]:
    """Each draw's headline numbers. The gain is measured in years of output."""
    baselines, by_quarter, last = effects.baselines, effects.multipliers(), FIVE_YEARS - 1
    gain = _in_gdp(baselines, baselines.output(effects.change))[:, :FIVE_YEARS].sum(axis=1) / 4
    if not by_quarter:
        return {"output_gain": gain}
    impact, two_years, five_years = by_quarter["cumulative"][:, [0, 7, last]].T
    multipliers = {"impact": impact, "two_years": two_years, "five_years": five_years}
    return multipliers | {
        "present_value": by_quarter["present_value"][:, last],
        "output_gain": gain,
    }


def _probabilities(effects: Effects, gain: Floats, guidance: int) -> dict[str, float]:
    shift = effects.spell.exit_shift
    events = {"exit_moves": shift != 0, "exit_earlier": shift < 0, "exit_later": shift > 0}
    events |= effects.spell.outcomes | {"output_falls": gain < 0}
    if guidance:
        events["promise_is_slack"] = ~effects.equilibria.held_down
    return pd.DataFrame(events)[effects.solved].mean().to_dict()


def _draws(effects: Effects, results: dict[str, Floats]) -> pd.DataFrame:
    before, after, solved = effects.baselines.equilibria, effects.equilibria, effects.solved
    causes = [
        f"{_CAUSES[Status(first)]} without the package"
        if first
        else _CAUSES.get(Status(second), "")
        for first, second in zip(before.status.tolist(), after.status.tolist(), strict=True)
    ]
    start, end = first_and_last(after.at_bound)
    spells = before.at_bound.sum(axis=1), start, after.at_bound.sum(axis=1), end
    table = pd.DataFrame(dict(zip(SPELL_COLUMNS, spells, strict=True)), dtype="Int64")
    table = table.assign(**results)
    table.loc[~solved] = np.nan
    return table.assign(failure=causes).rename_axis("draw").reset_index()


def _sizes(
    whole: Effects, spending: Spending | None, guidance: int, scales: Sequence[float]
) -> pd.DataFrame:
    """Multiples of the spending; or, for guidance alone, of its quarters. `whole` has scale 1."""
    step = -(-len(whole.solved) // _DRAWS_BY_SIZE)
    some = whole.baselines.every(step)
    measure, rows = "five_years" if spending else "output_gain", list[dict[str, Any]]()
    if not spending:
        scales = [round(scale * guidance) / guidance for scale in scales]
    for scale in sorted({*scales, 1.0}):
        if guidance and not scale:  # there would be no package, or guidance over no spending
            continue
        quarters = guidance if spending else round(scale * guidance)
        effects, kept = whole, slice(None, None, step)
        if scale != 1:
            scaled = spending and spending.scaled(scale or _MARGINAL)
            effects, kept = some.effects(scaled, quarters), slice(None)
        solved, shift = effects.solved[kept], effects.spell.exit_shift[kept]
        rows.append(
            {"scale": scale, "guidance": quarters, "measure": measure}
            | _band(_results(effects)[measure][kept][solved])
            | {"exit_moves": pd.Series(shift[solved] != 0).mean()}
            | {"draws": len(solved), "failed_draws": int((~solved).sum())}
        )
    return pd.DataFrame(rows)
