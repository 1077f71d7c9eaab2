"""Coordinates in which a thin, curved ridge of particles is nearly straight.

Take the particles' principal components z, from the widest down, and subtract from each its
regression on a quadratic in those before it. The map is triangular with a constant Jacobian, so a
Metropolis step in the new coordinates needs no correction.
"""

import numpy as np

from elbpeg._simd.compiled import entry
from elbpeg._simd.lanes import WIDTH, allocate, blocks, lanes, scratch, spread
from elbpeg._simd.matrices import multiply, new_matrix
from elbpeg._simd.rows import load_rows, store_rows
from elbpeg.arrays import Floats, Ints

_MOST_REGRESSORS, _MOST_WEIGHTED = 12, 24
_CHUNK = 128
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


@entry
def regress(transposed: Floats, terms: Floats, counts: Ints, table: Floats, slopes: Floats) -> None:
    """Least squares of each last column of `terms` (points, columns) on its `counts` first ones.

    One elimination of the normal equations serves them all, since their regressors are nested.
    `table` starts with the penalty, and ends with the residuals' sums of squares on its diagonal.
    """
    size, rows, high = slopes.shape[1], blocks(table), table.shape[1] // WIDTH
    for first in range(0, len(terms), _CHUNK):
        for low in range(high):
            part = slice(low * WIDTH, (low + 1) * WIDTH)
            multiply(
                table[part], transposed[part], first, terms[first : first + _CHUNK], low, high, True
            )
    for k in range(size):
        for i in range(k + 1, size):
            factor = table[k, i] / table[k, k]
            for c in range(i // WIDTH, high):
                rows[i, c] -= factor * rows[k, c]
    for k, count in enumerate(counts):
        for i in range(count - 1, -1, -1):
            total = table[i, size + k]
            table[size + k, size + k] -= total * total / table[i, i]
            for j in range(i + 1, count):
                total -= table[i, j] * slopes[k, j]
            slopes[k, i] = total / table[i, i]


class Ridge:
    """The map, fitted to points (particles, coordinates), with any `weights`.

    Those sum to the effective number of points. With them, `thickness` is the spread of new points
    in each straightened coordinate. Products go through einsum or a kernel, since a threaded BLAS
    need not round alike on any number of cores.
    """

    def __init__(self, points: Floats, weights: Floats | None = None) -> None:
        size, particles = points.shape[1], len(points) if weights is None else weights.sum()
        self._centre = np.average(points, axis=0, weights=weights)
        variance = np.average((points - self._centre) ** 2, axis=0, weights=weights)
        scale = np.maximum(np.sqrt(variance), 1e-100)
        scaled = (points - self._centre) / scale
        scaled *= 1.0 if weights is None else np.sqrt(weights)[:, None]
        variances, directions = np.linalg.eigh(np.einsum("pi,pj->ij", scaled, scaled) / particles)
        lengths, directions = np.sqrt(np.maximum(variances[::-1], 1e-12)), directions[:, ::-1]
        self._axes = np.ascontiguousarray((directions * lengths).T * scale)
        self._inverse, self._block = directions / lengths / scale[:, None], allocate(size)

        self._regressors = min(size - 1, _MOST_REGRESSORS if weights is None else _MOST_WEIGHTED)
        while self._regressors and _terms(self._regressors) * _PARTICLES_A_TERM > particles:
            self._regressors -= 1
        z, terms = self._components(points)
        counts = np.array([_terms(min(k, self._regressors)) for k in range(size)])
        self._slopes = np.zeros((size, len(terms)))
        if weights is None:
            self._fit_few(z, terms, counts)
        else:
            self._fit_many(np.vstack([terms, z]) * np.sqrt(weights), counts, particles)

    def _fit_few(self, z: Floats, terms: Floats, counts: Ints) -> None:
        gram = np.einsum("ip,jp->ij", terms, terms) + _SHRINKAGE * z.shape[1] * np.eye(len(terms))
        moments = np.einsum("kp,ip->ki", z, terms)
        for k, used in enumerate(map(slice, counts)):
            self._slopes[k, used] = np.linalg.solve(gram[used, used], moments[k, used])

    def _fit_many(self, columns: Floats, counts: Ints, particles: float) -> None:
        size, terms = len(columns), new_matrix(columns.shape[1], len(columns))
        table, terms[:, :size] = new_matrix(size, size), columns.T
        np.fill_diagonal(table, _SHRINKAGE * particles)
        regress(np.ascontiguousarray(columns), terms, counts, table, self._slopes)
        fitted = np.minimum(counts / particles, 0.5)  # the share of the noise that the fit absorbs
        variances = np.maximum(table.diagonal()[-len(counts) :] / particles, _SHRINKAGE)
        self.thickness = np.sqrt(variances) / (1 - fitted)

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
