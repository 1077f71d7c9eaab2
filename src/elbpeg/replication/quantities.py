"""The numbers and the texts of a stored file by name, and their Monte Carlo errors."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.arrays import Floats
from elbpeg.files import read_csv, read_json
from elbpeg.findings import Finding

Quantities = dict[str, np.ndarray]
"""A column of a table, or all the entries of a JSON file that have one path. Texts are objects."""

_QUANTILE_ERROR = 0.65
"""The standard error of a normal's 5% quantile, in widths of its 90% interval, times root n."""

_STANDARD_ERRORS = 4.5
_LEVELS = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])


def quantities(path: Path) -> Quantities:
    if path.suffix == ".csv":
        table = read_csv(path)
        numbers = table.select_dtypes(["number", "bool"]).columns
        return {
            str(name): x.to_numpy(float) if name in numbers else x.fillna("").to_numpy(object)
            for name, x in table.items()
        }
    leaves = defaultdict(list)

    def collect(name: str, value: Any) -> None:
        if isinstance(value, dict):
            for key, item in value.items():
                collect(f"{name}.{key}".lstrip("."), item)
        elif isinstance(value, list):
            for item in value:
                collect(name, item)
        else:
            leaves[name].append(np.nan if value is None else value)
            if isinstance(value, Finding):
                leaves[f"{name}.code"].append(value.code)

    collect("", read_json(path))
    return {
        name: np.array([str(x) for x in values], object)
        if any(isinstance(x, str) for x in values)
        else np.array(values, float)
        for name, values in leaves.items()
    }


def width(numbers: Quantities, name: str) -> Any:
    """That of the band which the quantity belongs to, or 0."""
    stem = re.sub(r"(low|high|median|path|fitted)$", "", name)
    for low, high in ((f"{stem}low", f"{stem}high"), (f"{name}_low", f"{name}_high")):
        ends = [numbers.get(end, np.empty(0)) for end in (low, high)]
        if all(len(end) == len(numbers[name]) and end.dtype != object for end in ends):
            with np.errstate(invalid="ignore"):
                return np.nan_to_num(ends[1] - ends[0], posinf=0, neginf=0)
    return 0.0


def own_error(numbers: Quantities, name: str, draws: float) -> Any:
    """That of a rebuilt quantity which rests on a search, or on so many independent `draws`."""
    if name == "output_multiplier" and "diagnostics.multipliers_at_best" in numbers:
        return np.nan_to_num(np.ptp(numbers["diagnostics.multipliers_at_best"]))
    if f"{name}_error" in numbers:
        return np.nan_to_num(numbers[f"{name}_error"])
    if not draws:
        return 0.0
    if np.any(band := width(numbers, name)):
        return _QUANTILE_ERROR * band / np.sqrt(draws)
    shares = np.clip(np.nan_to_num(numbers[name]), 0, 1)
    return np.sqrt(shares * (1 - shares) / draws) + 1 / draws


def independent_draws(values: Floats, runs: np.ndarray) -> float:
    """How many the `values` are worth, by how far their independent `runs` disagree."""
    if len(labels := np.unique(runs)) < 2:
        return len(values)
    below = values[:, None] <= np.quantile(values, _LEVELS, method="lower")
    by_run = np.array([below[runs == label].mean(axis=0) for label in labels])
    share = below.mean(axis=0)
    if not (spread := (share * (1 - share)).sum()):
        return len(values)
    inflation = by_run.var(axis=0, ddof=1).sum() / spread * len(values) / len(labels)
    return len(values) / max(float(inflation), 1.0)


def rank_error(level: Any, draws: float) -> Any:
    """By which share of the draws two results may differ at a quantile."""
    return _STANDARD_ERRORS * np.sqrt(2 * level * (1 - level) / draws) + 2 / draws


def distribution_differs(stored: Floats, rebuilt: Floats, draws: float) -> str:
    """Where the `stored` draws lie otherwise than the `rebuilt`, or ''. Failures rank last."""
    stored, rebuilt = (np.where(np.isnan(x), np.inf, x) for x in (stored, rebuilt))
    for level, at in zip(_LEVELS, np.quantile(rebuilt, _LEVELS, method="lower"), strict=True):
        rounding = 1e-6 + 1e-4 * abs(at) if np.isfinite(at) else 0.0
        below, up_to = np.mean(stored < at - rounding), np.mean(stored <= at + rounding)
        if max(below - level, level - up_to) > rank_error(level, draws):
            return f"has {up_to:.1%} of its draws up to {at:.4g}, and the rebuild {level:.1%}"
    return ""


def pooled_runs(folder: Path) -> pd.DataFrame:
    """The draws of all the sampler's runs in `folder`, each with its `chain`."""
    tables = [read_csv(x).assign(chain=x.stem) for x in sorted(folder.glob("[!.~]*.csv"))]
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def spread_of_runs(folder: Path, name: str) -> float:
    """The standard deviation of one number over the sampler's runs in `folder`."""
    each = [x for file in folder.glob("[!.~]*.json") for x in quantities(file).get(name, ())]
    return float(np.std(each, ddof=1)) if len(each) > 1 else 0.0
