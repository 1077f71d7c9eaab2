"""What a panel needs to become gaps, whether its answers are about quarters or windows."""

import numpy as np

from elbpeg.data.formats.quarters import label
from elbpeg.data.sources.panel.file import RawPanel
from elbpeg.errors import InputError


def unset(raw: RawPanel, name: str, key: str) -> InputError:
    return InputError(
        f"{raw.place}: its {name} forecasts need '{key}', in percent a year, under the "
        "country's data (or panel.units: gaps, if they are gaps already)."
    )


def check_growth(raw: RawPanel, name: str, block: np.ndarray) -> None:
    for who, column in np.argwhere(np.abs(block) >= 100)[:1]:
        raise InputError(
            f"{raw.place}: forecaster {raw.ids[who]} gives {block[who, column]:g} for {name}, "
            "which is not growth in percent a year. Correct it, or set panel.units."
        )


def anchor_level(raw: RawPanel, name: str, anchor: int) -> float:
    """The median of the levels that the forecasters give for the anchor."""
    given = raw.answers.get(name, {}).get(anchor)
    if given is None or not (level := np.nanmedian(given)) > 0:
        raise InputError(f"{raw.place}: has no level of {name} for the anchor {label(anchor)}.")
    return float(level)
