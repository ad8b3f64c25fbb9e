"""Arithmetic on long arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from .checks import Array
from .machine import one_thread, threads

_CACHED = 24_000  # entries of which a few arrays fit in the processor's cache together
_THREADED_SITES = 100_000  # with fewer, starting threads costs more than they save
_BLAS_WAKES_THREADS = 10_000  # OpenBLAS shares out a longer inner product, at a loss
_BLAS_SHARES_OUT = 2**19  # and a matrix product with more multiplications


def dot(a: Array, b: Array) -> float:
    """The inner product of two arrays of one shape."""
    if a.size <= _BLAS_WAKES_THREADS:
        if a.ndim > 1:
            a, b = a.ravel(), b.ravel()
        return float(a.dot(b))  # on a small city, NumPy's functions cost more than its methods
    return float(np.einsum("i,i", a.ravel(), b.ravel()))


def logit(exponent: Array, total: float) -> tuple[Array, float]:
    """``total`` shared out in proportion to ``exp(exponent)``, and the log of their sum.

    It spends ``exponent``.
    """
    top = exponent.max()
    weight = np.exp(np.subtract(exponent, top, out=exponent), out=exponent)
    scale = weight.sum()
    weight *= total / scale
    return weight, float(top + np.log(scale))


def workers(sites: int) -> int:
    """The threads that are worth starting for a pass over so many sites."""
    return threads() if sites >= _THREADED_SITES else 1


def blocks(size: int, entries: int = _CACHED, width: int = 1) -> list[slice]:
    """Slices of a long array, or of rows of this ``width``, with about so many ``entries`` each.

    A formula runs twice as fast on each in turn as on the whole.
    """
    step = math.ceil(entries / width)
    return [slice(first, first + step) for first in range(0, size, step)]


def quiet_blas(multiplications: int) -> AbstractContextManager[None]:
    """Keep a modest matrix product on one thread.

    BLAS's threads crawl on a busy machine, and afterwards they spin and hold up the next FFT.
    """
    return one_thread() if multiplications > _BLAS_SHARES_OUT else nullcontext()


def in_parallel(job: Callable[[slice], None], slices: list[slice], sites: int) -> None:
    """Run a job on each slice: on threads, if so many ``sites`` warrant it."""
    on_threads(job, slices, workers(sites))


def on_threads(job: Callable[[Any], None], parts: list[Any], count: int) -> None:
    """Run a job on each part, on so many threads."""
    waiting, helpers = iter(parts), count - 1

    def work() -> None:
        for each in waiting:
            job(each)

    if not helpers:
        work()
        return
    # No pool is kept between calls, since its threads would not survive a fork.
    with ThreadPoolExecutor(helpers, initializer=partial(np.seterr, **np.geterr())) as pool:
        others = [pool.submit(work) for _ in range(helpers)]
        work()
        for other in others:
            other.result()
