"""`elbpeg compare` on a copy of the Model Data Base, against Dynare on Octave.

ELBPEG_MMB names the copy, as a folder. Dynare runs the MATLAB in its files, so use one that you
trust. Each side has two cores, and the times are by the clock, with the start of each program.
Dynare only solves each model with no bound, which is a part of our work.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from scipy.io import savemat

from copies import on_two_cores
from elbpeg.language.mmb.database import Database
from elbpeg.language.mmb.rules import common_rule
from rivals import DYNARE, NO_DYNARE, has_dynare

_OCTAVE = """
for name = {{{names}}}
  try
    clear -global; cd(['{folder}/' name{{1}}]);
    dynare(name{{1}}, 'noclearall', 'nolog');
    options_.qz_criterium = 1 + 1e-6; options_.order = 1;
    oo_.dr = set_state_space(oo_.dr, M_, options_);
    dr = resol(0, M_, options_, oo_);
    row = dr.inv_order_var(strcmp(M_.endo_names, 'output'));
    dlmwrite('output.csv', dr.ghu(row, strcmp(M_.exo_names, 'fiscal_')), 'precision', 17);
  catch problem
    disp(problem.message);
  end
  clear -x name
end
"""


def ours(copy: str) -> tuple[pd.DataFrame, float]:
    began, command = time.perf_counter(), [sys.executable, "-m", "elbpeg", "compare", copy]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return pd.read_csv(io.StringIO(printed)), time.perf_counter() - began


def dynares(database: Database, names: list[str]) -> tuple[pd.Series, float]:
    """The responses with no bound, from two Octaves that take the models in turn."""
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "policy_param.mat"), common_rule(database, "Taylor"))
        for name in names:
            file = shutil.copytree(database.folder(name), Path(folder, name)) / f"{name}.mod"
            # Since version 4.6, Dynare keeps the names in a cell array.
            file.write_bytes(file.read_bytes().replace(b"param_names(i,:)", b"param_names{i}"))
        began, running = time.perf_counter(), []
        for half in (names[::2], names[1::2]):
            script = _OCTAVE.format(names=", ".join(map(repr, half)), folder=folder)
            command = ["octave-cli", "--norc", "--path", str(DYNARE), "--eval", script]
            running.append(
                subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
        for process in running:
            process.wait()
        seconds = time.perf_counter() - began
        found = {x.parent.name: float(x.read_text()) for x in Path(folder).glob("*/output.csv")}
    scales = {name: 100 ** (database.description(name).variabledim - 1) for name in found}
    return pd.Series(found) / pd.Series(scales), seconds


def main() -> None:
    if not (copy := os.environ.get("ELBPEG_MMB")):
        print("Skipped: set ELBPEG_MMB to the folder of your copy of the Model Data Base.")
        return
    on_two_cores()
    ours(f"{copy}:{Database.at(Path(copy)).names[0]}")  # compiles whatever is not compiled yet
    table, seconds = ours(copy)
    normal = table.query("exit == 'taylor' and duration == 0").set_index("model")["output"]
    print(f"elbpeg solves {len(normal)} models to 20 quarters under both exits in {seconds:.1f} s.")
    if not has_dynare():
        print(NO_DYNARE)
        return
    theirs, their_seconds = dynares(Database.at(Path(copy)), list(normal.index))
    print(
        f"Dynare solves {len(theirs)} of them in {their_seconds:.0f} s, which is "
        f"{their_seconds / seconds:.1f} times as long. The largest difference is "
        f"{(normal - theirs).abs().max():.0e}, in {(normal - theirs).abs().idxmax()}."
    )
