"""A kernel on a grid as FFTs between tiles, for sums that span too much for a single FFT.

An FFT's error is a share of its largest output. Between two small tiles the kernel varies little,
so each pair's contribution is accurate relative to its own size. All are positive, so their sum is
accurate too, whatever the range of the weights.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from .._support.arrays import blocks, in_parallel, workers
from .._support.checks import Array
from .._support.machine import require_memory
from .base import Kernel

_DECAY_PER_TILE = 5.0  # rate * side: the worst relative error is then about 2e-11, and 6e-8 at 8
_STRIP_ENTRIES = 2**14  # complex numbers summed at a time, which stay in the cache


def tile_counts(shape: tuple[int, int], spacing: tuple[float, float], rate: float) -> list[int]:
    """How many tiles each axis needs."""
    longest = [max(1, int(_DECAY_PER_TILE / (rate * h))) for h in spacing]  # in cells
    return [math.ceil(n / side) for n, side in zip(shape, longest, strict=True)]


class TiledKernel(Kernel):
    """``exp(-rate * T)`` on a grid, at a cost of order K times the number of tiles."""

    def __init__(
        self, shape: tuple[int, int], spacing: tuple[float, float], periodic: bool, rate: float
    ) -> None:
        self._shape, self._counts = shape, tile_counts(shape, spacing, rate)
        self._tile = [math.ceil(n / count) for n, count in zip(shape, self._counts, strict=True)]
        self._padded = [fft.next_fast_len(2 * side - 1, True) for side in self._tile]
        require_memory(
            400 * shape[0] * shape[1], f"sharp choices on {shape} sites", "use a coarser mesh"
        )
        # For each offset between tiles, the distances between their cells, in the FFT's order.
        gaps = []
        for n, h, count, side, size in zip(
            shape, spacing, self._counts, self._tile, self._padded, strict=True
        ):
            within = (np.arange(size) + side - 1) % size - (side - 1)
            steps = np.abs(side * np.arange(1 - count, count)[:, None] + within)
            gap = h * (np.minimum(steps, np.abs(n - steps)) if periodic else steps)
            gaps.append(np.where((within < side) & (steps < n), rate * gap, np.inf))
        dy, dx = gaps
        self._spectra = np.stack(
            [
                fft.rfft2(np.exp(-np.hypot(row[:, None], dx[:, None]))).reshape(len(dx), -1)
                for row in dy
            ]
        )

    def apply(self, x: Array) -> Array:
        (rows, columns), (down, across), (height, width) = self._shape, self._counts, self._tile
        whole = np.zeros((down * height, across * width))
        whole[:rows, :columns] = x.reshape(rows, columns)
        tiles = whole.reshape(down, height, across, width).swapaxes(1, 2)
        z = fft.rfft2(tiles, self._padded, workers=workers(len(x)))
        waves = z.reshape(down, across, -1)
        step = max(32, _STRIP_ENTRIES // (down * across))

        def mix(strip: slice) -> None:
            total, term = np.zeros((2, *waves[..., strip].shape), complex)
            for i, j in np.ndindex(down, across):
                coupling = self._spectra[down - 1 - i :, across - 1 - j :][:down, :across, strip]
                total += np.multiply(coupling, waves[i, j, strip], out=term)
            waves[..., strip] = total

        in_parallel(mix, blocks(waves.shape[2], step), len(x))
        padded = fft.irfft2(waves.reshape(z.shape), self._padded, workers=workers(len(x)))
        tiles[:] = padded[..., :height, :width]  # a view of `whole`
        return whole[:rows, :columns].ravel()
