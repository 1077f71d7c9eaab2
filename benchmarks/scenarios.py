"""One package over 4,000 draws of the average, with its baselines, normal times and bands.

Times are the clock's on two cores, the least of three, with the kernels compiled.
"""

import time
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

import elbpeg
from copies import on_two_cores
from elbpeg.errors import SolverError
from fits import ROOT, SETTINGS, summary

DRAWS, SINGLES = 4000, 50
TWO_YEARS = {"size": 1, "quarters": 8, "unit": "percent_of_gdp"}
PACKAGES: dict[str, dict[str, Any]] = {
    "`taxes_later`": TWO_YEARS | {"set": {"phi_g": 0}},
    "`stimulus`": {"path": ROOT / "data_raw/published/us_stimulus_2009.csv"},
    "`guidance`": {"guidance": 4},
    "Permanent, with the rate held for 8 quarters": {"size": 1, "permanent": True, "hold_rate": 8},
    "With the shock for a spell of 6": TWO_YEARS | {"size_for_duration": 6},
}


def with_draws(average: elbpeg.Average) -> elbpeg.Average:
    """Every other one of the average's draws, which serve for each exit alone too."""
    draws = average.draws.iloc[:: len(average.draws) // DRAWS].head(DRAWS)
    return replace(average, draws=draws, _by_exit=draws)


def seconds(average: elbpeg.Average, package: dict[str, Any]) -> float:
    started = time.perf_counter()
    average.scenario(scales=[], cores=2, **package)
    return time.perf_counter() - started


def one_by_one(draws: pd.DataFrame, initial: dict[str, float], package: dict[str, Any]) -> float:
    """The seconds that one `elbpeg.scenario` call takes, without normal times."""
    started = time.perf_counter()
    for row in draws.to_dict("records"):
        model = elbpeg.load_model(row["model"])
        spell = {} if "size_for_duration" in package else {"duration": row["duration"]}
        values = {name: row[name] for name in model.parameters}
        with suppress(SolverError):
            elbpeg.scenario(
                values, model=model, exit=row["exit"], initial=initial, **spell, **package
            )
    return (time.perf_counter() - started) / len(draws)


def main() -> None:
    on_two_cores()
    warnings.simplefilter("ignore")
    print(
        f"| Average | Package | Seconds for {DRAWS:,} draws | Against one call a draw | Unsolved |"
    )
    print("|---|---|--:|--:|--:|")
    for country in ("us", "japan"):
        duration = SETTINGS.countries[country].duration
        average = with_draws(elbpeg.average(summary(country), duration=duration, cores=2))
        some, initial = average.draws[:: DRAWS // SINGLES], average._record.best.initial
        for name, package in PACKAGES.items():
            unsolved = sum(average.scenario(scales=[], **package).failures.values())
            batch = min(seconds(average, package) for _ in range(3))
            ratio = one_by_one(some, initial, package) * DRAWS / batch
            print(f"| {country} | {name} | {batch:.2f} | {ratio:.0f} times as fast | {unsolved} |")
