"""Random numbers. Each draw has a stream of its own, so no result depends on cores or shards."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    ESTIMATE = 0
    DRAW = 1
    PILOT = 2
    VARIANCE = 3
    PROFILE = 4
    CUT_OFF = 5
    COVERAGE = 6
    POSTERIOR = 7
    POSTERIOR_COVERAGE = 8
    AVERAGE_COVERAGE = 9


def streams(seed: int, purpose: Purpose, indices: Iterable[int]) -> list[np.random.Generator]:
    keys = ((int(purpose), index) for index in indices)
    return [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for key in keys]
