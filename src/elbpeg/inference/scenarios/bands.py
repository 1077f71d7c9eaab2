"""From a package's effects in each draw to their bands, and to the chances of each outcome."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.arrays import Bools, Floats
from elbpeg.findings.cautions import draws_past_pole
from elbpeg.inference.posterior.settings import QUANTILES
from elbpeg.inference.scenarios.draws import Arrays, DrawEffects, Paths
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.scenarios import Exits, Setting

ENDS = ("median", "low", "high")


def scenario_bands(
    effects: DrawEffects,
    exit: Exits,
    in_gdp: bool,
    setting: Setting,
    notes: list[str],
    warnings: Sequence[str],
) -> ScenarioBands:
    """`warnings` are those that do not depend on the package's spell."""
    solved = effects.flags["failure"] == ""
    draws = pd.DataFrame(effects.spells, dtype="Int64").assign(**effects.results)
    draws.loc[~solved] = np.nan
    flags = effects.flags if setting.averaged else {"failure": effects.flags["failure"]}
    draws = draws.assign(**flags).rename_axis("draw").reset_index()
    past_pole = float(effects.flags["past_pole"][solved].mean()) if solved.any() else 0.0
    chances = {case: pd.DataFrame(each[solved]).mean() for case, each in effects.at_bound.items()}
    return ScenarioBands(
        exit=exit,
        in_gdp=in_gdp,
        summary={name: _band(values[solved]) for name, values in effects.results.items()},
        probabilities=pd.DataFrame(effects.events)[solved].mean().to_dict(),
        failures=draws["failure"][~solved].value_counts().to_dict(),
        paths=by_quarter(["series"], effects.paths, solved),
        changes=by_quarter(["variable"], effects.changes, solved),
        at_bound=pd.DataFrame(chances).rename_axis("n").reset_index(),
        sizes=_sizes(effects),
        draws=draws,
        notes=notes,
        warnings=[*warnings, *([draws_past_pole(past_pole)] if past_pole >= NOTABLE else [])],
        economy=by_quarter(["variable", "case"], effects.economy, solved),
        by_year=_by_year(effects.by_year, solved),
        _setting=setting.model_copy(update={"past_pole": past_pole}),
    )


def _quantiles(values: Floats) -> Floats:
    """Over the first axis; nan where there is no draw, or a draw has no value."""
    if not len(values):
        return np.full((len(ENDS), *values.shape[1:]), np.nan)
    ordered = np.ascontiguousarray(values.T)
    ordered.sort()  # which is far quicker than the selection that a quantile would make
    return np.quantile(ordered, QUANTILES, axis=-1, overwrite_input=True) + 0.0


def _band(values: Floats) -> dict[str, float]:
    return dict(zip(ENDS, _quantiles(values).tolist(), strict=True))


def by_quarter(keys: list[str], series: Paths, solved: Bools) -> pd.DataFrame:
    tables = {
        x: pd.DataFrame(_quantiles(y[solved]).T, columns=list(ENDS)) for x, y in series.items()
    }
    if not tables:
        return pd.DataFrame(columns=[*keys, "n", *ENDS])
    return pd.concat(tables, names=[*keys, "n"]).reset_index()


def _by_year(measures: Arrays, solved: Bools) -> pd.DataFrame:
    rows = []
    for key, values in measures.items():
        band = _band(own := values[solved])
        above = np.nan if np.isnan(band["median"]) else np.mean(own > 1e-9)
        rows.append((*key, *band.values(), above))
    return pd.DataFrame(rows, columns=["measure", "case", "years", *ENDS, "above_zero"])


def _sizes(effects: DrawEffects) -> pd.DataFrame:
    measure = "five_years" if "five_years" in effects.results else "output_gain"
    rows: list[dict[str, Any]] = []
    for (scale, guidance), columns in effects.sizes.items():
        tried, solved, values, moves = columns.T
        rows.append(
            {"scale": scale, "guidance": guidance, "measure": measure}
            | _band(values[solved > 0])
            | {"exit_moves": pd.Series(moves[solved > 0]).mean()}
            | {"draws": int(tried.sum()), "failed_draws": int(tried.sum() - solved.sum())}
        )
    return pd.DataFrame(rows)
