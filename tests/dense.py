"""The model the slow, obvious way: with K x K arrays, and no code shared with the solver."""

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linprog
from scipy.special import softmax, xlogy

import foa


def distances(city):
    if isinstance(city, foa.Zones):
        if city.distance is not None:
            return np.array(city.distance)
        if city.xy is not None:
            return np.linalg.norm(city.xy[:, None] - city.xy, axis=2)
        lon, lat = np.radians(city.lonlat).T[:, :, None]
        a = np.sin((lat - lat.T) / 2) ** 2
        a += np.cos(lat) * np.cos(lat.T) * np.sin((lon - lon.T) / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(a))
    squares = 0
    cells = np.indices(city.shape).reshape(len(city.shape), -1)
    for cell, n, length in zip(cells, city.shape, city.extent, strict=True):
        gap = np.abs(cell[:, None] - cell) * length / n
        squares += (np.minimum(gap, length - gap) if city.periodic else gap) ** 2
    return np.sqrt(squares)


def contact(model):
    T = distances(model.city)
    return model.agglomeration * np.exp(-model.tau * (T + T.T) / 2)


def room(model):
    """The largest multiple of M and N that the city can hold, by linear programming."""
    S = model.city.land
    homes, jobs = ((bonus > -np.inf) & (S > 0) for bonus in (model.amenity, model.productivity))
    home, work = np.nonzero(np.isfinite(distances(model.city)) & homes[:, None] & jobs)
    each, none = np.eye(len(S)), np.zeros((len(S), 1))
    land = np.hstack([none, each[:, jobs], each[:, home]])
    labour = np.hstack([none, model.L * each[:, jobs], -each[:, work]])
    is_firm = np.arange(jobs.sum() + len(home)) < jobs.sum()
    totals = np.array([[-model.M, *is_firm], [-model.N, *~is_firm]])
    goal = -np.eye(1, land.shape[1])[0]
    return -linprog(goal, np.vstack([land, labour]), np.r_[S, 0 * S], totals, [0, 0]).fun


def choices(eq):
    """The flows (9) and the firms (10) that the result's prices call for."""
    model = eq.model
    rent, wage = np.nan_to_num(eq.rent, nan=np.inf), np.nan_to_num(eq.wage, nan=-np.inf)
    utility = wage - model.t * distances(model.city) + (model.amenity - rent)[:, None]
    profit = contact(model) @ eq.firms + model.productivity - rent - model.L * eq.wage
    profit = np.where(np.isnan(eq.wage), -np.inf, profit)
    return model.N * softmax(model.theta_h * utility), model.M * softmax(model.theta_f * profit)


def violation(eq):
    """The largest violation of (7)-(12), as a share of a site's land."""
    model, S, m = eq.model, eq.model.city.land, eq.firms
    n, wanted = choices(eq)
    assert np.array_equal(np.isnan(eq.rent), S == 0)
    assert np.nanmin(eq.rent) == np.nanmin(eq.wage) == 0
    land, labour = n.sum(1) + m - S, model.L * m - n.sum(0)
    errors = np.abs(
        [
            m - wanted,
            np.where(eq.rent > 0, land, np.maximum(land, 0)),
            np.where(eq.wage > 0, labour, np.maximum(labour, 0)),
            eq.residents - n.sum(1),
            eq.workers - n.sum(0),
        ]
    )
    assert not errors[:, S == 0].any()
    return max((errors[:, S > 0] / S[S > 0]).max(), abs(m.sum() - model.M) / S.sum())


def potential(eq):
    """Equation (13)."""
    model, m, n = eq.model, eq.firms, choices(eq)[0]
    cost = model.t * distances(model.city) - model.amenity[:, None]
    return (
        -m @ contact(model) @ m / 2
        + n[n > 0] @ cost[n > 0]
        - m[m > 0] @ model.productivity[m > 0]
        + (xlogy(m, m) - m * np.log(model.M)).sum() / model.theta_f
        + (xlogy(n, n) - n * np.log(model.N)).sum() / model.theta_h
    )


def amplification(eq):
    """The top eigenvalue of D against the convex part's Hessian, along the active constraints."""
    model, m, n = eq.model, eq.firms, choices(eq)[0]
    K, total = len(m), model.city.land.sum()
    each, ones = np.eye(K), np.ones((1, K))
    land = np.hstack([each, np.kron(each, ones)])
    labour = np.hstack([-model.L * each, np.kron(ones, each)])
    is_firm = np.arange(K + K * K) < K
    active = np.vstack(
        [
            land[(eq.rent > 0) | np.isclose(model.M + model.N, total)],
            labour[(eq.wage > 0) | np.isclose(model.N, model.L * model.M)],
            is_firm,
            ~is_firm,
        ]
    )
    # In these units the Hessian of the entropy terms is the identity.
    unit = np.sqrt(np.r_[model.theta_f * m, model.theta_h * n.ravel()])
    blocked = orth((active * unit).T)[:K]
    response = unit[:K, None] * (each - blocked @ blocked.T) * unit[:K]
    return np.linalg.eigvals(response @ contact(model)).real.max()
