"""The posterior: its values under five seeds, a closed form, its cost, and emcee's on the same."""

import json
import os
import subprocess
import sys
import time

import numpy as np

import elbpeg
from closed_form import shock_posterior
from elbpeg.inference.posterior.problem import BayesianProblem
from elbpeg.inference.posterior.runs import draw_prior, run
from elbpeg.inference.posterior.settings import Sampler
from fits import PUBLISHED, SETTINGS, bayesian, summary

REFERENCE = {"us": (0.98, 0.90, 1.06), "japan": (0.79, 0.61, 0.91)}
"""The multiplier's median and 90% interval, on which two other samplers agree to 0.02."""

SEEDS, RUNS = range(5), 20
WALKERS, STEPS, THINNED = 256, 40_000, 20


def command(country: str, seed: int) -> tuple[list[float], float, float]:
    """The interval from a whole process on two cores, its seconds and its peak MB."""
    line = [sys.executable, "-m", "elbpeg", "posterior", PUBLISHED / f"expectations_{country}.csv"]
    line += ["--forecasters", summary(country).forecasters, "--seed", seed, "--cores", 2]
    line += ["--duration", bayesian(country).problem.duration]
    began = time.perf_counter()
    job = subprocess.Popen(list(map(str, line)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    printed = json.load(job.stdout)
    peak = os.wait4(job.pid, 0)[2].ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return list(printed["output_multiplier"].values()), time.perf_counter() - began, peak


def seeds() -> None:
    print("| Five seeds | Mean | Furthest from the reference | Widest range | Seconds | Peak MB |")
    print("|---|---|--:|--:|--:|--:|")
    for country, reference in REFERENCE.items():
        intervals, seconds, peaks = map(
            np.array, zip(*(command(country, x) for x in SEEDS), strict=True)
        )
        print(
            "| {} | {:.3f} ({:.3f} to {:.3f}) |".format(country, *intervals.mean(axis=0)),
            f"{np.abs(intervals - reference).max():.3f} | {np.ptp(intervals, axis=0).max():.3f} |",
            f"{seconds.min():.1f} to {seconds.max():.1f} | {peaks.max():.0f} |",
            flush=True,
        )


def closed_form() -> None:
    values = elbpeg.load_model().complete(PUBLISHED / "implied_parameters_us.yaml")
    hold = {name: value for name, value in values.items() if name != "xi"}
    assumed = {"hold": hold, "priors": {"xi": {"family": "normal", "mean": -12, "sd": 6}}}
    sampled = elbpeg.posterior(summary("us"), runs=RUNS, **assumed)
    covariance = bayesian("us", **assumed).likelihood.covariance
    exact, evidence = shock_posterior(values, summary("us").table, 4, -12, 6, covariance)
    print("| The shock alone | Exact | Sampled | Standard error |\n|---|--:|--:|--:|")
    for name, share in (("Median", 0.5), ("5%", 0.05), ("95%", 0.95)):
        error = sampled.draws.groupby("chain")["xi"].quantile(share).sem()
        ours = sampled.draws["xi"].quantile(share)
        print(f"| {name} | {exact.ppf(share):.4f} | {ours:.4f} | {error:.4f} |")
    ours, error = sampled.log_evidence, sampled.diagnostics["sampler_evidence_error"]
    print(f"| Log evidence | {evidence:.4f} | {ours:.4f} | {error:.4f} |")


def our_rate(bayes: BayesianProblem) -> tuple[float, float]:
    """Effective draws a second, from the spread of independent runs; and the multiplier's median.

    The statistic is the share of a run's draws below the multiplier's median.
    """
    began = time.process_time()
    drawn = np.array([run(bayes, Sampler(), i).draws["output_multiplier"] for i in range(RUNS)])
    effective = min(0.25 / (drawn < np.median(drawn)).mean(axis=1).var(ddof=1), drawn.shape[1])
    return RUNS * effective / (time.process_time() - began), np.median(drawn)


def emcee_rate(bayes: BayesianProblem, moves: object) -> tuple[float, float]:
    """The same, from the spread of emcee's walkers, which start at the prior and burn in half."""
    import emcee

    densities = bayes.log_densities()
    start = draw_prior(bayes, densities, np.random.default_rng(0), WALKERS)[0]
    sampler = emcee.EnsembleSampler(
        *start.shape, lambda x: np.add(*densities(x)), moves=moves, vectorize=True
    )
    sampler.random_state = np.random.RandomState(0).get_state()
    began = time.process_time()
    with np.errstate(invalid="ignore"):
        sampler.run_mcmc(start, STEPS // THINNED, thin_by=THINNED)
    seconds = time.process_time() - began
    chain = sampler.get_chain(discard=STEPS // THINNED // 2, flat=True)
    drawn = bayes.as_draws(chain)["output_multiplier"].to_numpy().reshape(-1, WALKERS)
    effective = 0.25 / (drawn < np.median(drawn)).mean(axis=0).var(ddof=1)
    return WALKERS * effective / seconds, np.median(drawn)


def against_emcee() -> None:
    try:
        from emcee.moves import DEMove, StretchMove
    except ImportError:
        print("emcee was skipped: `pip install emcee` to compare with it.")
        return
    print("| One core | Effective draws a second | Median | Our speed-up |\n|---|--:|--:|--:|")
    for country in SETTINGS.countries:
        bayes = bayesian(country)
        ours, median = our_rate(bayes)
        print(f"| {country}, ours | {ours:,.0f} | {median:.3f} | |", flush=True)
        for moves in (StretchMove(), DEMove()):
            theirs, median = emcee_rate(bayes, moves)
            name = f"{country}, emcee's {type(moves).__name__}"
            print(f"| {name} | {theirs:,.0f} | {median:.3f} | {ours / theirs:.1f} |", flush=True)


def main() -> None:
    closed_form()  # first, since it compiles what the timed runs need
    print()
    seeds()
    print()
    against_emcee()
