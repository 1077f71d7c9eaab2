"""A model's Taylor-exit paths by Dynare's OccBin and by pydsge, with the seconds each takes."""

import os
import subprocess
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import yaml

from elbpeg.analysis.dynare import linearised, occbin_file, variable_names
from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.solver.linear.system import LinearSystem
from octave import DYNARE, has_dynare

NO_DYNARE = f"Dynare was skipped: it needs octave-cli, and Dynare in {DYNARE} or in ELBPEG_DYNARE."

# Progress bars and second derivatives are switched off, so that OccBin does only the work timed.
_OCTAVE = """
dynare exported
options_.order = 1; options_.noprint = true; options_.occbin.simul.waitbar = false;
options_.occbin.simul.piecewise_only = true;
members = dlmread('members.csv');
[~, places] = ismember({{{parameters}}}, M_.param_names);
[~, wanted] = ismember({{{variables}}}, M_.endo_names);
least = inf(rows(members), 2); paths = [];
for repeat = 1:5
  for k = 1:rows(members)
    M_.params(places) = members(k, 1:end-1);
    options_.occbin.simul.SHOCKS(1, 1) = members(k, end);
    for again = 1:2
      started = cputime;
      [~, out] = occbin.solver(M_, oo_, options_);
      least(k, again) = min(least(k, again), cputime - started);
    end
    if repeat == 1, paths = [paths; out.piecewise(:, wanted)]; end
  end
end
dlmwrite('paths.csv', paths, 'precision', '%.17g');
dlmwrite('seconds.csv', mean(least), 'precision', '%.17g');
"""


def run_occbin(
    text: str, parameters: list[str], variables: list[str], members: Floats
) -> tuple[Floats, Floats]:
    """The paths, and the seconds a path at new parameters and at unchanged ones.

    A row of `members` has the `parameters`, and then the baseline shock.
    """
    names = {"parameters": parameters, "variables": variables}
    script = _OCTAVE.format(**{key: ", ".join(map(repr, each)) for key, each in names.items()})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "exported.mod").write_text(text)
        (folder / "timed.m").write_text(script)
        np.savetxt(folder / "members.csv", members)
        done = subprocess.run(
            ["octave-cli", "--norc", "--path", str(DYNARE), "timed.m"],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        if not (folder / "seconds.csv").is_file():
            raise RuntimeError(f"Dynare failed:\n{done.stdout}{done.stderr}")
        paths, seconds = (
            np.loadtxt(folder / f, delimiter=",") for f in ("paths.csv", "seconds.csv")
        )
    return paths.reshape(len(members), -1, len(variables)), seconds


def occbin(model: Model, system: LinearSystem, quarters: int) -> tuple[Floats, float] | None:
    """OccBin is handed the coefficients, so its time leaves the linearisation out."""
    if not has_dynare():
        return None
    shocks = [system.shocks(member) for member in range(system.size)]
    names = [f"c{k}" for k in range(system.coefficients.shape[1])]
    first = dict(zip(names, map(repr, system.coefficients[0].tolist()), strict=True))
    block = linearised(model, names, shocks[0].bound)._replace(assigned=first)
    sizes = {model.baseline: shocks[0].baseline, model.scenario: 0.0}
    members = np.column_stack([system.coefficients, system.bounds, [x.baseline for x in shocks]])
    variables = list(variable_names(model).values())[:-2]
    text = occbin_file(model, block, sizes, quarters)
    paths, seconds = run_occbin(text, [*names, "rate_bound"], variables, members)
    return paths, seconds[0]


def _pydsge_file(system: LinearSystem) -> str:
    """The first member, with one lag and one lead at most, and the shadow rate as `rn`."""
    shape, (F, G, H) = system.shape, system.matrices()
    kept = [j for j in range(len(G)) if j not in (shape.wedge - 1, shape.wedge)]

    def total(i: int, matrices: tuple[Floats, ...]) -> str:
        dated = zip(matrices, ("(+1)", "", "(-1)"), strict=True)
        terms = (f"({m[i, j]:.17f})*z{j}{date}" for m, date in dated for j in kept if m[i, j])
        return " + ".join(terms)

    own, G[shape.rule, shape.rate] = G[shape.rule, shape.rate], 0.0
    sides = {shape.rule: f"({-own:.17f})*rn", shape.baseline: "e"}
    equations = [f"{total(i, (F, G, H))} = {sides.get(i, '0*e')}" for i in kept]
    content = {
        "declarations": {"name": "model", "variables": [*(f"z{j}" for j in kept), "rn"]},
        "equations": {"model": equations, "constraint": [f"z{shape.rate} = rn"]},
        "calibration": {"parameters": {"x_bar": system.shocks().bound}, "covariances": {"e": 1}},
    }
    return yaml.safe_dump(content, width=10**6, sort_keys=False)


def pydsge(model: Model, system: LinearSystem, quarters: int) -> tuple[Floats, float] | None:
    """The first member's path. Its matrices are built anew each time, as at new parameters."""
    if not find_spec("pydsge"):
        return None
    from pydsge import DSGE

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.yaml")).write_text(_pydsge_file(system))
        theirs = DSGE.read(str(file))
    times = []
    for _ in range(20):
        started = time.process_time()
        theirs.gen_sys(l_max=3, k_max=30, verbose=False)
        state, shock, path = np.zeros(theirs.dimx), np.array([system.shocks().baseline]), []
        for t in range(quarters):
            state = theirs.t_func(state[-(theirs.dimq - theirs.dimeps) :], shock * (t == 0))[0]
            path.append(state)
        times.append(time.process_time() - started)
    columns = [list(theirs.vv).index(f"z{j}") for j in range(len(model.variables))]
    return np.array(path)[None, :, columns], min(times)
