"""No kernel and no parser overflows 512 KB, the stack that a thread has by default on macOS."""

import json
import subprocess
import sys

import pytest

from builds import ROOT


@pytest.mark.slow
def test_every_kernel_runs_on_the_largest_model_in_a_small_stack(tmp_path):
    command = [sys.executable, "-X", "faulthandler", ROOT / "tests" / "largest_models.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    kernels = json.loads(done.stdout)
    assert "path_solver" in kernels["known"]
    assert kernels["called"] == kernels["known"], "add a job for it to largest_models.py"
