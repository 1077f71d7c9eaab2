"""MATLAB's strings, as far as they spell the name of a parameter or of a folder.

Many files copy values into `M_.params` in a loop that puts each statement together for `eval`.
"""

import re
from collections.abc import Callable
from itertools import accumulate

from elbpeg.language.dynare.source import Refusal
from elbpeg.language.dynare.statements.scanner import MATLAB_STRING

_LONGEST = 2000
_TRIMMED = re.compile(r"(?:deblank|strtrim|char)\s*\((.*)\)")
_PARAMETER = re.compile(r"M_\.param_names\s*(?:\((.*),\s*:\s*\)|\{(.*)\})")


def _pieces(row: str) -> list[str]:
    """What stands side by side between square brackets."""
    bare = re.sub(MATLAB_STRING, lambda match: "_" * len(match[0]), row)
    depths = accumulate((letter in "([{") - (letter in ")]}") for letter in bare)
    cuts = [i for i, depth in enumerate(depths) if not depth and bare[i] in " \t,"]
    pieces = (row[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(row)], strict=True))
    return list(filter(None, pieces))


def spelt(text: str, variable: Callable[[str], str], parameter: Callable[[str], str]) -> str:
    """The string that `text` stands for, or a `Refusal`.

    `variable` gives the string of a name, and `parameter` the name of the parameter at an index.
    """

    def piece(text: str) -> str:
        if text[:1] == "'" and re.fullmatch(MATLAB_STRING, text):
            return text[1:-1].replace("''", "'")
        trimmed = _TRIMMED.fullmatch(text)
        text = trimmed[1].strip() if trimmed else text
        if indexed := _PARAMETER.fullmatch(text):
            return parameter(indexed[1] or indexed[2] or "")
        return variable(text).strip() if trimmed else variable(text)

    text = text.strip()
    joined = text[:1] + text[-1:] == "[]"
    string = "".join(map(piece, _pieces(text[1:-1]) if joined else [text]))
    if not string or len(string) > _LONGEST:
        raise Refusal("it is not a short string")
    return string
