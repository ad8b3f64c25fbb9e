import tracemalloc
from unittest.mock import patch

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax
from strategies import cities, generators, scales

import foa
from foa.cities import lattices
from foa.kernels import DenseKernel
from foa.kernels.fourier import FourierKernel, SmallFourierKernel
from foa.kernels.gaussians import GaussianKernel
from foa.kernels.recursive import RecursiveKernel
from foa.kernels.tiled import TiledKernel

NON_SQUARE = [
    (foa.Grid((7, 12), (3, 11)), DenseKernel),
    (foa.Grid((19, 26), (5, 9)), SmallFourierKernel),
    (foa.Grid((19, 26), (5, 9), periodic=True), SmallFourierKernel),
    (foa.Grid((20, 21), (5, 9), periodic=True), SmallFourierKernel),
    (foa.Grid((7, 72), (3, 11)), FourierKernel),
    (foa.Grid((5, 68), (9, 4), periodic=True), FourierKernel),
    (foa.Line(317, 9), RecursiveKernel),
    (foa.Zones([1, 2, 3], distance=[[0, 1, 7], [2, 1, np.inf], [3, 5, 0]]), DenseKernel),
    (foa.Zones(np.ones(800), xy=np.random.default_rng(0).random((800, 2))), DenseKernel),
]


def check_average(kernel, exponent, log_weight, x):
    wanted = logsumexp(exponent + log_weight, axis=1)
    where = wanted > -np.inf
    average = kernel.average(log_weight, where)
    assert_allclose(average.log_total[where], wanted[where], rtol=0, atol=3e-10)
    mean = softmax((exponent + log_weight)[where], axis=1) @ x
    assert_allclose(average.mean(x)[where], mean, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("city", "kind"), NON_SQUARE, ids=repr)
def test_products_agree_with_dense_arithmetic(city, kind):
    x, T = np.random.default_rng(1).normal(size=city.size), dense.distances(city)
    kernel = city.kernel(0.7)
    assert type(kernel) is kind
    assert_allclose(city.distances(), T, atol=1e-13)
    assert_allclose(kernel.apply(x), np.exp(-0.7 * T) @ x, atol=1e-12)
    assert_allclose(kernel.transpose().apply(x), x @ np.exp(-0.7 * T), atol=1e-12)
    both_ways = np.exp(-0.35 * (T + T.T))
    assert_allclose(city.kernel(0.7, symmetric=True).apply(x), both_ways @ x, atol=1e-12)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_large_grid_agrees_however_its_strips_are_shared(threads, monkeypatch):
    monkeypatch.setattr("foa._support.arrays.threads", lambda: threads)
    city, rng = foa.Grid((307, 415), (5, 9)), np.random.default_rng(1)
    x, rows = rng.normal(size=city.size), rng.integers(city.size, size=40)
    wanted = np.exp(-0.7 * city.distances(rows)) @ x
    assert_allclose(city.kernel(0.7).apply(x)[rows], wanted, atol=1e-11)


@given(cities(), scales(0.01, 1000), st.sampled_from([0, 64]), generators)
def test_every_entry_is_accurate_at_any_sharpness(city, sharpness, tabulated, rng):
    T = dense.distances(city)
    rate = sharpness / T[T < np.inf].max()
    with patch.multiple(lattices, _TINY=0, _TABULATED_SIDE=tabulated):  # as for a larger city
        forward = city.kernel(rate)
    for kernel, exponent in ((forward, -rate * T), (forward.transpose(), -rate * T.T)):
        for _ in range(3):  # a kernel adapts to its weights, and must follow when they change
            log_weight = rng.normal(0, sharpness, city.size)
            log_weight[1:][rng.random(city.size - 1) < 0.2] = -np.inf
            check_average(kernel, exponent, log_weight, rng.normal(size=city.size))


@pytest.mark.parametrize("sharpness", [15, 150, 1000])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_grid_leaves_the_fft_when_it_would_lose_small_sums(sharpness, periodic):
    city = foa.Grid((24, 33), (10, 7), periodic=periodic)
    T, rng = dense.distances(city), np.random.default_rng(2)
    exponent = -sharpness * T / T.max()
    kernel = city.kernel(sharpness / T.max())
    one_site = np.where(np.arange(city.size) == 0, 0, -np.inf)
    for log_weight in (one_site, exponent[0], -exponent[0], rng.normal(0, sharpness, city.size)):
        check_average(kernel, exponent, log_weight, rng.normal(size=city.size))
    assert type(vars(kernel)["_fallback"]) is (
        TiledKernel if sharpness == 15 and not periodic else GaussianKernel
    )


@given(st.tuples(*[st.integers(2, 30)] * 2), st.booleans(), scales(1, 200), generators)
def test_tiles_keep_every_entry_accurate(shape, periodic, span, rng):
    city = foa.Grid(shape, rng.uniform(2, 10, 2), periodic=periodic)
    T = dense.distances(city)
    exponent = -span * T / T.max()
    kernel = TiledKernel(*city.plane, periodic, span / T.max())
    site = rng.integers(city.size)
    spike = np.where(np.arange(city.size) == site, 0, -np.inf)
    for log_weight in (spike, exponent[site], -exponent[site], rng.normal(0, span, city.size)):
        check_average(kernel, exponent, log_weight, rng.normal(size=city.size))


def test_a_grid_is_solved_and_checked_in_memory_of_order_k():
    tracemalloc.start()
    eq = foa.solve(foa.Model(foa.Grid(120, 10), t=0.1, tau=0.5), method="paper")
    eq.residuals(), eq.commuting([0, 5]), eq.mean_commute
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * eq.model.city.size**2 / 50
