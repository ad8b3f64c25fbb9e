"""The coarse-to-fine path, against the safe solver on the city's own mesh."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import foa
from foa.solvers.meshes import coarser, interpolation, summation

RNG = np.random.default_rng(0)
GRID = foa.Grid((70, 90), (8, 11))
X, Y = GRID.xy.T
BASE = foa.Model(GRID, t=0.1, tau=0.5)
CASES = {
    "rectangle": BASE.replace(L=2.5, theta_h=2, theta_f=0.7),
    "smooth": BASE.replace(productivity=0.1 * X, amenity=np.sin(Y)),
    "rough": BASE.replace(productivity=RNG.normal(0, 2, GRID.size)),
    "rough land": BASE.replace(city=foa.Grid(GRID.shape, GRID.extent, land=RNG.random(6300) / 35)),
    "coast": BASE.replace(city=foa.Grid(GRID.shape, GRID.extent, land=(X + Y > 5) / 70)),
    "vacant": BASE.replace(M=20),
    "torus": BASE.replace(city=foa.Grid(75, 6, periodic=True), productivity=None),
    "line": foa.Model(foa.Line(6000, 150), t=0.05, tau=0.05),
    "two centres": foa.Model(foa.Line(6000, 150), t=0.05, tau=0.15),
}


@pytest.mark.parametrize("name", CASES)
def test_coarse_meshes_change_neither_the_answer_nor_its_amplification(name):
    model = CASES[name]
    assert coarser(model)
    fast = foa.solve(model)
    slow = foa.solve(model, start=model.city.land * model.M / model.city.land.sum())
    assert fast.residuals().largest <= 1.01e-8
    assert_allclose(fast.firms, slow.firms, atol=1e-5 * model.city.land.max())
    assert fast.amplification == pytest.approx(slow.amplification, abs=0.02)
    if slow.amplification > 0.96:
        assert fast.amplification == pytest.approx(slow.amplification, abs=1e-4)


def test_amplification_is_not_taken_from_meshes_that_average_the_city_away():
    city = foa.Line(6000, 80, periodic=True)
    model = foa.Model(city, t=0.06, tau=0.25, L=2, productivity=np.tile([12, -6, -6], 2000))
    eq = foa.solve(model)
    assert abs(foa.solve(coarser(model)[1]).amplification - eq.amplification) > 0.05
    assert eq.amplification == pytest.approx(foa.solve(model, start=eq).amplification, abs=1e-4)


def test_summation_keeps_totals_and_interpolation_keeps_cubics():
    land = RNG.random(GRID.size)
    assert summation(GRID.shape, (9, 13))(land).sum() == pytest.approx(land.sum())
    assert_allclose(summation(GRID.shape, (9, 13))(np.ones(6300)), 6300 / 117)
    x, y = foa.Grid((9, 13), GRID.extent).xy.T
    up = interpolation((9, 13), GRID.shape, periodic=False)
    assert_allclose(up(x**3 * y**2 - y**3), X**3 * Y**2 - Y**3, atol=1e-8)


@pytest.mark.parametrize(("side", "t", "limit"), [(1000, 0.5, 256), (128, 2, 100)])
def test_a_grid_too_large_for_its_sharpness_is_refused(side, t, limit):
    with pytest.raises(foa.TooLargeError, match=f"too sharp.*{limit} x {limit}"):
        foa.solve(foa.Model(foa.Grid(side, 10), t=t, tau=0.5, theta_h=100, theta_f=100))
