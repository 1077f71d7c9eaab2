"""One scenario over 2,000 draws of the habits model's posterior, with its bands.

Times are processor time, the least of several repeats, beside that of `elbpeg.scenario` called
once a draw.
"""

import time
from functools import partial
from pathlib import Path

import pandas as pd

import elbpeg
from elbpeg.analysis.scenarios.settings import Package
from elbpeg.analysis.scenarios.spending import Spending
from elbpeg.inference.scenarios.bands import ScenarioBands, baselines_of, scenario_bands
from solver_speed import least_time

PUBLISHED = Path(__file__).parents[1] / "data_raw" / "published"
STIMULUS = str(PUBLISHED / "us_stimulus_2009.csv")
DRAWS, SINGLES = 2000, 50
COUNTRIES = {"us": (4, 43), "japan": (9, 36)}  # the duration, and the number of forecasters
PACKAGES = {
    "stimulus": Package(path=STIMULUS),
    "announced": Package(path=STIMULUS, delay=4),
    "guidance": Package(guidance=4),
}


def in_a_batch(posterior: elbpeg.Posterior, draws: pd.DataFrame, package: Package) -> ScenarioBands:
    model = posterior.model
    baselines = baselines_of(model, draws, posterior.exit, posterior.duration, 40, 100)
    return scenario_bands(baselines, Spending.of(package, model.scenario), package.guidance, [])


def one_by_one(posterior: elbpeg.Posterior, draws: pd.DataFrame, package: Package) -> float:
    """The seconds that one draw takes."""
    options = package.model_dump() | {"exit": posterior.exit, "duration": posterior.duration}
    started = time.process_time()
    for values in draws[list(posterior.model.parameters)].to_dict("records"):
        elbpeg.scenario(values, **options)
    return (time.process_time() - started) / len(draws)


def main() -> None:
    print(
        f"| Posterior | Package | Seconds for {DRAWS:,} draws | Against one call a draw | Failed |"
    )
    print("|---|---|--:|--:|--:|")
    for country, (duration, forecasters) in COUNTRIES.items():
        for exit in ("peg", "taylor"):
            table = PUBLISHED / f"expectations_{country}.csv"
            found = elbpeg.posterior(table, duration=duration, forecasters=forecasters, exit=exit)
            draws = found.draws.iloc[:: len(found.draws) // DRAWS].head(DRAWS)
            for name, package in PACKAGES.items():
                failed = in_a_batch(found, draws, package).draws["failure"].to_numpy() != ""
                seconds = least_time(partial(in_a_batch, found, draws, package), 3)
                one_by_one(found, draws[~failed].head(1), package)
                single = one_by_one(found, draws[~failed].head(SINGLES), package)
                ratio = f"{single * DRAWS / seconds:.0f} times as fast"
                print(f"| {country}, {exit} | {name} | {seconds:.2f} | {ratio} | {failed.sum()} |")
