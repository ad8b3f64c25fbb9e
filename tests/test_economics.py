"""Each piece of the model against its own slope, and the linearisations against each other."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from strategies import anchored, generators, scales

import foa
from foa.economics.contact import Contact
from foa.economics.floor_space import ElasticFloorSpace, FloorSpace
from foa.economics.population import OpenPopulation, Population
from foa.markets.hessian import Hessian
from foa.markets.rounds import LinearRound, in_use, next_outlook
from foa.markets.sites import BENEFIT, clear_sites
from foa.markets.state import State
from foa.policy import tipping
from foa.solvers.default import tangent
from foa.solvers.default.jacobian import CoarseJacobian

STEP = 1e-6


def slope(function, x):
    return (function(x + STEP) - function(x - STEP)) / (2 * STEP)


class Saturating(ElasticFloorSpace):
    """Q = S (1 + tanh(η (R - R0))): a site can at most double."""

    def log_growth(self, rent, at=slice(None)):
        return np.log(2) - np.logaddexp(0, -2 * self._eta[at] * (rent - self._base_rent[at]))

    def log_slope(self, rent, at=slice(None)):
        return self._eta[at] * (1 - np.tanh(self._eta[at] * (rent - self._base_rent[at])))

    def net_rent(self, rent):
        x = self._eta * (rent - self._base_rent)
        return rent + (np.logaddexp(x, -x) - np.log(2)) / np.where(self.can_grow, self._eta, 1)


@given(generators, scales(0.1, 10))
def test_floor_space_agrees_with_its_slope_and_its_integral_in_any_unit(rng, unit):
    land, eta, base, rent = rng.uniform(0.2, 2, (4, 5))
    eta[0] = 0
    for supply in (
        FloorSpace(land),
        ElasticFloorSpace(land, eta, base),
        Saturating(land, eta, base),
    ):
        assert_allclose(supply.amount(supply.base_rent), land)
        assert_allclose(supply.net_rent(supply.base_rent), supply.base_rent)
        assert_allclose(supply.log_slope(supply.base_rent), eta * supply.can_grow)
        assert_allclose(slope(supply.amount, rent), supply.slope(rent), atol=1e-7)
        assert_allclose(slope(supply.net_rent, rent), supply.amount(rent) / land, rtol=1e-7)
        assert_allclose(supply.in_units(unit).amount(unit * rent), supply.amount(rent))


def test_land_loses_no_more_than_all_that_is_built_on_it():
    supply = ElasticFloorSpace(np.ones(4), eta=np.array([1, 1, 4, 0]), base_rent=np.full(4, 3.0))
    assert_allclose(supply.net_rent(np.array([-100, -1000, -1e9, -1000])), [2, 2, 2.75, -1000])
    assert np.isfinite(supply.net_rent(np.full(4, 1e9))).all()


def test_a_change_of_unit_keeps_a_curves_other_parameters():
    class Capped(ElasticFloorSpace):
        def __init__(self, land, eta, base_rent, most=1.0):
            super().__init__(land, eta, base_rent)
            self.most = most

        def log_growth(self, rent, at=slice(None)):
            return np.minimum(super().log_growth(rent, at), self.most)

    supply, rent = Capped(np.ones(2), np.ones(2), np.zeros(2), most=3.0), np.array([2.0, 5.0])
    assert_allclose(supply.in_units(10).log_growth(10 * rent), [2, 3])
    assert_allclose(supply.log_growth(rent), [2, 3])


@given(scales(0.1, 3), scales(0.1, 10), scales(0.1, 10))
def test_the_population_agrees_with_its_slope_and_its_conjugate(mu, payoff, unit):
    for people in (Population(2, 5), OpenPopulation(2, 5, mu, total_before=3)):
        size = people.size(payoff)
        assert slope(people.value, payoff) == pytest.approx(size, rel=1e-6)
        assert slope(people.size, payoff) == pytest.approx(people.slope * size / 5, rel=1e-6)
        assert people.value(payoff) + people.given_up(size) == pytest.approx(size * payoff)
        assert people.in_units(unit).size(unit * payoff) == pytest.approx(size)


def test_contact_agrees_with_its_slope_and_its_kernel():
    T, contact = np.array([[0.5, 1, 4], [2, 0, np.inf], [3, 1, 0]]), Contact(strength=2, rate=0.4)
    assert_allclose(slope(lambda cut: contact.worth(T - cut, T.T - cut), 0), contact.slope(T, T.T))
    kernel = foa.Zones(None, distance=T).kernel(contact.rate, symmetric=True)
    assert_allclose(contact.benefit(kernel, np.arange(3.0)), contact.worth(T, T.T) @ np.arange(3))


@pytest.mark.filterwarnings("ignore:.*own distance is zero")
@pytest.mark.parametrize("migration", [0, 2])
def test_another_supply_curve_serves_the_solvers_the_gains_and_the_values(migration, monkeypatch):
    monkeypatch.setattr("foa.model.ElasticFloorSpace", Saturating)
    zones = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5], [4, 4]])
    flows = [[60, 8, 5, 6], [30, 25, 4, 9], [22, 4, 15, 5], [25, 11, 6, 30]]
    assume = foa.Assumptions(supply=[0.5, 0, 0.5, 0.5], migration=migration)
    fit = foa.calibrate(zones, flows, assume=assume)
    model = fit.model.replace(amenity=[0, 0, 0.4, 0])
    eq, by_descent = foa.solve(model, start=fit.equilibrium, tol=1e-11), foa.solve(model)
    built = 1 + np.tanh(model.eta * (eq.rent - model.anchor.rent))
    assert built.max() > 1.2
    assert_allclose(eq.firms + eq.residents, model.city.land * built)
    assert_allclose(by_descent.firms, eq.firms, rtol=1e-6)

    def gain(more):
        larger = model.replace(city=model.city.replace(land=model.city.land + more * np.eye(4)[2]))
        return foa.compare(eq, foa.solve(larger, start=eq, tol=1e-11)).welfare.total

    assert foa.marginal_values(eq).land[2] == pytest.approx((gain(0.01) - gain(-0.01)) / 0.02, 1e-5)


@pytest.mark.parametrize("curve", [ElasticFloorSpace, Saturating])
def test_the_shortcut_past_the_tests_of_tipping_is_only_for_a_straight_curve(curve, monkeypatch):
    monkeypatch.setattr("foa.model.ElasticFloorSpace", curve)
    zones = foa.Zones([3, 2, 2, 1], xy=[[0, 0], [3, 0], [0, 5], [4, 4]])
    model = anchored(foa.solve(foa.Model(zones, t=0.3, tau=0.5, agglomeration=0.1)), eta=0.5)
    before, after = foa.solve(model), foa.solve(model.replace(amenity=[0, 0, 1, 0]))
    assert tipping._one_valley(before, after, np.arange(4)) == (curve is ElasticFloorSpace)
    assert not tipping.tipped(before, after, np.arange(4))


def city(kind):
    grid = foa.Grid((5, 6), (4, 7), land=np.arange(30) % 7 / 4)
    model = foa.Model(grid, t=0.3, tau=0.5, L=1.5, theta_f=1.4, agglomeration=0.5)
    if kind in ("elastic", "open"):
        model = anchored(foa.solve(model), eta=np.arange(30) % 3, mu=0.2 * (kind == "open"))
    changes = {
        "vacant": {"M": 8, "productivity": np.arange(30) / 5},
        "idle labour": {"M": 6, "N": model.city.land.sum() - 6, "productivity": np.arange(30) / 5},
        "zoned": {"productivity": np.where(np.arange(30) == 9, -np.inf, 0)},
    }
    return foa.solve(model.replace(t=0.25, **changes.get(kind, {})), tol=1e-12)


KINDS = pytest.mark.parametrize(
    "kind", ["plain", "vacant", "idle labour", "zoned", "elastic", "open"]
)


@KINDS
def test_the_hessian_is_the_derivative_of_excess_supply(kind):
    state = city(kind).state()
    free = state.markets.exists & (state.prices > state.markets.floor)
    change = np.random.default_rng(0).normal(size=free.shape) * free

    def excess(step):
        return State(state.markets, state.field, state.prices + step * change).excess

    assert_allclose(Hessian(state).times(change)[free], slope(excess, 0)[free], atol=1e-7)


@KINDS
def test_the_linear_round_is_the_derivative_of_a_round_but_for_its_levels(kind):
    eq = city(kind)
    state = eq.state()
    markets, used = state.markets, in_use(state.markets)
    change = np.random.default_rng(0).normal(size=used.shape) * used

    def a_round(step):
        prices = state.prices.copy()
        firms = clear_sites(markets, next_outlook(state) + step * change, prices)
        firms *= markets.population.count(firms) / firms.sum()
        return next_outlook(State(markets, markets.benefit(firms), prices))

    gap = LinearRound(state, eq.firms)(change).outlook - slope(a_round, 0)
    for row, sites in zip(gap, used, strict=True):
        assert np.ptp(row[sites]) < 1e-6


@KINDS
def test_the_jacobian_on_the_citys_own_mesh_inverts_the_linear_round(kind):
    eq = city(kind)
    state = eq.state()
    used = in_use(state.markets)
    plain = np.random.default_rng(0).normal(size=used.shape) * used
    newton = plain.copy()
    jacobian = CoarseJacobian.at(state.markets, state.prices, eq.firms, eq.model.city.shape)
    assert jacobian.correct(newton, 1e-12)
    left = newton - LinearRound(state, eq.firms)(newton).outlook
    assert_allclose(left[used], plain[used], atol=1e-8)


@KINDS
def test_rounds_and_the_hessian_give_one_response(kind):
    eq = city(kind)
    state = eq.state()
    used, linear = in_use(state.markets), LinearRound(state, eq.firms)
    push = np.random.default_rng(0).normal(size=30)
    columns = [linear(unit.reshape(3, 30)).outlook * used for unit in np.eye(90)]
    matrix = np.eye(90) - np.reshape(columns, (90, 90)).T
    first = linear(np.zeros((3, 30)), push).outlook * used
    assert first[BENEFIT].any()
    by_rounds = linear(np.linalg.solve(matrix, first.ravel()).reshape(3, 30), push)
    assert_allclose(by_rounds.firms, tangent._by_nested_solves(eq, state, push).firms, atol=1e-6)
