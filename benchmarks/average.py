"""The average across models: its values, their spread over seeds, and its cost."""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

import elbpeg
from copies import Copy, on_two_cores
from elbpeg.files import read_csv
from elbpeg.replication.quantities import independent_draws
from fits import ROOT, SETTINGS, summary

FIXED_POINT = {"taylor": (-2.370495, 1.992346, 1.188079), "peg": (-3.443730, 18.222360, 1.268302)}
"""y[0], b[7] and the multiplier. These and the next come from a separate implementation."""

REFERENCE = {
    "us": [(1.16, 1.00, 1.49), (1.09, 0.93, 1.39), (1.15, 0.84, 1.59)],
    "japan": [(0.71, 0.39, 0.96), (0.89, 0.69, 1.11), (-0.04, -0.83, 0.44)],
}
QUANTITIES = ("output_multiplier", "normal_times", "two_years")
SEEDS = range(5)


def fixed_point() -> None:
    values, given = ROOT / "examples/models/fiscal_small.yaml", {"model": "fiscal_small"}
    table = elbpeg.multipliers(values, **given).table.set_index(["exit", "duration"])
    print("| Exit | y[0], b[7] and the multiplier | Furthest from the reference |\n|---|---|--:|")
    for exit, reference in FIXED_POINT.items():
        solution = elbpeg.solve(values, exit=exit, initial={"consumption": -1.69}, **given)
        ours = [
            solution.path["y"][0],
            solution.path["b"][7],
            table["output"][exit, solution.duration],
        ]
        shown = ", ".join(f"{number:.6f}" for number in ours)
        print(f"| {exit} | {shown} | {np.abs(np.subtract(ours, reference)).max():.1e} |")


def seeds() -> None:
    print("| Five seeds | Mean | Furthest from the reference | Widest range |\n|---|---|---|---|")
    for country, reference in REFERENCE.items():
        options = {"duration": SETTINGS.countries[country].duration, "cores": 2}
        results = [elbpeg.average(summary(country), seed=seed, **options) for seed in SEEDS]
        for name, expected in zip(QUANTITIES, reference, strict=True):
            each = np.array([getattr(result, name) for result in results])
            parts = each.mean(axis=0), np.abs(each - expected).max(axis=0), np.ptp(each, axis=0)
            cells = ("{:.3f} ({:.3f} and {:.3f})".format(*part) for part in parts)
            print(f"| {country}, {name} |", *(f"{cell} |" for cell in cells), flush=True)
        members = [result.members for result in results]
        evidence = np.array([table["log_evidence"] for table in members])
        variants = sum(result.sensitivity["failure"].astype(bool).sum() for result in results)
        print(
            f"| {country}, log evidence | {np.nanmean(evidence, axis=0).round(2).tolist()} | "
            f"{sum((~table['converged']).sum() for table in members)} members and "
            f"{variants} variants did not converge | "
            f"{(np.nanmax(evidence, axis=0) - np.nanmin(evidence, axis=0)).round(2).tolist()} |"
        )


def euro_area() -> None:
    """Its best member lies along a pole, and is the hardest that the shipped config samples."""
    folder = Path(os.environ.get("ELBPEG_TEST_DATA", ROOT / "data_raw"))
    if not (folder / "ecb").is_dir():
        print("Skipped the euro area: it needs ecb and fred in data_raw, or in ELBPEG_TEST_DATA.")
        return
    survey = elbpeg.gaps(ecb=folder / "ecb", fred=folder / "fred", survey="2009Q3")
    print("| The euro area's `fiscal_medium` under the peg | Largest R-hat | Multiplier |")
    print("|---|--:|---|")
    for seed in SEEDS[:3]:
        fit = elbpeg.posterior(survey, model="fiscal_medium", consistent_units=True, seed=seed)
        r_hat, multiplier = max(fit.diagnostics["r_hat"].values()), fit.output_multiplier
        print("| Seed {} | {:.4f} | {:.2f} ({:.2f} to {:.2f}) |".format(seed, r_hat, *multiplier))


def effective_draws(copy: Copy) -> tuple[float, float, float]:
    """Of `elbpeg posterior` in the medium model: those draws, its seconds, and its median.

    The runs' disagreement gives the number for each parameter and the multiplier; their harmonic
    mean counts. The default of four runs would give it only to a factor of two.
    """
    line = ["elbpeg", "posterior", "data_raw/published/expectations_us.csv", "--model", "medium"]
    line += ["--forecasters", "43", "--cores", "2"]
    copy.seconds(*line, "--model-error", "1000", "--runs", "2")  # it compiles
    seconds = copy.seconds(*line, "--runs", "16", "--save", "medium")
    draws = read_csv(copy.folder / "medium/posterior_draws.csv")
    record = json.loads((copy.folder / "medium/posterior.json").read_text())
    names, runs = [*record["parameters"], "output_multiplier"], draws["chain"].to_numpy()
    each = [independent_draws(draws[name].to_numpy(), runs) for name in names]
    return (
        1 / np.mean(np.reciprocal(each, dtype=float)),
        seconds,
        record["output_multiplier"]["median"],
    )


def cost(copy: Copy) -> None:
    draws, seconds, median = effective_draws(copy)
    print("| The medium model's effective draws | Seconds | Median | A second |\n|--:|--:|--:|--:|")
    print(f"| {draws:,.0f} | {seconds:.1f} | {median:.2f} | {draws / seconds:.0f} |", flush=True)
    copy.build("--config", "average={particles: 200, moves: 10}")  # it compiles the rest
    print("\n| Work | Runs | Median seconds |\n|---|--:|--:|")
    for work, targets, runs in (("The target `quick`", ["quick"], 3), ("The default build", [], 2)):
        times = []
        for _ in range(runs):
            copy.clear()
            times.append(copy.build(*targets))
        print(f"| {work} | {runs} | {np.median(times):.3g} |", flush=True)
    jobs = copy.jobs("*/average/*") + copy.jobs("*/combine_average")
    seconds, peak = sum(job["seconds"] for job in jobs), max(job["peak_mb"] for job in copy.jobs())
    print(f"\nThe averages' {len(jobs)} jobs took {seconds:.0f} s. No job used over {peak:.0f} MB.")


def main() -> None:
    on_two_cores()
    fixed_point()
    print()
    seeds()
    print()
    euro_area()
    print()
    with tempfile.TemporaryDirectory() as folder:
        cost(Copy(Path(folder)))
