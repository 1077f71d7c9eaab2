"""A kernel is compiled once, by one of the processes that want it, for each version of its code."""

import os
import subprocess
import sys

import numba
import pytest

from elbpeg._simd.compiled import entry

SCRIPT = """
import sys
from elbpeg._simd.compiled import entry
from inner import factor

@entry
def scaled(x):
    return factor() * x

print("ready", flush=True)
sys.stdin.read()
print(scaled(2.0))
"""
INNER = """
from elbpeg._simd.compiled import kernel
from constants import SIZE

@kernel
def factor():
    return SIZE + {}
"""


@pytest.fixture
def start_together(tmp_path):
    """Run the script in several processes; return their answers and how many compiled."""
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "inner.py").write_text(INNER.format(3))
    (tmp_path / "constants.py").write_text("SIZE = 0")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def start(count):
        command = [sys.executable, tmp_path / "script.py"]
        jobs = [
            subprocess.Popen(command, env=environment, text=True, **pipes) for _ in range(count)
        ]
        for job in jobs:
            assert job.stdout.readline() == "ready\n", job.stderr.read()
        for job in jobs:
            job.stdin.close()
        answers, notes = [], ""
        for job in jobs:
            with job:
                answer, note = job.stdout.read(), job.stderr.read()
            assert job.returncode == 0, note
            answers.append(float(answer))
            notes += note
        return answers, notes.count("Compiling scaled")

    return start


@pytest.mark.slow
def test_the_life_of_a_cache(start_together, tmp_path):
    assert start_together(4) == ([6.0] * 4, 1)
    (compiled,) = tmp_path.glob("cache/**/*.nbc")
    written = compiled.stat().st_mtime_ns
    assert start_together(1) == ([6.0], 0)
    assert compiled.stat().st_mtime_ns == written

    compiled.write_bytes(compiled.read_bytes()[:100])  # as after a power cut
    assert start_together(1) == ([6.0], 1)

    (tmp_path / "inner.py").write_text(INNER.format(50))  # a callee in another file changes
    assert start_together(1) == ([100.0], 1)

    (tmp_path / "constants.py").write_text("SIZE = 100")  # so does a constant that it imports
    assert start_together(1) == ([300.0], 1)


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert entry(lambda x: 2 * x)(1.5) == 3
