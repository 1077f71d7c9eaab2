"""A package over many draws, as users see it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from elbpeg.analysis.solution import quarter_column
from elbpeg.display import as_html
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import of_kind
from elbpeg.findings import scenario as findings
from elbpeg.findings.cautions import but, cautions_among
from elbpeg.findings.words import EXITS, READERS_UNITS, listed
from elbpeg.inference.posterior.settings import LEVEL
from elbpeg.inference.scenarios.settings import READERS_TABLES, SCENARIO_TABLES
from elbpeg.plots import check_name, draw_band, panels
from elbpeg.results.scenarios import Exits, ScenarioSummary, Setting, Stored
from elbpeg.schema import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class ScenarioBands:
    """A package over a posterior or an average. Each band is a `median`, `low` and `high` (90%).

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

    Two tables are in a policy reader's units. `economy` has output, inflation, the rate and debt by
    quarter: `without` and `with` the package, its `change`, and its change in `normal_times`.
    `by_year` has the multiplier, the debt for each unit spent and more, after one, two and five
    years. Over an average the `exit` is "both", and `by_exit` has the result under each alone.
    """

    exit: Exits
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
    economy: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_year: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_exit: "dict[Exit, ScenarioBands]" = field(default_factory=dict)
    _setting: Setting | None = None

    @property
    def table(self) -> pd.DataFrame:
        """By quarter, the median of each change and multiplier, with `_low` and `_high`."""
        multipliers = self.paths[self.paths["series"].isin(["cumulative", "present_value"])]
        parts = [self.changes.groupby("variable", sort=False), multipliers.groupby("series")]
        columns: dict[str, Any] = {}
        for name, rows in (part for groups in parts for part in groups):
            name = f"{name}_" if name in columns else name
            for suffix, end in (("", "median"), ("_low", "low"), ("_high", "high")):
                columns[f"{name}{suffix}"] = rows[end].to_numpy()
        return pd.DataFrame({quarter_column(columns): self.at_bound["n"]} | columns)

    @property
    def findings(self) -> list[str]:
        """The results in words. The first gives the effect, with any cautions in brief."""
        return list(self._findings())

    def _findings(self, cautioned: bool = True) -> Iterator[str]:
        chances, multiplier = self.probabilities, self.summary.get("five_years")
        if sum(self.failures.values()) == len(self.draws):
            yield findings.no_draw_solved(len(self.draws), self.failures)
            return
        cautions = cautions_among(self.warnings)
        ending = but(cautions) if cautioned else ""
        if multiplier and not np.isnan(multiplier["median"]):
            yield findings.five_year_multiplier(**multiplier, level=LEVEL, but=ending)
        else:
            gain, spends = self.summary["output_gain"], bool(multiplier)
            yield findings.output_gain(
                **gain, level=LEVEL, in_gdp=self.in_gdp, spends=spends, but=ending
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
        """Write scenario_bands.json and each table as CSV, for `elbpeg.load` and `elbpeg.brief`.

        Each result in `by_exit` goes into a folder of its own.
        """
        for exit, bands in self.by_exit.items():
            bands.save(Path(folder, exit))
        for name, table in self._stored.tables.items():
            write_csv(Path(folder, f"scenario_bands_{name}.csv"), table)
        self._stored.record.save(Path(folder, "scenario_bands.json"))

    @property
    def _stored(self) -> Stored:
        names = (*SCENARIO_TABLES, *(READERS_TABLES if self._setting else ()))
        record = self._record(exit=self.exit, setting=self._setting, by_exit=list(self.by_exit))
        return Stored(record, {name: getattr(self, name) for name in names})

    def _record(self, **about: Any) -> ScenarioSummary:
        names = ("notes", "in_gdp", "summary", "probabilities", "failures", "findings")
        content = {name: getattr(self, name) for name in names} | {"draws": len(self.draws)}
        optional = {"warnings": self.warnings} | about
        return ScenarioSummary.model_validate(content | {k: x for k, x in optional.items() if x})

    def plot(
        self,
        series: str = "output_change",
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw a series of `paths`, such as "cumulative", or a variable's change, with its band.

        "output", "inflation", "rate" and "debt" are drawn with and without the package.
        """
        tables = {"series": self.paths, "variable": self.changes}
        single = {
            x: rows for key, own in tables.items() for x, rows in own.groupby(key, sort=False)
        }
        economy = dict(list(self.economy.groupby("variable", sort=False))) if self._setting else {}
        check_name(series, map(str, [*economy, *single]))
        lines, unit = {"Median": single.get(series)}, series
        if series in economy:
            cases, unit = economy[series].set_index("case"), READERS_UNITS[series]
            lines = {"With the package": cases.loc[["with"]], "Without": cases.loc[["without"]]}
            unit = (
                "Output, in units of spending" if series == "output" and not self.in_gdp else unit
            )
        with panels(1, ax, label, save) as (ax,):
            for name, rows in lines.items():
                assert rows is not None
                band = f"{LEVEL:.0%} band" if len(lines) == 1 else ""
                draw_band(ax, rows["n"], rows["median"], rows["low"], rows["high"], name, band)
            ax.set(xlabel="Quarters after the announcement", ylabel=unit)
        return ax

    def __repr__(self) -> str:
        body = pd.DataFrame(self.summary).T.to_string(float_format="{:.4g}".format)
        return "\n".join([f"{self._under}.", body, *self.findings, *self._each_exit(), *self.notes])

    @property
    def _under(self) -> str:
        return (
            "Under both exits, by their weights"
            if self.exit == "both"
            else f"Under {EXITS[self.exit]}"
        )

    def _in_words(self) -> list[str]:
        """Which draws these are, and the findings, less the cautions that warnings have given."""
        assert self._setting
        whose = "average across" if self._setting.averaged else "posterior of"
        draws = f"{len(self.draws):,} draws of the {whose} {listed(self._setting.models)}"
        return [f"{self._under}: {draws}.", *self._findings(cautioned=False), *self._each_exit()]

    def _each_exit(self) -> list[str]:
        lines = []
        for each in self.by_exit.values():
            effect, *others = each.findings
            unsolved = of_kind(others, findings.draws_unsolved)
            lines.append(" ".join([f"{each._under} alone: {effect}", *unsolved]))
        compared = self._setting and self._setting.exits_compared
        return [*lines, compared] if lines and compared else lines

    def _repr_html_(self) -> str:
        effect, *others = self.findings
        unit = "percent of a year's GDP" if self.in_gdp else "units of spending for a year"
        return as_html(
            effect,
            pd.DataFrame(self.summary).T.reset_index(names="result"),
            f"{self._under}, with {LEVEL:.0%} intervals. The gain is in {unit}.",
            warnings=self.warnings,
            notes=[*others, *self._each_exit(), *self.notes],
        )
