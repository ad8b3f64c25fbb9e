"""The search for the leading mode and the bound on it, against dense eigenvalues."""

import dense
import numpy as np
import pytest
import random_cities
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import cities, elastic_models, generators, models

import foa
from foa._support.krylov import rightmost
from foa.markets import stability
from foa.markets.bound import surely_stable
from foa.markets.hessian import Hessian

LINE = foa.Model(
    foa.Line(25, 18.601245331939733),
    t=0.01957794208951754,
    tau=0.5646787440772448,
    L=0.6517338531757446,
    theta_h=2.1936805472480327,
    theta_f=25.450638395010085,
    agglomeration=0.1723341764589515,
)


def spectrum(eq):
    """The eigenvalues of J D, the largest first, and their vectors. J is taken column by column."""
    hessian = Hessian(eq.state())
    J = np.array([hessian.response(push, 1e-11).firms for push in np.eye(len(eq.firms))]).T
    values, vectors = np.linalg.eig(J @ dense.contact(eq.model))
    order = np.argsort(-values.real)
    return values.real[order], vectors.real[:, order]


def test_a_mode_that_the_start_hardly_holds_is_found():
    eq = foa.solve(LINE)
    assert dense.amplification(eq) == pytest.approx(0.2494, abs=1e-4)
    assert eq.amplification == pytest.approx(0.2494, abs=1e-4)


@pytest.mark.parametrize("left", [1e-3, 1e-5, 1e-6])
@pytest.mark.parametrize(
    "model",
    [
        LINE,
        LINE.replace(city=foa.Line(40, 30), theta_f=60),
        foa.Model(foa.Grid((6, 7), (10, 11)), t=0.1, tau=0.5, theta_h=5, theta_f=5),
    ],
    ids=["line", "sharper line", "grid"],
)
def test_the_largest_mode_is_found_however_unlucky_the_start(model, left, monkeypatch):
    eq = foa.solve(model)
    values, vectors = spectrum(eq)
    shift = np.random.default_rng(1).standard_normal(len(values))
    field = dense.contact(model) @ vectors[:, 0]  # the mode's left eigenvector
    shift -= (1 - left) * vectors[:, 0] * (field @ shift) / (field @ vectors[:, 0])
    monkeypatch.setattr(stability, "_rough_shift", lambda _: shift)
    assert stability.leading_mode(eq.state()).amplification == pytest.approx(values[0], abs=5e-3)


@given(generators, st.integers(3, 40))
def test_no_eigenvalue_hides_with_more_of_the_start_than_is_allowed(rng, n):
    values, start = rng.random(n), rng.lognormal(0, 4, n)
    top, part = values.max(), start[values.argmax()] / np.linalg.norm(start)
    for _, ritz in zip(range(n - 1), rightmost(values.__mul__, start), strict=False):
        if ritz.value < top - 1e-6:
            assert part <= ritz.most_hidden(top) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("many", [1000, 0], ids=["exact", "quick"])
def test_a_fit_of_many_separate_towns(seed, many, monkeypatch):
    monkeypatch.setattr(stability, "_MANY_ZONES", many)
    rng = np.random.default_rng(seed)
    xy = np.repeat(150 * rng.random((25, 2)), 4, axis=0) + rng.normal(0, 1.5, (100, 2))
    zones, size = foa.Zones(None, xy=xy), rng.lognormal(3, 0.15, (2, 100))  # so towns nearly tie
    flows = np.outer(*size) * np.exp(-0.2 * zones.distances())
    eq = foa.calibrate(zones, flows, assume=foa.Assumptions(migration=seed % 2)).equilibrium
    assert eq.amplification == pytest.approx(spectrum(eq)[0][0], abs=1e-4 if many else 2e-3)


@settings(max_examples=60)
@given(st.one_of(models(cities(most=12), sharpest=5), elastic_models(cities(most=12), sharpest=3)))
def test_the_bound_never_passes_an_unstable_city(model):
    try:
        eq = foa.solve(model)
    except ValueError as error:
        assume("grows without end" not in str(error))
        raise
    assume((amplification := dense.amplification(eq)) > 1e-3)

    def passes(target):  # J stays as it is, so the amplification is proportional to D
        stronger = model.replace(agglomeration=model.agglomeration * target / amplification)
        return surely_stable(stronger, eq.crowd, eq.scaled_prices)

    assert not passes(1.0)
    assert passes(1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_random_cities_and_their_scenarios(seed):
    violation, amplification = random_cities.errors(seed)
    assert violation <= 1.01e-8
    assert amplification < 1e-3
