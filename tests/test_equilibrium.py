import pickle
from dataclasses import replace

import dense
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from strategies import models

import foa

MODEL = foa.Model(foa.Grid((4, 6), (5, 9)), t=0.3, tau=0.4, L=2, theta_h=1.5, theta_f=0.7)


@given(models())
def test_flows_and_summaries_agree_with_dense_arithmetic(model):
    eq = foa.solve(model)
    flows, T = dense.choices(eq)[0], dense.distances(model.city)
    assert_allclose(eq.commuting(), flows, atol=1e-9 * model.N)
    assert_allclose(eq.commuting([1, 0]), flows[[1, 0]], atol=1e-9 * model.N)
    mean = flows[T < np.inf] @ T[T < np.inf] / model.N
    assert eq.mean_commute == pytest.approx(mean, abs=1e-6 * T[T < np.inf].max())
    assert eq.residuals().largest <= 1.01e-8


def test_surplus_is_expected_payoffs_plus_rent():
    eq = foa.solve(MODEL)
    utility = eq.wage - MODEL.t * dense.distances(MODEL.city) - eq.rent[:, None]
    profit = dense.contact(MODEL) @ eq.firms - eq.rent - MODEL.L * eq.wage
    households = MODEL.N * logsumexp(MODEL.theta_h * utility) / MODEL.theta_h
    firms = MODEL.M * logsumexp(MODEL.theta_f * profit) / MODEL.theta_f
    assert eq.surplus == pytest.approx(households + firms + MODEL.city.land @ eq.rent, rel=1e-8)


def test_the_six_residuals_of_a_spoilt_result_agree_with_their_definitions():
    eq, rng = foa.solve(MODEL), np.random.default_rng(0)
    names = "firms", "residents", "rent", "wage"
    eq = replace(eq, **{name: getattr(eq, name) * rng.uniform(0.9, 1.2, 24) for name in names})
    n, m, (logit_n, logit_m) = eq.commuting(), eq.firms, dense.choices(eq)
    errors = [
        n.sum() - MODEL.N,
        m.sum() - MODEL.M,
        n - logit_n,
        m - logit_m,
        n.sum(1) + m - MODEL.city.land,
        MODEL.L * m - n.sum(0),
    ]
    wanted = [np.sum(error**2) for error in errors]
    assert min(wanted) > 1e-4
    assert_allclose(eq.residuals()[:6], wanted, rtol=1e-9)
    assert eq.residuals().largest > 0.05


def test_results_and_errors_survive_pickling():
    with pytest.raises(foa.ConvergenceError) as caught:
        foa.solve(MODEL, max_iter=1)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert str(copy) == str(caught.value)
    assert_allclose(copy.equilibrium.firms, caught.value.equilibrium.firms)


def test_nothing_can_be_changed_in_place():
    land = np.ones(3)
    model = foa.Model(foa.Line(3, 3, land=land), t=1, tau=1)
    land[0] = 9
    assert model.city.land[0] == 1
    with pytest.raises(AttributeError, match="replace"):
        model.t = 2
    with pytest.raises(ValueError, match="read-only"):
        foa.solve(model).firms[0] = 0
