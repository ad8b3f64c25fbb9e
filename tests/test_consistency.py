"""Rules that hold whichever way a model or a comparison is made."""

import re
from pathlib import Path

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

import foa
from foa.cities import City
from foa.kernels import DenseKernel
from foa.policy import tipping

ZONES = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5], [4, 4]], ids="abcd")
FLOWS = [[60, 8, 5, 6], [30, 25, 4, 9], [22, 4, 15, 5], [25, 11, 6, 30]]


def fit(**assumed):
    return foa.calibrate(
        ZONES, FLOWS, assume=foa.Assumptions(**{"wage": 100} | assumed)
    ).equilibrium


@pytest.mark.parametrize(
    "other", [{"rent_share": 0.4}, {"decay": 0.5}, {"rent_share": 0.1, "supply": 0}]
)
@pytest.mark.parametrize("solved", [True, False])
def test_two_fits_have_no_gain(other, solved):
    change = foa.compare(fit(), fit(**other) if solved else fit(**other).model)
    welfare = change.welfare
    assert welfare.total is welfare.households is welfare.per_worker is welfare.by_zone is None
    assert "different fits" in welfare.reason and "The city gains" not in change.in_words()


@pytest.mark.parametrize("migration", [0, 2])
@pytest.mark.parametrize("method", ["paper", "slsqp"])
def test_every_method_keeps_the_level_of_prices(method, migration):
    baseline = fit(supply=0, migration=migration)
    model = baseline.model.replace(t=0.9 * baseline.model.t)
    wanted = foa.compare(baseline, model)
    found = foa.compare(baseline, foa.solve(model, method=method, start=baseline))
    assert_allclose([found.rent, found.wage], [wanted.rent, wanted.wage], atol=0.02)
    assert found.welfare.households == pytest.approx(wanted.welfare.households, abs=1)
    assert wanted.welfare.total == pytest.approx(229, abs=0.5)


def named(ids):
    return foa.Zones([3, 2, 2], xy=[[0, 0], [3, 0], [0, 5]], ids=ids)


def test_zones_that_match_only_in_part_are_refused():
    model = foa.Model(named("abc"), t=0.3, tau=0.5, productivity=[9, 0, 0])
    with pytest.raises(ValueError, match="neither by id, as 'x' is new, nor by place, as 'a'"):
        model.replace(city=named("xba"))
    with pytest.raises(ValueError, match="neither by id"):
        foa.solve(foa.Model(named("xba"), t=0.3, tau=0.5), start=foa.solve(model))
    assert model.replace(city=named("xba"), productivity=[0, 0, 9]).productivity[2] == 9
    for renamed in ("xbc", "xyz", None):
        assert model.replace(city=named(renamed)).productivity.tolist() == [9, 0, 0]


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("migration", [0, 2])
def test_a_subsidy_is_never_forgotten(saved, migration, tmp_path):
    baseline = fit(migration=migration)
    best = foa.optimum(baseline)
    planned, gain, noise = best.scenario, best.welfare.total, best.welfare.noise
    if saved:
        planned.save(tmp_path / "best.npz")
        planned = foa.load(tmp_path / "best.npz")
    for scenario in (planned, planned.model, foa.solve(planned.model)):
        assert foa.compare(baseline, scenario).welfare.total == pytest.approx(gain, abs=noise)
    assert foa.optimum(planned).welfare.total == pytest.approx(0, abs=noise)
    undone = foa.compare(planned, baseline.model)
    assert undone.welfare.total == pytest.approx(-gain, abs=noise)
    assert "less to firms" in undone.in_words()


def test_marginal_values_count_what_taxpayers_pay():
    planned = foa.optimum(fit(migration=1)).scenario
    model = planned.model

    def gain(more):
        changed = foa.solve(model.replace(amenity=[0, more, 0, 0]), start=planned, tol=1e-11)
        return foa.compare(planned, changed).welfare.total

    wanted = (gain(0.01) - gain(-0.01)) / 0.02
    assert foa.marginal_values(planned).amenity[1] == pytest.approx(wanted, rel=1e-5)
    with pytest.warns(UserWarning, match="includes a subsidy"):
        model.replace(productivity=model.productivity + 1)


def test_weights_that_are_left_behind_are_named():
    eq = foa.calibrate(ZONES, FLOWS, tau=0.5, agglomeration=1e-3).equilibrium
    rebuilt = foa.Model(ZONES.replace(land=eq.model.city.land), **eq.model.arguments)
    with pytest.warns(UserWarning, match=r"weights.*city\.weighted\(start\.model\.city\.weight\)"):
        foa.solve(rebuilt, start=eq)
    mended = rebuilt.replace(city=rebuilt.city.weighted(eq.model.city.weight))
    assert_allclose(foa.solve(mended, start=eq).firms, eq.firms, rtol=1e-6)


def test_nothing_that_a_model_or_a_fit_hands_out_can_change_it():
    fitted = foa.calibrate(ZONES, FLOWS)
    model = fitted.model
    model.arguments["t"] = 9
    fitted.assumptions["supply"] = 9
    assert model.replace(tau=0.4).t == model.t and fitted.assumptions["supply"] == 0.5
    for values in (model.open_to_homes, model.open_to_firms, model.eta, model.anchor.rent):
        assert not values.flags.writeable


@pytest.fixture
def tipping_city():
    model = foa.Model(foa.Line(60, 150), t=0.05, tau=0.05)
    return foa.compare(foa.solve(model), t=0.08)


def test_printing_a_comparison_solves_nothing(tipping_city, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(tipping, "tipped")
        assert "To check whether the city has tipped" in repr(tipping_city)
    assert not tipping_city.tipped and "tipped" not in repr(tipping_city)


def test_only_runaway_growth_is_read_as_tipping(tipping_city, monkeypatch):
    def fail(error):
        def solve(*_, **__):
            raise error

        monkeypatch.setattr(tipping, "solve_from", solve)

    fail(ValueError("something else"))
    with pytest.raises(ValueError, match="something else"):
        _ = tipping_city.tipped
    fail(foa.errors.RunawayError("it grows"))
    assert tipping_city.tipped


def by_the_recipe():
    page = (Path(__file__).parents[1] / "book" / "contributing.md").read_text(encoding="utf-8")
    recipe = re.search(r"## Add a kind of city.*?```python\n(.*?)```", page, re.DOTALL)[1]
    exec(recipe, names := {})
    return names["city"]


class Given(City):
    def __init__(self, land, T):
        super().__init__(land)
        self.T = np.array(T, float)

    def distance_rows(self, rows):
        return self.T[rows]


ISLAND = [[0, 1, np.inf], [2, 0.5, np.inf], [np.inf, np.inf, np.inf]]


@pytest.mark.parametrize("make", [by_the_recipe, lambda: Given([4, 3, 1], ISLAND)])
def test_a_new_kind_of_city_behaves_as_zones_do(make, tmp_path):
    city = make()
    cities = city, foa.Zones(city.land, distance=city.distances())
    new, zones = (foa.solve(foa.Model(each, t=0.3, tau=0.5, M=2)) for each in cities)
    assert_allclose([new.firms, new.rent], [zones.firms, zones.rent])
    assert new.mean_commute == pytest.approx(zones.mean_commute)
    assert_allclose(foa.marginal_values(new).pairs(), foa.marginal_values(zones).pairs())
    a, b = (foa.compare(eq, t=0.2).welfare for eq in (new, zones))
    assert [a.total, a.conventional] == pytest.approx([b.total, b.conventional])
    new.save(tmp_path / "new.npz")
    assert dense.violation(foa.load(tmp_path / "new.npz")) <= 1.01e-8
    table = foa.sweep(new.model, {"t": [0.3]}, store=tmp_path / "store")
    assert table.potential[0] == pytest.approx(new.potential)
    assert new.plot().get_ylabel() and len(new.table()) == city.size


def test_distances_that_are_no_numbers_are_refused():
    with pytest.raises(ValueError, match=r"distances.*\[0, 1\] is nan"):
        foa.Model(Given([1, 1], [[0, np.nan], [1, 0]]), t=1, tau=1)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("broken", [True, False], ids=["contact", "commuting"])
def test_a_kernel_that_gives_nan_stops_a_solve_at_once(method, broken):
    class Faulty(Given):
        def kernel(self, rate, *, symmetric=False):
            T = self.T * np.nan if symmetric == broken else self.T
            return DenseKernel(self.size, rate, T.__getitem__)

    with pytest.raises(ValueError, match="not a number"):
        foa.solve(foa.Model(Faulty([1, 2], [[0, 1], [1, 0]]), t=1, tau=1), method=method)
