"""Exact draws of a Gaussian process with exponential correlation, by circulant embedding.

The raster is wrapped on a larger torus, where the covariance matrix is diagonal in the Fourier
basis. Distances are in cells.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from stfh.arrays import Floats
from stfh.simulation.grid import Singles

_ROWS_AT_ONCE = 128


def gaussian_fields(
    shape: tuple[int, int], decay: float, rng: np.random.Generator
) -> Iterator[Singles]:
    """Endless independent fields with mean 0 and covariance exp(-decay * distance)."""
    quadrant = torus_spectrum(shape, decay)
    rows, columns = (_fold(2 * (half - 1)) for half in quadrant.shape)
    amplitude = np.sqrt(quadrant / (len(rows) * len(columns))).astype(np.float32)
    del quadrant
    while True:
        # Transforming a few rows at a time, and keeping only the raster's columns, halves memory.
        partial = np.empty((len(rows), shape[1]), np.complex64)
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            scale = amplitude[rows[block]][:, columns]
            noise = rng.standard_normal((len(scale), 2 * len(columns)), np.float32)
            spectrum = noise.view(np.complex64) * scale
            partial[block] = fft.fft(spectrum, overwrite_x=True)[:, : shape[1]]
        pair = fft.fft(partial, axis=0, overwrite_x=True)[: shape[0]]
        first_field, second_field = pair.real.copy(), pair.imag.copy()
        del partial, pair
        yield first_field
        yield second_field


def torus_spectrum(shape: tuple[int, int], decay: float) -> Floats:
    """One quadrant of the eigenvalues of a torus that has the exact covariance on the raster."""
    # Beyond this distance the correlation is below single precision.
    reach = 17 / decay
    halves = [_fast_half(size + min(size, reach)) for size in shape]
    distance = np.hypot(np.arange(halves[0] + 1.0)[:, None], np.arange(halves[1] + 1.0))
    spectrum = fft.dctn(np.exp(-decay * distance), type=1)
    return spectrum if spectrum.min() >= 0 else _cut_off_spectrum(shape, decay)


def _cut_off_spectrum(shape: tuple[int, int], decay: float) -> Floats:
    """For a raster that is small beside the range, where the plain embedding is not a covariance.

    Past the raster's diameter the correlation is continued by a parabola that reaches zero
    (the cut-off embedding of Gneiting and others, 2006). That function is positive definite in
    the plane, so its periodic sum is positive definite on any torus.
    """
    diameter = float(np.hypot(*shape))
    support = diameter + 2 / decay
    curvature = np.exp(-decay * diameter) * decay**2 / 4
    halves = [_fast_half(size + support) for size in shape]
    row_lags, column_lags = ((np.arange(h + 1.0), 2 * h - np.arange(h + 1.0)) for h in halves)
    covariance = np.zeros((halves[0] + 1, halves[1] + 1))
    for down in row_lags:
        for across in column_lags:
            distance = np.hypot(down[:, None], across)
            tail = curvature * np.maximum(support - distance, 0) ** 2
            covariance += np.where(distance <= diameter, np.exp(-decay * distance), tail)
    return np.maximum(fft.dctn(covariance, type=1), 0)  # only rounding can be negative


def _fast_half(length: float) -> int:
    return fft.next_fast_len(int(np.ceil(length / 2)), real=True)


def _fold(length: int) -> np.ndarray:
    position = np.arange(length)
    return np.minimum(position, length - position)
