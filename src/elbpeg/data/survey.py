"""One round of forecasts in gap units: its table, where it came from, and its bootstrap."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.targets.answers import PANEL_COLUMNS, Answers, Key, medians
from elbpeg.data.targets.dispersion import Dispersion
from elbpeg.data.targets.plot import draw_forecasts
from elbpeg.data.targets.windows import Target, Window, has_windows, target_columns
from elbpeg.display import as_html
from elbpeg.errors import InputError
from elbpeg.files import PathLike, read_csv, read_json, write_csv, write_json
from elbpeg.plots import check_name, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Baseline:
    """What the gaps are measured from, in percent a year. None where it is not known."""

    anchor: str | None = None
    anchor_level: float | None = None
    trend: float | str | None = None
    long_run_inflation: float | None = None
    floor: float | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """A round's expectations table, with the answers behind it where there is a panel.

    `table` has the columns variable, horizon, quarter, median, p10 and p90. `source` names the
    forecasts, `forecasters` counts who answered, and `notes` says how the gaps were made.
    `warnings` says what is doubtful about the input, which was used all the same.

    A table of targets over windows also has each row's `target`, its `weights` on the model's path
    and, where known, its `forecasters`. Its horizon and quarter are those in which a window ends.

    In any other table, `annual` maps a row that describes a year to its first and last horizon.
    `rows_used` holds a digest of what was taken from each raw file. `outcomes` has last
    quarter's gap of each variable, where that is known, in the units of the table's rows.
    """

    table: pd.DataFrame
    source: str
    forecasters: int
    notes: tuple[str, ...] = ()
    annual: Mapping[tuple[str, int], tuple[int, int]] = field(default_factory=dict)
    baseline: Baseline = Baseline()
    rows_used: Mapping[str, str] = field(default_factory=dict)
    answers: Answers | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    outcomes: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "outcomes", {**self.table.attrs.pop("outcomes", {}), **self.outcomes}
        )
        for key in ("notes", "warnings"):  # what `read_expectations` had to say
            object.__setattr__(self, key, (*getattr(self, key), *self.table.attrs.pop(key, ())))

    @classmethod
    def from_answers(
        cls,
        answers: Answers,
        quarter: int,
        source: str,
        windows: Sequence[Window] = (),
        **details: Any,
    ) -> Self:
        """Summarise the answers given in `quarter`, which are net of the known past.

        Each key has one of `windows`. By default, that is the quarter of the key's horizon.
        """
        windows = windows or [Window.at(int(horizon)) for _, horizon in answers.keys]
        keys = zip(answers.keys, windows, strict=True)
        targets = [Target(name, str(when), window) for (name, when), window in keys]
        columns = target_columns(targets, quarter, by_quarter=answers.by_quarter)
        table = pd.DataFrame(columns | _percentiles(answers))
        if not answers.by_quarter:
            table["forecasters"] = (~np.isnan(answers.values)).sum(axis=0)
        return cls(table, source, len(answers.ids), answers=answers, **details)

    @property
    def quarter(self) -> str:
        """The survey quarter, or "" if the table has no dates."""
        return survey_label(self.table)

    @property
    def approximate(self) -> bool:
        """Whether draws are simulated from the percentiles, for want of individual answers."""
        return self.answers is None

    @property
    def hump(self) -> dict[str, Any] | None:
        """The hump in the individual answers: counts, and the regression of one gap on the last."""
        return None if self.answers is None else self.answers.hump()

    def last_quarter(self, consistent_units: bool) -> dict[str, float]:
        """The `outcomes` in a model's units, whose rate is in percent a quarter if consistent."""
        annual_rate = consistent_units and not has_windows(self.table)
        return {
            x: gap / (4 if x == "rate" and annual_rate else 1) for x, gap in self.outcomes.items()
        }

    @property
    def _with_outcomes(self) -> pd.DataFrame:
        """A table over windows that reads back whole: with its round, and last quarter's rows."""
        last, names = label(parse_quarter(self.quarter) - 1), list(self.outcomes)
        outcomes = {"variable": names, "target": last, "weights": str(Window.at(-1)), "horizon": -1}
        rows = pd.DataFrame(outcomes | {"quarter": last, "median": list(self.outcomes.values())})
        table = pd.concat([self.table.astype({"forecasters": "Int64"}), rows], ignore_index=True)
        table.insert(0, "survey", self.quarter)
        return table

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """One bootstrap draw of the medians, by row of the table; NaN where nobody answered."""
        if self.answers is not None:
            return self.answers.resample(rng)
        return medians(self._sample(rng))

    def simulate(self, centre: np.ndarray, rng: np.random.Generator) -> "Survey":
        """A synthetic panel of this size and dispersion, whose population medians are `centre`."""
        centre = np.asarray(centre, float)
        if centre.shape != (len(self.table),) or not np.isfinite(centre).all():
            raise InputError(f"centre: needs {len(self.table)} finite values, one a row.")
        values = self._sample(rng, centre)
        weights = None
        if self.answers is not None:
            values[np.isnan(self.answers.values)] = np.nan
            weights = self.answers.weights
        ids = tuple(f"synthetic-{index + 1}" for index in range(self.forecasters))
        answers = Answers(ids, _keys(self.table), values, weights=weights)
        table = self.table.assign(**_percentiles(answers))
        known: dict[str, Any] = {"annual": self.annual, "outcomes": self.outcomes}
        return Survey(table, "synthetic panel", self.forecasters, answers=answers, **known)

    def plot(
        self,
        variable: str | None = None,
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw one variable's forecasts with their spread; by default each in its own panel."""
        names = self.table["variable"].unique().tolist()
        if variable is not None:
            check_name(variable, names)
            names = [variable]
        with panels(len(names), ax, label, save) as axes:
            for panel, name in zip(axes, names, strict=False):
                draw_forecasts(panel, self.table, name)
        return axes[0]

    def save(self, folder: PathLike) -> None:
        """Write expectations.csv, panel.csv and survey.json into `folder`, for `elbpeg.load`."""
        folder, answers = Path(folder), self.answers
        panel = answers.to_frame() if answers else pd.DataFrame(columns=list(PANEL_COLUMNS))
        write_csv(folder / "expectations.csv", self.table)
        write_csv(folder / "panel.csv", panel)
        about = {
            "source": self.source,
            "approximate": self.approximate,
            "forecasters": self.forecasters,
            "notes": self.notes,
            "warnings": self.warnings,
            "hump": self.hump,
            "annual": [[*key, *span] for key, span in self.annual.items()],
            "blended": answers.blended if answers else (),
            "baseline": asdict(self.baseline),
            "rows_used": self.rows_used,
            **({"outcomes": self.outcomes} if self.outcomes else {}),
        }
        write_json(folder / "survey.json", about)

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        """Read what `save` wrote."""
        folder = Path(folder)
        about = read_json(folder / "survey.json")
        try:
            table = read_csv(folder / "expectations.csv")
            table["quarter"] = table["quarter"].astype(object).fillna("").astype(str)
            if has_windows(table):  # a year is a label, and not a number
                labels = pd.read_csv(folder / "expectations.csv", dtype=str, keep_default_na=False)
                table["target"] = labels["target"]
            answers = None
            if not about["approximate"]:
                # As text first: a forecaster may be called 007 or NA.
                panel = pd.read_csv(folder / "panel.csv", dtype=object, keep_default_na=False)
                panel = panel.astype({"value": float})
                answers = Answers.from_frame(panel, _keys(table), tuple(about["blended"]))
            return cls(
                table,
                about["source"],
                about["forecasters"],
                tuple(about["notes"]),
                {(name, horizon): (first, last) for name, horizon, first, last in about["annual"]},
                Baseline(**about["baseline"]),
                about["rows_used"],
                answers,
                tuple(about.get("warnings", ())),
                about.get("outcomes", {}),
            )
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder}: does not hold a saved survey ({error}). Delete it and build again."
            ) from None

    def _repr_html_(self) -> str:
        summary = f"Forecasts: {self.source}, {self.forecasters} forecasters."
        caption = "Expected gaps: the median answer, and the 10th and 90th percentiles."
        return as_html(summary, self.table, caption, warnings=self.warnings, notes=self.notes)

    def _sample(self, rng: np.random.Generator, centre: np.ndarray | None = None) -> np.ndarray:
        """Simulated answers. In a summary that counts each row's forecasters, so many answer it."""
        values = self._dispersion.sample(self.forecasters, rng, centre)
        if self.answers is None and "forecasters" in self.table:
            values[np.arange(len(values))[:, None] >= self.table["forecasters"].to_numpy()] = np.nan
        return values

    @cached_property
    def _dispersion(self) -> Dispersion:
        return Dispersion.fit(self.table)


def survey_label(table: pd.DataFrame) -> str:
    """The quarter of horizon 0, or "" if the table has no dates."""
    written, horizon = table["quarter"].fillna("").iloc[0], table["horizon"].iloc[0]
    return written and label(parse_quarter(written) - int(horizon))


def counted_note(table: pd.DataFrame) -> str:
    """For a summary that counts the forecasters of each row."""
    counts = " to ".join(map(str, dict.fromkeys(table["forecasters"].agg(["min", "max"]))))
    return (
        f"The sampling noise is approximate: {counts} forecasters a row, as the table counts them, "
        "simulated from percentiles."
    )


def year_of(survey: int, horizon: int) -> tuple[int, int]:
    """The first and last horizon of the calendar year in which `horizon` lies."""
    first = horizon - (survey + horizon) % 4
    return first, first + 3


def digest(values: object) -> str:
    """A short hash of plain numbers and text, for `rows_used`."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _keys(table: pd.DataFrame) -> tuple[Key, ...]:
    when = table["target" if has_windows(table) else "horizon"]
    return tuple(zip(table["variable"], when.tolist(), strict=True))


def _percentiles(answers: Answers) -> dict[str, np.ndarray]:
    shares = {"median": 0.5, "p10": 0.1, "p90": 0.9}
    return {name: answers.percentile(share) for name, share in shares.items()}
