"""Files whose meaning is subtle, read here and run in Dynare."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from octave import DYNARE, has_dynare

pytestmark = pytest.mark.slow

QUARTERS, MARGIN = 30, 5
RESPONSES = f"""
stoch_simul(order=1, irf=0, noprint, nomoments);
verbatim;
x = oo_.dr.ghu(:, 1); rows = oo_.dr.ys';
for n = 1:{QUARTERS}
  rows(n + 1, oo_.dr.order_var) = x'; x = oo_.dr.ghx * x(M_.nstatic + (1:M_.nspred));
endfor
dlmwrite('result.csv', rows(:, 1:M_.orig_endo_nbr), 'precision', 17);
dlmwrite('parameters.csv', M_.params, 'precision', 17);
end;
"""

FILES = {
    "timing": """
        var c k p w; varexo e; parameters alph bet; alph = 0.3; bet = 0.96;
        predetermined_variables k;
        model;
        # y = exp(e + e(-2)/2 + e(+1))*k^alph;
        c + k(+1) = y;
        1/c = bet*alph*k(+1)^(alph - 1)/c(+1);
        p = EXPECTATION(-2)(c(+1)*k) + diff(log(c(-1))) + w(+2)/4;
        w = c(-3)/STEADY_STATE(c + k) + EXPECTATION(-1)(y);
        end;
        initval; k = 0.2; c = 2*k; end;
        steady(tolf=1e-13);
        endval; e = 0.1; end;
        steady(tolf=1e-13);""",
    "functions": """
        var x y z; varexo e; parameters a b c;
        a = 2^-3^2 + (1 < 2 == 1) - -2^2/8*2; b = 1.5D0 - 1 - 1e-1; c = LN(a) + normcdf(b, 1, 2);
        model;
        x = b + (x(-1) - b)/2 + e;
        y = -x^-a*cbrt(x)*(-1) + log10(x)/tan(x) + asin(x)*acos(x) + atan(erf(x)) + abs(-x)*sign(x);
        z = normpdf(c, x, y^2) + normcdf(y, x, 2) + max(x, y) + (x > y)*x + x^y;
        end;
        initval; x = b; y = 2; end;
        steady(tolf=1e-13);""",
    "matlab": """
        var y; varexo e; parameters a b c d f g;
        a = 0.1; b = 0.2; c = 0.3;
        x = 2; a = 0.5; // all of this line is MATLAB
        y_ = a;
        d = a + y_;
        set_param_value('b', 0.4)
        z = b;
        f = b + z;
        %{
        c = 0.35;
        %}
        m = [1 -2
             3 - 1, 5];
        for i = 1:2
          if i == 2 && x > 1, m(i, i) = -2^-2^2; end
        end
        v = inv(m) * [1; 3*x];
        g = v(2);
        model; y = c*y(-1) + (a + b + d + f + g)*e; end;""",
    "closed_form": """
        var y n u; varexo e; parameters scale eta; eta = 2; scale = 7;
        model; y = scale*n^eta*exp(e); n = sqrt(n(-1)/3)*exp(e - 0.2); u = u(-1) + y - 2; end;
        initval; u = 5; e = 0.2; end;
        steady_state_model; n = 1/3; y = 2; hours = n^eta; scale = y/hours/exp(e); end;""",
    "macros": """
        @#define regions = ["a", "b", "c"] - ["c"]
        @#define weight(i, j) = (i + 1/3)/(7*j)
        @#for (r, k) in regions * (1:2)
        var y_@{r}@{k};
        @#endfor
        varexo e;
        model(linear);
        @#for (r, k) in regions * (1:2)
        y_@{r}@{k} = @{k}*e + @{round(-k/4)}
          @#for j in [2*i - 1 for i in 1:3 when i != k]
          + @{weight(k, j)}*y_@{regions[k]}1(-@{j})
          @#endfor
        ;
        @#endfor
        end;
        steady;""",
}


@pytest.fixture
def dynare(tmp_path):
    """Run the file that `read` wrote, and load the table that it saves."""
    if not has_dynare():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Octave and Dynare")

    def run():
        shutil.copy(tmp_path / "model.mod", tmp_path / "judged.mod")
        command = ["octave-cli", "--norc", "--path", DYNARE, "--eval", "dynare judged"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert (tmp_path / "result.csv").is_file(), done.stdout + done.stderr
        return np.loadtxt(tmp_path / "result.csv", delimiter=",", ndmin=2)

    return run


@pytest.mark.parametrize("name", FILES)
def test_dynares_response_solves_our_equations(read, point, dynare, tmp_path, name):
    model = read(FILES[name] + "\nshocks; var e = 1; end;" + RESPONSES)
    ours, theirs, declared = point(model), dynare(), len(model.declared)
    assert_allclose(ours.steady_state[:declared], theirs[0], rtol=0, atol=1e-10)
    if model.parameters:
        assert_allclose(ours.parameters, np.loadtxt(tmp_path / "parameters.csv"), rtol=1e-14)
    path = np.zeros((MARGIN + QUARTERS + 2 * MARGIN, len(model.variables) + 1))
    path[MARGIN : MARGIN + QUARTERS, :declared], path[MARGIN, -1] = theirs[1:], 1

    def residuals(quarters):
        found = np.zeros((quarters, len(model.variables)))
        for (number, column, shift), value in zip(model.terms, ours.coefficients, strict=True):
            found[:, number] += value * path[MARGIN + shift :, column][:quarters]
        return found

    path[MARGIN : MARGIN + QUARTERS, declared:-1] = -residuals(QUARTERS)[:, declared:]
    assert np.abs(theirs[1:]).max() > 0.1
    assert_allclose(residuals(QUARTERS - MARGIN), 0, atol=1e-9)


def test_the_bound_is_where_occbin_holds_the_rate(read, point, dynare):
    model = read("""
        var x r s; varexo e;
        model;
        x = x(-1)/2 + x(+1)/9 + e; s = 1.5*exp(x);
        [name='rule', relax='ELB'] r = s;
        [name='rule', bind='ELB'] log(r) = 0.1;
        end;
        occbin_constraints; name 'ELB'; bind s < exp(0.1); end;
        steady_state_model; x = 0; s = 1.5; r = s; end;
        shocks(surprise); var e; periods 1; values -1; end;
        steady;
        occbin_setup;
        occbin_solver(simul_periods=10);
        dlmwrite('result.csv', oo_.occbin.simul.piecewise, 'precision', 17);
        """)
    assert_allclose(1.5 + point(model).bounds[0], dynare()[0, 1], rtol=1e-12)
