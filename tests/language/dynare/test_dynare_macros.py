"""The macro language. Expected texts are those that Dynare 5.3 writes."""

import subprocess
import sys

import pytest

from elbpeg.errors import ModelError
from elbpeg.language.dynare.macros import expansion, expressions
from elbpeg.language.dynare.macros.expansion import dynare_files


@pytest.fixture
def expanded(tmp_path):
    def run(text):
        (tmp_path / "model.mod").write_text(text)
        lines = expansion.expand(tmp_path / "model.mod", lambda expansion: expansion.lines)
        return " ".join(line.text.strip() for line in lines if line.text.strip())

    return run


@pytest.mark.parametrize(
    ("expressions", "text"),
    [
        ("1/3; 1e20; -2^2; 2^-1; 7-2-1; 8/2/2", "0.333333333333333 1e+20 -4 0.5 4 2"),
        ("mod(-7,3); round(2.5); round(-2.5); max(1,2); normcdf(0)", "-1 3 -3 2 0.5"),
        ("1==true; !0==1; 1<2==true; 1||0&&0; 0&&missing", "false false true true false"),
        ("1:3+1; 6:-2.1:-1; 0:0.1:0.3; 3:1", "[1, 2, 3, 4] [6, 3.9, 1.8, -0.3] [0, 0.1, 0.2] []"),
        ("[1,1]|[2,2]; [1,2,2]&[2,3,2]; [1,2,3]-[2]; [1:2]", "[1, 1, 2] [2, 2] [1, 3] [[1, 2]]"),
        ("[1,2]*[3]*[4]; length((1:2)^3); sum(1:4)", "[(1, 3, 4), (2, 3, 4)] 8 10"),
        ('"a"+"}"; "hello"[2:3]; "a"<"b"; "b" in ["a","b"]', "a} el true true"),
        ("[4,5,6][1,3]; [4,5,6][2:2]; isempty([]); isreal(true)", "[4, 6] 5 true false"),
        ('(string) 3+"a"; (real) "1" + 2; (bool) "false"; (tuple) [3.3]', "3a 3 false (3.3)"),
        ("[i in 1:5 when mod(i,2) == 0]; [i^2 for i in 1:3]", "[2, 4] [1, 4, 9]"),
        ("[(j, i+1) for (i,j) in (1:2)*(1:2) when i < j]; defined(k)", "[(2, 2)] false"),
    ],
)
def test_expressions(expanded, expressions, text):
    assert expanded(" ".join(f"@{{{x}}}" for x in expressions.split(";"))) == text


def test_directives(expanded):
    text = r"""// --+ options: savemacro, -Dgiven=3 +--
        @#define flag
        @#define y = ["B", \\
                      "C"]  // a comment
        @#define i = 2
        @#define f(x) = x + y[i]
        @#define i = 1
        @#echo "nothing"
        @{f("A")} @{given}
        @#for (a, b) in y * (1:2) when b > flag
          @# if a == "A"
            never
          @#elseif a == "B"
            first@{b}
          @#else
            other@{b}
          @#endif
        @#endfor
        @#ifndef flag
          @#error "unreached"
        @#endif
        @#IFDEF f
          known % @{undefined}
        @#ENDIF
    """
    assert expanded(text).partition("+-- ")[2] == "AB 3 first2 other2 known %"


def test_a_long_sum_is_not_nesting(expanded):
    assert expanded("@{" + "+".join(["1"] * 1500) + "}") == "1500"


def test_a_bracketed_range_of_dynare_4(read, slopes):
    model = read("var y; model; y = 0\n@#for k in [1:2]\n+ y(-@{k})/4\n@#endfor\n; end;")
    assert slopes(model) == {(0, "y", -2): -0.25, (0, "y", -1): -0.25, (0, "y", 0): 1}
    assert "4.6" in model.notes[0]


def test_includes_are_listed_and_name_their_own_lines(read, refusal, tmp_path):
    text = '@#includepath "parts"\n@#include "names.inc"\n@#include "parts\\model.inc"\n'
    beside = {"parts/names.inc": "var y;", "parts/model.inc": "model;\n\ny = y(-1)/2;\nend;"}
    model = read(text, beside)
    files = [tmp_path / name for name in ("model.mod", *beside)]
    assert dynare_files(files[0]) == list(model.files) == files
    assert model.equations[0].place == f"{files[2]}, line 3"
    assert refusal(text, {"parts/names.inc": "var x;"}).startswith("parts/model.inc, line 3: y is")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\n@#include "model.mod"', "line 2: model.mod includes itself"),
        ('@#include "absent.mod"', "line 1: the included file 'absent.mod' is not there"),
        ("@#if 1\n@#for i in 1:2\n@#endif", "line 3: this @#endif matches no open"),
        ("\n@#if 1\n", "line 2: this @#if has no @#endif"),
        ("@#if 0\n@#elseif x\n@#endif", "line 2: the macro variable x is not set"),
        ('@#error "choose a rule"', "stops with 'choose a rule'"),
        ("@{true + 1}", "cannot apply '\\+' to boolean and real"),
        ("@{[1][2]}", "not one of 1 to 1"),
        ("@{[1:2][2] / 4}", "round this '/'"),
        ("@#define f(x) = f(x)\n@{f(1)}", "nested more than"),
        ("@#if 1\n" * 200 + "@#endif\n" * 200, "nested more than"),
        ("@{" + "(" * 2000 + "1" + ")" * 2000 + "}", "nested more than"),
        ("@{1:1e300}", "longer than the limit"),
        ("@#define a = [1]\n@#for i in 1:60\n@#define a = [a, a]\n@#endfor", "steps"),
        ("@#for i in 1:999\n@#for j in 1:999\n@#endfor\n@#endfor", "steps"),
        ("@#for i in 1:999\n" + "x" * 9999 + "\n@#endfor", "write more than"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(expanded, monkeypatch, text, message):
    monkeypatch.setattr(expressions, "MAX_STEPS", 10_000)
    with pytest.raises(ModelError, match=message):
        expanded(text)


@pytest.mark.slow
def test_listing_files_loads_no_compiler_or_scipy(tmp_path):
    (tmp_path / "model.mod").write_text("@#define n = 1\n")
    code = """import sys; from elbpeg.language.dynare.macros.expansion import dynare_files
dynare_files("model.mod"); assert not {"numba", "scipy", "pandas"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
