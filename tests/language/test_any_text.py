"""Any text given as a model or a parameter file either works or gets one clear message."""

import os
import re
from collections import Counter

import numpy as np
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import elbpeg
from elbpeg.errors import ElbpegError, InputError
from elbpeg.files import parse_yaml
from elbpeg.language.model_file.files import SHIPPED

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error", "ignore::UserWarning"),  # ours are about odd models
]
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("ELBPEG_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)

HABITS = (SHIPPED / "habits.yaml").read_text()
PIECES = re.findall(r"\w+|\s+|.", HABITS)
STRAY = ["1e308", "(-1)", "(+1)", "&a", "*a", "!", "<<", "?", "|", "~", "β", "²", "'", "\x00"]
WORDS = st.sampled_from(sorted(set(PIECES)) + STRAY)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)
NUMBERS = st.recursive(
    st.sampled_from(
        ["0", "1", "2", "0.5", "1e-200", "1e200", "h", "beta", "phi_xi", "s_g", "r_low"]
    ),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "-"]), inner)
    ),
    max_leaves=3,
)
TERMS = st.sampled_from(
    [
        "c",
        "c(-1)",
        "c(+1)",
        "lambda",
        "lambda(+1)",
        "pi",
        "pi(+1)",
        "y",
        "y(+1)",
        "r",
        "xi",
        "g",
        "g(+1)",
    ]
)
SUMS = st.lists(st.builds("{} * {}".format, NUMBERS, TERMS), min_size=1, max_size=3).map(" + ".join)


def check_message(error):
    message = str(error)
    assert "\n" not in message and len(message) < 1000 and message.endswith((".", "?"))


def check_solving(parameters, model):
    """'solved' if either exit gave a path, and else 'unsolved'."""
    outcome = "unsolved"
    for exit in ("peg", "taylor"):
        try:
            solution = elbpeg.solve(parameters, model=model, exit=exit, max_duration=20)
            assert np.isfinite(solution.path).all(axis=None)
            outcome = "solved"
            assert "Duration" in repr(solution)
            assert "q = " in repr(elbpeg.multipliers(parameters, model=model, max_duration=3))
            solution.ad_as(endless=exit == "peg")
        except ElbpegError as error:
            check_message(error)
    return outcome


def check_model(path, content, values):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    try:
        model = elbpeg.load_model(path)
    except InputError as error:
        assert str(error).startswith(str(path))
        check_message(error)
        return "refused"
    return check_solving(values, model)


def check_parameters(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return check_solving(path, "habits")


def outcomes(check, *strategies, examples=seeded.max_examples):
    """How often `check` gives each outcome, so that no test passes on refusals alone."""
    counts = Counter()

    @settings(seeded, max_examples=examples)
    @given(st.tuples(*strategies))
    def run(example):
        counts[check(*example)] += 1

    run()
    return counts


@seeded
@given(st.binary() | st.text() | st.lists(WORDS).map("".join))
def test_any_text(tmp_path, values, content):
    check_model(tmp_path / "m.yaml", content, values)
    check_parameters(tmp_path / "p.yaml", content)


def test_typing_errors_in_a_model(tmp_path, values):
    def check(changes):
        text = "".join(changes.get(place, piece) for place, piece in enumerate(PIECES))
        outcome = check_model(tmp_path / "m.yaml", text, values)
        return "unchanged" if text == HABITS else outcome

    positions = st.sampled_from(range(len(PIECES)))
    counts = outcomes(check, st.dictionaries(positions, WORDS | st.just(""), max_size=2))
    assert counts["solved"] >= 3 and counts["refused"] >= 10


def places(content):
    for key in content if isinstance(content, dict) else range(len(content)):
        yield content, key
        if isinstance(content[key], dict | list):
            yield from places(content[key])


def test_any_value_anywhere_in_a_model(tmp_path, values):
    def check(data, value):
        content = parse_yaml(HABITS, "habits")
        owner, key = data.draw(st.sampled_from(list(places(content))))
        owner[key] = value
        return check_model(tmp_path / "m.yaml", yaml.safe_dump(content, sort_keys=False), values)

    counts = outcomes(check, st.data(), ANYTHING)
    counts += outcomes(check, st.data(), st.floats(0.1, 0.9), examples=30)
    assert counts["solved"] >= 3 and counts["refused"] >= 10


def test_any_linear_equation(tmp_path, values):
    def check(name, terms, keep):
        pattern = rf"^(  {name}: \w+ = )(.*)"
        equation = rf"\g<0> + {terms}" if keep else rf"\g<1>{terms}"
        text = re.sub(pattern, equation, HABITS, flags=re.M)
        return check_model(tmp_path / "m.yaml", text, values)

    names = st.sampled_from(["habit", "euler", "phillips", "resources"])
    counts = outcomes(check, names, SUMS, st.booleans())
    assert counts["solved"] >= 5 and counts["unsolved"] >= 5


def test_any_value_of_a_parameter(tmp_path, values):
    def check(name, value):
        return check_parameters(tmp_path / "p.yaml", yaml.safe_dump(values | {name: value}))

    names = st.sampled_from(list(values)) | WORDS
    counts = outcomes(check, names, st.floats(-2, 2) | st.floats() | ANYTHING)
    counts += outcomes(check, st.sampled_from(list(values)), st.floats(0.1, 0.9), examples=20)
    assert counts["solved"] >= 5 and counts["unsolved"] >= 10
