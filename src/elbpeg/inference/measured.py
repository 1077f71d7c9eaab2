"""The measured coverage of bootstrap bands, looked up for the design that it was measured in.

`measured_coverage.csv` has the `coverage` target's rows for the shipped forecasts and every
shipped specification. A build's own study takes precedence.
"""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

from elbpeg.data.targets.windows import has_windows
from elbpeg.estimation.problem import Problem
from elbpeg.files import PathLike, read_csv

SHIPPED = Path(__file__).with_name("measured_coverage.csv")

FAR_BELOW = 0.1
"""Coverage is far below the level if it is short by more than this and by two standard errors."""


def design(problem: Problem, forecasters: int) -> str:
    """A name for the model, the objective and the survey, whatever the config calls them.

    Numbers are rounded, so that a summary and the answers behind it share a design.
    """
    file, objective = problem.model.file, problem.objective
    settings = objective.model_dump(exclude={"model", "duration", "hold"}, exclude_defaults=True)
    parts: tuple[object, ...] = (
        [*problem.model.equations, *file.nonlinear.residuals.values()],
        sorted(settings.items()),
        problem.box.bounds,
        sorted((name, f"{value:.2g}") for name, value in objective.hold.items()),
        [problem.duration, forecasters, *map(tuple, problem.keys)],
        f"{np.square(problem.medians).sum():.3g}",
    )
    if problem.at_least or has_windows(problem.table):
        parts += (str(problem.spell), list(map(str, problem.windows)))
    if problem.model.outcomes:
        parts += (sorted((name, f"{gap:.2g}") for name, gap in problem.model.outcomes.items()),)
    return "design-" + hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def low_coverage(
    problem: Problem, forecasters: int, level: float, own: PathLike | None = None
) -> dict[str, float] | None:
    """Each quantity whose band covers far below `level`, with its coverage; None if not measured.

    `own` is a coverage table to look in as well. The study with more surveys counts.
    """
    name, studies = design(problem, forecasters), list[pd.DataFrame]()
    for table in (read_csv(path) for path in (own, SHIPPED) if path):
        if "design" in table:
            wanted = (table["design"] == name) & (table["nominal"] == level)
            studies.append(table[wanted & (table["interval"] == "band")])
    rows = max(studies, key=lambda study: max(study["surveys"], default=0))
    if rows.empty:
        return None
    error = np.sqrt(level * (1 - level) / rows["surveys"])
    low = rows[level - rows["coverage"] > np.maximum(FAR_BELOW, 2 * error) + 1e-9]
    return dict(zip(low["quantity"], low["coverage"], strict=True))
