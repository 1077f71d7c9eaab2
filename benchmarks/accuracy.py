"""The default searches against far longer ones, from other seeds."""

from dataclasses import replace
from functools import partial

import numpy as np

from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Cases
from elbpeg.estimation.search import Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import bootstrap
from elbpeg.inference.profiles import duration_scan, multiplier_profile, parameter_profile
from fits import SETTINGS, saved

DRAWS, STARTS, LONGER = range(100), 200, 10


def draws_as_good(country: str, name: str) -> int:
    fit = saved(country, name)
    ours = bootstrap(fit.search, fit.pool, DRAWS, SETTINGS.bootstrap.starts)["objective"]
    rngs = streams(SETTINGS.seed, Purpose.DRAW, DRAWS)
    medians = np.array([fit.survey.draw(rng) for rng in rngs])
    cases = Cases.of(fit.problem, medians)
    starts = fit.search.scatter(cases, np.random.default_rng(0).spawn(len(DRAWS)), STARTS)
    return int((ours <= 1.01 * fit.search.run(cases, starts, THOROUGH).best.scores.objective).sum())


def audit_profiles(country: str) -> None:
    settings = SETTINGS.profiles
    fit = saved(country, settings.specification)
    grid = np.union1d(settings.multiplier.points(), [fit.record.output_multiplier])
    profiles = {
        "multiplier": lambda posed: partial(multiplier_profile, Search(posed), grid),
        settings.parameter: lambda posed: partial(
            parameter_profile, posed, settings.parameter, settings.points
        ),
    }
    if scan := SETTINGS.countries[country].duration_scan:
        durations = range(scan[0], scan[1] + 1)
        profiles["duration"] = lambda posed: partial(duration_scan, posed, durations)
    for name, profile in profiles.items():
        ours, long = (
            profile(replace(fit.problem, seed=seed))(fit.pool, starts)["objective"].fillna(np.inf)
            for seed, starts in ((SETTINGS.seed, settings.starts), (0, LONGER * settings.starts))
        )
        lowest = "" if name == "duration" else f"{ours.min() / fit.record.objective:.4f}"
        print(f"| {country}, {name} | {len(ours)} | {(ours / long).max():.4f} | {lowest} |")


def main() -> None:
    countries = list(SETTINGS.countries)
    print(f"| Of {len(DRAWS)} draws, within 1% of {STARTS} starts | {' | '.join(countries)} |")
    print("|---|" + "--:|" * len(countries))
    for name in filter(SETTINGS.draws, SETTINGS.specifications):
        cells = (
            str(draws_as_good(c, name)) if name in SETTINGS.specifications_of(c) else ""
            for c in countries
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(
        f"\n| Profile | Points | Worst Q over that of {LONGER} times the starts | "
        "Lowest Q over the estimate's |\n|---|--:|--:|--:|"
    )
    for country in countries:
        audit_profiles(country)
