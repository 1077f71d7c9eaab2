"""The numbers and the names in a MATLAB data file, within limits on what it unpacks to.

This reads MathWorks' MAT-File Format, level 5, which `save` writes up to `-v7`. SciPy's reader is
not used, since one damaged byte can crash the whole process in it.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import TypeAlias

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import InputError
from elbpeg.language.dynare.matlab.matrices import MAX_ENTRIES
from elbpeg.language.dynare.source import MAX_BYTES, Refusal
from elbpeg.zips import is_file, read_file

MAX_UNPACKED = 10 * MAX_BYTES
_MAX_ARRAYS, _MAX_DEPTH = 50_000, 8

Stored: TypeAlias = "Floats | list[str] | dict[str, Stored] | None"
"""A real matrix, the rows of a text or the texts of a cell array, a struct, or anything else."""

_NUMBERS = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_TEXTS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _DOUBLE, _LAST_NUMERIC, _COMPLEX = 1, 2, 4, 6, 15, 0x800


class _Reader:
    def __init__(self, order: str) -> None:
        self.order, self.unpacked, self.arrays = order, 0, 0

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Each one's type and content. A small one shares its eight bytes with its tag."""
        while len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data)
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:
                kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
            if start + size > min(len(data), end):
                raise ValueError
            yield kind, data[start : start + size]
            data = data[end:]

    def variables(self, data: memoryview) -> Iterator[tuple[str, Stored]]:
        for kind, content in self.elements(data):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                plain = unpacker.decompress(content, MAX_UNPACKED - self.unpacked + 1)
                self.unpacked += len(plain)
                if self.unpacked > MAX_UNPACKED:
                    raise Refusal(f"unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")
                if not unpacker.eof:
                    raise ValueError
                kind, content = next(self.elements(memoryview(plain)))
            if kind != _MATRIX:
                raise ValueError
            yield self.array(content, 0)

    def numbers(self, kind: int, content: memoryview) -> np.ndarray:
        return np.frombuffer(content, self.order + _NUMBERS[kind])

    def array(self, data: memoryview, depth: int) -> tuple[str, Stored]:
        self.arrays += 1
        if self.arrays > _MAX_ARRAYS:
            raise Refusal(f"holds more than the limit of {_MAX_ARRAYS:,} arrays")
        if not len(data):
            return "", None
        parts = self.elements(data)
        flags, sizes, name = int(self.numbers(*next(parts))[0]), next(parts), next(parts)[1]
        if (kind := flags & 0xFF) > _LAST_NUMERIC:  # an object, whose name stands for its sizes
            return str(sizes[1] if kind == 17 else name, "latin-1"), None
        shape = self.numbers(*sizes)[:3].tolist()
        plain = len(shape) == 2 and 0 < min(shape) <= math.prod(shape) <= MAX_ENTRIES
        value = self._value(kind, shape, parts, depth) if plain and not flags & _COMPLEX else None
        return str(name, "latin-1"), value

    def _value(
        self, kind: int, shape: list[int], parts: Iterator[tuple[int, memoryview]], depth: int
    ) -> Stored:
        if kind >= _DOUBLE:
            return self.numbers(*next(parts)).astype(float).reshape(shape, order="F")
        if kind == _CHAR:
            code, content = next(parts)
            wide = {"<": "-le", ">": "-be"}[self.order] if _TEXTS[code][-2:] in ("16", "32") else ""
            text = str(content, _TEXTS[code] + wide, "replace")
            return [text[row :: shape[0]].strip() for row in range(shape[0])]
        if depth < _MAX_DEPTH and kind == _CELL:
            cells = [self.array(content, depth + 1)[1] for _, content in parts]
            return [cell[0] for cell in cells if isinstance(cell, list) and len(cell) == 1] or None
        if depth < _MAX_DEPTH and kind == _STRUCT and shape == [1, 1]:
            width, names = int(self.numbers(*next(parts))[0]), str(next(parts)[1], "latin-1")
            fields = (names[i : i + width].partition("\0")[0] for i in range(0, len(names), width))
            values = (self.array(content, depth + 1)[1] for _, content in parts)
            return dict(zip(fields, values, strict=True))
        return None


def _table(raw: bytes) -> Floats:
    """Rows of numbers, as `load` reads any file that is not a .mat file."""
    lines = (line.partition("%")[0] for line in raw.decode("utf-8-sig").splitlines())
    rows = [row for line in lines if (row := re.findall(r"[^\s,;]+", line))]
    if sum(map(len, rows)) > MAX_ENTRIES:
        raise Refusal(f"holds more than the limit of {MAX_ENTRIES:,} numbers")
    return np.array([[float(cell) for cell in row] for row in rows], float).reshape(len(rows), -1)


def table_name(path: PurePath) -> str:
    """The one variable that `load` makes of a table of numbers; '' for a .mat file."""
    return "" if path.suffix.lower() == ".mat" else re.sub(r"\W", "_", path.stem)


def read_variables(path: Path) -> dict[str, Stored]:
    """What `load` would set. A `Refusal` names the file, and says why it cannot be read."""
    try:
        if not is_file(path):
            raise Refusal("is not there")
        raw = read_file(path, MAX_BYTES)
        if name := table_name(path):
            return {name: _table(raw)}
        order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(raw[124:128])
        if order is None:
            raise Refusal("is not in MATLAB's format of version 5 to 7; save it with '-v7'")
        return dict(_Reader(order).variables(memoryview(raw)[128:]))
    except InputError as error:
        raise Refusal(str(error).rstrip(".")) from None
    except Refusal as refusal:
        raise Refusal(f"{path.name} {refusal}") from None
    except (LookupError, OSError, OverflowError, StopIteration, RuntimeError, ValueError):
        raise Refusal(f"{path.name} is damaged, or holds more than numbers") from None
    except (struct.error, zlib.error):
        raise Refusal(f"{path.name} is cut off or damaged") from None
