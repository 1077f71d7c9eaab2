"""The MATLAB files beside a Dynare file. They are searched for words, and never run."""

import re
from functools import cache
from pathlib import Path

from elbpeg.errors import ModelError
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.source import read_lines
from elbpeg.language.dynare.statements.keywords import MATLAB_OPAQUE
from elbpeg.zips import names_in


class Neighbours:
    """Holds the name of each function or script that has a file beside the model."""

    def __init__(self, path: Path) -> None:
        self._files = {x[:-2]: path.parent / x for x in names_in(path.parent) if x.endswith(".m")}
        self.may_set_anything = cache(self._may_set_anything)
        for name, file in self._files.items():
            # Files travel from systems that ignore case.
            if name.lower() == f"{path.stem.lower()}_steadystate":
                raise ModelError(
                    f"{path}: Dynare takes its steady state from {file.name}, which may set "
                    "parameters too, and MATLAB is never run. Write that file's formulas in a "
                    "steady_state_model block, or its results as parameters and an initval block, "
                    "and then remove it."
                )

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def _may_set_anything(self, name: str) -> bool:
        """Whether `name` is a script, or a function that may reach beyond its own results."""
        seen, pending = {name}, [name] if name in self._files else []
        while pending:
            try:
                lines = read_lines(self._files[current := pending.pop()])
            except ModelError:
                return True
            code = "\n".join(x.text for x in lines if not x.text.lstrip().startswith("%"))
            words = re.findall(NAME, code)
            is_script = current == name and words[:1] != ["function"]
            if is_script or "global" in words or MATLAB_OPAQUE.intersection(words):
                return True
            pending += (self._files.keys() & words) - seen
            seen.update(pending)
        return False
