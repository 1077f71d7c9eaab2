"""A kernel's fingerprint changes with whatever compiling would bake into it, and with no more."""

import sys
from types import ModuleType

import llvmlite
import numba
import numpy as np
import pytest

from elbpeg._simd.compiled import _with_fingerprint

IMPORTED = """
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from elbpeg._simd.compiled import implements, kernel
from elbpeg._simd.lanes import intrinsic

TOLERANCE, BY_MODULE, NESTED, DEEP, LOWERED, UNUSED = 1e-10, 11, 12, 13, 14, 15
SERIES, TABLE = (1.0, (2.0, 16.0)), np.r_[np.zeros(2000), 17.0, np.zeros(2000)]

class Status(IntEnum):
    POLE = 18

class Built(NamedTuple):
    low: float
    high: float = 19.0

class Given(NamedTuple):
    first: float
    second: float

def placeholder(given): ...

@implements(placeholder, Given)
def implementation(given):
    return 20

@intrinsic
def lowered(_):
    return None, lambda context, *_: context.get_constant(None, LOWERED)

def closure(factor):
    return kernel(lambda: factor)

closed = closure(21)

@kernel
def callee(x, step=22):
    return callee(x - step) if x else DEEP  # a remark
"""
USER = """
import imported
from imported import *

def user(arguments):
    nested = [NESTED for _ in SERIES]
    calls = callee(1), closed(), lowered(), placeholder(arguments[0])
    return TOLERANCE, imported.BY_MODULE, TABLE, Status.POLE.value, Built(0.0), nested, calls
"""


@pytest.fixture
def name_with(monkeypatch):
    """The name of the kernel's cache, given the text of the module that it imports."""

    def name(text):
        module, scope = ModuleType("imported"), {"__name__": "user"}
        monkeypatch.setitem(sys.modules, "imported", module)
        exec(text, vars(module))
        exec(compile(USER, __file__, "exec"), scope)
        return _with_fingerprint(scope["user"], ((module.Given(0.0, 0.0),),)).__qualname__

    return name


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1e-10", "1e-11"),
        *((str(number), "99") for number in (11, 12, 13, 14, 16, 17, 18, 19, 21, 22)),
        ("return 20", "return 99"),
        ("x - step", "x + step"),
        ("low: float", "lowest: float"),
        ("first: float\n    second: float", "second: float\n    first: float"),
    ],
)
def test_what_is_baked_in_counts(name_with, old, new):
    assert IMPORTED.count(old) == 1
    assert name_with(IMPORTED.replace(old, new)) != name_with(IMPORTED)


@pytest.mark.parametrize(("old", "new"), [("15", "99"), ("a remark", "another\n")])
def test_what_is_not_does_not(name_with, old, new):
    assert IMPORTED.count(old) == 1
    assert name_with(IMPORTED.replace(old, new)) == name_with(IMPORTED)


@pytest.mark.parametrize("library", [llvmlite, numba, np])
def test_the_version_of_a_library_counts(name_with, monkeypatch, library):
    before = name_with(IMPORTED)
    monkeypatch.setattr(library, "__version__", "99")
    assert name_with(IMPORTED) != before
