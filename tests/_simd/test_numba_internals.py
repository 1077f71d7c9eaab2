"""One module touches Numba's private parts, and without its short cuts the numbers are the same."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from builds import ROOT
from elbpeg._simd import numba_internals

PACKAGE = ROOT / "src" / "elbpeg"
PRIVATE = re.compile(
    r"""numba\.(?!(extending|njit|typeof|__version__)\b)\w+
    | from\ numba\ import\ (?!(extending|types)(,\ types)?$).*
    | \b(_nrt|no_c\w+_wrapper|pipeline_class|cgutils|_getvalue|targetctx|add_overload)\b
    | \b(context|dispatcher)\.(_\w+|make_array|populate_array|get_python_api|call_conv)""",
    re.VERBOSE | re.MULTILINE,
)
SCRIPT = """
import numba
{change}
import numpy as np
from elbpeg._simd.algebra import exp, log
from elbpeg._simd.compiled import entry
from elbpeg._simd.lanes import lanes, pack, scratch

@entry
def both(values):
    kept = scratch((1,))
    kept[0] = exp(lanes(values)[0])
    lanes(values)[0] = log(1.0 + kept[0])

@entry
def inverse(x):
    return 1.0 / x

values = pack(np.linspace(-3, 3, 16))
both(values)
print(*values[0].tolist(), inverse(0.0))
"""


def test_no_other_module_touches_the_private_parts():
    users = {file.name for file in PACKAGE.rglob("*.py") if PRIVATE.search(file.read_text("utf-8"))}
    assert users - {"callback.py"} == {"numba_internals.py"}


def test_the_installed_numba_has_the_short_cuts():
    assert numba_internals.TROUBLE is None


@pytest.mark.slow
def test_numbas_own_way_gives_the_same_numbers_with_one_note(tmp_path):
    def run(change):
        (tmp_path / "script.py").write_text(SCRIPT.format(change=change))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, tmp_path / "script.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert done.stderr.count("Compiling") == 2
        return np.array(done.stdout.split(), float), re.findall("(?m)^Numba .*", done.stderr)

    usual, notes = run("")
    assert not notes
    np.testing.assert_allclose(usual, [*np.logaddexp(0, np.linspace(-3, 3, 16)), np.inf], 1e-14)
    for change, reason in {
        "numba.version_info = numba.version_info._replace(short=(0, 99))": "not been tested",
        "del numba.core.cpu.CPUTargetOptions.__bases__[0]._nrt": "lacks a part",
    }.items():
        numbers, (note,) = run(change)
        assert reason in note
        np.testing.assert_array_equal(numbers, usual)
