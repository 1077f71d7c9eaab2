"""The peg's Markov states, recovered from its expected path."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elbpeg.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


class MarkovChain(NamedTuple):
    """The expected path is `u P^n s`, starting from the first state."""

    states: "pd.DataFrame"
    transition: Floats


def markov_states(path: Floats, transition: Floats) -> Floats:
    """The states (states, variables) whose expectation is `path` (variables, quarters).

    The path needs a quarter for each state but the absorbing zero.
    """
    states, rest = np.zeros((len(transition), len(path))), path.T
    for state, staying in enumerate(np.diag(transition)[:-1]):
        states[state] = rest[0]
        rest = (rest[1:] - staying * rest[:-1]) / (1 - staying)
    return states
