"""A package's effects in the units that a policy reader uses.

Output is in percent of potential GDP, and debt in percent of a year's. Inflation and the rate are
in percent a year: the first less its long-run rate, and the second above its bound.
"""

import numpy as np

from elbpeg.analysis.scenarios.effects import Baselines, Effects
from elbpeg.arrays import Floats
from elbpeg.results.scenarios import YEARS

_FACTORS = {"inflation": 4.0, "rate": 4.0, "debt": 1.0}
"""From the observables of these names, the first two of which are in percent a quarter."""


class Economy:
    """Unless it is `in_gdp`, output and spending stay in the scenario shock's units."""

    def __init__(self, baselines: Baselines, in_gdp: bool) -> None:
        self.baselines, model, share = baselines, baselines.model, baselines.share
        self.in_gdp = in_gdp
        self.percent = share.percent[:, None] if share and in_gdp else 1.0
        self._names = [name for name in _FACTORS if name in model.observables]
        self.without = self.along(baselines.equilibria.paths)

    def along(self, paths: Floats) -> dict[str, Floats]:
        """Each variable (members, quarters) that the model has."""
        baselines = self.baselines
        economy = {"output": baselines.output(paths) * self.percent}
        for name, values in zip(self._names, baselines.series(self._names, paths), strict=True):
            economy[name] = values * _FACTORS[name]
        return economy

    def change(self, effects: Effects) -> dict[str, Floats]:
        after = self.along(effects.equilibria.paths)
        change = {name: values - self.without[name] for name, values in after.items()}
        return change | {"output": self.baselines.output(effects.change) * self.percent}

    def by_year(self, effects: Effects, change: dict[str, Floats]) -> dict[str, Floats]:
        """Each measure (members, years) at the end of the `YEARS`."""
        ends = 4 * np.array(YEARS) - 1
        measures = {"output_gain": change["output"].cumsum(axis=1)[:, ends] / 4}
        if "inflation" in change:
            measures["inflation"] = change["inflation"].cumsum(axis=1)[:, ends] / (ends + 1)
        if "debt" in change:
            measures["debt"] = change["debt"][:, ends]
        if multipliers := effects.multipliers():
            measures["spending"] = (effects.spent * self.percent).cumsum(axis=1)[:, ends] / 4
            measures["multiplier"] = multipliers["cumulative"][:, ends]
        if multipliers and "debt" in change and self.in_gdp:
            spent = np.where(np.isnan(measures["multiplier"]), np.nan, measures["spending"])
            measures["debt_per_unit"] = measures["debt"] / spent
        return measures
