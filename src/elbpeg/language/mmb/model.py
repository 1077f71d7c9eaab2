"""One model of the data base under one rule, as a Dynare file with the lines beside it."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elbpeg.errors import ModelError
from elbpeg.language.mmb.database import (
    FISCAL_SHOCK,
    MONETARY_SHOCK,
    OUTPUT,
    RATE,
    Database,
    Description,
    holds_model,
)
from elbpeg.zips import is_zip, names_in

if TYPE_CHECKING:
    from elbpeg.language.dynare.model import DynareModel

DEFAULT_RULE = "Taylor"

LOWER_BOUND = -4.0
"""The models have no bound. This one is zero if the rate is 4% a year in the steady state."""


class NotFiscal(ModelError):
    """The model is outside the comparison by design: nothing is wrong with its files."""


@dataclass(frozen=True)
class PublishedModel:
    """A `rule` that is a file lies in `folder`."""

    database: Database
    name: str
    rule: str = DEFAULT_RULE
    folder: Path = Path()

    @cached_property
    def described(self) -> Description:
        return self.database.description(self.name)

    @property
    def file(self) -> Path:
        return self.database.folder(self.name) / f"{self.name}.mod"

    @property
    def key(self) -> tuple[str, str]:
        """The same however the model was named."""
        return os.path.abspath(self.file), self.rule.casefold()

    @property
    def rule_is_unlisted(self) -> bool:
        """Whether it is a common rule that the data base does not say works in this model."""
        listed = self.described.capabilities.rules
        unlisted = self.database.rules.keys() - (listed or self.database.rules)
        return self.rule.casefold() in map(str.casefold, unlisted)

    @property
    def rule_files(self) -> list[Path]:
        """The user's own, if the rule is one."""
        return list(filter(os.path.isfile, [self.folder / self.rule]))

    def coefficients(self) -> dict[str, float]:
        from elbpeg.language.mmb.rules import OWN, common_rule, from_list

        if self.rule.casefold() != OWN:
            return common_rule(self.database, self.rule, self.folder)
        if not self.described.msr:
            raise ModelError(f"{self.name} has no rule of its own. Name a common one.")
        return from_list(self.described.msr, f"{self.file.with_suffix('.json')}: msr")

    def read(self) -> "DynareModel":
        import numpy as np

        from elbpeg.language.dynare.matlab.mat_files import Stored
        from elbpeg.language.dynare.model import read_dynare

        if self.described.al:
            raise NotFiscal(f"{self.name} has adaptive learning, which is not solved here.")
        if FISCAL_SHOCK not in self.described.shock_names:
            raise NotFiscal(f"{self.name} has no shock to government spending.")
        coefficients = self.coefficients()
        if programs := names_in(self.file.with_name("steadystate")):
            raise ModelError(
                f"{self.name} takes its steady state from a MATLAB program "
                f"(steadystate/{programs[0]}), and MATLAB is never run."
            )
        stored: dict[str, Stored] = {name: np.array([[x]]) for name, x in coefficients.items()}
        # The data base writes the first of these files. The others hold only covariances.
        return read_dynare(self.file, None, {"policy_param.mat": stored, "Sigma_*.mat": {}})

    def unused_coefficients(self, rule: str) -> list[str]:
        """Those that are not zero, and that the text of the model's `rule` has no term for."""
        from elbpeg.language.mmb.rules import TERMS

        written = set(re.findall(r"\w+", rule))
        given = self.coefficients()
        return [x for x in given if x in TERMS and given[x] and x not in written]

    def _rule_in(self, model: "DynareModel") -> int:
        """The equation with the monetary shock. Where several have it, the rule has the rate."""
        names = (*model.variables, *model.shocks)
        if lacking := [x for x in (RATE, OUTPUT, MONETARY_SHOCK, FISCAL_SHOCK) if x not in names]:
            raise ModelError(f"{self.file}: lacks the data base's common name '{lacking[0]}'.")
        shocked, with_rate = (
            {i for i, x, shift in model.terms.tolist() if names[x] == name and not shift}
            for name in (MONETARY_SHOCK, RATE)
        )
        rules = shocked & with_rate or shocked
        if len(rules) != 1:
            raise ModelError(
                f"{self.file}: the policy rule is not evident. It must be the one equation with "
                f"{MONETARY_SHOCK}, or with both that and {RATE}."
            )
        return rules.pop()

    def entries(self, model: "DynareModel", *, further: bool) -> dict[str, Any]:
        """The lines beside the file. With `further`, its other shocks can be given a size too."""
        names = (*model.variables, *model.shocks)
        used = {names[x] for x in model.terms[:, 1].tolist()} & set(model.shocks)
        others = dict.fromkeys(x for x in self.described.shock_names if further and x in used)
        shocks = {
            "baseline": {"name": MONETARY_SHOCK},
            "scenario": {"name": FISCAL_SHOCK, "label": "government spending"},
            "further": [{"name": x} for x in others if x not in (MONETARY_SHOCK, FISCAL_SHOCK)],
        }
        observables = {"output": OUTPUT, "rate": f"({RATE} - lower_bound) / 4"}
        return {
            "name": self.name,
            "policy": {"rate": RATE, "bound": "lower_bound", "equation": self._rule_in(model) + 1},
            "parameters": {"lower_bound": {"value": LOWER_BOUND, "valid": "(-inf, 0)"}},
            "shocks": shocks,
            "multipliers": {
                "output": f"{OUTPUT} / 100" if self.described.variabledim == 2 else OUTPUT
            },
            "observables": observables
            | ({"inflation": "inflationq / 4"} if "inflationq" in model.variables else {}),
            "units": "percent",
        }


def _split(text: str, folder: Path) -> tuple[Path, str] | None:
    """The folder or the zip with which `text` begins, and what follows it after a colon."""
    for cut in [*(i for i, x in enumerate(text) if x == ":"), len(text)]:
        place, drive = folder / text[:cut], cut == 1 and text[2:3] in ("/", "\\")
        if cut and not drive and (os.path.isdir(place) or is_zip(place)):
            return place, text[cut + 1 :]
    return None


def named_in_database(text: str, folder: Path = Path()) -> Database | PublishedModel | None:
    """What 'COPY', 'COPY:MODEL' or 'COPY:MODEL:RULE' names, as seen from `folder`.

    A model's own folder may stand for 'COPY:MODEL'. A text without a rule gives one that is empty.
    """
    if not (parts := _split(text, folder)):
        return None
    place, rest = parts
    database = Database.at(place)
    if holds_model(place):
        return PublishedModel(database, Path(os.path.abspath(place)).name, rest, folder)
    name, _, rule = rest.partition(":")
    return PublishedModel(database, database.folder(name).name, rule, folder) if name else database
