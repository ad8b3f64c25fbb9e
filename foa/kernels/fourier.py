"""A kernel on a regular grid, as an FFT convolution: memory of order K."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cached_property

import numpy as np
from scipy import fft

from .._checks import Array, Mask
from .._machine import threads
from .base import Average, Kernel, scaled_average

# An FFT's error is a few 1e-16 of its largest output. An output of at least this share of the
# largest is therefore right to about 1e-10; a smaller one is not trusted.
SMALLEST_TRUSTED = 4e-6
_THREADED_SITES = 100_000
_STRIP_ENTRIES = 2**16


class FourierKernel(Kernel):
    """``exp(-rate * T)`` on a grid. ``fallback`` builds the kernel for sums the FFT would lose."""

    def __init__(
        self,
        shape: tuple[int, int],
        spacing: tuple[float, float],
        periodic: bool,
        rate: float,
        fallback: Callable[[], Kernel],
    ) -> None:
        self._shape, self._make_fallback = shape, fallback
        self._workers = threads() if shape[0] * shape[1] >= _THREADED_SITES else 1
        self._padded = [
            n if periodic or n == 1 else 2 * fft.next_fast_len(n, real=True) for n in shape
        ]
        # The kernel is even along both axes, so a quarter of it gives its real spectrum.
        dy, dx = (h * np.arange(n // 2 + 1) for n, h in zip(self._padded, spacing, strict=True))
        spectrum = np.exp(-rate * np.sqrt(dy[:, None] ** 2 + dx**2))
        for axis, n in enumerate(self._padded):
            if n % 2:
                whole = spectrum.take(_mirrored(n), axis=axis)
                spectrum = fft.rfft(whole, axis=axis, workers=self._workers).real
            else:
                spectrum = fft.dct(spectrum, 1, axis=axis, overwrite_x=True, workers=self._workers)
        self._spectrum = np.ascontiguousarray(spectrum.T)  # a row for each frequency across

    def apply(self, x: Array) -> Array:
        # One axis at a time, so that rows of padding and discarded rows are never transformed, and
        # in strips that stay in the cache from the forward transform to the inverse.
        (rows, columns), (height, width) = self._shape, self._padded
        x, out = x.reshape(rows, columns), np.empty((rows, columns))
        z = np.empty((rows, width // 2 + 1), complex)
        half = height // 2 + 1

        def across(strip: slice) -> None:
            z[strip] = fft.rfft(x[strip], width)

        def down_and_back(strip: slice) -> None:
            y, spectrum = fft.fft(z[:, strip].T, height), self._spectrum[strip]
            y[:, :half] *= spectrum
            y[:, half:] *= spectrum[:, height - half : 0 : -1]
            z[:, strip] = fft.ifft(y, overwrite_x=True)[:, :rows].T

        def back(strip: slice) -> None:
            out[strip] = fft.irfft(z[strip], width)[:, :columns]

        step = max(1, _STRIP_ENTRIES // height)
        with ThreadPoolExecutor(self._workers) if self._workers > 1 else nullcontext() as pool:
            for stage, size in ((across, rows), (down_and_back, z.shape[1]), (back, rows)):
                strips = [slice(first, first + step) for first in range(0, size, step)]
                list(pool.map(stage, strips) if pool else map(stage, strips))
        return out.ravel()

    def average(self, log_weight: Array, where: Mask) -> Average:
        top = log_weight.max()
        weight = np.exp(log_weight - top)
        total = self.apply(weight)
        if total.min(where=where, initial=np.inf) < SMALLEST_TRUSTED * total.max():
            return self._fallback.average(log_weight, where)
        return scaled_average(self.apply, weight, total, top, where)

    @cached_property
    def _fallback(self) -> Kernel:
        return self._make_fallback()


def _mirrored(n: int) -> np.ndarray:
    """0, 1, 2, ..., 2, 1: the steps from the first of n places on a circle."""
    return np.minimum(np.arange(n), n - np.arange(n))
