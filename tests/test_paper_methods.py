import dense
import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from strategies import generators

import foa
from foa.markets.base import Markets
from foa.solvers.published.algorithm_1 import Balancing
from foa.solvers.published.projection import project

BASE = foa.Model(foa.Grid(10, 10), t=0.1, tau=0.5)
ONE_WAY = foa.Model(
    foa.Zones([4, 1, 2.5, 6], distance=[[0, 2, 5, 9], [3, 0, 2, 6], [4, 1, 0, 3], [12, 5, 4, 0]]),
    t=0.3,
    tau=0.4,
    L=2,
    theta_h=1.5,
    theta_f=0.8,
)


def test_the_base_case_stops_where_the_published_algorithm_does():
    eq = foa.solve(BASE.replace(city=foa.Grid(100, 10)), method="paper")
    assert eq.iterations == 47
    assert eq.potential == pytest.approx(-1571.39113936, abs=1e-8)
    assert eq.residuals().prb_f == pytest.approx(1.4e-7, abs=0.05e-7)


@pytest.mark.parametrize(
    "model",
    [
        BASE.replace(city=foa.Grid((2, 3), (4, 6))),
        ONE_WAY,
        ONE_WAY.replace(productivity=[1, 0, 0, -1], amenity=[0, 0.5, 0, 0]),
        BASE.replace(city=foa.Line(5, 5, land=[1, 2, 0, 1, 3]), L=0.4),
    ],
)
def test_paper_and_slsqp_agree(model):
    paper = foa.solve(model, method=foa.PaperSolver(eps_sub=1e-10), tol=1e-7)
    slsqp = foa.solve(model, method=foa.SLSQPSolver(record=True), tol=1e-12)
    assert paper.potential == pytest.approx(slsqp.history.potential[-1], abs=1e-8)
    assert paper.potential == pytest.approx(dense.potential(paper), abs=1e-7)
    for name in ("firms", "rent", "wage"):
        assert_allclose(getattr(paper, name), getattr(slsqp, name), atol=1e-4)


@pytest.mark.parametrize("totals", [{"M": 2}, {"M": 2, "N": 7}, {"M": 3, "N": 10.5}])
def test_slsqp_and_auto_agree_on_slack_markets(totals):
    model = ONE_WAY.replace(**totals)
    slsqp = foa.solve(model, method=foa.SLSQPSolver(record=True), tol=1e-12)
    assert foa.solve(model).potential == pytest.approx(slsqp.history.potential[-1], abs=1e-8)


@pytest.mark.parametrize(
    "model", [ONE_WAY, BASE.replace(city=foa.Grid((4, 7), (5, 9)), L=1.5, theta_h=3, t=0.5)]
)
def test_balancing_agrees_with_pot(model):
    land = model.city.land
    firms = land * np.random.default_rng(0).uniform(0.6, 1, len(land))
    firms *= model.M / firms.sum()
    cost = model.t * dense.distances(model.city)
    _, log = ot.sinkhorn(
        land - firms, model.L * firms, cost, 1 / model.theta_h, stopThr=1e-13, log=True
    )
    rent, wage = -np.log(log["u"]) / model.theta_h, np.log(log["v"]) / model.theta_h
    ours = foa.balance(model, firms)
    published, met = Balancing(Markets(model), eps_sub=1e-11, max_sweeps=1000)(firms)
    assert met
    for found in (ours[:2], published / model.theta_h):
        for price, wanted in zip(found, (rent, wage), strict=True):
            assert_allclose(price - price.min(), wanted - wanted.min(), atol=1e-8)


def test_the_gradient_is_the_slope_of_the_potential():
    firms = ONE_WAY.city.land / 3
    step = 1e-5 * np.array([1, -2, 0.5, 0.5])
    up, down = (foa.balance(ONE_WAY, firms + s).potential for s in (step, -step))
    assert (up - down) / 2 == pytest.approx(foa.balance(ONE_WAY, firms).gradient @ step, rel=1e-6)


@given(st.integers(1, 60), st.floats(0.001, 0.999), generators)
def test_projection_agrees_with_root_finding(size, fill, rng):
    point = rng.normal(0, 3, size).round(1)  # rounding makes ties
    lower = rng.integers(0, 2, size) / 10
    upper = lower + rng.integers(0, 4, size)
    upper[0] += 1
    total = lower.sum() + fill * (upper - lower).sum()
    shift = brentq(lambda s: np.clip(point + s, lower, upper).sum() - total, -50, 50, xtol=1e-14)
    wanted = np.clip(point + shift, lower, upper)
    assert_allclose(project(point, lower, upper, total), wanted, atol=1e-11)


def test_a_fixed_number_of_iterations_is_recorded():
    solver = foa.PaperSolver(iterations=70, record=True)
    eq = foa.solve(BASE, method=solver, start="random", seed=1, tol=1e-2)
    assert eq.iterations == 70
    assert_allclose(eq.history.firms[-1], eq.firms)
    assert (np.diff(eq.history.seconds) > 0).all()
    for k in (0, 9):
        wanted = foa.balance(BASE, eq.history.firms[k]).potential
        assert eq.history.potential[k] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "paper", "slsqp"])
def test_a_run_that_does_not_converge_raises(method):
    with pytest.raises(foa.ConvergenceError, match=r"after 2 iterations.*max_iter") as caught:
        foa.solve(ONE_WAY, method=method, max_iter=2)
    last = caught.value.equilibrium
    assert not last.converged
    assert foa.solve(ONE_WAY, start=last).converged


def test_balancing_that_is_cut_short_is_not_convergence():
    with pytest.raises(foa.ConvergenceError, match="max_sweeps"):
        foa.solve(BASE, method=foa.PaperSolver(max_sweeps=1))


def test_slsqp_refuses_a_large_city_and_says_what_it_needs():
    with pytest.raises(foa.TooLargeError, match=r"1\.\d+ GB.*max_sites=64"):
        foa.solve(BASE.replace(city=foa.Grid(8, 10)), method="slsqp")
    with pytest.raises(foa.TooLargeError, match="at most 3"):
        foa.solve(ONE_WAY, method=foa.SLSQPSolver(max_sites=3))
