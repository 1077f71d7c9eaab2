"""`elbpeg.compare`: does the answer hold in other models?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from elbpeg.analysis.comparison.responses import compare_all
from elbpeg.analysis.comparison.settings import MAX_DURATION, ComparisonOptions
from elbpeg.analysis.comparison.sources import candidates
from elbpeg.analysis.model import ModelSource, several
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.solution import check_exit, given_cores
from elbpeg.display import as_html
from elbpeg.errors import UnreliableMultiplierWarning
from elbpeg.files import PathLike, make_folder
from elbpeg.findings import warn_of
from elbpeg.language.mmb.model import DEFAULT_RULE
from elbpeg.plots import check_name, panels
from elbpeg.progress import progress_bar
from elbpeg.results.comparison import EXITS, ComparisonRecord, OurAverage
from elbpeg.schema import Exit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from elbpeg.inference.average.result import Average


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The response of output to spending on impact, in many models.

    `table` has a row for each model, exit and duration, where 0 is no bound. `relative` is `output`
    over that with no bound. A model without a result has one row, with its `failure`, and one whose
    output does not respond is marked there too. `models` has each one's citation, rule, status,
    exit persistence and first poles. `summary` has percentiles by exit and duration, and counts the
    models that are past a pole. `findings` puts those of one `duration` into words.
    """

    table: pd.DataFrame
    models: pd.DataFrame
    summary: pd.DataFrame
    duration: int
    findings: list[str]
    warnings: list[str]
    notes: list[str]
    _record: ComparisonRecord

    def plot(
        self,
        kind: Literal["models", "durations"] = "models",
        name: Literal["relative", "output"] = "relative",
        *,
        exit: Exit | None = None,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw the "models" as sorted dots at the `duration`, or their spread over all "durations".

        By default the dots are those of the Taylor exit, and the spread is that of both.
        """
        from elbpeg.reporting.figures import comparison as figures

        check_name(kind, ("models", "durations"))
        check_name(name, ("relative", "output"))
        check_exit(exit or "taylor")
        with panels(1, ax, label, save) as (own,):
            if kind == "durations":
                for each in [exit] if exit else EXITS:
                    figures.spread(own, self._record, each, name)
                return own
            figures.dots(own, self._record, exit or "taylor", name)
            if ax is None:
                height = 1.5 + figures.ROW_HEIGHT * len(own.get_yticks())
                own.figure.figure.set_size_inches(7, height)
        return own

    def save(self, folder: PathLike) -> None:
        """Write comparison.json, the three tables and both figures into `folder`."""
        from elbpeg.reporting.figures.comparison import save_figures

        self._record.save_with_tables(folder)
        save_figures(self._record, folder)

    @property
    def _at_duration(self) -> pd.DataFrame:
        return self.table[self.table["duration"].fillna(self.duration) == self.duration]

    def __repr__(self) -> str:
        rows = self._at_duration.drop(columns="failure")
        body = rows.to_string(index=False, max_rows=20, float_format="{:.3g}".format)
        return "\n".join([*self.findings, *self.warnings, body, *self.notes])

    def _repr_html_(self) -> str:
        heading, caption = " ".join(self.findings), "The response of output on impact."
        return as_html(
            heading, self._at_duration, caption, warnings=self.warnings, notes=self.notes
        )


def as_comparison(record: ComparisonRecord) -> Comparison:
    return record.shown_as(
        Comparison,
        table=record.table.copy(),
        models=record.model_table,
        summary=record.summary.copy(),
        findings=record.answer or ["No model has a response to compare."],
        warnings=[*record.cautions, *record.doubts],
        notes=record.remarks,
    )


def _ours(given: "Average | PathLike") -> OurAverage:
    from elbpeg.inference.average.result import Average
    from elbpeg.inference.loading.average import load_average

    folder = ""  # in a build it names the country, which an average does not know
    if not isinstance(given, Average):
        path = Path(given, "average.json") if Path(given).is_dir() else Path(given)
        given, folder = load_average(path, None), path.resolve().parent.name
    given._require_draws()
    record = given._record
    label = ", ".join(filter(None, [folder, record.survey])) or "your forecasts"
    return OurAverage.of(label, record, given.draws)


def compare(
    *sources: ModelSource | Sequence[ModelSource],
    rule: PathLike = DEFAULT_RULE,
    name: str | Sequence[str] = (),
    category: str | Sequence[str] = (),
    max_duration: int = MAX_DURATION,
    exit_persistence: float | None = None,
    parameters: Mapping[str, ParameterSource] | None = None,
    duration: int | None = None,
    average: "Average | PathLike | Sequence[Average | PathLike]" = (),
    cores: int | None = None,
    save: PathLike | None = None,
) -> Comparison:
    """The response of output to spending in many models, with no bound and by duration and exit.

    A source is a model as in `load_model`, or a copy of the Macroeconomic Model Data Base, as a
    folder or a zip. Its models follow the `rule`: "own", the name of a common one, an equation such
    as "interest = 1.5*inflation + 0.5*outputgap", or a file with a rule. Other models keep their
    own. `name`, which may have * and ?, and `category` choose among a whole copy's models.

    The peg takes each model's own persistence of spending, unless `exit_persistence` is given.
    `parameters` maps a model's name to its values, as in `solve`. A parameter without any is at
    its prior's mean or median. The findings and the figure of the models are for one `duration`,
    by default 4. That figure also shows each `average`, which may be a saved one.

    A model that cannot be read or solved gets its cause, and costs the others nothing.
    """
    given = {"rule": str(rule), "names": several(name), "categories": several(category)}
    counts = {"max_duration": max_duration, "duration": duration}
    options = ComparisonOptions.check(
        given | counts | {"exit_persistence": exit_persistence}, "compare"
    )
    listed = candidates([x for each in sources for x in several(each)], options, parameters or {})
    averages, cores = list(map(_ours, several(average))), given_cores(cores)
    make_folder(save)
    with progress_bar("compare", len(listed), "models") as bar:
        record = compare_all(listed, options, bar.update, cores).model_copy(
            update={"averages": averages}
        )
    warn_of(record.doubts)
    warn_of(record.cautions, UnreliableMultiplierWarning)
    result = as_comparison(record)
    if save is not None:
        result.save(save)
    return result
