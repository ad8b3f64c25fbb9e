"""Random small cities against the dense equations. The tests try a few, and this tries many:

python tests/random_cities.py FIRST_SEED COUNT
"""

import sys
import warnings
from collections import Counter

import dense
import numpy as np
from strategies import anchored

import foa


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def places(rng, K):
    """Zones without land: scattered or in separate towns, by coordinates or by one-way times."""
    span, towns = between(rng, 3, 40), rng.choice([0, 0, 2, 5])
    xy = span * rng.random((K, 2))
    if towns:
        xy = 4 * span * rng.random((towns, 2))[rng.integers(towns, size=K)] + xy / 5
    zones = foa.Zones(None, xy=xy)
    if rng.random() < 0.3:
        return zones
    T = zones.distances() * rng.uniform(1, 1.5, (K, K)) + rng.uniform(0, 1)
    T[(rng.random((K, K)) < rng.choice([0, 0, 0.2])) & ~np.eye(K, dtype=bool)] = np.inf
    return zones.replace(distance=T)


def solved(rng):
    """A model of any sharpness: a line or grid, which is symmetric, or zones."""
    kind, periodic = rng.choice(["line", "grid", "zones"]), bool(rng.random() < 0.25)
    if kind == "line":
        city = foa.Line(int(rng.integers(2, 26)), between(rng, 3, 40), periodic=periodic)
    elif kind == "grid":
        city = foa.Grid(tuple(rng.integers(2, 5, 2)), between(rng, 3, 15), periodic=periodic)
    else:
        K = rng.integers(2, 17)
        land = rng.lognormal(0, rng.choice([0, 0.3, 1.5]), K)
        city = places(rng, K).replace(land=land * between(rng, 5, 200) / land.sum())
    model = foa.Model(
        city,
        t=between(rng, 0.01, 0.5),
        tau=between(rng, 0.03, 2),
        L=between(rng, 0.2, 5),
        theta_h=between(rng, 0.1, 30),
        theta_f=between(rng, 0.1, 30),
        agglomeration=between(rng, 0.02, 2),
    )
    variant = rng.choice(["plain", "plain", "vacant", "idle", "elastic", "open"])
    if variant in ("vacant", "idle"):
        M = model.M * rng.uniform(0.3, 0.9)
        model = model.replace(M=M, N=model.L * M * (1.1 if variant == "idle" else 1))
    eq = foa.solve(model)
    if variant in ("elastic", "open"):
        eta = between(rng, 0.03, 3) * (rng.random(city.size) < rng.choice([0.7, 1]))
        mu = between(rng, 0.01, 3) if variant == "open" else 0
        eq = foa.solve(anchored(eq, eta=eta, mu=mu), start=eq)
    return eq


def fitted(rng):
    """A fit to a noisy census, in which some zones may have no jobs or no homes."""
    K = rng.integers(4, 17)
    zones = places(rng, K)
    homes, jobs = rng.lognormal(3, rng.choice([0.3, 1.5]), (2, K))
    homes[rng.integers(K)] *= rng.random() < 0.7
    jobs[rng.integers(K)] *= rng.random() < 0.7
    decay = between(rng, 0.05, 0.6)
    flows = np.outer(homes, jobs) * np.exp(-decay * zones.distances())
    assume = foa.Assumptions(
        wage=between(rng, 0.1, 1e4),
        dispersion=between(rng, 2, 14),
        spillover=between(rng, 0.01, 0.15),
        supply=rng.choice([0, 0.1, 0.5, 2]),
        migration=rng.choice([0, 0, 1, 3]),
    )
    flows *= rng.lognormal(0, 0.1, (K, K))
    return foa.calibrate(zones, flows, assume=assume, L=between(rng, 0.5, 3)).equilibrium


def scenario(rng, model):
    """Another cost of commuting and other productivity, and on zones perhaps a link."""
    K = model.city.size
    changes = {
        "t": model.t * between(rng, 0.7, 1.4),
        "productivity": model.productivity + rng.normal(0, 0.2 / model.theta_f, K),
    }
    if isinstance(model.city, foa.Zones) and rng.random() < 0.5:
        changes["city"] = model.city.with_link(0, K - 1, between(rng, 0.3, 10))
    return model.replace(**changes)


def errors(seed):
    """A baseline's and its scenario's largest violation, and error in the amplification."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        baseline = solved(rng) if seed % 3 else fitted(rng)
        after = foa.solve(scenario(rng, baseline.model), start=baseline)
    true = [dense.amplification(eq) for eq in (baseline, after)]
    assert after.stable and true[1] < 1.0002, f"seed {seed} is not stable"
    violation = max(dense.violation(baseline), dense.violation(after))
    return violation, np.abs(np.subtract(true, [baseline.amplification, after.amplification])).max()


def main(first, count):
    worst, refused = np.zeros(2), Counter()
    for seed in range(first, first + count):
        try:
            found = errors(seed)
        except ValueError as error:
            refused[str(error)[:30]] += 1
            continue
        except (RuntimeError, AssertionError) as error:
            print(f"seed {seed}: {error!r:.200}", flush=True)
            continue
        worst = np.maximum(worst, found)
        if found[0] > 1.01e-8 or found[1] > 1e-3:
            print(f"seed {seed}: violation {found[0]:.2g}, amplification off by {found[1]:.2g}")
    print(f"worst violation {worst[0]:.3g} and amplification {worst[1]:.2g}; refused: {refused}")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
