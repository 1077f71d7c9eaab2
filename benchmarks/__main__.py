"""`make bench` runs every benchmark, and `make bench ONLY="solver_speed draws"` some of them.

Each prints Markdown tables. Leave the machine alone meanwhile.
"""

import os
import sys
import warnings
from importlib import import_module
from pathlib import Path

from elbpeg.errors import UnreliableMultiplierWarning
from elbpeg.pipeline.job import machine

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))  # the dense solve, and shared set-up
warnings.simplefilter("ignore", UnreliableMultiplierWarning)

NAMES = (
    "solver_speed",
    "draws",
    "accuracy",
    "build",
    "panel_scaling",
    "band_widths",
    "posterior",
    "average",
    "general_solver",
    "nonlinear",
    "comparison",
    "history",
    "scenarios",
    "studies",
    "verification",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Unknown benchmark: {', '.join(unknown)}. Known: {', '.join(NAMES)}.")
print(f"{machine()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n", flush=True)
    import_module(name).main()
