"""Whether honest archives verify with kernels for another processor, over ten seeds."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from builds import make_project, on_another_processor, snakemake, unpacked

SEEDS = range(1, 11)


def main() -> None:
    print("| Seed | Bootstrap draws | Verdict |\n|--:|--:|---|")
    with TemporaryDirectory() as scratch:
        other = on_another_processor(Path(scratch, "cache"))
        for seed in SEEDS:
            draws = 20 if seed % 2 else 300
            project = make_project(
                Path(scratch, f"seed {seed}"),
                seed=seed,
                starts=256,
                bootstrap={"draws": draws, "pilots": 2, "starts": 4, "shard": 100},
                specifications={name: {"figures": False} for name in ("baseline", "unrestricted")},
                scenarios={"stimulus_announced": None},
            )
            built = snakemake(project, "archive", cores=2, afresh=True)
            assert built.returncode == 0, built.stderr
            command = [sys.executable, "-m", "elbpeg", "verify", "--cores", "2"]
            folder = unpacked(project, project / "elsewhere")
            done = subprocess.run(command, cwd=folder, env=other, capture_output=True, text=True)
            print(f"| {seed} | {draws} | {done.stdout.splitlines()[-1]} |", flush=True)
            if done.returncode:
                print(done.stdout, file=sys.stderr)
