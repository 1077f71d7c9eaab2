"""Coordinates in which a thin, curved ridge of particles is nearly straight.

Take the particles' principal components z, from the widest down, and subtract from each its
regression on a quadratic in those before it. The map is triangular with a constant Jacobian, so a
Metropolis step in the new coordinates needs no correction.
"""

import numpy as np

from elbpeg._simd.compiled import entry
from elbpeg._simd.lanes import WIDTH, allocate, lanes, scratch, spread
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats

_MOST_REGRESSORS = 12
_PARTICLES_A_TERM = 7
_SHRINKAGE = 1e-5
"""A ridge penalty, which keeps the regression defined when few particles are distinct."""


def _terms(regressors: int) -> int:
    return (regressors + 1) * (regressors + 2) // 2


@entry
def bend(
    straight: Floats, slopes: Floats, axes: Floats, centre: Floats, block: Floats, out: Floats
) -> None:
    size = len(centre)
    z, terms = scratch((size,)), scratch((slopes.shape[1],))
    for row in range(0, len(straight), WIDTH):
        load_rows(straight, row, block)
        terms[0], count = spread(1.0), 1
        for k in range(size):
            total = lanes(block)[k]
            for j in range(count):
                total += slopes[k, j] * terms[j]
            z[k] = total
            if count < len(terms):
                terms[count] = total
                for j in range(k + 1):
                    terms[count + 1 + j] = total * z[j]
                count += k + 2
        for i in range(size):
            total = spread(centre[i])
            for k in range(size):
                total += axes[k, i] * z[k]
            lanes(block)[i] = total
        store_rows(block, out, row)


class Ridge:
    """The map, fitted to points (particles, coordinates).

    Products go through einsum, since a threaded BLAS need not round alike on any number of cores.
    """

    def __init__(self, points: Floats) -> None:
        (particles, size), self._centre = points.shape, points.mean(axis=0)
        scale = np.maximum(points.std(axis=0), 1e-100)
        scaled = (points - self._centre) / scale
        variances, directions = np.linalg.eigh(np.einsum("pi,pj->ij", scaled, scaled) / particles)
        lengths, directions = np.sqrt(np.maximum(variances[::-1], 1e-12)), directions[:, ::-1]
        self._axes = np.ascontiguousarray((directions * lengths).T * scale)
        self._inverse, self._block = directions / lengths / scale[:, None], allocate(size)

        self._regressors = min(size - 1, _MOST_REGRESSORS)
        while _terms(self._regressors) * _PARTICLES_A_TERM > particles:
            self._regressors -= 1
        z, terms = self._components(points)
        gram = np.einsum("ip,jp->ij", terms, terms) + _SHRINKAGE * particles * np.eye(len(terms))
        moments = np.einsum("kp,ip->ki", z, terms)
        self._slopes = np.zeros((size, len(terms)))
        for k in range(size):
            used = slice(_terms(min(k, self._regressors)))
            self._slopes[k, used] = np.linalg.solve(gram[used, used], moments[k, used])

    def _components(self, points: Floats) -> tuple[Floats, Floats]:
        """z, and the terms of the quadratic in the order that `bend` builds them."""
        z = np.einsum("pi,ik->kp", points - self._centre, self._inverse)
        groups = ([z[k], *(z[k] * z[: k + 1])] for k in range(self._regressors))
        return z, np.array([np.ones(len(points)), *(term for group in groups for term in group)])

    def straightened(self, points: Floats) -> Floats:
        z, terms = self._components(points)
        return np.ascontiguousarray((z - np.einsum("ki,ip->kp", self._slopes, terms)).T)

    def bent(self, straight: Floats) -> Floats:
        """The inverse of `straightened`."""
        out = np.empty_like(straight)
        bend(straight, self._slopes, self._axes, self._centre, self._block, out)
        return out
