"""`elbpeg compare` on a copy of the Model Data Base, against Dynare on Octave.

ELBPEG_MMB names the copy, as a folder. Dynare runs the MATLAB in its files, so use one that you
trust. Times are by the clock, and include the start of each program. Dynare has no such table of
its own, so it gets the quickest way to one: a dense solve for the wedges, from its matrices.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import savemat

from copies import on_two_cores
from elbpeg.language.mmb.database import Database
from elbpeg.language.mmb.rules import common_rule
from rivals import DYNARE, NO_DYNARE, has_dynare

_RESPONSES = """
function output = responses(M, options, oo, persistence, longest)
  options.qz_criterium = 1 + 1e-6; options.order = 1;
  oo.dr = set_state_space(oo.dr, M, options);
  [dr, ~, M] = resol(0, M, options, oo);
  n = M.endo_nbr; dates = M.lead_lag_incidence; [used, ~] = find(dates');
  shocks = repmat(oo.exo_steady_state', 3, 1);
  [~, slopes] = feval([M.fname '.dynamic'], dr.ys(used), shocks, M.params, dr.ys, 2);
  [P, G, F] = deal(zeros(n));
  G(:, dates(2, :) > 0) = slopes(:, nonzeros(dates(2, :)));
  F(:, dates(3, :) > 0) = slopes(:, nonzeros(dates(3, :)));
  P(dr.order_var, dr.order_var(M.nstatic + (1:M.nspred))) = dr.ghx;
  shock = @(name) slopes(:, numel(used) + find(strcmp(M.exo_names, name)));
  rate = strcmp(M.endo_names, 'interest'); y = strcmp(M.endo_names, 'output');
  rule = shock('interest_') ~= 0;
  if nnz(rule) > 1, rule = rule & G(:, rate) ~= 0; end
  solved = -(F * P + G) \\ [shock('fiscal_'), rule, F];
  spending = solved(:, 1); now = solved(:, 2); J = solved(:, 3:end);
  news = [now, (eye(n) - persistence * J) \\ now];
  for k = 2:longest, news(:, :, k) = J * news(:, :, k - 1); end
  % The paths after spending, a wedge in each quarter, and the peg's last wedge in each.
  z = zeros(n, 1 + 2 * longest); rates = [];
  for t = 1:longest
    z = P * z; later = 1:longest - t + 1;
    z(:, t + later) += squeeze(news(:, 1, later));
    z(:, longest + t + later) += squeeze(news(:, 2, later));
    if t == 1, z(:, 1) = spending; first = z(y, :); end
    rates(t, :) = z(rate, :);
  end
  output = repmat(first(1), longest + 1, 2);
  for L = 1:longest, for peg = 0:1
    wedges = [2:L, 1 + L + peg * longest];
    output(L + 1, 2 - peg) -= first(wedges) * (rates(1:L, wedges) \\ rates(1:L, 1));
  end, end
end
"""
_EACH_MODEL = """
for name = {{{names}}}
  try
    clear -global; cd(['{folder}/' name{{1}}]);
    dynare(name{{1}}, 'noclearall', 'nolog');
    dlmwrite('output.csv', responses(M_, options_, oo_, 0.8, 20), 'precision', 17);
  end
  clear -x name
end
"""


def ours(copy: str) -> tuple[pd.DataFrame, float]:
    command = [sys.executable, "-m", "elbpeg", "compare", copy, "--exit-persistence", "0.8"]
    began, printed = time.perf_counter(), subprocess.run(command, capture_output=True, text=True)
    seconds, table = time.perf_counter() - began, pd.read_csv(io.StringIO(printed.stdout))
    return table.dropna(subset="output"), seconds


def dynares(database: Database, names: list[str], octaves: int) -> tuple[pd.Series, float]:
    """Each of so many `octaves` takes its share of the models in turn."""
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "policy_param.mat"), common_rule(database, "Taylor"))
        Path(folder, "responses.m").write_text(_RESPONSES)
        for name in names:
            file = shutil.copytree(database.folder(name), Path(folder, name)) / f"{name}.mod"
            # Since version 4.6, Dynare keeps the names in a cell array.
            file.write_bytes(file.read_bytes().replace(b"param_names(i,:)", b"param_names{i}"))
        began, running, silent = time.perf_counter(), [], subprocess.DEVNULL
        for first in range(octaves):
            script = _EACH_MODEL.format(names=str(names[first::octaves])[1:-1], folder=folder)
            command = ["octave-cli", "--norc", "--path", str(DYNARE), "--path", folder]
            running.append(
                subprocess.Popen([*command, "--eval", script], stdout=silent, stderr=silent)
            )
        for process in running:
            process.wait()
        seconds, found = time.perf_counter() - began, {}
        for file in Path(folder).glob("*/output.csv"):
            scale = 100 ** (database.description(file.parent.name).variabledim - 1)
            table = pd.DataFrame(np.loadtxt(file, delimiter=",") / scale, columns=["peg", "taylor"])
            found[file.parent.name] = table.unstack()
    return pd.concat(found, names=["model", "exit", "duration"]), seconds


def main() -> None:
    if not (copy := os.environ.get("ELBPEG_MMB")):
        print("Skipped: set ELBPEG_MMB to the folder of your copy of the Model Data Base.")
        return
    on_two_cores()
    table, seconds = min((ours(copy) for _ in range(3)), key=lambda run: run[1])
    names = list(table["model"].unique())
    print(f"elbpeg solves {len(names)} models to 20 quarters under both exits in {seconds:.1f} s.")
    if not has_dynare():
        print(NO_DYNARE)
        return
    for octaves in (1, 2):
        theirs, their_seconds = dynares(Database.at(Path(copy)), names, octaves)
        print(
            f"Dynare in {octaves} Octave(s) solves {len(theirs.index.unique('model'))} of them in "
            f"{their_seconds:.0f} s, which is {their_seconds / seconds:.1f} times as long."
        )
    output = table.astype({"duration": int}).set_index(["model", "exit", "duration"])["output"]
    differences = (output - theirs).abs() / output.abs().clip(lower=1)
    for longest in (0, 8, 20):
        largest = differences[differences.index.get_level_values("duration") <= longest]
        largest = largest.groupby("model").max().sort_values()
        print(
            f"Up to {longest} quarters, {(largest < 1e-4).sum()} models agree to 1e-4. The largest "
            f"difference is {largest.iloc[-1]:.0e}, in {largest.index[-1]}."
        )
