"""The base of every stored result, and the types of its fields."""

import math
from dataclasses import fields
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import pandas as pd
from pydantic import BeforeValidator, ConfigDict, InstanceOf, field_validator

from elbpeg.files import PathLike, read_json, to_json, write_text
from elbpeg.schema import Schema


class Interval(NamedTuple):
    """A median, and the ends of the central 90% interval."""

    median: float
    low: float
    high: float


def _number(value: Any) -> Any:
    return math.nan if value is None else value


def _numbers(content: Any) -> Any:
    return {key: _number(x) for key, x in content.items()} if isinstance(content, dict) else content


def _fit_table(rows: Any) -> pd.DataFrame:
    table = pd.DataFrame(map(_numbers, rows) if isinstance(rows, list) else rows)
    for name in ("variable", "horizon", "median", "fitted"):
        if name not in table.columns:
            raise ValueError(f"lacks the column '{name}'")
        if name != "variable" and name not in table.select_dtypes("number"):
            raise ValueError(f"the column '{name}' must hold numbers")
    return table


Number = Annotated[float, BeforeValidator(_number)]
"""A number that need not be finite. JSON then holds null, which is read as nan."""

Band = Annotated[Interval, BeforeValidator(_numbers)]
FitTable = Annotated[InstanceOf[pd.DataFrame], BeforeValidator(_fit_table)]
"""The forecasts beside the model's. JSON holds it row by row."""

Sentences = list[InstanceOf[str]]
"""Findings, which keep their codes, and plain notes."""


_Result = TypeVar("_Result", bound=Any)


class Record(Schema):
    """A field with a default is one that some files lack. It is stored only if it was given."""

    model_config = ConfigDict(extra="ignore", allow_inf_nan=True)

    @field_validator("*", mode="before")
    @classmethod
    def _without_numpy(cls, value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls.check(read_json(path), str(path))

    def content(self) -> dict[str, Any]:
        """As plain dictionaries and lists."""
        return {name: _content(value) for name, value in self if name in self.model_fields_set}

    def shown_as(self, result: type[_Result], **own: Any) -> _Result:
        """The dataclass that users get. A field that is not among `own` is this record's."""
        values = dict(self, _record=self) | own
        return result(**{field.name: values[field.name] for field in fields(result)})

    def to_json(self) -> str:
        return to_json(self.content())

    def save(self, path: PathLike) -> None:
        write_text(path, self.to_json())


def _content(value: Any) -> Any:
    match value:
        case Record():
            return value.content()
        case Interval():
            return value._asdict()
        case pd.DataFrame():
            return value.to_dict("records")
        case dict():
            return {key: _content(item) for key, item in value.items()}
        case list() | tuple():
            return [_content(item) for item in value]
    return value
