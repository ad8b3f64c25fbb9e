import json
from pathlib import Path

import dense
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from jupyter_client.manager import run_kernel
from numpy.testing import assert_allclose, assert_array_equal
from strategies import cities, generators, models, scales

import foa

KNOWN = json.loads(Path(__file__).with_name("known_answers.json").read_text())["equilibria"]
KNOWN = {case["name"]: case for case in KNOWN}
TOL = 1.01e-8  # the solver's 1e-8, and the dense check's own rounding


def build(case):
    arguments = dict(case["city"])
    kind = {"grid": foa.Grid, "zones": foa.Zones}[arguments.pop("kind")]
    return foa.Model(kind(**arguments), **case["model"])


def check_known(eq, case):
    expect, share = dict(case["expect"]), eq.firms / eq.model.city.land
    slack = 1e-3 * abs(eq.potential) if case.get("several_minima") else 2e-7
    assert eq.potential == pytest.approx(expect.pop("potential"), abs=slack)
    assert eq.residuals().largest <= TOL
    found = {
        "share_min": share.min(),
        "share_max": share.max(),
        "sites_with_zero_rent": (eq.rent < 1e-7).sum(),
        "sites_with_zero_wage": (eq.wage < 1e-7).sum(),
        "rent_max": eq.rent.max(),
    }
    for name, wanted in expect.items():
        value = found[name] if name in found else getattr(eq, name)
        assert_allclose(value, wanted, rtol=0, atol=1e-4 if name == "amplification" else 1e-6)


@pytest.mark.parametrize("name", sorted(KNOWN.keys() - {"labour-surplus"}))
def test_known_equilibria(name):
    eq = foa.solve(build(KNOWN[name]))
    check_known(eq, KNOWN[name])
    assert eq.stable


def test_the_symmetric_labour_surplus_city_is_reached_found_to_be_a_saddle_and_left():
    case = KNOWN["labour-surplus"]
    eq = foa.solve(build(case))
    with pytest.raises(foa.ConvergenceError, match="saddle") as caught:
        foa.solve(build(case), max_iter=int(np.argmax(eq.history.error <= 1e-8)) + 1)
    saddle = caught.value.equilibrium
    check_known(saddle, case)
    assert dense.amplification(saddle) > 1.03 > 1 > dense.amplification(eq)
    assert eq.potential < saddle.potential - 1e-3
    assert dense.violation(eq) <= TOL


@settings(max_examples=200)
@given(models())
def test_every_answer_meets_the_equilibrium_conditions(model):
    eq = foa.solve(model)
    assert dense.violation(eq) <= TOL
    assert eq.potential == pytest.approx(dense.potential(eq), rel=1e-6, abs=1e-6 * model.N)
    assert eq.stable


@st.composite
def sharp_and_half_empty(draw):
    """A few large sites, sharp households and vacant land: markets that are nearly flat."""
    city = draw(cities(most=9, kinds=["line", "grid", "xy"]))
    city = foa.Zones(city.land * draw(scales(1, 30)), distance=city.distances())
    model = draw(models(st.just(city))).replace(productivity=None, amenity=None, N=None, M=None)
    return model.replace(
        M=model.M * draw(st.floats(0.3, 0.95)),
        theta_h=draw(scales(30, 100)),
        t=draw(scales(0.01, 0.2)),
    )


@settings(max_examples=100)
@given(sharp_and_half_empty())
def test_vacant_land_and_sharp_choices_do_not_stall(model):
    assert dense.violation(foa.solve(model)) <= TOL


def test_a_roughly_cleared_point_does_not_hold_the_descent():
    model = foa.Model(
        foa.Zones([72.48335901228197, 112.77918740270763], xy=[[0, 0], [5.058380878390885, 0]]),
        t=0.17217210603170718,
        tau=0.4392701615449781,
        L=0.22365032429267312,
        theta_h=34.93127290948841,
        theta_f=0.7299158466556476,
        M=123.19346119036815,
        agglomeration=0.3139461022832686,
    )
    assert dense.violation(foa.solve(model)) <= TOL


@settings(max_examples=80)
@given(models(cities(most=20), sharpest=3))
def test_amplification_agrees_with_a_dense_hessian(model):
    eq = foa.solve(model)
    assert eq.amplification == pytest.approx(dense.amplification(eq), abs=1e-4)


@pytest.mark.parametrize("seed", [1006, 1163, 2021])
def test_a_mode_that_lives_on_small_sites_is_found(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    K = rng.integers(4, 16)
    land = rng.lognormal(0, rng.choice([1.5, 3, 4]), K)
    city = foa.Zones(land * between(20, 2000) / land.sum(), xy=between(5, 60) * rng.random((K, 2)))
    numbers = {"t": between(0.02, 1), "tau": between(0.3, 3), "L": between(0.3, 3)}
    thetas = {"theta_h": between(0.3, 30), "theta_f": between(0.3, 30)}
    eq = foa.solve(foa.Model(city, agglomeration=between(0.1, 3), **numbers, **thetas))
    assert eq.amplification == pytest.approx(dense.amplification(eq), abs=1e-4)


@pytest.mark.parametrize("tol", [1e-4, 1e-5, 1e-8])
def test_a_loose_tolerance_does_not_pass_a_saddle_as_stable(tol):
    model = foa.Model(foa.Line(6, 100, periodic=True), t=0.1, tau=0.3, agglomeration=0.6)
    eq = foa.solve(model, tol=tol)
    assert eq.amplification == pytest.approx(dense.amplification(eq), abs=1e-3)
    assert dense.amplification(eq) < 1


@pytest.mark.parametrize("tiny", [1e-160, 1e-170, 1e-300])
def test_a_spillover_whose_square_underflows_is_as_good_as_none(tiny):
    model = foa.Model(foa.Line(10, 10), t=0.1, tau=0.5, agglomeration=0)
    none, eq = foa.solve(model), foa.solve(model.replace(agglomeration=tiny))
    assert 0 <= eq.amplification < 1e-100
    assert_allclose(foa.marginal_values(eq).land, foa.marginal_values(none).land, atol=1e-7)


@pytest.mark.parametrize(
    ("shape", "extent", "t", "tau", "L", "theta_f", "agglomeration"),
    [
        ((4, 5), 60, 0.02, 0.5, 0.5, 50, 20),
        ((4, 3), 150, 0.02, 0.1, 0.3, 50, 10),
        ((4, 5), 150, 0.05, 0.1, 0.3, 10, 3),
        ((1, 8), 100, 0.05, 0.5, 0.3, 10, 1),
    ],
)
def test_rounding_in_huge_prices_is_not_taken_for_amplification(
    shape, extent, t, tau, L, theta_f, agglomeration
):
    sharp = {"theta_h": 100, "theta_f": theta_f, "agglomeration": agglomeration}
    eq = foa.solve(foa.Model(foa.Grid(shape, extent), t=t, tau=tau, L=L, **sharp))
    assert eq.amplification == pytest.approx(dense.amplification(eq), abs=1e-4)


def closed_form(model):
    """The amplification of the uniform city on a circle or torus."""
    T, L = dense.distances(model.city)[0].reshape(model.city.shape), model.L
    m, G = model.M / T.size, np.exp(-model.theta_h * model.t * T)
    d, kappa = (np.fft.fftn(row).real.ravel()[1:] for row in (np.exp(-model.tau * T), G / G.sum()))
    friction = (1 + L**2 + 2 * L * kappa) / (model.theta_h * L * m * (1 - kappa**2))
    return (d / (1 / (model.theta_f * m) + friction)).max()


CIRCLE = foa.Model(foa.Line(64, 80, periodic=True), t=0.06, tau=0.25, L=2, theta_h=1.2, theta_f=0.9)
TORUS = CIRCLE.replace(city=foa.Grid((12, 17), (9, 14), periodic=True), t=0.3, tau=0.7)


def test_amplification_agrees_with_the_closed_form():
    assert closed_form(CIRCLE) == pytest.approx(0.543270157, abs=1e-9)
    for model in (CIRCLE, TORUS):
        assert foa.solve(model).amplification == pytest.approx(closed_form(model), abs=1e-6)


@pytest.mark.parametrize("model", [CIRCLE, TORUS], ids=["circle", "torus"])
@pytest.mark.parametrize("excess", [1.002, 1.3, 4])
def test_an_unstable_uniform_city_is_left(model, excess):
    model = model.replace(agglomeration=excess / closed_form(model))
    uniform = foa.solve(model, method="paper")
    assert uniform.amplification == pytest.approx(excess, abs=1e-5)
    assert not uniform.stable
    eq = foa.solve(model)
    assert eq.stable
    assert eq.potential < uniform.potential
    assert np.ptp(eq.firms) > 0.01 * eq.firms.mean()
    assert dense.violation(eq) <= TOL
    assert_array_equal(foa.solve(model).firms, eq.firms)


@given(models(cities(kinds=["xy", "matrix"]), sharpest=10), generators, scales(1e-3, 1e3))
def test_labels_and_units_of_distance_do_not_matter(model, rng, unit):
    # Sites of distinct land, so that no two equilibria tie.
    assume(len(set(model.city.land[model.city.land > 0])) == np.count_nonzero(model.city.land))
    order = rng.permutation(model.city.size)
    distance = unit * model.city.distances()[np.ix_(order, order)]
    other = model.replace(
        city=foa.Zones(model.city.land[order], distance=distance),
        t=model.t / unit,
        tau=model.tau / unit,
        productivity=model.productivity[order],
        amenity=model.amenity[order],
    )
    eq, relabelled = foa.solve(model), foa.solve(other)
    assert relabelled.potential == pytest.approx(eq.potential, rel=1e-8, abs=1e-7)
    assert_allclose(relabelled.firms, eq.firms[order], atol=1e-6 * model.city.land.max())


@pytest.mark.parametrize(
    "city",
    [
        foa.Line(150, 10),
        foa.Line(101, 20, periodic=True),
        foa.Grid((27, 28), (6, 8)),
        foa.Zones(np.ones(100), xy=7 * np.random.default_rng(0).random((100, 2))),
    ],
    ids=repr,
)
def test_the_sharpest_choices(city):
    T = city.distances()
    sharp = {"t": 10 / T.max(), "theta_h": 100, "theta_f": 100}  # theta_h * t * diameter is 1000
    eq = foa.solve(foa.Model(city, tau=0.5, agglomeration=10, productivity=-2 * T[40], **sharp))
    assert dense.violation(eq) <= TOL
    assert eq.stable
    assert (eq.firms / city.land).min() < 1e-6


@given(generators, st.sampled_from([1, 0.8]), scales(0.3, 3))
def test_a_city_is_refused_exactly_when_no_allocation_fits_its_routes(rng, filled, L):
    routes = (rng.random((12, 12)) < 0.2) | np.roll(np.eye(12, dtype=bool), 1, axis=1)
    city = foa.Zones(
        rng.lognormal(size=12), distance=np.where(routes, rng.random((12, 12)), np.inf)
    )
    model = foa.Model(city, t=1, tau=1, L=L, M=filled * city.land.sum() / (1 + L))
    if dense.room(model) > 1 - 1e-9:
        assert dense.violation(foa.solve(model)) <= TOL
    else:
        with pytest.raises(ValueError, match="cannot clear"):
            foa.solve(model)


def test_islands_clear_on_their_own():
    distance = np.where(np.kron(np.eye(2), np.ones((2, 2))), 1 - np.eye(4), np.inf)
    eq = foa.solve(foa.Model(foa.Zones([1, 2, 3, 4], distance=distance), t=1, tau=1))
    assert not eq.commuting()[np.isinf(distance)].any()
    assert eq.firms[:2].sum() == pytest.approx(1.5)


@given(st.sampled_from([1, 2]), st.booleans())
def test_the_smallest_cities(sites, periodic):
    for city in (foa.Line(sites, 1, periodic=periodic), foa.Grid(sites, 1, periodic=periodic)):
        assert dense.violation(foa.solve(foa.Model(city, t=1, tau=1))) <= TOL


def test_an_earlier_equilibrium_is_a_start_and_keeps_its_basin():
    model = foa.Model(foa.Line(60, 150), t=0.05, tau=0.28, theta_h=10, theta_f=10)
    one_centre = foa.solve(model, start=np.repeat([0, 2.5, 2.5, 0], 15))
    assert one_centre.potential != pytest.approx(foa.solve(model).potential)
    again = foa.solve(model, start=one_centre)
    assert again.iterations == 1
    assert_allclose(again.firms, one_centre.firms, atol=1e-7)
    assert dense.violation(foa.solve(model.replace(L=2), start=one_centre)) <= TOL


def test_a_tolerance_below_rounding_raises():
    with pytest.raises(foa.ConvergenceError, match="raise tol"):
        foa.solve(build(KNOWN["paper-5"]), tol=1e-18)


def test_progress_shows_only_on_request_or_to_a_watcher(capsys, monkeypatch):
    monkeypatch.setattr(foa._support.progress, "_PATIENCE", 0)
    model = build(KNOWN["paper-5"])
    foa.solve(model)
    assert not capsys.readouterr().err
    foa.solve(model, progress=True)
    assert "25 sites, error" in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    foa.solve(model, progress=False)
    assert not capsys.readouterr().err
    foa.solve(model)
    assert "solving" in capsys.readouterr().err


@pytest.mark.parametrize("live", [True, False])
def test_a_notebook_shows_progress_only_when_it_is_live(live):
    code = (
        "import foa; foa._support.progress._PATIENCE = 0\n"
        "eq = foa.solve(foa.Model(foa.Grid(5, 10), t=0.1, tau=0.5))"
    )
    messages = []
    with run_kernel() as client:  # Jupyter lets a cell ask for input; papermill and nbval do not
        reply = client.execute_interactive(code, allow_stdin=live, output_hook=messages.append)
    assert reply["content"]["status"] == "ok"
    assert any("solving" in message["content"].get("text", "") for message in messages) == live


@pytest.mark.parametrize("totals", [{"L": 3}, {"M": 2e5}])
def test_land_in_small_units_makes_firms_choices_very_sharp(totals):
    rng = np.random.default_rng(0)
    city = foa.Zones(1e6 * rng.uniform(0.5, 1.5, 12), xy=10 * rng.random((12, 2)))
    assert dense.violation(foa.solve(foa.Model(city, t=0.1, tau=0.5, **totals))) <= TOL


@pytest.mark.parametrize(("theta_h", "theta_f"), [(100, 0.01), (0.01, 100)])
@pytest.mark.parametrize("totals", [{}, {"M": 40, "N": 55}])
def test_one_group_far_sharper_than_the_other(theta_h, theta_f, totals):
    rng = np.random.default_rng(0)
    island = np.arange(14) // 5
    distance = np.where(island[:, None] == island, 8 * rng.random((14, 14)), np.inf)
    land = rng.lognormal(0, 1.5, 14)
    city = foa.Zones(100 * land / land.sum(), distance=distance)
    model = foa.Model(city, t=0.8, tau=0.5, theta_h=theta_h, theta_f=theta_f, **totals)
    assert dense.violation(foa.solve(model)) <= TOL


@pytest.mark.parametrize("k", [14, 22, 24, 27, 29])
def test_a_pattern_that_is_almost_free_to_slide_settles(k):
    theta = 0.3822168891109527 * (1 + 1e-9 * k)
    model = foa.Model(foa.Grid(24, 48, periodic=True), t=0.2, tau=0.5, theta_h=theta, theta_f=theta)
    assert foa.solve(model).residuals().largest <= TOL
