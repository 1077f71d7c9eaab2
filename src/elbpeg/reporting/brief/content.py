"""What a brief is made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.results.scenarios import Setting, Stored
from elbpeg.schema import Exit

TABLES = ("paths",), ("economy", "by_year")
"""The plain tables that it needs, and those in a reader's units."""


@dataclass(frozen=True)
class Content:
    """A package under each exit that has draws. `absent` says why another has none."""

    stored: dict[Any, Stored]
    title: str
    country: str = ""
    financing: str = ""
    source: str = ""
    absent: Sequence[str] = ()

    @cached_property
    def exits(self) -> dict[Exit, Stored]:
        """Those in which any draw is solved. The Taylor exit, seldom past a pole, leads."""
        order: tuple[Exit, Exit] = "taylor", "peg"
        each = ((exit, self.stored[exit]) for exit in order if exit in self.stored)
        return {exit: own for exit, own in each if own.record.failed_draws < own.record.draws}

    @property
    def lead(self) -> Exit:
        return next(iter(self.exits))

    @property
    def setting(self) -> Setting:
        setting = next(iter(self.stored.values())).record.setting
        assert setting
        return setting

    @property
    def package(self) -> dict[str, Any]:
        return self.setting.package

    @property
    def in_gdp(self) -> bool:
        return self.exits[self.lead].record.in_gdp

    @property
    def variables(self) -> list[str]:
        """Those that every model has."""
        first, *others = (own.tables["economy"]["variable"].unique() for own in self.exits.values())
        return [name for name in first if all(name in names for names in others)]

    @property
    def spending(self) -> np.ndarray:
        """Its median in each quarter."""
        paths = self.exits[self.lead].tables["paths"]
        return paths.loc[paths["series"] == "spending", "median"].to_numpy(float)

    def row(self, exit: Exit, measure: str, years: int, case: str = "change") -> pd.Series | None:
        """One of `by_year`, unless it is not there or is undefined."""
        table = self.exits[exit].tables["by_year"]
        rows = table[
            (table["measure"] == measure) & (table["case"] == case) & (table["years"] == years)
        ]
        return None if rows["median"].isna().all() else rows.iloc[0]

    def quarter(self, n: int) -> str:
        """The calendar quarter, if the survey has a date."""
        return str(pd.Period(self.setting.survey, "Q") + n) if self.setting.survey else str(n)
