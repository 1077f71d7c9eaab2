"""The default build on two cores, a re-run after one figure's change, and growth in the draws."""

import tempfile
from pathlib import Path

from copies import Copy, on_two_cores


def builds(copy: Copy) -> None:
    print("| Work | Seconds |\n|---|--:|")
    print(f"| The first build, which compiles | {copy.build():.0f} |", flush=True)
    peak = max(job["peak_mb"] for job in copy.jobs())
    copy.clear()
    print(f"| The whole build again | {copy.build():.0f} |")
    for figure in ("profile", "fit"):
        with open(copy.folder / f"src/elbpeg/reporting/figures/{figure}.py", "a") as module:
            module.write("# changed\n")
        print(f"| After a change to the code of the {figure} figure | {copy.build():.1f} |")
    print(f"| `elbpeg --help` | {copy.seconds('elbpeg', '--help'):.2f} |")
    print(f"\nThe largest job used {peak:.0f} MB.\n")
    print("| Jobs | Number | Processor seconds |\n|---|--:|--:|")
    stages = {
        "Bootstrap": ["*/*/bootstrap_*"],
        "Profiles, cut-offs and scans": ["*/profile_*", "*/find_*", "*/*/scan_*"],
        "Posteriors": ["*/sample_*", "*/combine_posterior"],
        "Averages": ["*/average/*", "*/combine_average"],
        "Scenarios": ["*/run_scenarios"],
        "Solutions in levels": ["*/solve_in_levels"],
        "Briefs": ["*/brief_*"],
        "Estimates": ["*/*/estimate"],
        "Bands and multipliers": ["*/*/compute_*"],
        "Figures": ["**/draw_*"],
        "All": ["**/*"],
    }
    for name, patterns in stages.items():
        jobs = [job for pattern in patterns for job in copy.jobs(pattern)]
        print(f"| {name} | {len(jobs)} | {sum(job['seconds'] for job in jobs):.0f} |")


def growth(copy: Copy) -> None:
    print(
        "| Draws in one job | Processor seconds | Peak MB | Bands to duration 400: seconds | MB |"
    )
    print("|--:|--:|--:|--:|--:|")
    for draws in (1000, 10_000):
        changes = f"bootstrap={{draws: {draws}, shard: {draws}}}", "max_duration=400"
        copy.build("results/us/baseline/outcomes.json", "--config", *changes)
        names = f"bootstrap_0-{draws - 1}", "compute_multipliers"
        jobs = [copy.jobs(f"us/baseline/{name}")[0] for name in names]
        print(f"| {draws:,} |", *(f"{job['seconds']:.1f} | {job['peak_mb']:.0f} |" for job in jobs))


def main() -> None:
    on_two_cores()
    with tempfile.TemporaryDirectory() as folder:
        copy = Copy(Path(folder))
        builds(copy)
        print()
        growth(copy)
