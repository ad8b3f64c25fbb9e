"""Fits under assumptions and their gains, against properties and an independent statement."""

import dense
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import bisect, root
from scipy.special import logsumexp
from strategies import assumptions, censuses, scales

import foa

ZONES = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5], [4, 4]], ids="abcd")
FLOWS = np.array([[60.0, 8, 5, 6], [30, 25, 4, 9], [22, 4, 15, 5], [25, 11, 6, 30]])


def gains(change):
    return np.array([change.welfare.households, change.welfare.landlords, change.welfare.total])


def project(model):
    """Cheaper commuting, and more land in the first zone."""
    land = model.city.land * np.r_[1.2, np.ones(model.city.size - 1)]
    return model.replace(t=0.9 * model.t, city=model.city.replace(land=land))


def by_the_book(zones, flows, assume, L, decay):
    """`project`'s gains and firms, with nothing from foa: the fit and the scenario by a root."""
    T, K, theta = zones.distance, zones.size, assume.dispersion / assume.wage
    m0, r0 = flows.sum(axis=0) / L, flows.sum(axis=1)
    w, N0, t = m0 + r0, r0.sum(), decay / theta
    u = np.ones(K)
    for _ in range(3000):
        v = L * m0 / (u @ np.exp(-decay * T))
        u = r0 / (np.exp(-decay * T) @ v)
    R0, W0 = -np.log(u / w) / theta, np.log(v / w) / theta
    R0 += assume.rent_share * assume.wage - np.average(R0, weights=w)
    W0 += assume.wage - np.average(W0, weights=m0)
    linear, mean = R0, assume.rent_share * assume.wage

    def bent(shift):
        return mean * np.array([y if y >= 1 else 1 / (2 - y) for y in linear / mean - shift])

    R0 = bent(bisect(lambda shift: np.average(bent(shift), weights=w) - mean, -1, 99, xtol=1e-14))
    offset = R0 - linear
    D = np.exp(-assume.decay_ratio * decay * (T + T.T) / 2)
    D *= assume.spillover * L * assume.wage * m0.sum() / (m0 @ D @ m0)
    productivity = np.log(m0 / w) * L / theta - D @ m0 + linear + L * W0
    eta, mu = assume.supply / assume.rent_share / assume.wage, assume.migration / assume.wage
    land = w * np.r_[1.2, np.ones(K - 1)]

    def homes(R, W, t):
        return np.log(np.outer(w, w)) + theta * (W - t * T - (R - offset)[:, None])

    U0 = logsumexp(homes(R0, W0, t)) / theta

    def city(x):
        (R, W), m = assume.wage * x[: 2 * K].reshape(2, K), m0 * np.exp(x[2 * K :])
        U = logsumexp(homes(R, W, 0.9 * t)) / theta
        N = N0 * np.exp(mu * (U - U0))
        n = N * np.exp(homes(R, W, 0.9 * t) - theta * U)
        chosen = N / N0 * w * np.exp(theta / L * (D @ m + productivity + offset - R - L * W))
        space = land * np.exp(eta * (R - R0))
        errors = np.log(np.r_[(n.sum(1) + m) / space, n.sum(0) / (L * m), chosen / m])
        households = (N - N0) / mu if mu else N * (U - U0)
        return errors, households, R0 @ (land - w) + ((space - land) / eta).sum(), m

    found = root(lambda x: city(x)[0], np.r_[R0, W0, 0 * m0] / assume.wage, tol=1e-13)
    assert np.abs(found.fun).max() < 1e-10
    return R0, W0, *city(found.x)[1:]


@settings(max_examples=25)
@given(censuses(), assumptions(), scales(0.5, 3))
def test_answers_meet_a_dense_statement_of_the_equations(census, assume, L):
    fit = foa.calibrate(*census, assume=assume, L=L)
    rent, wage, households, landlords, firms = by_the_book(*census, assume, L, fit.decay)
    change, bill = foa.compare(fit.equilibrium, project(fit.model)), fit.model.N * assume.wage
    assert_allclose([fit.equilibrium.rent, fit.equilibrium.wage], [rent, wage], atol=1e-8 * bill)
    assert_allclose(change.scenario.firms, firms, rtol=1e-6)
    expected = [households, landlords, households + landlords]
    assert_allclose(gains(change), expected, atol=1e-7 * bill)
    assert_allclose(np.sum(change.welfare.by_zone, axis=1), expected[:2], atol=1e-7 * bill)
    assert change.welfare.share_of_wage == pytest.approx(expected[2] / bill, abs=1e-7)


@settings(max_examples=20)
@given(censuses(), assumptions(), st.floats(0.05, 0.95))
def test_cutting_a_zone_in_two_changes_nothing(census, assume, share):
    zones, flows = census
    whole = np.r_[np.arange(zones.size), zones.size - 1]
    part = np.r_[np.ones(zones.size - 1), share, 1 - share]
    cut = foa.Zones(None, distance=zones.distance[np.ix_(whole, whole)])
    one = foa.calibrate(zones, flows, assume=assume)
    two = foa.calibrate(cut, flows[np.ix_(whole, whole)] * np.outer(part, part), assume=assume)
    a, b = (foa.compare(fit.equilibrium, project(fit.model)) for fit in (one, two))
    for before, after in ((a.baseline, b.baseline), (a.scenario, b.scenario)):
        assert_allclose(after.rent, before.rent[whole], atol=1e-6 * assume.wage)
        assert_allclose(after.wage, before.wage[whole], atol=1e-6 * assume.wage)
        assert_allclose(after.firms, before.firms[whole] * part, rtol=1e-6)
    assert_allclose(gains(b), gains(a), atol=1e-7 * one.model.N * assume.wage)


@settings(max_examples=20)
@given(censuses(), assumptions(), scales(1e-3, 1e4))
def test_gains_scale_with_the_unit_of_money(census, assume, rate):
    units = (assume, assume.replace(wage=rate * assume.wage))
    fits = [foa.calibrate(*census, assume=each) for each in units]
    a, b = (foa.compare(fit.equilibrium, project(fit.model)) for fit in fits)
    assert_allclose(gains(b) / rate, gains(a), atol=1e-7 * a.baseline.N * assume.wage)
    assert_allclose(b.scenario.firms, a.scenario.firms, rtol=1e-6)
    assert b.welfare.conventional == pytest.approx(rate * a.welfare.conventional, rel=1e-6)


@settings(max_examples=15)
@given(censuses(), assumptions())
def test_no_change_gives_zero(census, assume):
    fit = foa.calibrate(*census, assume=assume)
    zones, model = fit.model.city, fit.model
    back = foa.Zones(zones.land[::-1], distance=zones.distance[::-1, ::-1], ids=zones.ids[::-1])
    numbers = {x: getattr(model, x) for x in ("t", "tau", "theta_h", "theta_f", "agglomeration")}
    anew = foa.Model(back, productivity=model.productivity[::-1], **numbers)
    change = foa.compare(fit.equilibrium, anew)
    assert change.scenario.model.elastic and not change.tipped
    assert_allclose([*gains(change), change.welfare.conventional], 0, atol=change.welfare.noise)
    assert "+" not in repr(change) and "constant" not in repr(change)


@pytest.mark.parametrize("migration", [0, 2])
def test_gains_with_fixed_floor_space_are_the_limit(migration):
    def change(supply):
        fit = foa.calibrate(
            ZONES, FLOWS, assume=foa.Assumptions(supply=supply, migration=migration)
        )
        moved = fit.model.city.replace(land=fit.model.city.land + np.array([9, 0, -9, 0]))
        return foa.compare(fit.equilibrium, t=0.8 * fit.model.t, city=moved)

    assert_allclose(gains(change(0)), gains(change(1e-5)), atol=1e-3)
    assert_allclose(change(0).welfare.by_zone, change(1e-5).welfare.by_zone, atol=1e-3)


def test_a_city_without_a_wage_has_the_same_limit():
    eq = foa.solve(foa.Model(foa.Grid(6, 10), t=0.1, tau=0.5))
    plain = foa.compare(eq, t=0.08)
    nearly = foa.compare(foa.make_elastic(eq, foa.Assumptions(supply=1e-6)), t=0.08)
    assert_allclose(plain.welfare.by_zone, nearly.welfare.by_zone, atol=1e-4)
    assert plain.welfare.total == plain.surplus and plain.welfare.share_of_wage is None


def test_more_land_with_fixed_floor_space_has_no_split():
    fit = foa.calibrate(ZONES, FLOWS, tau=0.5, agglomeration=1e-3)
    welfare = foa.compare(fit.equilibrium, project(fit.model)).welfare
    assert welfare.households is welfare.landlords is welfare.total is welfare.by_zone is None
    assert "Total land changes" in repr(welfare)


@pytest.mark.parametrize("theta", ["theta_h", "theta_f"])
def test_other_tastes_have_no_gain(theta):
    change = foa.compare(foa.calibrate(ZONES, FLOWS).equilibrium, **{theta: 8})
    assert change.welfare.total is change.welfare.households is None
    assert "other tastes" in change.in_words() and "population differs" not in repr(change)


def test_flows_that_hardly_depend_on_distance_draw_a_warning():
    flows = [[31, 9, 30, 12], [12, 20, 25, 30], [30, 10, 18, 9], [8, 30, 22, 25]]
    with pytest.warns(UserWarning, match="hardly show that commuting fades"):
        fit = foa.calibrate(ZONES, flows)
    assert fit.model.t < 2 * fit.standard_error


def test_a_zone_gains_what_its_residents_would_by_staying():
    eq = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(migration=1)).equilibrium
    link = eq.model.city.with_link("a", "d", 0.999 * 32**0.5)
    change = foa.compare(eq, foa.solve(eq.model.replace(city=link), start=eq, tol=1e-11))
    old, new = (logsumexp(dense.exponents(x)[0], axis=1) for x in (eq, change.scenario))
    expected = eq.residents * (new - old) / eq.model.theta_h
    assert_allclose(change.welfare.by_zone.households, expected, atol=2e-3 * abs(expected).max())


def test_the_conventional_gain_is_the_rule_of_a_half():
    eq = foa.calibrate(ZONES, FLOWS).equilibrium
    for changes in ({"t": 0.5 * eq.model.t}, {"city": eq.model.city.with_link("a", "d", 1)}):
        change = foa.compare(eq, **changes)
        old, new = (x.model.t * x.model.city.distances() for x in (eq, change.scenario))
        trips = (eq.commuting() + change.scenario.commuting()) / 2
        assert change.welfare.conventional == pytest.approx((trips * (old - new)).sum())


def test_floor_space_responds_but_for_frozen_zones():
    fit = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(supply=[0.5, 0, 2, 0.5]))
    change = foa.compare(fit.equilibrium, city=fit.model.city.with_link("a", "c", 1))
    built = change.firms + change.residents
    assert abs(built[1]) < 1e-5 < 1 < built[2] and dense.violation(change.scenario) < 1.01e-8
    assert "by zone" in repr(fit)


@pytest.mark.parametrize("city", [foa.Grid(9, 10), foa.Line(30, 12), foa.Grid(80, 10)], ids=repr)
def test_a_solved_city_becomes_elastic_in_one_step(city):
    eq = foa.solve(foa.Model(city, t=0.1, tau=0.5))
    baseline = foa.make_elastic(eq, foa.Assumptions(wage=100, migration=1))
    assert baseline.residuals().largest < 1e-7 and np.array_equal(baseline.firms, eq.firms)
    assert np.average(baseline.wage, weights=eq.workers) == pytest.approx(100)
    assert baseline.rent.mean() == pytest.approx(25)
    change = foa.compare(baseline, t=0.09)
    assert change.scenario.residuals().largest <= 1.01e-8 and change.scenario.stable
    assert change.welfare.households == pytest.approx(100 * (change.scenario.N - eq.N), rel=1e-5)


def test_a_city_that_building_would_upset_is_told_a_stable_wage():
    eq = foa.solve(foa.Model(foa.Grid(9, 10), t=0.1, tau=0.5))
    with pytest.warns(UserWarning, match="unstable once floor space responds") as caught:
        foa.make_elastic(eq)
    named = float(str(caught[0].message).split()[-1])
    assert foa.make_elastic(eq, foa.Assumptions(wage=named)).stable


def test_observed_prices_are_scored_and_rents_are_then_used():
    plain = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(wage=100))
    price, land = np.array([30, 14, 9, 17]), plain.model.city.land
    zones = ZONES.replace(columns={"price": price, "pay": 3 * plain.equilibrium.wage + 5})
    fit = foa.calibrate(zones, FLOWS, assume=foa.Assumptions(wage=100), rent="Price", wage="pay")
    assert_allclose(fit.equilibrium.rent, 25 * price / np.average(price, weights=land))
    assert dense.violation(fit.equilibrium) < 1e-8
    spread = np.cov(price, plain.equilibrium.rent, aweights=land)
    expected = spread[0, 1] / (spread[0, 0] * spread[1, 1]) ** 0.5
    assert fit.correlations == pytest.approx({"wage": 1, "rent": expected})
    assert f"rents {expected:.2f}" in repr(fit)
    assert_allclose(foa.calibrate(zones, FLOWS).equilibrium.rent, plain.equilibrium.rent / 100)


def test_the_answer_in_words():
    fit = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(wage=1e6, rent_share=0.01))
    change = foa.compare(fit.equilibrium, t=1.5 * fit.model.t)
    words = change.in_words()
    assert f"Households lose {-change.welfare.households / 1e6:.3f} million" in words
    assert "landlords as a whole gain nothing" in words and "below zero" not in words
    # A fit saved by an earlier release has the linear model's own rents.
    anchor = fit.model.anchor
    linear = anchor._replace(rent=anchor.rent - anchor.offset, offset=0)
    old = foa.solve(fit.model.replace(anchor=linear))
    remote = fit.model.city.replace(land=fit.model.city.land + (old.rent < 0))
    assert "below zero" in foa.compare(old, city=remote).in_words()
    assert "below zero" not in foa.compare(fit.equilibrium, city=remote).in_words()


@pytest.mark.parametrize("options", [{}, {"tau": 0.5, "agglomeration": 1e-3}, {"L": 3}], ids=str)
def test_empty_zones_and_missing_routes_leave_every_answer_finite(options):
    zones = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5], [4, 4], [2, 2], [6, 1]])
    T = zones.distances()
    flows = np.round(40 * np.exp(-0.3 * T))
    flows[[1, 4]] = flows[:, [2, 4]] = flows[0, 5] = flows[5, 0] = 0
    T[0, 5] = T[5, 0] = np.inf
    fit = foa.calibrate(zones.replace(distance=T), flows, **options)
    eq, values = fit.equilibrium, foa.marginal_values(fit.equilibrium)
    opened = foa.compare(eq, city=fit.model.city.with_link(0, 5, 3))
    assert opened.welfare.conventional == pytest.approx(opened.welfare.total, rel=0.3)
    links = values.links(2, count=3)
    assert_allclose(links.estimate, links.gain, rtol=0.5)
    doubt = foa.sensitivity(fit, lambda model: model.replace(t=0.9 * model.t)).table()
    answers = [*opened.welfare.by_zone, *foa.optimum(eq).welfare.by_zone, doubt.total]
    answers += [values.pairs(), values.amenity, values.productivity, np.delete(values.land, 4)]
    assert all(np.isfinite(each).all(axis=None) for each in answers)


def test_the_warning_names_a_stable_spillover():
    with pytest.warns(UserWarning, match="unstable.*spillover") as caught:
        foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(spillover=0.9, supply=5))
    named = float(str(caught[0].message).split()[-1])
    fit = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(spillover=named, supply=5))
    assert 0.8 < fit.equilibrium.amplification < 1


def test_a_scenario_that_tips_the_city_is_flagged():
    model = foa.Model(foa.Zones([4, 4], xy=[[0, 0], [1, 0]]), t=0.1, tau=5, agglomeration=4)
    eq = foa.solve(model, start=[3, 1])
    small, large = (foa.compare(eq, productivity=[0, bonus]) for bonus in (1, 15))
    assert not small.tipped and "tips" not in repr(small)
    assert large.tipped and "tips" in repr(large)
    line = foa.solve(foa.Model(foa.Line(60, 150), t=0.05, tau=0.05))
    smooth, split = foa.compare(line, t=0.08), foa.compare(line, tau=0.2)
    assert not smooth.tipped and (np.abs(smooth.firms) / line.model.city.land).max() > 0.02
    assert split.tipped and foa.count_centres(split.scenario) > foa.count_centres(line)


def test_a_scenario_solved_without_the_weights_is_solved_again_with_them():
    fit = foa.calibrate(ZONES, FLOWS, tau=0.5, agglomeration=1e-3)
    bare = foa.Model(ZONES.replace(land=fit.model.city.land), t=0.2, tau=0.5, agglomeration=1e-3)
    with pytest.warns(UserWarning, match="solved without"):
        change = foa.compare(fit.equilibrium, foa.solve(bare))
    assert change.firms == pytest.approx(foa.compare(fit.equilibrium, bare).firms)


def test_sensitivity_is_a_fit_and_a_scenario_for_each_value():
    zones, assume = ZONES.replace(columns={"price": [3, 2, 1, 2]}), foa.Assumptions(wage=50)
    fit = foa.calibrate(zones, FLOWS, assume=assume, rent="price", L=2)
    result = foa.sensitivity(fit, project)
    table = result.table()
    varied = [
        "dispersion",
        "spillover",
        "decay_ratio",
        "rent_share",
        "supply",
        "migration",
        "decay",
    ]
    assert table.assumption[1::2].tolist() == varied
    for row in table.itertuples():
        other = assume.replace(**{row.assumption: row.value}) if row.Index else assume
        again = foa.calibrate(zones, FLOWS, assume=other, rent="price", L=2)
        expected = gains(foa.compare(again.equilibrium, project(again.model)))
        assert_allclose([row.households, row.landlords, row.total], expected, atol=1e-4)
    assert np.ptp(table.value[-2:]) == pytest.approx(2 * 1.96 * fit.standard_error * 6.7 / 50)
    assert len(result.plot("landlords").get_yticklabels()) == len(varied)


def test_sensitivity_leaves_an_unstable_case_empty_and_refuses_a_fixed_scenario():
    fit = foa.calibrate(ZONES, FLOWS, tau=0.5, agglomeration=1e-3)
    with pytest.warns(UserWarning, match="1 of 3 cases.*unstable"):
        result = foa.sensitivity(fit, lambda m: m.replace(t=0.2), ranges={"agglomeration": (0, 9)})
    assert result.table().total.isna().tolist() == [False, False, True]
    assert "no answer" in result.plot().get_yticklabels()[0].get_text()
    fit = foa.calibrate(ZONES, FLOWS)
    with pytest.raises(TypeError, match="model that it is given"):
        foa.sensitivity(fit, lambda _: project(fit.model))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"tau": 1, "assume": foa.Assumptions()}, "tau does not mix"),
        (lambda: {"theta_h": 1, "assume": foa.Assumptions()}, "theta_h does not mix"),
        (lambda: {"agglomeration": 1e-4}, "needs tau"),
        (lambda: {"t": 1, "assume": foa.Assumptions(decay=1)}, "only one"),
        (lambda: {"assume": {"wage": 1}}, "foa.Assumptions"),
        (lambda: {"assume": foa.Assumptions(wage=0)}, "wage must be"),
        (lambda: {"assume": foa.Assumptions(rent_share=25)}, "share of the wage"),
        (lambda: {"assume": foa.Assumptions(supply=[1, -1, 1, 1])}, r"supply\[1\]"),
        (lambda: {"assume": foa.Assumptions(supply=[1, 1])}, "supply must have shape"),
        (lambda: {"assume": foa.Assumptions(supply=pd.Series(1, [*"dcba"]))}, "another order"),
        (lambda: {"rent": "price"}, "the zones lack"),
        (lambda: {"rent": [1, 2, np.nan, 1]}, "'c' has no observed rent"),
        (lambda: {"rent": [1, 2, 1, 1], "tau": 1}, "unit of money"),
        (lambda: {"wage": "pay"}, "'pay', which holds text"),
        (lambda: {"wage": 30_000}, "belong in foa.Assumptions"),
    ],
)
def test_what_cannot_be_assumed_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        foa.calibrate(ZONES.replace(columns={"pay": ["1", "2", "£3", "4"]}), FLOWS, **options())
