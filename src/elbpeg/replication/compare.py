"""Compares rebuilt results with the reference, number by number."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.data.raw.folders import is_data
from elbpeg.files import read_csv, read_json
from elbpeg.replication.tolerances import LATER_QUANTITIES, Beyond, Tolerance, tolerance_for

COUNTS = ("identical", "within_tolerance", "excused", "failed")
_TEXTS = ("source", "verdict")
_RARE = 0.1  # each of the two searches may miss the best fit in 5% of the draws

Numbers = dict[str, np.ndarray]


def compare(reference: Path, rebuilt: Path) -> pd.DataFrame:
    """One row a quantity: how many of its numbers are in each of COUNTS, and a failure's detail."""
    # Finder, Explorer and Excel leave files of their own in a folder that is looked at.
    present = filter(is_data, sorted(reference.rglob("*")))
    files = [path.relative_to(reference) for path in present if path.is_file()]
    moved = [file.parent for file in files if _unidentified_moved(reference / file, rebuilt / file)]
    rows: list[dict[str, Any]] = []
    for file in files:
        if not (rebuilt / file).is_file():
            rows.append({"file": file.as_posix(), "failed": 1, "detail": "was not rebuilt"})
        elif file.suffix in (".csv", ".json"):
            # A table of several specifications shares the excuse of any of them.
            excuse = any(folder.is_relative_to(file.parent) for folder in moved)
            rows += _compared(reference, file, _numbers(rebuilt / file), excuse)
    table = pd.DataFrame(rows, columns=["file", "quantity", *COUNTS, "detail"])
    table[list(COUNTS)] = table[list(COUNTS)].astype(float).fillna(0).astype(int)
    return table.fillna("")


def _unidentified_moved(reference: Path, rebuilt: Path) -> bool:
    if reference.name != "parameters.csv" or not rebuilt.is_file():
        return False
    old, new = read_csv(reference), read_csv(rebuilt)
    if len(old) != len(new):
        return False
    moved = ~np.isclose(old["value"], new["value"], rtol=1e-6, atol=0)
    return bool((moved & (old["status"] == "not identified")).any())


def _numbers(path: Path) -> Numbers:
    if path.suffix == ".csv":
        table = read_csv(path)
        names = [*table.select_dtypes("number"), *table.columns.intersection(_TEXTS)]
        columns = {name: table[name].to_numpy() for name in names}
        if path.name == "parameters.csv":
            columns["not_identified"] = (table["status"] == "not identified").to_numpy(float)
        return columns
    leaves = defaultdict(list)

    def collect(name: str, value: Any) -> None:
        if isinstance(value, dict):
            for key, item in value.items():
                collect(f"{name}.{key}".lstrip("."), item)
        elif isinstance(value, list):
            for item in value:
                collect(name, item)
        elif not isinstance(value, str) or name in _TEXTS:
            leaves[name].append(np.nan if value is None else value)

    collect("", read_json(path))
    return {name: np.array(v, object if name in _TEXTS else float) for name, v in leaves.items()}


def _width(numbers: Numbers, name: str) -> Any:
    stem = name.removesuffix("low").removesuffix("high").removesuffix("value")
    stem = stem.removesuffix("median")
    return np.nan_to_num(numbers.get(stem + "high", 0) - numbers.get(stem + "low", 0))


def _draws_between(
    reference: Path, file: Path, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """For each end of a multiplier's band, the share of draws between its old and new value."""
    folders = [file.parent] * len(before)
    if file.suffix == ".csv":
        rows = read_csv(reference / file).itertuples()
        folders = [Path("results", row.country, row.specification) for row in rows]
    shares = []
    for folder, ends in zip(folders, np.sort([before, after], axis=0).T, strict=True):
        drawn = read_csv(reference / folder / "draws.csv")["output_multiplier"].astype(float)
        shares.append(drawn.between(*ends).mean() if np.isfinite(ends).all() else np.nan)
    return np.array(shares, float)


def _compared(reference: Path, file: Path, new: Numbers, excuse: bool) -> Iterator[dict[str, Any]]:
    old = _numbers(reference / file)
    for name in dict.fromkeys([*old, *new]):
        if name not in old and re.search(LATER_QUANTITIES, name):
            continue
        allowed = tolerance_for(file.as_posix(), name)
        before, after = old.get(name, np.empty(0)), new.get(name, np.empty(0))
        marked = len(before) == len(after) and old.get("not_identified", 0) > 0
        if len(before) != len(after):
            same = near = np.zeros(max(len(before), len(after)), bool)
            detail = f"has {len(after)} values, and the reference {len(before)}"
        else:
            same = (before == after) | (pd.isna(before) & pd.isna(after))
            near = same | _within_tolerance(allowed, old, name, after)
            if allowed.of_draws and not near.all():
                near |= _draws_between(reference, file, before, after) <= allowed.of_draws
            detail = _first_difference(before, after, near)
        excused = ~near & _excused(allowed.beyond, near, marked, excuse)
        counts = (x.sum() for x in (same, near & ~same, excused, ~near & ~excused))
        row = {"file": file.as_posix(), "quantity": name, "detail": detail}
        yield row | dict(zip(COUNTS, counts, strict=True))


def _within_tolerance(allowed: Tolerance, old: Numbers, name: str, after: np.ndarray) -> np.ndarray:
    before = old.get(name, np.empty(0))
    if name in _TEXTS:
        return np.zeros(len(before), bool)
    with np.errstate(invalid="ignore"):
        margin = allowed.absolute + allowed.relative * np.abs(before)
        if allowed.of_width:
            margin = margin + allowed.of_width * np.abs(_width(old, name))
        return np.isfinite(before) & (np.abs(after - before) <= margin)


def _first_difference(before: np.ndarray, after: np.ndarray, near: np.ndarray) -> str:
    if near.all():
        return ""
    at = near.argmin()
    return f"entry {at} is {after[at]}, and the reference's {before[at]}"


def _excused(beyond: Beyond, near: np.ndarray, marked: Any, unidentified_moved: bool) -> Any:
    """Whether numbers outside their tolerance pass. `marked` are those not identified."""
    return {
        Beyond.FAILS: False,
        Beyond.FAILS_IF_COMMON: (~near).sum() <= _RARE * len(near),
        Beyond.FAILS_UNLESS_MARKED: marked,
        Beyond.FAILS_IF_IDENTIFIED: unidentified_moved,
        Beyond.COUNTED: True,
    }[beyond]
