# %% [markdown]
# # When does an even city break up?
#
# On a line or a square, the edges tell a centre where to form. Join the ends of the line into a
# **circle**, or the opposite sides of the square into a **torus**, and no place is special. The even
# city, with the same number $m$ of firms at every site, is then always an equilibrium. If it is
# unstable, centres must form by themselves. For once we can say exactly when that happens, and so
# test the solver against a formula. This chapter uses the discrete Fourier transform.
#
# ## The formula
#
# Any small disturbance of the even city is a sum of **ripples**: cosine waves that fit around the
# circle. The number of crests, $k$, is the ripple's *wave number*. Because every site sees the same
# surroundings, a ripple of firms causes ripples of the same wave number in output, rents and wages,
# and no others. So we can study one ripple at a time, and find its
# [amplification](potential.ipynb#stable-and-unstable-equilibria).
#
# Add a small ripple $\delta m$ to the firms, and count what a firm at a crest gains and pays.
#
# **Output** rises by $d_k\,\delta m$, where $d_k$ is the Fourier transform of a row of $D$. It says
# how much of the ripple survives when contact averages over the neighbourhood.
#
# **Prices** must move so that markets still clear. Residents must fall by $\delta m$ to free the
# land, and workers must rise by $L\,\delta m$ to fill the jobs. In the even city each site has $Lm$
# residents and $Lm$ workers. Differentiating the logit rule (9) gives
#
# $$
# \begin{aligned}
# -\delta m &= \theta_H L m\, (\kappa_k\, \delta W - \delta R), \\
# L\, \delta m &= \theta_H L m\, (\delta W - \kappa_k\, \delta R).
# \end{aligned}
# $$
#
# A resident pays the local rent in full, but earns a wage averaged over the places to which people
# commute. The factor $\kappa_k$ says how much of a ripple survives that averaging. It is the Fourier
# transform of a row of $G = e^{-\theta_H t T}$, divided by the row's sum. Solve the two equations,
# and a firm's costs rise by
#
# $$
# \delta R + L\,\delta W
#   = \frac{1 + L^2 + 2 L \kappa_k}{\theta_H L m\, (1 - \kappa_k^2)}\, \delta m.
# $$
#
# **Tastes** resist as well. By (10), drawing $\delta m$ more firms to a site takes an extra profit of
# $\delta m / (\theta_F m)$.
#
# The amplification is the gain in output divided by these two resistances together:
#
# $$
# A_k = \frac{d_k}{\dfrac{1}{\theta_F m}
#   + \dfrac{1 + L^2 + 2 L \kappa_k}{\theta_H L m\, (1 - \kappa_k^2)}}.
# $$
#
# The even city is stable if $A_k < 1$ for every $k \ne 0$. (A ripple with $k = 0$ would change the
# total of firms, which is fixed.) On a torus the same holds, with a wave number for each direction.
# We call the $\theta$ at which the largest $A_k$ first reaches 1 the **threshold**. We find it for
# a circle of length 120, and for a torus 48 wide with costlier commuting and more local contact.

# %% tags=["parameters"]
sites = 96  # on the circle
side = 24  # of the torus
tau = 0.25
points = 13  # values of theta

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import foa
from foa import _book as book

book.begin()


# %%
def ripples(model):
    """A_k for every wave number but zero."""
    city, L = model.city, model.L
    T, m = city.distances(0).reshape(city.shape), model.M / city.size
    G = np.exp(-model.theta_h * model.t * T)
    d = np.fft.fftn(model.agglomeration * np.exp(-model.tau * T)).real.ravel()[1:]
    kappa = np.fft.fftn(G / G.sum()).real.ravel()[1:]
    prices = (1 + L**2 + 2 * L * kappa) / (model.theta_h * L * m * (1 - kappa**2))
    return d / (1 / (model.theta_f * m) + prices)


def sharpened(model, theta):
    return model.replace(theta_h=theta, theta_f=theta)


models = {
    "circle": foa.Model(foa.Line(sites, length=120, periodic=True), t=0.05, tau=tau),
    "torus": foa.Model(foa.Grid(side, extent=48, periodic=True), t=0.2, tau=2 * tau),
}
threshold = {
    name: brentq(lambda theta, model=model: ripples(sharpened(model, theta)).max() - 1, 0.01, 2)
    for name, model in models.items()
}

# %% tags=["hide-input"]
k, data = np.arange(1, 15), {}
fig, ax = plt.subplots()
for factor, style in zip((1.5, 1, 0.5), ("^--", "o-", "s:"), strict=True):
    theta = factor * threshold["circle"]
    data[f"theta={theta:.2f}"] = A = ripples(sharpened(models["circle"], theta))[: len(k)]
    ax.plot(k, A, style, color=book.INK, label=f"θ = {theta:.2f}")
ax.axhline(1, color=book.GUIDE, lw=1)
ax.set(xlabel="wave number k: crests round the circle", ylabel="amplification", ylim=0)
ax.legend()
book.figure(
    fig,
    "ripples",
    {"k": k} | data,
    caption="The amplification of each ripple on the circle: above, at and below the threshold.",
    alt="Three humped curves against wave number. The middle one just touches a level line at 1, "
    "and the top one rises above it for several wave numbers.",
)

# %% tags=["remove-cell"]
crests = 1 + ripples(sharpened(models["circle"], threshold["circle"]))[: sites // 2].argmax()
critical = sharpened(models["circle"], threshold["circle"])
T = critical.city.distances(0).ravel()
for rate in (critical.tau, critical.theta_h * critical.t):  # d and kappa both fall with k
    assert (np.diff(np.fft.rfft(np.exp(-rate * T)).real[1 : len(k) + 1]) < 0).all()
assert 1 < crests < len(k)
assert ripples(critical.replace(t=1e-6))[: sites // 2].argmax() == 0
assert ripples(critical.replace(tau=1e3))[: sites // 2].argmax() + 1 > 0.9 * (sites // 2)
book.glue(crests=crests, **{name: f"{theta:.4f}" for name, theta in threshold.items()})

# %% [markdown]
# A long ripple puts jobs far from homes. Its $\kappa_k$ is large, and it takes large changes in
# prices to make people commute so far. A short ripple earns little: contact reaches over crests and
# troughs alike, so its $d_k$ is small. A ripple between the two extremes is therefore the first to
# grow. Here it is the one with {glue:text}`crests` crests. If commuting were free, the longest ripple
# would be amplified most. If contact did not reach beyond a firm's own site, one of the shortest would.
#
# The threshold is θ = {glue:text}`circle` on the circle
# and θ = {glue:text}`torus` on the torus.
#
# ## Against the solver
#
# The solver knows nothing of this formula. We start it from the even city, on both sides of
# each threshold, and see whether it stays.

# %%
tables = {}
for name, model in models.items():
    thetas = threshold[name] * np.linspace(0.71, 1.31, points)
    table = foa.sweep(model, {"theta": thetas})
    table["formula"] = [ripples(eq.model).max() for eq in table.equilibrium]
    table["contrast"] = [np.ptp(eq.firms / model.city.land) for eq in table.equilibrium]
    tables[name] = table

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5), sharex="col", sharey="row")
for (top, bottom), (name, table) in zip(axes.T, tables.items(), strict=True):
    top.plot(table.theta, table.formula, color=book.GUIDE, label="formula, even city")
    top.plot(table.theta, table.amplification, "o", color=book.INK, label="solver's city")
    bottom.plot(table.theta, table.contrast, "o", color=book.FIRMS)
    top.set_title(name)
    bottom.set_xlabel("θ")
    for ax in (top, bottom):
        ax.axvline(threshold[name], color=book.GUIDE, ls=":")
axes[0, 0].set_ylabel("amplification")
axes[1, 0].set_ylabel("range of\nfirms' share")
fig.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=2)
both = pd.concat(tables, names=["city", None]).reset_index(level=0)
book.figure(
    fig,
    "breakup",
    both[["city", "theta", "formula", "amplification", "contrast"]],
    caption="The solver against the formula. The dotted line is the formula's threshold.",
    alt="For a circle and a torus, the solver's amplification lies on the formula's line up to the "
    "threshold and stays at 1 beyond it. The contrast is zero up to the threshold and then rises.",
    tolerance={"contrast": 0.02, "amplification": 1e-3},  # a pattern can slide between the cells
)

# %% tags=["remove-cell"]
calm, broken = both[both.formula < 1], both[both.formula > 1]
assert np.allclose(calm.formula, calm.amplification, atol=1e-4) and calm.contrast.max() < 1e-6
assert np.allclose(broken.amplification, 1, atol=1e-3) and broken.contrast.min() > 0.01
book.glue(
    gap=book.below((calm.formula - calm.amplification).abs().max(), 1e-6),
    agree=((both.formula > 1) == (both.contrast > 1e-6)).sum(),
    cases=len(both),
)

# %% [markdown]
# Below the threshold the two amplifications differ by {glue:text}`gap`. Above it the solver leaves
# the even city, and the range between the highest and the lowest share of firms opens up. The formula
# says rightly whether the city breaks up in {glue:text}`agree` of the {glue:text}`cases` cases.
#
# The amplification of the new city stays at 1. That is because its pattern can slide around the
# circle or torus at no cost, so a small slide neither grows nor dies away. Cut the circle open, and
# the amplification falls below 1. To fix the pattern's position
# in the next figure, we start from a faint copy of the ripple that the formula picks out.


# %% tags=["hide-input"]
def grown(model):
    shape = model.city.shape
    wave = np.unravel_index(1 + ripples(model).round(9).argmax(), shape)
    phase = sum(k * (i + 0.5) / n for k, i, n in zip(wave, np.indices(shape), shape, strict=True))
    return foa.solve(model, start=model.city.land * (0.5 - 0.1 * np.cos(2 * np.pi * phase).ravel()))


fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 2.9))
last = {name: grown(table.equilibrium.iloc[-1].model) for name, table in tables.items()}
for ax, (name, eq) in zip(axes, last.items(), strict=True):
    slid = foa.solve(eq.model, start=np.roll(eq.firms.reshape(eq.model.city.shape), 1, 0).ravel())
    assert np.isclose(slid.potential, eq.potential) and not np.allclose(slid.firms, eq.firms)
    style = {"color": book.FIRMS} if name == "circle" else {}
    eq.plot(ax=ax, vmin=0, vmax=1, label="firms' share", **style)
    ax.set_title(f"{name}, θ = {eq.model.theta_h:.2f}")
book.figure(
    fig,
    "broken-up",
    pd.concat(
        pd.DataFrame(eq.model.city.xy, columns=["x", "y"]).assign(city=name, firms=eq.firms)
        for name, eq in last.items()
    ),
    caption="What the even cities become. Where the pattern sits is arbitrary.",
    alt="A regular wave of firms round the circle, and diagonal stripes of firms on the torus.",
    tolerance={"firms": 0.01},  # nothing but symmetry holds the pattern in place
)

# %% tags=["remove-cell"]
assert [foa.count_centres(eq) for eq in last.values()] == [crests, 1]
band = last["torus"].firms.reshape(side, side)
with_ends = last["circle"].model.replace(city=foa.Line(sites, length=120))
assert foa.solve(with_ends).amplification < 0.99
assert np.allclose(np.roll(band, (1, -1), (0, 1)), band, atol=1e-3)

# %% [markdown]
# On the circle, each crest has grown into a centre. On the torus the ripple runs along a diagonal,
# and grows into a band of firms. It looks like two bands, but they are one, because the edges are
# joined. [The atlas](atlas.ipynb) shows what forms on a square that has edges.
#
# ## Exercise
#
# Sharper choices broke the city up. Is that always so? Use the formula on the circle for $\theta$
# from 0.1 to 50, first with our $t = 0.05$ and then with $t = 0.5$.
#
# ```{dropdown} Answer
# No. As $\theta_H$ grows, households in the even city work ever closer to home. Then $\kappa_k$ tends
# to 1, and the change in prices that a small ripple needs grows without limit. So the amplification
# rises and then falls again. (With $\theta_H t$ held fixed, so that commutes stay as long, it only
# rises.) At $t = 0.05$ the even city is unstable only for a middle range of
# $\theta$. At $t = 0.5$ the peak is below 1, and the even city never breaks up by itself. This says
# nothing about large disturbances: a city with centres may be stable too.
# ```

# %% tags=["hide-cell"]
levels = np.array([0.1, 0.3, 1, 3, 10, 30, 50])
cheap, costly = (
    np.array([ripples(sharpened(models["circle"].replace(t=t), theta)).max() for theta in levels])
    for t in (0.05, 0.5)
)
assert max(cheap[0], cheap[-1]) < 1 < cheap.max() and costly[-1] < costly.max() < 0.5
held = [ripples(sharpened(models["circle"].replace(t=0.05 / x), x)).max() for x in levels]
assert (np.diff(held) > 0).all()
book.table(
    {"θ": f"{theta:g}", "Amplification at t = 0.05": f"{a:.2f}", "At t = 0.5": f"{b:.2f}"}
    for theta, a, b in zip(levels, cheap, costly, strict=True)
)
