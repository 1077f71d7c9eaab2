"""The approximate bands against the forecaster bootstrap, for the US, where both can be had."""

import os
from pathlib import Path

import numpy as np

import elbpeg
from elbpeg.data.survey import Survey
from elbpeg.inference.bands import Bands, percentile_band
from elbpeg.inference.bootstrap import bootstrap
from fits import ROOT, SETTINGS, saved, summary


def widths(name: str, survey: Survey) -> dict[str, np.ndarray]:
    fit, settings = saved("us", name, survey), SETTINGS.bootstrap
    table = bootstrap(fit.search, fit.pool, range(settings.draws), settings.starts)
    good = table[table["status"] == "ok"]
    bands = Bands(fit.problem, good, settings.level, fit.record)
    paths = bands.paths(6).set_index("variable")
    width = {
        "output multiplier": np.ptp(percentile_band(good["output_multiplier"], settings.level))
    }
    for variable in fit.problem.variables:
        width[f"{variable} path"] = (paths["high"] - paths["low"])[variable].mean()
    return width


def main() -> None:
    folder = Path(os.environ.get("ELBPEG_TEST_DATA", ROOT / "data_raw"), "spf")
    if not folder.is_dir():
        print("Skipped: it needs the SPF files in data_raw/spf, or in spf under ELBPEG_TEST_DATA.")
        return
    print("| Width of the band | Approximate | Forecasters | Ratio |\n|---|--:|--:|--:|")
    for name in ("baseline", "unrestricted", "conventional"):
        approximate, real = widths(name, summary("us")), widths(name, elbpeg.gaps(folder))
        for key in real if name == "baseline" else ["output multiplier"]:
            ratio = approximate[key] / real[key]
            print(f"| {name}, {key} | {approximate[key]:.3g} | {real[key]:.3g} | {ratio:.2f} |")
