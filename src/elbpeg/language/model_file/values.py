"""The kinds of value in a model file, read as people type them."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from elbpeg.language.expressions.grammar import NUMBER

MAX_VARIABLES = 2000
"""The limit on a model's variables, and on its equations and its parameters."""


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def unquoted(value: object) -> object:
    """A number in quotes as that number; anything else unchanged."""
    quoted = isinstance(value, str) and re.fullmatch(rf"\s*[-+]?{NUMBER}\s*", value)
    return float(quoted[0]) if quoted else value


Expression = Annotated[str, BeforeValidator(_as_text), Field(max_length=5000)]
Alternatives = Annotated[
    list[Expression], BeforeValidator(_as_list), Field(min_length=1, max_length=100)
]
Label = Annotated[str, BeforeValidator(_as_text)]
Expressions = Annotated[dict[Label, Expression], Field(max_length=MAX_VARIABLES)]
Number = Annotated[float, Field(strict=True), BeforeValidator(unquoted)]
