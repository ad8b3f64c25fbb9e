"""A kernel on a regular grid, as an FFT convolution: memory of order K."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from threading import get_ident
from weakref import WeakValueDictionary

import numpy as np
from scipy.fft import dct, next_fast_len

from .._support.arrays import blocks, in_parallel, quiet_blas, workers
from .._support.checks import Array, Mask
from .base import Average, Kernel, scaled_average

# An FFT's error is a few 1e-16 of its largest output. An output of at least this share of the
# largest is therefore right to about 1e-10; a smaller one is not trusted.
SMALLEST_TRUSTED = 4e-6
_STRIP_ENTRIES = 110_000  # complex numbers that stay in the cache from a transform to its inverse
# A thread's kernels share their scratch space, since fresh memory costs as much as a transform.
_WAVES: WeakValueDictionary[tuple[int, ...], np.ndarray] = WeakValueDictionary()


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
        self._padded = [n if periodic or n == 1 else 2 * next_fast_len(n, True) for n in shape]
        # The kernel is even along both axes, so a quarter of it gives its real spectrum.
        dy, dx = (h * np.arange(n // 2 + 1) for n, h in zip(self._padded, spacing, strict=True))
        spectrum = (rate * dy[:, None]) ** 2 + (rate * dx) ** 2
        np.exp(np.negative(np.sqrt(spectrum, out=spectrum), out=spectrum), out=spectrum)
        for axis, n in enumerate(self._padded):
            if n % 2:
                whole = spectrum.take(np.minimum(np.arange(n), n - np.arange(n)), axis=axis)
                spectrum = np.fft.rfft(whole, axis=axis).real
            else:
                spectrum = dct(
                    spectrum, 1, axis=axis, overwrite_x=True, workers=workers(spectrum.size)
                )
        spectrum /= self._padded[0] * self._padded[1]
        self._spectrum = spectrum

    def apply(self, x: Array) -> Array:
        return self._convolve(lambda strip: x.reshape(self._shape)[strip])

    def _convolve(self, rows_of_x: Callable[[slice], Array]) -> Array:
        # One axis at a time, so that rows of padding and discarded rows are never transformed.
        (rows, columns), (height, width) = self._shape, self._padded
        out, half = np.empty((rows, columns)), height // 2 + 1
        key = get_ident(), rows, width
        if (z := _WAVES.get(key)) is None:
            z = _WAVES[key] = np.empty((rows, width // 2 + 1), complex)
        self._waves = z  # the table's reference is weak, so this one keeps it

        def across(strip: slice) -> None:
            y = np.zeros((len(z[strip]), width))
            y[:, :columns] = rows_of_x(strip)
            np.fft.rfft(y, out=z[strip])

        def down_and_back(strip: slice) -> None:
            spectrum = self._spectrum[:, strip]
            y = np.empty((height, spectrum.shape[1]), complex)
            y[:rows], y[rows:] = z[:, strip], 0
            np.fft.fft(y, axis=0, out=y)
            y[:half] *= spectrum
            y[half:] *= spectrum[height - half : 0 : -1]
            z[:, strip] = np.fft.ifft(y, axis=0, norm="forward", out=y)[:rows]

        def back(strip: slice) -> None:
            out[strip] = np.fft.irfft(z[strip], width, norm="forward")[:, :columns]

        waves = z.shape[1]
        row_strips = blocks(rows, _STRIP_ENTRIES, width=waves)
        in_parallel(across, row_strips, out.size)
        in_parallel(down_and_back, blocks(waves, _STRIP_ENTRIES, width=height), out.size)
        in_parallel(back, row_strips, out.size)
        return out.ravel()

    def average(self, log_weight: Array, where: Mask) -> Average:
        top, logs = log_weight.max(), log_weight.reshape(self._shape)
        total = self._convolve(lambda strip: np.exp(logs[strip] - top))
        lowest = total.min() if where.all() else total[where].min(initial=np.inf)
        if lowest < SMALLEST_TRUSTED * total.max():
            return self._fallback.average(log_weight, where)
        return scaled_average(self.apply, lambda: np.exp(log_weight - top), total, top, where)

    @cached_property
    def _fallback(self) -> Kernel:
        return self._make_fallback()


class SmallFourierKernel(FourierKernel):
    """The same transform as products with tables of cosines and sines: quicker on a small grid."""

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        (down, rows), (across, columns) = map(_table, self._shape, self._padded)
        return down, across, self._spectrum[np.ix_(rows, columns)]

    def _convolve(self, rows_of_x: Callable[[slice], Array]) -> Array:
        return self.apply(rows_of_x(slice(None)))

    def apply(self, x: Array) -> Array:
        down, across, spectrum = self._tables
        with quiet_blas(spectrum.size * max(self._shape)):
            z = down @ (x.reshape(self._shape) @ across.T)
            z *= spectrum
            return (down.T @ z @ across).ravel()


@lru_cache(maxsize=16)
def _table(n: int, period: int) -> tuple[Array, np.ndarray]:
    """The real Fourier basis at the first n points of a period, and each row's frequency."""
    cosines, sines = np.arange(period // 2 + 1), np.arange(1, (period + 1) // 2)
    angles = 2 * np.pi / period * (cosines[:, None] * np.arange(n) % period)
    table, waves = np.vstack([np.cos(angles), np.sin(angles[sines])]), np.r_[cosines, sines]
    return table * np.where(2 * waves % period, 2**0.5, 1)[:, None], waves
