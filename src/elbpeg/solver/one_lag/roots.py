"""The roots from which q, q* and p^D are picked."""

import numpy as np
from numpy.typing import NDArray

from elbpeg.solver.batch import Regime, X


def roots(regime: Regime, member: int = 0) -> NDArray[np.complex128]:
    """The finite roots of q = varrho + q D (I - qA)^-1 B, by rising modulus."""
    from scipy.linalg import eigvals

    A, lag = regime.A[member], regime.lag[member]
    n = len(lag)
    today, tomorrow = np.zeros((2, n + 1, n + 1))
    today[:n, :n], today[:n, n], today[n, X] = np.eye(n), -lag, 1.0
    tomorrow[:n, :n], tomorrow[n, n] = A, 1.0
    values = eigvals(today, tomorrow)
    values = values[np.abs(values) < 1e10]
    return values[np.argsort(np.abs(values), kind="stable")]
