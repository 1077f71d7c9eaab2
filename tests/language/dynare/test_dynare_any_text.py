"""Whatever a file holds, reading it ends in a model or in one message."""

import re
from contextlib import suppress

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from elbpeg.errors import ModelError

VALID = """@#define lags = [i in 1:3 when i != 2]
var y $y$ (long_name='output') r s; varexo e; parameters a b c;
a = 0.5;
m = [1 a; 0 2]; v = inv(m)*[1; 2];
if a > 0, x = v(1); else x = 0; end
b = x/4;
model;
# g = log(y/STEADY_STATE(y));
@#for k in lags
# d@{k} = EXPECTATION(-1)(y(-@{k}));
@#endfor
y = d1^b*exp(e - r + c);
s = max(c + a*g, -1);
[name='rule', relax='low'] r = s;
[name='rule', bind='low'] r = 0;
end;
occbin_constraints; name 'low'; bind s < 0; end;
initval; y = 1; s = 0.1; r = s; end;
estimated_params; c, 0.1, 0, 1; end;
steady; stoch_simul(order=1) y;
"""
WORDS = re.findall(r"\s+|\w+|@#|.", VALID)
OTHERS = [
    "/*",
    "%",
    "'",
    "...",
    "1e999",
    "nan",
    "\0",
    "é",
    "verbatim;",
    "steady_state_model",
    "for",
]
EDITS = st.tuples(st.integers(0, len(WORDS) - 1), st.sampled_from(["", *OTHERS, *sorted({*WORDS})]))
KINDS = (["0", "1", "2", "3", "5"], ["a", "b", "c", "e", "r", "s", "y"], ["+", "-", "*", "/", "^"])
LIKELY_EDITS = st.sampled_from(
    [(i, new) for i, old in enumerate(WORDS) for kind in KINDS if old in kind for new in kind]
)
"""A word for another of its kind: most other edits are refused before any model is built."""


def test_the_text_to_be_edited_is_valid(read):
    assert len(read(VALID).constraints) == 2


def test_edited_text(read):
    accepted = []

    @settings(
        max_examples=150,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.lists(EDITS, min_size=1, max_size=3) | st.lists(LIKELY_EDITS, min_size=1, max_size=2))
    def read_edited(edits):
        words = WORDS.copy()
        for position, word in edits:
            words[position] = word
        with suppress(ModelError):
            model = read("".join(words))
            coefficients = model.linearisation([])(np.empty((1, 0))).coefficients
            assert np.isfinite(coefficients).all() == (model.explain({}) is None)
            accepted.append("".join(words))

    read_edited()
    assert len(set(accepted) - {VALID}) >= 10
