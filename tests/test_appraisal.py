"""Positive rents, the sources of a gain, its appraisal, and the range of the model."""

import warnings
from itertools import pairwise

import dense
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from strategies import assumptions, censuses, generators

import foa

T = np.array([[5.0, 20, 30, 60], [22, 5, 25, 55], [30, 25, 5, 40], [60, 55, 40, 5]])
ZONES = foa.Zones(None, distance=T, ids="abcd", columns={"name": ["Centre", "B", "C", "Far"]})
FLOWS = np.array([[900.0, 80, 50, 1], [400, 250, 40, 1], [220, 40, 150, 3], [25, 5, 16, 30]])


def fitted(**assumed):
    return foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(wage=30_000, **assumed))


def linked(model):
    return model.replace(city=model.city.with_link("a", "d", 35))


@pytest.fixture(scope="module")
def change():
    fit = fitted(migration=2)
    return foa.compare(fit.equilibrium, linked(fit.model))


def without_the_offset(eq):
    """The same city with the linear model's own rents."""
    anchor = eq.model.anchor
    linear = anchor._replace(rent=anchor.rent - anchor.offset, offset=0)
    return foa.solve(eq.model.replace(anchor=linear), start=eq.firms)


@given(censuses(), assumptions(), st.floats(0.03, 0.3))
def test_fitted_rents_are_positive_and_keep_their_mean_and_order(census, assume, rent_share):
    eq = foa.calibrate(
        *census, assume=assume.replace(rent_share=rent_share, spillover=0)
    ).equilibrium
    assert (eq.rent > 0).all()
    mean = np.average(eq.rent, weights=eq.model.city.land)
    assert mean == pytest.approx(rent_share * assume.wage)
    assert (np.diff(eq.rent[np.argsort(eq.rent - eq.model.anchor.offset)]) >= 0).all()
    assert eq.residuals().largest < 1e-8


@given(censuses(), assumptions(), st.floats(0.05, 0.95))
def test_cutting_a_zone_changes_no_rent(census, assume, share):
    zones, flows = census
    parent = np.r_[np.arange(zones.size), 0]
    part = np.r_[share, np.ones(zones.size - 1), 1 - share]
    cut = foa.Zones(None, distance=zones.distance[np.ix_(parent, parent)])
    whole = foa.calibrate(zones, flows, assume=assume).equilibrium
    pieces = flows[np.ix_(parent, parent)] * np.outer(part, part)
    assert_allclose(
        foa.calibrate(cut, pieces, assume=assume).equilibrium.rent, whole.rent[parent], 1e-6
    )


@pytest.mark.parametrize("assumed", [{}, {"migration": 2}, {"supply": 0}])
def test_the_convention_changes_only_what_floor_space_is_worth(assumed):
    eq = fitted(rent_share=0.1, **assumed).equilibrium
    linear = without_the_offset(eq)
    assert linear.rent[3] < 0 < eq.rent[3]
    for changes in (
        {"city": ZONES.with_link("a", "d", 35).replace(land=eq.model.city.land)},
        {"amenity": [0, 900, 0, 0]},
    ):
        new, old = foa.compare(eq, **changes), foa.compare(linear, **changes)
        assert_allclose(new.firms, old.firms, atol=1e-4)
        assert_allclose(new.welfare.by_zone, old.welfare.by_zone, rtol=1e-4, atol=1)
    if eq.model.elastic:
        assert foa.marginal_values(linear).land[3] < 0 < foa.marginal_values(eq).land[3]


def test_a_solved_city_gets_positive_rents_and_keeps_them_when_assumed_again():
    eq = foa.solve(foa.Model(foa.Grid(8, extent=10), t=0.1, tau=0.5))
    assume = foa.Assumptions(wage=4, supply=0.01)
    once = foa.make_elastic(eq, assume)
    assert (once.rent - once.model.anchor.offset).min() < 0 < once.rent.min()
    assert_allclose(foa.make_elastic(once, assume).rent, once.rent)
    assert_allclose(foa.solve(once.model).firms, eq.firms, rtol=1e-6)


def test_observed_rents_are_not_bent():
    fit = foa.calibrate(ZONES, FLOWS, rent=[40, 20, 10, 1])
    for eq in (fit.equilibrium, foa.make_elastic(fit.equilibrium)):
        assert_allclose(eq.rent / eq.rent[3], [40, 20, 10, 1])


def along_the_path(eq, end, steps=24):
    """Each source as an integral over equilibria, with nothing of foa but its solver."""
    start, parts = eq.model, np.zeros(5)

    def at(s):
        def mix(old, new):
            return (1 - s) * old + s * new

        city = start.city.replace(
            land=mix(start.city.land, end.city.land),
            distance=mix(start.city.distance, end.city.distance),
        )
        names = ("t", "productivity", "amenity")
        mixed = {name: mix(getattr(start, name), getattr(end, name)) for name in names}
        now = foa.solve(start.replace(city=city, **mixed), start=eq)
        model = now.model
        built = (now.firms + now.residents) / city.land
        net_rent = model.anchor.rent + (built - 1) / model.eta
        return [
            (now.commuting(), -model.t * city.distance),
            (now.firms, dense.contact(model) @ now.firms),
            (net_rent, city.land),
            (now.firms, model.productivity),
            (now.residents, model.amenity),
        ]

    for one, other in pairwise(at(s) for s in np.linspace(0, 1, steps + 1)):
        for k, ((q0, p0), (q1, p1)) in enumerate(zip(one, other, strict=True)):
            parts[k] += np.sum((q0 + q1) / 2 * (p1 - p0))
    return parts


@settings(max_examples=20)
@given(
    censuses(),
    assumptions(),
    st.sets(st.sampled_from(["t", "link", "land", "productivity", "amenity"]), min_size=1),
    generators,
)
def test_the_sources_are_the_integrals_along_a_path(census, assume, kinds, rng):
    eq = foa.calibrate(*census, assume=assume).equilibrium
    model, K = eq.model, eq.model.city.size
    if "t" in kinds:
        model = model.replace(t=0.9 * model.t)
    if "link" in kinds:
        shorter = model.city.distance[[0, 1], [1, 0]].min() / 4
        model = model.replace(city=model.city.with_link(0, 1, shorter))
    if "land" in kinds:
        model = model.replace(
            city=model.city.replace(land=model.city.land * rng.uniform(1, 1.1, K))
        )
    for name in sorted(kinds & {"productivity", "amenity"}):
        more = rng.uniform(0, 0.03 * assume.wage, K)
        model = model.replace(**{name: getattr(model, name) + more})
    welfare = foa.compare(eq, model).welfare
    assert sum(welfare.by_source) == pytest.approx(welfare.total, rel=1e-12)
    assert_allclose(welfare.by_source, along_the_path(eq, model), atol=0.01 * abs(welfare.total))
    if not kinds & {"t", "link"}:
        assert welfare.by_source.commuting == 0


@pytest.mark.parametrize("migration", [0, 3])
@pytest.mark.parametrize("t_factor", [1, 0.999])
def test_a_small_saving_in_time_is_not_swamped_by_a_large_change_in_land(migration, t_factor):
    eq = foa.calibrate(ZONES, FLOWS, assume=foa.Assumptions(migration=migration)).equilibrium
    city = eq.model.city.replace(land=eq.model.city.land * [1.5, 1, 1, 1])
    if t_factor == 1:
        city = city.with_link("c", "d", 0.98 * min(T[2, 3], T[3, 2]))
    model = eq.model.replace(city=city, t=t_factor * eq.model.t)
    parts, expected = foa.compare(eq, model).welfare.by_source, along_the_path(eq, model)
    assert 0 < parts.commuting < parts.floor_space / 100
    assert parts.commuting == pytest.approx(expected[0], rel=0.03)


def test_zones_in_another_order_have_the_same_sources():
    eq, order = fitted().equilibrium, [2, 0, 3, 1]
    land = eq.model.city.land * [1.2, 1, 1, 1]
    ids = np.array(ZONES.ids)[order]
    shuffled = foa.Zones(land[order], distance=T[np.ix_(order, order)], ids=ids)
    straight = foa.compare(eq, city=ZONES.replace(land=land)).welfare.by_source
    assert straight.commuting == straight.productivity == straight.amenity == 0
    assert_allclose(foa.compare(eq, city=shuffled).welfare.by_source, straight, rtol=1e-6)


def test_the_optimum_and_stronger_contact_are_all_agglomeration():
    eq = fitted().equilibrium
    for each in (foa.optimum(eq), foa.compare(eq, agglomeration=1.1 * eq.model.agglomeration)):
        assert each.welfare.by_source == pytest.approx((0, each.welfare.total, 0, 0, 0))


def test_barring_a_zone_to_firms_is_a_loss_of_productivity():
    eq = fitted().equilibrium
    welfare = foa.compare(eq, productivity=eq.model.productivity - [0, 0, 0, np.inf]).welfare
    assert welfare.by_source.productivity < 0
    assert sum(welfare.by_source) == pytest.approx(welfare.total)


@pytest.mark.parametrize("changes", [{"L": 1.1}, {"theta_h": 1e-4}])
def test_without_a_total_or_with_another_L_there_is_nothing_to_appraise(changes):
    other = foa.compare(fitted().equilibrium, **changes)
    assert other.welfare.by_source is None
    with pytest.raises(ValueError, match="to appraise"):
        foa.appraise(other, 1)


def test_hours_are_those_of_commuters_round_trips():
    eq = fitted().equilibrium
    answer = foa.appraise(foa.compare(eq, t=0.999 * eq.model.t), minutes=1)
    hours = 0.001 * eq.N * 2 * eq.mean_commute / 60
    assert answer.hours == pytest.approx(hours, rel=2e-3)
    assert answer.commuting == pytest.approx(answer.hours * 0.5 * 30_000 / 8)
    assert "read as quicker trips" in answer.in_words()


def test_the_unit_of_distance_does_not_matter(change):
    fit = foa.calibrate(
        ZONES.replace(distance=T / 3), FLOWS, assume=foa.Assumptions(wage=30_000, migration=2)
    )
    in_km = foa.compare(fit.equilibrium, city=fit.model.city.with_link("a", "d", 35 / 3))
    one, other = foa.appraise(change, minutes=1), foa.appraise(in_km, minutes=3)
    assert (one.hours, one.total) == pytest.approx((other.hours, other.total), rel=1e-5)


@pytest.mark.parametrize("discount", [0, 0.035, 1e-18])
def test_present_value_and_ratio(change, discount):
    answer = foa.appraise(change, 1, cost=2e6, years=12, discount=discount)
    worth = sum(answer.total / (1 + discount) ** year for year in range(1, 13))
    assert answer.present_value == pytest.approx(worth)
    assert answer.benefit_cost_ratio == pytest.approx(worth / 2e6)
    assert foa.appraise(change, 1).benefit_cost_ratio is None


def test_at_the_implied_value_of_time_the_appraisal_is_the_models_own(change):
    implied = foa.appraise(change, 1).implied_value_of_time
    answer = foa.appraise(change, 1, value_of_time=implied)
    assert_allclose(answer.table().appraised, answer.table().model)
    assert answer.total == pytest.approx(change.welfare.total)


def test_reports_lead_with_the_appraised_gain_or_say_how_to_get_it(change):
    answer = foa.appraise(change, 1, cost=1e6)
    first, second, *_ = answer.in_words().splitlines()
    assert first.startswith(f"As appraised, the city gains {answer.total:,.0f} ")
    assert f"own valuation is {change.welfare.total:,.0f}" in second and "households get" in second
    implied = f"values time at {answer.implied_value_of_time:.0%}"
    for text in (change.in_words(), " ".join(repr(fitted()).split())):
        assert implied in text and "--minutes" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minutes": 0}, "minutes"),
        ({"minutes": np.nan}, "minutes"),
        ({"value_of_time": 50}, "write half as 0.5"),
        ({"value_of_time": -1}, "value_of_time"),
        ({"cost": 0}, "cost"),
        ({"years": 0}, "years"),
        ({"discount": 3.5}, "write 3.5% as 0.035"),
    ],
)
def test_bad_terms_are_refused(change, arguments, message):
    with pytest.raises(ValueError, match=message):
        foa.appraise(change, **{"minutes": 1} | arguments)


def test_an_appraisal_needs_a_wage_and_a_cost_needs_it_in_money():
    own = foa.calibrate(ZONES, FLOWS, tau=0.2, agglomeration=1e-4).equilibrium
    without = foa.compare(own, linked(own.model))
    assert without.in_range
    with pytest.raises(ValueError, match="assumes none"):
        foa.appraise(without, 1)
    unit = foa.calibrate(ZONES, FLOWS).equilibrium
    with pytest.warns(UserWarning, match="wage is 1"):
        foa.appraise(foa.compare(unit, linked(unit.model)), 1, cost=1e6)


def test_a_result_out_of_range_says_so_first_and_gives_no_sum():
    eq = fitted(migration=3).equilibrium

    def pushed(model):
        return model.replace(productivity=model.productivity + np.array([60_000, 0, 0, 0]))

    far = foa.compare(eq, pushed(eq.model))
    D = dense.contact(eq.model)
    assert np.abs(D @ far.firms).max() > 30_000 / 4 and not far.in_range
    with pytest.warns(UserWarning, match="out of range"):
        answer = foa.appraise(far, 1)
    for text in (far.in_words(), repr(far), repr(far.welfare), answer.in_words(), repr(answer)):
        assert text.startswith("This result is out of range") and "Centre" in text
        assert "million" not in text and "a worker" not in text
    ranges = foa.sensitivity(fitted(migration=3), pushed, ranges={"supply": (0.5, 0.5)})
    assert (ranges.table().note == "out of range").all() and "million" not in repr(ranges)


def test_each_case_of_sensitivity_is_appraised_at_its_own_fit():
    ranges = foa.sensitivity(fitted(), linked, ranges={"dispersion": (4, 8)}, minutes=1)
    other = fitted(dispersion=4)
    answer = foa.appraise(foa.compare(other.equilibrium, linked(other.model)), 1)
    assert ranges.table().appraised[1] == pytest.approx(answer.total, rel=1e-5)
    labels = [ax.get_xlabel() for ax in ranges.plot_gains().axes]
    assert labels[0] == "appraised gain" and labels[2:] == [
        "gain to households",
        "gain to landlords",
    ]


def test_appraised_marginal_values_and_links_agree_with_full_solves():
    eq = fitted(migration=2).equilibrium
    values, nearer = foa.marginal_values(eq), T.copy()
    nearer[[0, 1], [1, 0]] -= 0.01
    small = foa.compare(eq, city=eq.model.city.replace(distance=nearer))
    appraised = foa.appraise(small, 1).total / 0.01
    assert values.pair("a", "b", minutes=1) == pytest.approx(appraised, rel=2e-3)
    links, own = values.links(1.1, minutes=1, confirm=10), values.links(1.1, confirm=10)
    assert links.appraised.is_monotonic_decreasing
    assert_allclose(links.appraised_estimate, links.appraised, rtol=0.1)
    both = links.merge(own, on=["a", "b"])
    assert_allclose(both[["estimate_x", "gain_x"]], both[["estimate_y", "gain_y"]])


@pytest.mark.parametrize(("factor", "warns"), [(1.02, False), (0.3, True), (3, True)])
def test_an_assumed_cost_that_misses_the_observed_commute_is_questioned(factor, warns):
    decay = factor * fitted().decay
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted(decay=decay)
    assert any("mean commute" in str(each.message) for each in caught) == warns


@pytest.mark.parametrize("with_flows", [True, False])
def test_many_free_commutes_within_zones_are_questioned(with_flows):
    counts = {"jobs": FLOWS.sum(axis=0), "residents": FLOWS.sum(axis=1)}
    zones = ZONES.replace(columns=counts, distance=T - 5 * np.eye(4))
    arguments = {"flows": FLOWS} if with_flows else {"t": 0.01}
    with pytest.warns(UserWarning, match="stay in zones") as caught:
        fit = foa.calibrate(zones, **arguments)
    flows = FLOWS if with_flows else fit.equilibrium.commuting()
    assert str(caught[0].message).startswith(f"{flows.trace() / flows.sum():.0%} ")
    with warnings.catch_warnings(action="error"):
        foa.calibrate(zones.replace(distance=T), **arguments)
