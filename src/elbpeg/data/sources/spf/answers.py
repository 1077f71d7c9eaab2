"""One SPF round's individual answers, from the files of its variables."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.data.settings import MIN_FORECASTERS, DataSettings
from elbpeg.data.sources.spf.files import doubts_about_round, individual, locate_spf
from elbpeg.data.survey import digest
from elbpeg.errors import InputError, TooFewAnswersError
from elbpeg.findings import Finding

SOURCE = "SPF microdata"
FLOOR = 0.5

QUARTERS = "23456"
"""The columns of the survey's own quarter and the next four. Column 1 is the quarter before."""

THIS_YEAR_IN_B = tuple(map(parse_quarter, ("1985Q1", "1986Q1", "1990Q1")))
"""These rounds asked by mistake about the past year and the present one, not about the next."""

_INSTEAD = {
    "CPI10": "It is asked from 1991Q4 on: give long_run_inflation in percent a year instead.",
    "RCONSUM": "Use the activity 'output', or a round from 1981Q3 on.",
}


def locate_all(folder: Path, stems: list[str]) -> dict[str, Path]:
    paths = {stem: locate_spf(folder, stem) for stem in stems}
    if missing := [path.name for path in paths.values() if not path.is_file()]:
        state = "the SPF files are incomplete" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"{folder}: {state}; missing: {', '.join(missing)}. Save them there from the "
            "Philadelphia Fed's site, or run the workflow with --config source=download."
        )
    return paths


@dataclass(frozen=True)
class Round:
    """`blocks` has each variable's answers, with a row for each of the `ids` who gave any.

    `paths` are by the files' official stems.
    """

    survey: int
    paths: dict[str, Path]
    ids: tuple[str, ...]
    blocks: dict[str, np.ndarray]

    @classmethod
    def read(
        cls, data: DataSettings, asked: dict[str, str], *others: str, optional: str = ""
    ) -> Self:
        """`asked` has each variable's columns, and all but the `optional` need enough answers.

        Long-run inflation comes with them, unless it is given. `others` are further files.
        """
        survey = parse_quarter(data.survey)
        asked = asked | ({"CPI10": ""} if data.long_run_inflation == "survey" else {})
        paths = locate_all(Path(str(data.spf)), [*(f"Individual_{x}" for x in asked), *others])
        read = {
            name: individual(paths[f"Individual_{name}"], name, survey, columns, optional)
            for name, columns in asked.items()
        }
        ids, blocks = tuple(sorted(set().union(*read.values()), key=int)), {}
        for name, columns in asked.items():
            width = len(columns) or 1
            rows = [read[name].get(who, [math.nan] * width) for who in ids]
            blocks[name] = np.array(rows).reshape(len(ids), width)
        self = cls(survey, paths, ids, blocks)
        for name, columns in asked.items():
            for column, answers in zip(columns or [""], blocks[name].T, strict=True):
                if column not in set(optional):
                    self.require(name, column, answers)
        return self

    def require(self, name: str, column: str, answers: np.ndarray) -> None:
        if (count := int((~np.isnan(answers)).sum())) < MIN_FORECASTERS:
            instead = _INSTEAD.get(name, "Choose another round; all are asked from 1981Q3 on.")
            raise TooFewAnswersError(
                f"{self.paths[f'Individual_{name}']}: too few forecasters gave {name}{column} in "
                f"{label(self.survey)}: {count}, and percentiles need {MIN_FORECASTERS}. {instead}"
            )

    def long_run_inflation(self, data: DataSettings) -> float:
        given = data.long_run_inflation
        return float(np.nanmedian(self.blocks["CPI10"]) if given == "survey" else given)

    @property
    def long_run_answers(self) -> np.ndarray | None:
        """In percent a quarter, if the gaps are measured from their median."""
        return self.blocks["CPI10"][:, 0] / 4 if "CPI10" in self.blocks else None

    def last_quarter(self, name: str) -> np.ndarray:
        """The answers in column 1, which is the outcome as it was known; none if it is lacking."""
        try:
            answers = individual(self.paths[f"Individual_{name}"], name, self.survey, "1")
        except InputError:
            return np.empty(0)
        return np.ravel(list(answers.values()))

    @property
    def doubts(self) -> list[Finding]:
        files = {name: self.paths[f"Individual_{name}"] for name in self.blocks}
        return doubts_about_round(files, self.survey)

    @property
    def notes(self) -> list[str]:
        others = {x.name for stem, x in self.paths.items() if x.stem.lower() != stem.lower()}
        return [f"Read from {', '.join(sorted(others))}."] if others else []

    @property
    def rows_used(self) -> dict[str, str]:
        return {f"Individual_{x}": digest((self.ids, y.tolist())) for x, y in self.blocks.items()}
