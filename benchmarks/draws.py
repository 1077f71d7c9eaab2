"""Draws a second on one core, against SciPy's optimiser; and a model file's cost."""

import shutil
import tempfile
import time
from functools import partial

import numpy as np

import elbpeg
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Cases
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import bootstrap, draw_starts
from elbpeg.language.model_file.files import SHIPPED
from fits import SETTINGS, saved, summary
from scipy_search import RIVALS, best_objective, descend
from solver_speed import least_time

COMPARED, TIMED = 3, 250
STARTS = SETTINGS.bootstrap.starts


def against_scipy(country: str) -> None:
    fit = saved(country, "baseline")
    work = partial(bootstrap, fit.search, fit.pool, starts=STARTS)
    ours = TIMED / least_time(partial(work, range(TIMED)), 3)
    rngs = streams(SETTINGS.seed, Purpose.DRAW, range(TIMED))
    cases = Cases.of(fit.problem, np.array([fit.survey.draw(rng) for rng in rngs]))
    starts = draw_starts(fit.search, cases, rngs, fit.pool, STARTS)
    unraced = TIMED / least_time(partial(fit.search.run, cases, starts, THOROUGH), 1)
    own = work(range(COMPARED))["objective"].to_numpy()
    rows = {}
    for name, prepare in RIVALS.items():
        prepare(fit.problem, cases, 0)["fun"](starts[0, 0])  # any compiling is not timed
        began = time.process_time()
        ends = [descend(prepare(fit.problem, cases, i), starts[i]) for i in range(COMPARED)]
        rate = COMPARED / (time.process_time() - began)
        reached = [best_objective(fit.problem, cases.medians[i], x) for i, x in enumerate(ends)]
        rows[name] = rate, f"{(own / reached).max():.4f}"
    rows["Our search, with every promising start run to its end"] = unraced, ""
    rows["Our search"] = ours, ""
    rates = [rate for rate, _ in rows.values()]
    for (name, (rate, ratio)), before in zip(rows.items(), [rates[0], *rates], strict=False):
        gains = f"{rate / before:,.1f} | {rate / rates[0]:,.0f}"
        print(f"| {country} | {name} | {rate:.3g} | {gains} | {ratio} |", flush=True)


def own_model() -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(SHIPPED / "habits.yaml", folder)
        shipped, own = (partial(elbpeg.estimate, summary("us"), model=x) for x in ("habits", copy))
        assert shipped().objective == own().objective
        ratio = least_time(own, 3) / least_time(shipped, 3)
    print(f"An estimate from a user's copy of the habits file takes {ratio:.2f} times as long.")


def main() -> None:
    print(
        f"| Baseline, {STARTS} starts | Search | Draws a second | Over the row above | In all | "
        f"Our Q over its, worst of {COMPARED} |\n|---|---|--:|--:|--:|--:|"
    )
    for country in SETTINGS.countries:
        against_scipy(country)
    print()
    own_model()
