"""The coarse-to-fine path, against the safe descent on the city's own mesh."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.sparse import csr_array, kron
from strategies import anchored, generators, scales

import foa
from foa._support.krylov import gmres, rightmost
from foa.markets.rounds import next_outlook
from foa.markets.sites import SiteResponse, clear_sites, rent_rise
from foa.markets.stability import leading_mode
from foa.solvers.default import auto, certificate, tangent
from foa.solvers.default.jacobian import CoarseJacobian
from foa.solvers.default.meshes import Transfer, _cubics, coarser_shapes, ladder

RNG = np.random.default_rng(0)
GRID = foa.Grid((70, 90), (8, 11))
X, Y = GRID.xy.T
BASE = foa.Model(GRID, t=0.1, tau=0.5)
DISTRICT = np.where(np.hypot(X - 4, Y - 3) < 1.2, -np.inf, 0)


def on(land):
    return BASE.replace(city=foa.Grid(GRID.shape, GRID.extent, land=land))


CASES = {
    "rectangle": BASE.replace(L=2.5, theta_h=2, theta_f=0.7),
    "smooth": BASE.replace(productivity=0.1 * X, amenity=np.sin(Y)),
    "rough": BASE.replace(productivity=RNG.normal(0, 2, GRID.size)),
    "rough land": on(RNG.random(6300) / 35),
    "weighted": BASE.replace(city=on(RNG.random(6300) / 35).city.weighted()),
    "coast": on((X + Y > 5) / 70),
    "no firms": BASE.replace(productivity=DISTRICT),
    "no homes": BASE.replace(amenity=DISTRICT),
    "a park": BASE.replace(amenity=DISTRICT, productivity=DISTRICT, M=35),
    "vacant": BASE.replace(M=20),
    "idle labour": BASE.replace(M=20, N=35, productivity=0.05 * (X + Y), t=0.3),
    "sharp": BASE.replace(theta_h=8, theta_f=8),
    "torus": BASE.replace(city=foa.Grid(75, 6, periodic=True), productivity=None),
    "line": foa.Model(foa.Line(6000, 150), t=0.05, tau=0.05),
    "two centres": foa.Model(foa.Line(6000, 150), t=0.05, tau=0.15),
}


@pytest.fixture
def descents(monkeypatch):
    """The sizes of the meshes on which the slow descent has run."""
    sizes, descend = [], auto.descend
    monkeypatch.setattr(
        auto, "descend", lambda state, *x: sizes.append(state.field.size) or descend(state, *x)
    )
    return sizes


def within(tol):
    return lambda ritz: ritz.residual <= tol


def slowly(model, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(auto, "coarser_shapes", lambda _: [])
        return foa.solve(model, **options)


def check_same(fast, slow):
    assert fast.residuals().largest <= 1.01e-8
    assert fast.potential == pytest.approx(slow.potential, rel=1e-9)
    assert_allclose(fast.firms, slow.firms, atol=1e-5 * fast.model.city.land.max())
    assert fast.amplification == pytest.approx(slow.amplification, abs=0.01)


@pytest.mark.parametrize("name", CASES)
def test_every_kind_of_city_and_its_scenario_take_the_fast_loop(name, descents):
    model = CASES[name]
    scenario = model.replace(t=1.1 * model.t)
    fast = foa.solve(model)
    changed = foa.compare(fast, scenario).scenario
    assert model.city.size not in descents
    assert max(fast.iterations, changed.iterations) <= 10
    check_same(fast, slowly(model))
    check_same(changed, slowly(scenario, start=fast))


@pytest.mark.parametrize("mu", [0, 0.02])
@pytest.mark.parametrize("start", ["uniform", "baseline"])
def test_an_elastic_city_takes_the_fast_loop(mu, start, descents):
    baseline = foa.solve(CASES["coast"].replace(agglomeration=0.3))
    model = anchored(baseline, eta=np.where(X < 8, 0.3, 0), mu=mu).replace(t=0.07)
    start = baseline if start == "baseline" else start
    fast = foa.solve(model, start=start)
    assert model.city.size not in descents
    assert fast.iterations <= 6
    check_same(fast, slowly(model, start=start))


@pytest.mark.parametrize("t", [0.05, 0.051, 0.06])
@pytest.mark.parametrize("as_array", [False, True])
def test_a_scenario_stays_in_its_baselines_valley(t, as_array, descents):
    model = foa.Model(foa.Line(6000, 150), t=0.05, tau=0.15, theta_h=3, theta_f=3)
    baseline = foa.solve(model, start=np.repeat([0, 0.025, 0.025, 0], 1500))
    start = baseline.firms if as_array else baseline
    fast = foa.solve(model.replace(t=t), start=start)
    assert model.city.size not in descents
    check_same(fast, slowly(fast.model, start=start))
    assert abs(fast.potential - foa.solve(fast.model).potential) > 1


def test_a_start_at_a_saddle_is_left():
    model = foa.Model(foa.Grid(72, 20, periodic=True), t=0.1, tau=0.5)
    flat = foa.solve(model.replace(agglomeration=0.01))
    for start in (flat, flat.firms, "uniform"):
        eq = foa.solve(model, start=start)
        assert np.ptp(eq.firms) > eq.firms.mean()
        assert leading_mode(eq.state()).amplification < 1.0001


@st.composite
def hard_cities(draw):
    """Rough, sharp, zoned or half empty, on enough sites for a coarse amplification."""
    rng, theta = draw(generators), draw(scales(0.5, 8))
    land = rng.lognormal(0, draw(st.sampled_from([0, 0.7])), GRID.size) / 50
    land[np.hypot(X - 11 * rng.random(), Y) < draw(st.sampled_from([0, 4]))] = 0
    bonus = rng.normal(0, draw(st.sampled_from([0, 0.3, 2])), GRID.size)
    return on(land).replace(
        t=draw(scales(0.03, 0.2)),
        tau=draw(scales(0.2, 0.8)),
        theta_h=theta,
        theta_f=theta * draw(scales(0.5, 2)),
        productivity=bonus + (DISTRICT if draw(st.booleans()) else 0),
        M=draw(st.sampled_from([None, 0.3 * land.sum()])),
    )


@settings(max_examples=25)
@given(hard_cities())
def test_a_coarse_amplification_is_the_citys_own(model):
    eq = foa.solve(model)
    own = leading_mode(eq.state()).amplification
    assert eq.amplification == pytest.approx(own, abs=0.02)
    assert own < 1


@pytest.mark.parametrize("own", [0.97, 0.995, 0.9995, 1.0005, 1.005, 1.03])
@pytest.mark.parametrize("name", ["rough", "sharp", "coast"])
def test_a_nearly_unstable_city_is_judged_on_the_right_side_of_one(name, own):
    # Stronger agglomeration, with productivity lowered to match, keeps the city and scales D J.
    eq = foa.solve(CASES[name])
    state = eq.state()
    factor = own / leading_mode(state).amplification
    model = eq.model.replace(
        agglomeration=factor, productivity=eq.model.productivity - (factor - 1) * state.field
    )
    state = foa.Equilibrium(**vars(eq) | {"model": model}).state()
    candidate, run = certificate.Candidate(eq.firms, state), auto.Run(1e-8, 1, None)
    found = certificate.judge(candidate, coarser_shapes(model), run).amplification
    assert abs(found - own) < min(0.02, abs(1 - own))


@pytest.mark.parametrize("seed", range(4))
def test_the_largest_of_several_close_eigenvalues_is_found(seed):
    noise = np.random.default_rng(seed).normal(0, 0.5, 115 * 68)
    numbers = {"t": 0.038, "tau": 0.18, "L": 1.76, "theta_h": 2, "theta_f": 2.15}
    model = foa.Model(
        foa.Grid((115, 68), (36.7, 25)), agglomeration=0.73, productivity=noise, **numbers
    )
    eq = foa.solve(model)
    own = leading_mode(eq.state()).amplification
    assert abs(eq.amplification - own) < 1 - own


def test_amplification_is_not_taken_from_meshes_that_average_the_city_away():
    city = foa.Line(6000, 80, periodic=True)
    model = foa.Model(city, t=0.06, tau=0.25, L=2, productivity=np.tile([12, -6, -6], 2000))
    eq = foa.solve(model)
    averaged = foa.solve(ladder(model, coarser_shapes(model))[1])
    assert abs(averaged.amplification - eq.amplification) > 0.05
    assert eq.amplification == pytest.approx(foa.solve(model, start=eq).amplification, abs=1e-3)


@pytest.mark.parametrize("name", ["rough", "a park", "idle labour", "weighted"])
def test_on_the_citys_own_mesh_the_jacobian_is_exact(name):
    eq = foa.solve(CASES[name], tol=1e-11)
    state = eq.state()
    markets, outlook = state.markets, next_outlook(state)
    jacobian = CoarseJacobian.at(markets, state.prices, eq.firms, GRID.shape)
    exact = foa.solve(eq.model, start=eq).amplification
    assert jacobian.mode(within(1e-5), 1e-8).amplification == pytest.approx(exact, abs=1e-5)

    change, step = np.random.default_rng(0).normal(size=outlook.shape), 1e-7
    prices, moved = state.prices.copy(), state.prices.copy()
    firms = clear_sites(markets, outlook, prices)
    more = clear_sites(markets, outlook + step * change, moved)
    sites = SiteResponse(markets, prices, firms)
    answer, sources = sites.d_sources(change, slice(None)), sites.sources(slice(None))
    differences = np.stack([prices[0] - moved[0], moved[1] - prices[1]]) * sources[:2]
    smooth = ((prices > 0) == (moved > 0)).all(axis=0)
    assert_allclose(
        answer[:, smooth],
        np.vstack([differences, more - firms])[:, smooth] / step,
        atol=1e-5,
    )


@given(generators, scales(1e-4, 1e4), scales(1e-3, 700), st.sampled_from([0, 0.3]))
def test_a_sites_rent_is_the_root_of_its_market(rng, ratio, spread, slope):
    homes, firms = np.log(rng.dirichlet([0.3, 0.3], 30).T + 1e-30) + rng.normal(0, spread, (2, 30))
    homes[0] = firms[1] = -np.inf

    def excess(d, home, firm):
        return np.logaddexp(home - d, firm - ratio * d) - slope * d

    roots = [
        brentq(excess, -1e9, 1e9, site, maxiter=500) for site in zip(homes, firms, strict=True)
    ]
    assert_allclose(rent_rise(homes, firms, ratio, slope), roots, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("coarse", "fine"), [((130, 9), (520, 101)), ((1, 9), (1, 70)), ((9,), (70,))]
)
def test_transfers_by_strips_agree_with_whole_matrices(coarse, fine, periodic):
    city = foa.Grid(fine, 5, periodic=periodic) if fine[1:] else foa.Line(70, 5, periodic=periodic)
    matrices = [csr_array(_cubics(m, n, periodic)) for m, n in zip(coarse, fine, strict=True)]
    matrix, transfer = reduce(kron, matrices), Transfer(coarse, city)
    field, amounts = (np.random.default_rng(0).random((2, n)) for n in matrix.shape[::-1])
    assert_allclose(transfer.up(field), field @ matrix.T, atol=1e-12)
    assert_allclose(transfer.gather(lambda at: amounts[:, at]), amounts @ matrix, atol=1e-11)


def test_transfers_keep_totals_and_cubics():
    land, transfer = RNG.random(GRID.size), Transfer((9, 13), GRID)
    total = Transfer((9, 13), GRID, flat=True).gather
    pieces = np.kron(land.reshape(GRID.shape), np.full((9, 13), 1 / 117))  # each in one coarse cell
    assert_allclose(total(land), pieces.reshape(9, 70, 13, 90).sum(axis=(1, 3)).ravel())
    x, y = foa.Grid((9, 13), GRID.extent).xy.T
    coarse, fine = x**3 * y**2 - y**3, X**3 * Y**2 - Y**3
    assert_allclose(transfer.up(np.stack([coarse, x])), [fine, X], atol=1e-8)
    assert_allclose(transfer.up(x, onto=land.copy()), X + land)
    assert transfer.gather(land) @ coarse == pytest.approx(land @ fine)


@given(generators, st.integers(1, 40))
def test_the_krylov_methods_agree_with_dense_algebra(rng, n):
    matrix, target = rng.random((n, n)) / (n + 1), rng.normal(size=n)
    assert_allclose(
        gmres(matrix.dot, target, 1e-10), np.linalg.solve(np.eye(n) - matrix, target), atol=1e-8
    )
    top = np.linalg.eigvals(matrix).real.max()
    assert next(filter(within(1e-10), rightmost(matrix.dot, target))).value == pytest.approx(top)


@pytest.mark.parametrize("reserved", [0, 2**23])
def test_the_krylov_methods_take_a_crowded_spectrum_far_from_zero(reserved, monkeypatch):
    monkeypatch.setattr("foa._support.krylov._RESERVED", reserved)
    values, target = np.linspace(0.8, 0.9999, 600), np.random.default_rng(0).normal(size=600)
    assert_allclose((1 - values) * gmres(values.__mul__, target, 1e-7), target, atol=1e-5)
    assert next(filter(within(1e-6), rightmost(values.__mul__, target))).value == pytest.approx(
        0.9999, abs=1e-8
    )


def test_a_large_sharp_grid_is_solved():
    eq = foa.solve(foa.Model(foa.Grid(260, 10), t=0.1, tau=0.5, theta_h=20, theta_f=20))
    rows = np.arange(0, 260**2, 997)  # a direct sum, for a sample of homes
    value = 20 * (eq.wage - 0.1 * eq.model.city.distances(rows) - eq.rent[rows, None])
    residents = np.exp(value).sum(axis=1)
    residents *= eq.residents[0] / residents[0]
    assert_allclose((residents + eq.firms[rows]) / eq.model.city.land[rows], 1, atol=2e-8)


@pytest.mark.parametrize(("side", "t", "limit"), [(1000, 0.5, 256), (128, 2, 100)])
def test_a_grid_too_large_for_its_sharpness_is_refused(side, t, limit):
    with pytest.raises(foa.TooLargeError, match=f"too sharp.*{limit} x {limit}"):
        foa.solve(foa.Model(foa.Grid(side, 10), t=t, tau=0.5, theta_h=100, theta_f=100))


@pytest.mark.parametrize("name", ["coast", "no homes", "a park", "idle labour", "open"])
def test_marginal_values_on_two_grids_agree_with_those_on_one(name, monkeypatch):
    eq = foa.solve(CASES.get(name, CASES["coast"].replace(agglomeration=0.3)))
    if name == "open":
        eq = foa.solve(anchored(eq, eta=0.3, mu=0.02).replace(t=0.09), start=eq)
    with monkeypatch.context() as patch:
        patch.delattr(tangent, "gmres")
        fast = foa.marginal_values(eq)
    monkeypatch.setattr(tangent, "coarser_shapes", lambda _: [])
    slow = foa.marginal_values(eq)
    for kind in ("land", "productivity", "amenity"):
        wanted = getattr(slow, kind)
        assert_allclose(getattr(fast, kind), wanted, atol=2e-5 * np.nanmax(np.abs(wanted)))
