"""The stored results, read back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from elbpeg.files import read_csv, read_json

ACTIVITY = ("consumption", "output")


@dataclass(frozen=True)
class Fit:
    """One specification in one country."""

    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def estimate(self) -> dict[str, Any]:
        return read_json(self.folder / "estimates.json")

    @cached_property
    def outcomes(self) -> dict[str, Any]:
        return read_json(self.folder / "outcomes.json")

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        return pd.DataFrame(self.estimate["fit"])

    @property
    def multiplier(self) -> float:
        return self.estimate["output_multiplier"]

    @property
    def fragility(self) -> list[str]:
        """Why the estimate is fragile; empty if it is not, or was stored without that check."""
        return self.estimate["diagnostics"].get("fragility", {}).get("reasons", [])

    @property
    def other_round(self) -> str:
        """Why the paper's claims do not apply to these forecasts; empty if they do."""
        return self.estimate.get("other_round", "")

    @property
    def low_coverage(self) -> dict[str, float]:
        """The measured coverage of each band that falls far short of its level."""
        return self.outcomes.get("low_coverage", {})

    @property
    def failed_draws(self) -> int:
        return sum(self.outcomes["failed_draws"].values())

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv")


@dataclass(frozen=True)
class Country:
    """A country's results under `root`. `profiled`, `scanned` and `sampled` say which exist.

    `failed` has the cause for each specification that failed, and `failed_parts` for other results.
    """

    name: str
    label: str
    specifications: list[str]
    profiled: bool = False
    scanned: Sequence[str] = ()
    root: Path = Path()
    sampled: bool = False
    failed: Mapping[str, str] = field(default_factory=dict)
    failed_parts: Mapping[str, str] = field(default_factory=dict)
    with_scenarios: bool = False

    @property
    def surveyed(self) -> bool:
        return "forecasts" not in self.failed_parts

    @property
    def failures(self) -> dict[str, list[str]]:
        """For each cause, what it has cost."""
        lost: dict[str, list[str]] = {}
        for name, cause in self.failed.items():
            lost.setdefault(cause, []).append(name)
        for part, cause in self.failed_parts.items():
            lost.setdefault(cause, []).append(f"the {part}")
        return lost

    @property
    def folder(self) -> Path:
        return self.root / "results" / self.name

    @property
    def data_folder(self) -> Path:
        return self.root / "data_processed" / self.name

    @cached_property
    def fits(self) -> list[Fit]:
        return [Fit(self.folder / name) for name in self.specifications]

    @cached_property
    def survey(self) -> dict[str, Any]:
        return read_json(self.data_folder / "survey.json")

    @cached_property
    def confidence(self) -> dict[str, Any] | None:
        return read_json(self.folder / "confidence_set.json") if self.profiled else None

    @cached_property
    def posterior(self) -> dict[str, Any] | None:
        return read_json(self.folder / "posterior.json") if self.sampled else None

    @cached_property
    def scenarios(self) -> dict[str, Any] | None:
        return read_json(self.folder / "scenarios.json") if self.with_scenarios else None

    @property
    def published(self) -> float | None:
        """The multiplier at the parameters inferred from the paper's figures."""
        fits = (fit for fit in self.fits if not (fit.estimate["estimated"] or fit.other_round))
        return next((fit.multiplier for fit in fits), None)
