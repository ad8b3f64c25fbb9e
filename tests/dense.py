"""The model the slow, obvious way: with K x K arrays, and no code shared with the solver."""

import numpy as np
from scipy.linalg import null_space, orth
from scipy.optimize import linprog
from scipy.special import kl_div, logsumexp, softmax, xlogy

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


def offset(model):
    return model.anchor.offset if model.anchor else 0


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


def weights(model):
    return np.ones(model.city.size) if model.city.weight is None else model.city.weight


def exponents(eq):
    """The exponents of the logits (9) and (10), weights included."""
    model = eq.model
    rent, wage = np.nan_to_num(eq.rent, nan=np.inf), np.nan_to_num(eq.wage, nan=-np.inf)
    rent = rent - offset(model)
    utility = wage - model.t * distances(model.city) + (model.amenity - rent)[:, None]
    profit = contact(model) @ eq.firms + model.productivity - rent - model.L * eq.wage
    profit = np.where(np.isnan(eq.wage), -np.inf, profit)
    with np.errstate(divide="ignore"):
        options = np.log(weights(model))
    return model.theta_h * utility + options + options[:, None], model.theta_f * profit + options


def expected(eq):
    """Households' expected utility and firms' expected profit."""
    homes, sites = exponents(eq)
    return logsumexp(homes) / eq.model.theta_h, logsumexp(sites) / eq.model.theta_f


def responds(model):
    return (model.eta * model.city.land).any()


def choices(eq):
    """The flows (9) and the firms (10) that the result's prices call for."""
    model, (homes, sites) = eq.model, exponents(eq)
    size = np.exp(model.mu * (expected(eq)[0] - model.anchor.utility)) if responds(model) else 1
    return size * model.N * softmax(homes), size * model.M * softmax(sites)


def floor_space(eq):
    model = eq.model
    rise = np.nan_to_num(eq.rent - model.anchor.rent) if model.anchor else 0
    return model.city.land * np.exp(model.eta * rise)


def slack(model):
    """Whether land is vacant, and whether labour is in surplus."""
    full = responds(model) or np.isclose(model.M + model.N, model.city.land.sum())
    return not full, not np.isclose(model.N, model.L * model.M)


def violation(eq):
    """The largest violation of (7)-(12), as a share of a site's land."""
    model, S, m = eq.model, eq.model.city.land, eq.firms
    n, wanted = choices(eq)
    assert np.array_equal(np.isnan(eq.rent), S == 0)
    land, labour = n.sum(1) + m - floor_space(eq), model.L * m - n.sum(0)
    if model.anchor and not any(slack(model)):
        assert np.isclose(expected(eq)[1], model.anchor.profit, rtol=1e-9, atol=1e-9)
    else:
        assert np.nanmin(eq.rent) == np.nanmin(eq.wage) == 0
        land = np.where(eq.rent > 0, land, np.maximum(land, 0))
        labour = np.where(eq.wage > 0, labour, np.maximum(labour, 0))
    errors = np.abs([m - wanted, land, labour, eq.residents - n.sum(1), eq.workers - n.sum(0)])
    assert not errors[:, S == 0].any()
    return max((errors[:, S > 0] / S[S > 0]).max(), abs(m.sum() - wanted.sum()) / S.sum())


def potential(eq):
    """Equation (13), with the cost of building and what newcomers give up elsewhere."""
    model, m, n, w = eq.model, eq.firms, choices(eq)[0], weights(eq.model)
    cost = model.t * distances(model.city) - (model.amenity + offset(model))[:, None]
    value = (
        -m @ contact(model) @ m / 2
        + n[n > 0] @ cost[n > 0]
        - m[m > 0] @ (model.productivity + offset(model))[m > 0]
        + (xlogy(m, m) - xlogy(m, m.sum() * w)).sum() / model.theta_f
        + (xlogy(n, n) - xlogy(n, n.sum() * np.outer(w, w))).sum() / model.theta_h
    )
    if responds(model):
        anchor, S, Q, N = model.anchor, model.city.land, floor_space(eq), n.sum()
        builds = model.eta > 0
        value += anchor.rent @ (Q - S) + (kl_div(Q, S)[builds] / model.eta[builds]).sum()
        value += (N - model.N) * (anchor.utility + anchor.profit / model.L)
        value += kl_div(N, model.N) / model.mu if model.mu else 0
    return value


def amplification(eq):
    """The top eigenvalue of D against the convex part's Hessian, along the active constraints."""
    model, m, n = eq.model, eq.firms, choices(eq)[0]
    K, (vacant, surplus) = len(m), slack(model)
    each, ones, none = np.eye(K), np.ones((1, K)), np.zeros((K, 1))
    # The unknowns: firms, flows, floor space and the population.
    land = np.hstack([each, np.kron(each, ones), -each, none])
    labour = np.hstack([-model.L * each, np.kron(ones, each), 0 * each, none])
    totals = np.zeros((2, land.shape[1]))
    totals[0, :K], totals[1, K : K + K * K], totals[:, -1] = 1, 1, (-1 / model.L, -1)
    active = np.vstack(
        [land[(eq.rent > 0) | (not vacant)], labour[(eq.wage > 0) | (not surplus)], totals]
    )
    # In these units the Hessian of the entropy terms is the identity.
    growth = model.mu * n.sum() * responds(model)
    unit = np.sqrt(
        np.r_[model.theta_f * m, model.theta_h * n.ravel(), model.eta * floor_space(eq), 0]
    )
    if not growth:
        blocked = orth((active * unit).T)[:K]
        response = unit[:K, None] * (each - blocked @ blocked.T) * unit[:K]
        return np.linalg.eigvals(response @ contact(model)).real.max()
    # The entropy of shares is flat along a growth of everyone: the last term makes up for it.
    unit[-1], hessian = n.sum() ** 0.5, np.ones(len(unit))
    hessian[-1] = 1 / model.mu - 1 / model.theta_h - 1 / (model.L * model.theta_f)
    free = null_space(active * unit)
    moves = unit[:K, None] * free[:K]
    response = moves @ np.linalg.solve(free.T * hessian @ free, moves.T)
    return np.linalg.eigvals(response @ contact(model)).real.max()
