"""Bounds from OccBin's tags, from complementarity conditions, and from max and min."""

import math

import numpy as np
import pytest
from pytest import approx

MODEL = """var x s r; varexo e; parameters low mean; low = 1; mean = 1.5;
model;
x = x(-1)/2 + e;
s = mean + 2*x;
{}
end;
{}
"""
REGIMES = "[name='rule', bind='ELB'] r = low; [name='rule', relax='ELB'] r = s;"


def occbin(conditions, equations=REGIMES):
    return MODEL.format(equations, f"occbin_constraints; name 'ELB'; {conditions} end;")


@pytest.mark.parametrize(
    "text",
    [
        MODEL.format("r = max(s, low);", ""),
        MODEL.format("-4*r = min(-4*low, -4*s);", ""),
        MODEL.format("min(r - low, r - s) = 0;", ""),
        MODEL.format("[mcp = 'r > low'] r = s;", ""),
        MODEL.format("r = s ⟂ r > low;", ""),
        occbin("bind s <= low;"),
        occbin("bind r <= low - 1e-8; relax r > low + 1e-8; error_bind abs(r);"),
        occbin("bind low > r; relax s > r;"),
        occbin("bind s - STEADY_STATE(s) < low - mean; relax 2*s >= 2*low;"),
    ],
    ids=range(9),
)
def test_a_plain_lower_bound(read, point, slopes, text):
    model = read(text)
    (constraint,) = model.constraints
    assert constraint._replace(place="") == (2, "r", True, "", None, (), 0)
    found = slopes(model)
    assert found[2, "s", 0] == -found[2, "r", 0] != 0
    assert point(model).bounds == approx([-0.5])
    assert point(model, low=0, mean=2).bounds == approx([-2])


def test_a_corridor(read, point):
    for rule in ("r = min(max(s, low), 4);", "r = s _|_ low < r < 4;"):
        model = read(MODEL.format(rule, ""))
        assert [x.lower for x in model.constraints] == [True, False]
        assert point(model).bounds == approx([-0.5, 2.5])


def test_the_binding_equation_is_linearised(read, point):
    model = read(MODEL.format("log(r) = max(log(s), 0);", "initval; r = 1.4; s = 1.4; end;"))
    assert point(model).bounds == approx([-1.5 * math.log(1.5)])


def test_a_member_whose_steady_state_is_at_the_bound(read, point):
    model = read(MODEL.format("r = max(s, low);", ""))
    assert np.isnan(point(model, mean=0.5).coefficients).all()
    assert "line 5: the max in equation 3" in model.explain({"mean": 0.5})


@pytest.mark.parametrize(
    ("text", "variable", "doubt"),
    [
        (MODEL.format("r = r(-1)/2 + max(s, low);", ""), None, "does not hold one current"),
        (MODEL.format("r = max(s, 2);", ""), "r", "binds in the steady state"),
        (MODEL.format("[mcp = 'r > 1'] s = r;", ""), "r", "By its signs"),
        (occbin("bind x < -0.25;"), "r", "bind condition is not"),
        (occbin("bind s < 0.9;"), "r", "bind condition is not"),
        (occbin("bind s < low; relax s > 1.2;"), "r", "relax condition is not"),
        (occbin("bind s < low; relax s < low;"), "r", "relax condition is not"),
        (
            occbin("bind s < low;", REGIMES + "[name='x', bind='ELB'] x = 0;").replace(
                "x = x(-1)", "[name='x', relax='ELB'] x = x(-1)"
            ),
            "r",
            "Several equations",
        ),
    ],
    ids=range(8),
)
def test_doubts(read, point, text, variable, doubt):
    model = read(text)
    (constraint,) = model.constraints
    assert constraint.variable == variable and doubt in constraint.doubt
    assert np.isnan(point(model).bounds[0]) == (variable is None)


def test_two_constraints_on_one_equation(read):
    both = REGIMES + "[name='rule', bind='ELB,other'] r = 0;"
    model = read(occbin("bind s < low; name 'other'; bind x < -1;", both))
    first, second = (constraint.doubt for constraint in model.constraints)
    assert first is None and "only while another constraint binds" in second


def test_tags_and_constraints_must_match(refusal):
    assert "line 5: its bind tag is not in" in refusal(MODEL.format(REGIMES, ""))
    assert "line 7: the constraint 'ELB' needs" in refusal(occbin("bind s < 1;", "r = s;"))
