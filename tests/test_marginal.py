"""Marginal values against differences, links against full solves, and the planner's city."""

from itertools import combinations

import dense
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import softmax, xlogy
from strategies import assumptions, censuses

import foa

STEP = 5e-4


def slope(eq, change, answer=lambda change: change.welfare.total):
    """The central difference of an answer, where `change` gives the model's arguments at a step."""
    models = (eq.model.replace(**change(step)) for step in (STEP, -STEP))
    up, down = (answer(foa.compare(eq, foa.solve(m, start=eq, tol=1e-11))) for m in models)
    return (up - down) / (2 * STEP)


def assert_differences(eq, i, j, land=True):
    model, zones, values = eq.model, eq.model.city, foa.marginal_values(eq)
    one, money = np.eye(zones.size), 1 / model.theta_h
    for name in ("productivity", "amenity"):
        found = slope(eq, lambda h, x=name: {x: getattr(model, x) + h * money * one[i]}) / money
        assert getattr(values, name)[i] == pytest.approx(found, rel=2e-5, abs=1e-7 * eq.N)
    both = np.maximum(np.outer(one[i], one[j]), np.outer(one[j], one[i]))
    found = slope(eq, lambda h: {"city": zones.replace(distance=zones.distance - h * both)})
    assert values.pair(i, j) == pytest.approx(found, rel=2e-5, abs=1e-7 * eq.N * money)
    saved = model.t * (eq.commuting() * both).sum()
    assert values.pair(i, j, conventional=True) == pytest.approx(saved)
    if land:
        found = slope(eq, lambda h: {"city": zones.replace(land=zones.land * (1 + h * one[i]))})
        assert values.land[i] == pytest.approx(found / zones.land[i], rel=2e-5, abs=2e-5 * money)


@settings(max_examples=20)
@given(censuses(), assumptions(), st.sampled_from([1, 0.7]), st.integers(0, 2), st.floats(0.5, 2))
def test_values_match_differences_at_the_fit_and_away_from_it(census, assume, cost, j, L):
    supply = assume.supply * (np.arange(census[0].size) != j)
    fit = foa.calibrate(*census, assume=assume.replace(supply=supply), L=L)
    assert_differences(foa.solve(fit.model.replace(t=cost * fit.model.t), tol=1e-11), 0, j)


def unfitted(**more):
    rng = np.random.default_rng(3)
    zones = foa.Zones(rng.uniform(1, 3, 6), distance=rng.uniform(0.5, 6, (6, 6)))
    return foa.solve(foa.Model(zones, t=0.3, tau=0.4, L=1.5, agglomeration=0.7, **more), tol=1e-11)


def test_values_match_differences_with_slack_markets():
    assert_differences(unfitted(M=3), 1, 2)
    assert_differences(unfitted(M=3, N=6), 4, 0)


def test_with_fixed_floor_space_land_is_valued_net_of_the_people_it_brings():
    eq = unfitted()
    assert_differences(eq, 1, 2, land=False)
    zones, (utility, profit) = eq.model.city, dense.expected(eq)
    newcomers = (eq.N * utility + eq.M * profit) / (eq.N + eq.M)
    for i, one in enumerate(np.eye(6)):
        more = lambda h, one=one: {"city": zones.replace(land=zones.land + h * one)}  # noqa: E731
        found = slope(eq, more, lambda change: change.surplus)
        assert foa.marginal_values(eq).land[i] == pytest.approx(found - newcomers, abs=1e-5)


def test_a_grid_has_the_values_of_its_cells_as_zones():
    grid = foa.Grid(20, 10, land=np.where(np.arange(400) == 7, 0, 0.25))
    cities = grid, foa.Zones(grid.land, xy=grid.xy)
    a, b = (foa.marginal_values(foa.solve(foa.Model(city, t=0.1, tau=0.5))) for city in cities)
    for name in ("land", "productivity", "amenity"):
        assert_allclose(getattr(a, name), getattr(b, name), atol=1e-5)
    assert np.flatnonzero(np.isnan(a.land)).tolist() == [7]
    assert a.pair(3, 210) == pytest.approx(b.pair(3, 210), rel=1e-4)
    assert a.plot().get_images() and "land_value" in a.table()
    with pytest.raises(TypeError, match="links join zones"):
        a.links(2)


def town(K):
    rng = np.random.default_rng(K)
    zones, size = foa.Zones(None, xy=rng.uniform(0, 15, (K, 2))), rng.lognormal(3, 0.7, (2, K))
    flows = np.outer(*size) * np.exp(-0.25 * zones.distances())
    return foa.calibrate(zones, flows).equilibrium


def test_the_best_links_are_those_of_solving_every_one():
    eq = town(12)
    zones, T = eq.model.city, eq.model.city.distances()
    solved = {
        (str(a), str(b)): foa.compare(eq, city=zones.with_link(a, b, T[a, b] / 2)).welfare.total
        for a, b in combinations(range(12), 2)
    }
    values = foa.marginal_values(eq)
    links = values.links(2, count=8, confirm=4)
    assert links.gain[:3].tolist() == pytest.approx(sorted(solved.values())[:-4:-1])
    assert links.gain.isna().tolist() == [False] * 4 + [True] * 4
    assert_allclose(links.estimate, [solved[a, b] for a, b in links[["a", "b"]].values], rtol=0.2)
    slight = values.links(1.0001, count=1, confirm=1)
    assert slight.estimate[0] == pytest.approx(slight.gain[0], rel=1e-2)
    assert values.links(1).empty and (values.links(2, longest=4, confirm=0).length <= 4).all()
    chosen = values.links(2, among=[3, 5, 9], confirm=0)
    assert len(chosen) == 3 and {*chosen.a, *chosen.b} == {"3", "5", "9"}


def test_a_search_among_hubs_comes_near_the_best_link(monkeypatch):
    values = foa.marginal_values(town(60))
    best = values.links(2, confirm=0).estimate[0]
    monkeypatch.setattr("foa.policy.links._HUBS", 25)
    assert 0.85 * best < values.links(2, confirm=0).estimate[0] <= best


def test_the_optimum_has_the_most_surplus():
    zones = foa.Zones([3, 2, 2], xy=[[0, 0], [2, 0], [0, 3]])
    model = foa.Model(zones, t=0.3, tau=0.5, agglomeration=0.4)
    eq, D = foa.solve(model), dense.contact(model)

    def loss(x):
        m = model.M * softmax(x)
        return foa.balance(model, m).potential - m @ D @ m / 2

    planned = minimize(loss, np.log(eq.firms), method="Nelder-Mead", tol=1e-9)
    best = foa.optimum(eq)
    assert eq.surplus + best.surplus == pytest.approx(-planned.fun, abs=1e-7)
    assert best.welfare.total == pytest.approx(best.surplus) and best.surplus > 1e-3
    assert_allclose(best.subsidy, D @ best.scenario.firms)
    assert xlogy(best.scenario.firms, best.scenario.firms).sum() > xlogy(eq.firms, eq.firms).sum()


@settings(max_examples=10)
@given(censuses(), assumptions())
def test_the_subsidy_sustains_the_optimum(census, assume):
    eq = foa.calibrate(*census, assume=assume.replace(spillover=assume.spillover / 2)).equilibrium
    best = foa.optimum(eq)
    paid = foa.compare(eq, productivity=eq.model.productivity + best.subsidy)
    assert dense.violation(best.scenario) < 2e-8
    assert best.scenario.potential == pytest.approx(paid.scenario.potential, rel=1e-7)
    assert best.scenario.amplification == pytest.approx(paid.scenario.amplification, abs=1e-3)
    net = paid.welfare.total - best.subsidy @ paid.scenario.firms
    assert best.welfare.total == pytest.approx(net, abs=best.welfare.noise)
    assert best.welfare.total > -best.welfare.noise


def test_an_unstable_city_has_no_marginal_values():
    zones = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5]])
    with pytest.warns(UserWarning, match="unstable"):
        fit = foa.calibrate(zones, [[50, 9, 4], [30, 20, 2], [20, 3, 15]], tau=0.5)
    with pytest.raises(ValueError, match="the city is unstable"):
        foa.marginal_values(fit.equilibrium)
