"""One piece of each kind of work, through names that the release has too. `release` runs it.

It prints their names as JSON, and then the processor time of each work whose name it reads.
"""

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import elbpeg
from elbpeg.data.load import load_survey
from elbpeg.data.settings import DataSettings
from panel_scaling import write_panel
from union import currency_union

US = "data_raw/published/expectations_us.csv"
MEDIUM = Path(elbpeg.__file__).parent / "models" / "shipped" / "medium.yaml"


def seconds(work: Callable[[], object], calls: int) -> float:
    began = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - began) / calls


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", UserWarning)  # the cautions about these multipliers
    habits = elbpeg.solve("examples/models/habits.yaml").parameters
    medium = elbpeg.solve({"e_xi": -3}, model="medium")
    union = currency_union(12, folder)
    posterior = elbpeg.posterior(US, runs=2, cores=1)
    free = ("e_xi", "p_b", "h")
    hold = {name: value for name, value in medium.parameters.items() if name not in free}
    small = {"runs": 2, "particles": 400, "cores": 1, "model_error": 1}

    def panel(name: str, forecasters: int) -> Callable[[], object]:
        write_panel(folder / name, forecasters)
        baseline = {"survey": "2009Q1", "trend": 1, "long_run_inflation": 1}
        data = DataSettings.check(baseline | {"panel": {"path": str(folder / name)}}, name)
        return lambda: load_survey(data)

    works: dict[str, tuple[Callable[[], object], int]] = {
        "One `elbpeg.solve` call": (lambda: elbpeg.solve(habits), 1000),
        "The same, with its pandas table": (lambda: elbpeg.solve(habits).path, 300),
        "One call in the medium model": (lambda: medium.replace(), 300),
        "Its consistent spells": (lambda: medium.replace().consistent_spells, 30),
        "Its multipliers": (lambda: elbpeg.multipliers(medium.parameters, model="medium"), 20),
        "A path in a model of 123 variables": (lambda: elbpeg.solve({}, model=union), 10),
        "That model's multipliers": (lambda: elbpeg.multipliers({}, model=union), 2),
        "One `elbpeg.scenario` call": (lambda: elbpeg.scenario(habits, size=1, quarters=8), 20),
        "Reading and linearising the medium model": (
            lambda: elbpeg.solve(medium.parameters, model=MEDIUM),
            3,
        ),
        "An estimate with 200 bootstrap draws": (lambda: elbpeg.bands(US, draws=200), 1),
        "A posterior of two runs": (lambda: elbpeg.posterior(US, runs=2, cores=1), 1),
        "A small one in the medium model": (
            lambda: elbpeg.posterior(US, model="medium", hold=hold, **small),
            1,
        ),
        "A package over 4,000 draws": (lambda: posterior.scenario(size=1, quarters=8), 1),
        "A CSV panel of 8,000 rows": (panel("panel.csv", 400), 3),
        "A workbook of 800 rows": (panel("panel.xlsx", 40), 3),
    }
    print(json.dumps(list(works)), flush=True)
    for name in sys.stdin:
        print(seconds(*works[name.strip()]), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
