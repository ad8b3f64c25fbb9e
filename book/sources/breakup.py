# %% [markdown]
# # When does an even city break up?
#
# On a circle or a torus no place is special, so the even city, with the same $m$ firms at every
# site, is always an equilibrium. Centres appear only when it becomes unstable. For once we can say
# exactly when, and so test the solver against a formula.
#
# ## The formula
#
# Every site sees the same city, so ripples of different wave numbers $k$ do not interact. Let $d_k$
# be the Fourier transform of a row of $D$. Let $\kappa_k$ be that of a row of
# $G = e^{-\theta_H t T}$, divided by the row's sum.
#
# Add a small ripple $\delta m$ to the firms. Residents must fall by $\delta m$ and workers rise by
# $L\,\delta m$. By the logit rule (9), prices bring that about if
#
# $$
# \begin{aligned}
# -\delta m &= \theta_H L m\, (\kappa_k\, \delta W - \delta R), \\
# L\, \delta m &= \theta_H L m\, (\delta W - \kappa_k\, \delta R).
# \end{aligned}
# $$
#
# Solve these for a firm's extra cost, $\delta R + L\,\delta W$, and add the $\delta m / \theta_F m$
# that it takes to overcome firms' own tastes. Against both stands the extra benefit
# $d_k\,\delta m$. The ratio is the ripple's amplification:
#
# $$
# A_k = \frac{d_k}{\dfrac{1}{\theta_F m}
#   + \dfrac{1 + L^2 + 2 L \kappa_k}{\theta_H L m\, (1 - \kappa_k^2)}}.
# $$
#
# The even city is stable if $A_k < 1$ for every $k \ne 0$.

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
for factor, marker in zip((1.5, 1, 0.5), "^os", strict=True):
    theta = factor * threshold["circle"]
    data[f"theta={theta:.2f}"] = A = ripples(sharpened(models["circle"], theta))[: len(k)]
    ax.plot(k, A, marker=marker, label=f"θ = {theta:.2f}")
ax.axhline(1, color=book.GREY, ls=":")
ax.set(xlabel="wave number k: crests round the circle", ylabel="amplification", ylim=0)
ax.legend()
book.figure(
    fig,
    "ripples",
    {"k": k} | data,
    caption="The amplification of each ripple on the circle: above, at and below the threshold.",
    alt="Three humped curves against wave number. The middle one just touches a dotted line at 1, "
    "and the top one rises above it for several wave numbers.",
)

# %% tags=["remove-cell"]
crests = 1 + ripples(sharpened(models["circle"], threshold["circle"]))[: sites // 2].argmax()
book.glue(crests=crests, **{name: f"{theta:.4f}" for name, theta in threshold.items()})

# %% [markdown]
# Long ripples are held down by commuting, since they part homes from jobs. Short ones earn nothing,
# since the benefit of contact averages them away. So a ripple of middling length goes first: here,
# the one with {glue:text}`crests` crests. The threshold is θ = {glue:text}`circle` on the circle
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
    top.plot(table.theta, table.formula, color=book.GREY, label="formula, even city")
    top.plot(table.theta, table.amplification, "o", color=book.BLUE, label="solver's city")
    bottom.plot(table.theta, table.contrast, "o", color=book.RED)
    top.set_title(name)
    bottom.set_xlabel("θ")
    for ax in (top, bottom):
        ax.axvline(threshold[name], color=book.GREY, ls=":")
axes[0, 0].set_ylabel("amplification")
axes[1, 0].set_ylabel("range of firms' share")
fig.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=2)
both = pd.concat(tables, names=["city", None]).reset_index(level=0)
book.figure(
    fig,
    "breakup",
    both[["city", "theta", "formula", "amplification", "contrast"]],
    caption="The solver against the formula. The dotted line is the formula's threshold.",
    alt="For a circle and a torus, the solver's amplification lies on the formula's line up to the "
    "threshold and stays at 1 beyond it. The contrast is zero up to the threshold and then rises.",
)

# %% tags=["remove-cell"]
calm = both[both.formula < 1]
book.glue(
    gap=book.below((calm.formula - calm.amplification).abs().max(), 1e-6),
    agree=((both.formula > 1) == (both.contrast > 1e-6)).sum(),
    cases=len(both),
)

# %% [markdown]
# Below the threshold the two amplifications differ by {glue:text}`gap`. Above it the solver leaves
# the even city, and its amplification stays at 1 because the new pattern can slide. The formula
# says rightly whether the city breaks up in {glue:text}`agree` of the {glue:text}`cases` cases.

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 2.9))
last = {name: table.equilibrium.iloc[-1] for name, table in tables.items()}
for ax, (name, eq) in zip(axes, last.items(), strict=True):
    eq.plot(ax=ax, vmin=0, vmax=1).set_title(f"{name}, θ = {eq.model.theta_h:.2f}")
book.figure(
    fig,
    "broken-up",
    pd.concat(
        pd.DataFrame(eq.model.city.xy, columns=["x", "y"]).assign(city=name, firms=eq.firms)
        for name, eq in last.items()
    ),
    caption="What the even cities become. Where the pattern sits is arbitrary.",
    alt="A regular wave of firms round the circle, and a regular pattern of firms on the torus.",
)

# %% [markdown]
# ## Exercise
#
# Sharper choices broke the city up. Is that always so? Use the formula on the circle, with
# $t = 0.5$ in place of $0.05$, for $\theta$ from 0.1 to 30.
#
# ```{dropdown} Answer
# No. As $\theta_H$ grows, households refuse to commute at all: $\kappa_k$ tends to 1, and the cost
# of parting homes from jobs grows without limit. With dear commuting the amplification peaks below
# 1, and the mixed city is stable at every $\theta$.
# ```

# %% tags=["hide-cell"]
dear = models["circle"].replace(t=0.5)
book.table(
    {"θ": f"{theta:g}", "Amplification": f"{ripples(sharpened(dear, theta)).max():.2f}"}
    for theta in (0.1, 0.3, 1, 3, 10, 30)
)
