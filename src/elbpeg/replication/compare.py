"""Holds each archived file against the rebuilt one, or against one derived from the archive's."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.arrays import Bools, Floats
from elbpeg.data.raw.folders import is_data
from elbpeg.errors import ElbpegError
from elbpeg.files import file_hash, read_csv
from elbpeg.replication import exhibits, quantities, tolerances
from elbpeg.replication.quantities import Quantities
from elbpeg.replication.tolerances import Beyond, Tolerance, tolerance_for

COUNTS = ("identical", "within_tolerance", "excused", "failed")
"""What is `excused` could not be checked."""

_WORDS_THAT_COUNT = r"^(source|verdict|exit|variable|scenario|series)$"
_GROUPS = ("variant", "table", "scenario", "exit")
_RARE = 0.1  # each of the two searches may miss the best fit in 5% of the draws
_ROUNDINGS = range(1, 9)
_FEW_DRAWS = 0.1
"""A band is not checked if its ends may pass more than this share of the draws."""

Row = dict[str, Any]


def archived_files(reference: Path) -> list[Path]:
    """Finder, Explorer and Excel leave files of their own in a folder that is looked at."""
    present = (path for path in sorted(reference.rglob("*")) if path.is_file())
    return [path.relative_to(reference) for path in present if is_data(path)]


def differs(reference: Path, rebuilt: Path, file: Path) -> bool:
    return file_hash(reference / file) != file_hash(rebuilt / file)


def as_table(rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["file", "quantity", *COUNTS, "detail"])
    table[list(COUNTS)] = table[list(COUNTS)].astype(float).fillna(0).astype(int)
    return table.astype({"quantity": object, "detail": object}).fillna("")


def compare(reference: Path, rebuilt: Path, **known: Any) -> pd.DataFrame:
    """One row a quantity: how many of its numbers are in each of COUNTS, and a failure's detail."""
    comparison = _Comparison(reference, rebuilt, **known)
    rows = (
        {"file": file.as_posix()} | row
        for file in archived_files(reference)
        for row in comparison.rows(file)
    )
    return as_table(list(rows))


@dataclass
class _Comparison:
    """`derived` has files that were made from the reference's, and `rescored` what the parameters
    in a file give, under each rounding. Unless the archive has the `same_code`, words and pictures
    may differ.
    """

    reference: Path
    rebuilt: Path
    derived: Mapping[Path, Path] = field(default_factory=dict)
    rescored: Callable[[Path, int], dict[str, Floats]] | None = None
    same_code: bool = True

    def __post_init__(self) -> None:
        # Each column of each run's file asks for these again.
        self._pooled = cache(quantities.pooled_runs)
        self._draws, self._as_distribution = cache(self._count_draws), cache(self._of_draws)

    def rows(self, file: Path) -> Iterator[Row]:
        stored, expected = self.reference / file, self.derived.get(file, self.rebuilt / file)
        if file.parent.name == "coverage" and not expected.is_file():
            yield {"excused": 1, "detail": "is the long study, which `snakemake coverage` repeats"}
        elif not expected.is_file():
            cause = "cannot be derived from the archived results"
            yield {"failed": 1, "detail": cause if file in self.derived else "was not rebuilt"}
        elif file.suffix in (".csv", ".json"):
            yield from self._of_numbers(file, *map(quantities.quantities, (stored, expected)))
        elif file_hash(stored) == file_hash(expected):
            yield {}
        elif found := exhibits.difference(stored, expected, self.same_code):
            yield {"failed" if found.fails else "excused": 1, "detail": found.detail}

    def _of_numbers(self, file: Path, old: Quantities, new: Quantities) -> Iterator[Row]:
        rules = tolerances.AGAINST_DERIVED if file in self.derived else tolerances.AGAINST_REBUILT
        has_fits = re.search(rf"{tolerances.SEARCHED}$|_runs/.*csv", file.as_posix())
        if has_fits and file.name != "rises.csv" and differs(self.reference, self.rebuilt, file):
            yield from self._of_fits(file, old)
        for name in dict.fromkeys([*old, *new]):
            if name in old or self.same_code:  # later code may store more
                allowed = tolerance_for(rules, file.as_posix(), name)
                yield {"quantity": name} | self._of_quantity(file, name, allowed, old, new)

    def _of_fits(self, file: Path, old: Quantities) -> Iterator[Row]:
        """Beside a pole, a parameter's last bit can decide a number's third digit."""
        if not self.rescored:
            return
        given = cache(partial(self.rescored, file))
        try:
            names = list(given(0))
        except (ElbpegError, KeyError, TypeError, ValueError) as error:
            yield {"failed": 1, "detail": f"has fits that cannot be evaluated ({error})"}
            return
        for name in names:
            stored, values = old.get(name, np.empty(0)), given(0)[name]
            values = np.where(np.isinf(values), np.nan, values)
            if len(stored) != len(values):
                stored = np.full(len(values), np.inf)
            if (near := _near(stored, values, tolerances.AS_STORED)).all():
                continue
            with np.errstate(invalid="ignore"):
                noise = np.fmax.reduce([np.abs(given(n)[name] - values) for n in _ROUNDINGS])
            possible = _near(stored, values, tolerances.AS_STORED, 10 * noise)
            if wrong := int((~possible).sum()):
                at = int(possible.argmin())
                detail = f"entry {at} is not the {values[at]} that its parameters give"
                yield {"quantity": name, "failed": wrong, "detail": detail}
            else:
                detail = (
                    f"entry {near.argmin()} is of a fit so near a pole that rounding changes it"
                )
                yield {"quantity": name, "excused": (~near).sum(), "detail": detail}

    def _of_quantity(
        self, file: Path, name: str, allowed: Tolerance, old: Quantities, new: Quantities
    ) -> Row:
        before, after = old.get(name, np.empty(0)), new.get(name, np.empty(0))
        is_text = object in (before.dtype, after.dtype)
        beyond = self._consequence(file, name, allowed.beyond, old, new)
        if len(before) != len(after):
            lenient = beyond is Beyond.UNCHECKED or (is_text and file.suffix == ".json")
            detail = f"has {len(after)} values, and the reference {len(before)}"
            strict = name.endswith(".code") and beyond is Beyond.FAILS and self.same_code
            verdict = "excused" if lenient and not strict else "failed"
            return {verdict: max(len(before), len(after)), "detail": detail}
        same = (before == after) | (pd.isna(before) & pd.isna(after))
        if same.all():
            return {"identical": 0 if is_text else len(same)}
        if is_text:
            return self._of_words(file, name, beyond, before[~same], after[~same])
        errors = 0.0
        if allowed.errors and file.parent.name == "posterior_runs":
            errors = quantities.spread_of_runs(self.rebuilt / file.parent, name)
        elif allowed.errors:
            errors = quantities.own_error(new, name, self._draws(file.parent))
        margin = allowed.errors * errors + allowed.of_width * quantities.width(new, name)
        near = _near(before, after, allowed, margin)
        row: Row = {"identical": same.sum(), "within_tolerance": (near & ~same).sum()}
        if near.all():
            return row
        at, count = near.argmin(), int((~near).sum())
        detail = f"entry {at} is {after[at]}, and the reference's {before[at]}"
        if beyond is Beyond.AS_DISTRIBUTION:
            is_run = file.parent.name == "posterior_runs"
            verdict, detail = self._as_distribution(file.parent if is_run else file, name)
        elif beyond is Beyond.AS_FIT and self.rescored:
            verdict, detail = "within_tolerance", ""
        elif beyond is Beyond.FAILS_IF_COMMON:
            most = _RARE * len(near) + 3 * np.sqrt(_RARE * (1 - _RARE) * len(near))
            verdict = "failed" if count > min(most, len(near) / 2) else "excused"
        else:
            verdict = "failed" if beyond is Beyond.FAILS else "excused"
        return row | {verdict: row.get(verdict, 0) + count, "detail": detail}

    def _consequence(
        self, file: Path, name: str, beyond: Beyond, old: Quantities, new: Quantities
    ) -> Beyond:
        if beyond is Beyond.FAILS_IF_FOUND:
            starts, at_best = (new.get(f"diagnostics.starts{x}", [0])[0] for x in ("", "_at_best"))
            return Beyond.UNCHECKED if starts and at_best < 3 else Beyond.FAILS
        if not self.same_code:  # earlier code missed a pole at one quarter
            return Beyond.UNCHECKED if name.startswith("poles.") else beyond
        # A search that has ended on the very same point has had the same roundings.
        ends = [x for x in new if x == "objective" or x.startswith("parameters.")]
        searched = file.name == "estimates.json" and new.get("diagnostics.starts", [0])[0]
        if searched and all(np.array_equal(old.get(x, []), new[x]) for x in ends):
            return Beyond.FAILS
        return beyond

    def _of_words(self, file: Path, name: str, beyond: Beyond, before: Any, after: Any) -> Row:
        """Words may name a file that has moved into the archive, or come from other code."""
        computed = file in self.derived or not tolerances.is_primary(file)
        ours, theirs = str(after[0]), str(before[0])
        unlike = (n for n, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b)
        if (shared := next(unlike, min(len(ours), len(theirs))) - 20) > 0:
            ours, theirs = f"...{ours[shared:]}", f"...{theirs[shared:]}"
        detail = f"is {ours[:60]!r}, and the reference's {theirs[:60]!r}"
        fails = bool(re.search(_WORDS_THAT_COUNT, name))
        fails |= name.endswith(".code") and beyond is Beyond.FAILS and self.same_code
        if file in self.derived or (beyond is Beyond.FAILS and not computed):
            pairs = zip(map(str, before), map(str, after), strict=True)
            found = (exhibits.other_number(*pair, rounding=True) for pair in pairs)
            if other := next(filter(None, found), ""):
                return {"failed": 1, "detail": other}
            fails |= file.suffix == ".csv" and computed and self.same_code and name != "failure"
        return {"failed" if fails else "excused": len(before), "detail": detail}

    def _count_draws(self, folder: Path) -> float:
        """The independent draws behind a summary of the rebuilt posteriors in `folder`."""
        tables = (self.rebuilt / folder).rglob("posterior_draws.csv")
        drawn = (read_csv(path) for path in tables)
        return min((_worth(table) for table in drawn), default=0)

    def _of_draws(self, source: Path, name: str) -> tuple[str, str]:
        """Which count the draws go to, and why. `source` is a table, or a folder of runs."""
        read = self._pooled if source.name == "posterior_runs" else read_csv
        old, new = (read(root / source) for root in (self.reference, self.rebuilt))
        for table in (old, new):
            if "status" in table:
                table[name] = table[name].where(table["status"] == "ok")
            if source.name == "rises.csv":
                table["table"] = (table["draw"] == 0).cumsum()
        keys, fewest = [key for key in _GROUPS if key in new and key in old], np.inf
        stored = dict(list(old.groupby(keys))) if keys else {(): old}
        for key, own in new.groupby(keys) if keys else [((), new)]:
            draws = _worth(own)
            if source.name == "scenario_draws.csv":
                draws = self._draws(source.parent) or draws
            before, after = (x[name].to_numpy(float) for x in (stored.get(key, own[:0]), own))
            if detail := quantities.distribution_differs(before, after, draws):
                return "failed", detail
            fewest = min(fewest, draws)
        if quantities.rank_error(0.05, fewest) > _FEW_DRAWS:
            return "excused", f"rests on {fewest:.0f} independent draws, too few to check a band"
        return "within_tolerance", ""


def _worth(draws: pd.DataFrame) -> float:
    """In independent draws. Few runs measure that roughly, so the worst column counts."""
    if "chain" not in draws:
        return len(draws)
    runs, numbers = draws["chain"].to_numpy(), draws.drop(columns="chain").select_dtypes("number")
    columns = numbers.fillna(np.inf).to_numpy(float).T
    return min(quantities.independent_draws(column, runs) for column in columns)


def _near(stored: Floats, expected: Floats, allowed: Tolerance, margin: Any = 0.0) -> Bools:
    with np.errstate(invalid="ignore"):
        margin = margin + allowed.absolute + allowed.relative * np.abs(expected)
        within = np.isfinite(expected) & (np.abs(stored - expected) <= margin)
    return np.asarray(within | (stored == expected) | (np.isnan(stored) & np.isnan(expected)))
