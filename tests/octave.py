"""Dynare on Octave, as the tests and the benchmarks run it."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

DYNARE = Path(os.environ.get("ELBPEG_DYNARE", "/usr/lib/dynare/matlab"))

_PERFECT_FORESIGHT = """
steady(tolf=1e-14);
{before}
shocks;
{shocks}
end;
perfect_foresight_setup(periods={periods});
verbatim;
guess = oo_; seconds = inf;
end;
@#for repeat in 1:{repeats}
verbatim;
oo_ = guess; started = cputime;
end;
perfect_foresight_solver(tolf=1.5e-8, no_homotopy, noprint);
verbatim;
seconds = min(seconds, cputime - started);
end;
@#endfor
verbatim;
assert(oo_.deterministic_simulation.status);
own = 1:M_.orig_endo_nbr;
deviations = (oo_.endo_simul(own, M_.maximum_lag + (1:{periods})) - oo_.steady_state(own))';
file = fopen('exported.csv', 'w');
fprintf(file, '%s,seconds\\n', strjoin(M_.endo_names(own)', ',')); fclose(file);
deviations(:, end + 1) = seconds;
dlmwrite('exported.csv', deviations, '-append', 'precision', '%.17g');
end;
"""


def has_dynare():
    return bool(shutil.which("octave-cli")) and (DYNARE / "dynare.m").is_file()


def run_dynare(folder, text):
    """Run a file's text, and read the table exported.csv that it writes."""
    (folder / "exported.mod").write_text(text, "ascii")
    (table := folder / "exported.csv").unlink(missing_ok=True)
    command = ["octave-cli", "--norc", "--path", DYNARE, "--eval", "dynare exported"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert table.is_file(), done.stdout + done.stderr
    return pd.read_csv(table)


def perfect_foresight(text, shocks, periods=600, before="", repeats=1):
    """A model's `text`, with the commands that export its deviations and the solver's `seconds`.

    `shocks` has each one's values from quarter 0 on. Dynare takes no step once the residuals' norm
    is below 1.5e-8, so a tighter tolerance may never be met.
    """
    blocks = [
        f"var {name}; periods {' '.join(map(str, range(1, len(values) + 1)))}; "
        f"values {' '.join(f'({x!r})' for x in np.array(values, float).tolist())};"
        for name, values in shocks.items()
    ]
    settings = {"periods": periods, "repeats": repeats, "before": before}
    return text + _PERFECT_FORESIGHT.format(shocks="\n".join(blocks), **settings)
