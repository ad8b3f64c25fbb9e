"""The quick paths for zones, against the descent and against dense arithmetic."""

import re
import time

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

import foa
from foa._support import progress, squares
from foa.cities.distances import Distances
from foa.kernels.shelf import keeping_kernels
from foa.policy import links, tipping
from foa.solvers import settling
from foa.solvers.default import auto, tangent

KINDS = ["towns", "far apart", "one centre", "empty zones", "unreachable", "islands", "xy", "open"]


def census(kind, K=150):
    rng = np.random.default_rng(0)
    spread = {"far apart": 250, "one centre": 0}.get(kind, 40)
    xy = spread * rng.random((8, 2))[rng.integers(8, size=K)] + rng.normal(0, 3, (K, 2))
    zones = foa.Zones(None, xy=xy)
    T = zones.distances() * rng.uniform(1.8, 2.2, K)[:, None] + 2
    homes, jobs = rng.lognormal(0, 0.6, K), rng.lognormal(0, 1.4, K)
    if kind == "empty zones":
        homes[10::5], jobs[11::4] = 0, 0
    elif kind == "unreachable":
        T[T > 60] = np.inf
    elif kind == "islands":
        T[np.arange(K)[:, None] % 2 != np.arange(K) % 2] = np.inf
    flows = np.exp(-0.08 * T) * np.outer(homes, jobs)
    flows = rng.poisson(flows * 500 * K / flows.sum())
    return (zones if kind == "xy" else zones.replace(distance=T)), flows


def fitted(kind, K=150):
    return foa.calibrate(*census(kind, K), assume=foa.Assumptions(migration=3 * (kind == "open")))


def linked(model):
    return model.replace(city=model.city.with_link(0, 5, 3.0))


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_: pytest.fail(f"the slow {name} was used"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_has_the_observed_margins_and_mean_commute(kind, monkeypatch):
    forbid(monkeypatch, settling, "clear")
    (zones, flows), eq = census(kind), fitted(kind).equilibrium
    trips, T = dense.choices(eq)[0], np.nan_to_num(dense.distances(zones), posinf=0)
    assert dense.violation(eq) < 1e-10
    assert_allclose([trips.sum(0), trips.sum(1)], [flows.sum(0), flows.sum(1)], atol=1e-6)
    assert (trips * T).sum() == pytest.approx((flows * T).sum(), rel=1e-8)
    assert eq.mean_commute == pytest.approx((flows * T).sum() / flows.sum(), rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_fast_loop_agrees_with_the_descent(kind, monkeypatch):
    eq = fitted(kind).equilibrium
    with monkeypatch.context() as patch:
        forbid(patch, auto, "descend")
        forbid(patch, tipping, "solve_from")
        forbid(patch, tangent, "_by_nested_solves")
        fast, values = foa.compare(eq, linked(eq.model)), foa.marginal_values(eq)
        assert not fast.tipped
    assert fast.scenario.iterations <= 30 and dense.violation(fast.scenario) <= 1.01e-8
    monkeypatch.setattr(auto, "_near_start", lambda *_: None)
    monkeypatch.setattr(tipping, "_one_valley", lambda *_: False)
    monkeypatch.setattr(tangent, "_by_rounds", lambda *_: None)
    slow, slow_values = foa.compare(eq, linked(eq.model)), foa.marginal_values(eq)
    assert not slow.tipped
    assert_allclose(fast.scenario.firms, slow.scenario.firms, rtol=1e-6)
    assert fast.welfare.total == pytest.approx(slow.welfare.total, abs=slow.welfare.noise)
    assert_allclose(values.land, slow_values.land, atol=1e-6)
    assert_allclose(values.productivity, slow_values.productivity, rtol=1e-6)


def test_a_saddle_on_zones_is_left():
    circle = foa.Line(12, 30, periodic=True)
    zones = foa.Zones(circle.land, distance=circle.distances())
    model = foa.Model(zones, t=0.05, tau=0.3, agglomeration=4)
    flat = foa.solve(model.replace(agglomeration=0.01))
    for start in (flat, flat.firms):
        eq = foa.solve(model, start=start)
        assert np.ptp(eq.firms) > eq.firms.mean() and dense.amplification(eq) < 1


def test_islands_get_one_mean_wage_however_the_decay_is_found():
    fit = fitted("islands")
    eq, again = fit.equilibrium, foa.calibrate(*census("islands"), t=fit.model.t).equilibrium
    for island in (slice(0, None, 2), slice(1, None, 2)):
        assert np.nansum(eq.wage[island] * eq.workers[island]) == pytest.approx(
            eq.workers[island].sum()
        )
    assert_allclose(again.rent, eq.rent, atol=1e-8)


@pytest.mark.parametrize("kind", ["towns", "unreachable", "xy"])
def test_blocks_and_threads_change_no_answer(kind, monkeypatch):
    def answers():
        fit = fitted(kind, 60)
        change = foa.compare(fit.equilibrium, linked(fit.model))
        return [fit.decay, fit.standard_error, fit.common_part, change.welfare.conventional]

    whole = answers()
    monkeypatch.setattr(squares, "_BLOCK_ENTRIES", 130)
    monkeypatch.setattr(squares, "_TILE", 7)
    monkeypatch.setattr(squares, "workers", lambda _: 3)
    assert_allclose(answers(), whole, rtol=1e-7)


@pytest.mark.parametrize("kind", [np.uint16, np.float32, bool, list])
def test_flows_of_any_kind_of_number_give_one_fit(kind):
    zones, flows = census("towns", 30)
    given = flows.tolist() if kind is list else np.asfortranarray(flows, kind)
    fit, wanted = foa.calibrate(zones, given), foa.calibrate(zones, np.array(given, float))
    assert fit.decay == pytest.approx(wanted.decay, rel=1e-9)
    assert fit.standard_error == pytest.approx(wanted.standard_error, rel=1e-7)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -1])
def test_a_bad_flow_is_named(bad):
    zones, flows = census("towns", 30)
    flows = flows.astype(float)
    flows[3, 7] = bad
    with pytest.raises(ValueError, match=r"flows\[3, 7\]"):
        foa.calibrate(zones, flows)


def test_kernels_are_kept_only_within_a_job_and_for_the_same_distances():
    zones = census("towns", 30)[0]

    def matrix(city, rate=0.1):
        return city.kernel(rate).matrix

    assert matrix(zones) is not matrix(zones)
    with keeping_kernels(cities=2):
        kept = matrix(zones)
        assert matrix(zones.replace(land=np.ones(30))) is kept
        assert matrix(zones, 0.1 + 1e-12) is not kept
        assert matrix(zones.with_link(0, 5, 1)) is not kept
    assert matrix(zones) is not kept


def test_sensitivity_builds_each_baseline_kernel_once(monkeypatch):
    fit, built, build = fitted("towns", 30), [], Distances._one_way_matrix
    monkeypatch.setattr(Distances, "_one_way_matrix", lambda *x: built.append(x) or build(*x))
    ranges = {"supply": (0.2, 1), "dispersion": (3, 9), "spillover": (0, 0.1)}
    foa.sensitivity(fit, lambda model: model.replace(amenity=np.arange(30) / 300), ranges=ranges)
    assert len(built) == 1


def test_a_finer_map_drops_no_link_that_belongs_in_the_list(monkeypatch):
    monkeypatch.setattr(links, "_HUBS", 20)
    values = foa.marginal_values(fitted("towns", 300).equilibrium)
    every = values.links(1, count=4, confirm=0)
    monkeypatch.setattr(links, "_FINER_HUBS", 100)
    assert values.links(1, count=4, confirm=0).equals(every)


def test_every_long_job_shows_itself_to_a_watcher(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)

    def shown(job, words):
        result = job()
        assert words in capsys.readouterr().err
        return result

    fit = shown(lambda: fitted("towns", 12), "fitting")
    change = shown(lambda: foa.compare(fit.equilibrium, linked(fit.model)), "solving")
    shown(lambda: change.scenario.amplification, "amplification")
    shown(lambda: change.tipped, "tipped")
    values = shown(lambda: foa.marginal_values(fit.equilibrium), "marginal values")
    shown(lambda: values.links(1), "links")
    shown(lambda: foa.sensitivity(fit, linked, ranges={"supply": (0, 1)}), "0/3")


def test_a_bar_appears_during_one_long_step_and_names_it(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0.05)
    monkeypatch.setattr(progress, "_REFRESH", 0.01)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    seen = ""
    with progress.bar(None, "job"), progress.bar(None, "step"):
        for _ in range(1000):
            time.sleep(0.01)
            if seen := capsys.readouterr().err:
                break
    assert re.search(r"job \[\d\d:\d\d, step\]", seen)
