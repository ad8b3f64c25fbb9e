# %% [markdown]
# # Does the uniform start find the lowest potential?
#
# A solver walks downhill, and ends in whichever valley of the potential it enters. The paper expects
# that from the uniform start this is usually the deepest valley, the global minimum. In
# [Figure 4](line_city.ipynb) that held only in part. This chapter explains why a solver misses, and
# maps where it does so over a whole plane of $t$ and $\tau$. We use the same line, with half as many
# sites to save time.
#
# The global minimum is of interest as a *prediction*: it is where a city would spend most of its time
# in the very long run. It need not be the best city to live in, because
# [the potential does not measure welfare](potential.ipynb#one-function-for-the-whole-city).
#
# ## Many stable cities
#
# {func}`foa.search` solves one model from many starts: evenly spaced centres, rings and random
# blotches. Most of its runs begin with noisy choices and sharpen them in steps. It returns the
# distinct stable equilibria, lowest potential first, and counts mirror images as one.

# %% tags=["parameters"]
sites = 100
length = 150
thetas = [3, 10]
points = 5  # along each axis of the noisy diagrams
exact_points = 18  # and of the exact one
starts = 8
iterations = 200  # of the paper's algorithm
seed = 0
workers = 2

# %% tags=["hide-input"]
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm
from scipy.ndimage import label

import foa
from foa import _book as book

book.begin()

# %%
line = foa.Line(sites, length)
model = foa.Model(line, t=0.05, tau=0.28, theta_h=10, theta_f=10)
found = foa.search(model, seed=seed)
uniform = foa.solve(model)

# %% tags=["hide-input"]
firsts = {}  # the lowest potential for each number of centres
for eq in found:
    firsts.setdefault(foa.count_centres(eq), eq)
ends = {foa.count_centres(found[0]), foa.count_centres(uniform)}
shown = {f"lowest found, {foa.count_centres(found[0])} centres": found[0]}
shown |= {f"{n} centres": eq for n, eq in firsts.items() if n not in ends}
shown[f"uniform start, {foa.count_centres(uniform)} centres"] = uniform
fig, axes = plt.subplots(len(shown), figsize=(book.WIDTH, 1.3 * len(shown) + 0.8), sharex=True)
for ax, (name, eq) in zip(np.atleast_1d(axes), shown.items(), strict=True):
    ax.fill_between(line.xy[:, 0], eq.firms / line.land, step="mid", color=book.FIRMS, lw=0)
    title = f"{name}\nZ = {eq.potential:.1f}, surplus {eq.surplus:.1f}".replace("-", "−")
    ax.set(title=title, xlim=(0, length), yticks=[0, 1])
ax.set_xlabel("position")
fig.supylabel("firms' share of land", size="medium")
book.figure(
    fig,
    "line-city-equilibria",
    {"x": line.xy[:, 0]} | {name: eq.firms / line.land for name, eq in shown.items()},
    caption="Stable equilibria of one model, with t = 0.05, τ = 0.28 and θ = 10.",
    alt="Profiles of firms along a line, each a row of blocks. The lowest found has three wide "
    "centres. The one reached from the uniform start has more and narrower ones.",
)

# %% tags=["remove-cell"]
richest = max(shown.values(), key=lambda eq: eq.surplus)
low, flat, rich = (foa.count_centres(eq) for eq in (found[0], uniform, richest))
assert rich < low < flat and uniform.stable

# The last chapter's formula, at L = 1, for this line bent into a circle.
T, m = foa.Line(sites, length, periodic=True).distances(0).ravel(), model.M / sites
G = np.exp(-model.theta_h * model.t * T)
d, kappa = (np.fft.rfft(row).real[1:] for row in (np.exp(-model.tau * T), G / G.sum()))
crests = 1 + np.argmax(d / (1 / (model.theta_f * m) + 2 / (model.theta_h * m * (1 - kappa))))
assert crests >= flat
ripple = line.land * (0.5 - 0.1 * np.cos(2 * np.pi * low * line.xy[:, 0] / length))
assert abs(foa.solve(model, start=ripple).potential - found[0].potential) < 0.05
whole = foa.search(model.replace(agglomeration=2), starts=starts, seed=seed)[0]
assert foa.count_centres(whole) < low
book.glue(low=low, flat=flat, rich=rich, crests=crests, whole=foa.count_centres(whole))

# %% [markdown]
# The uniform start leads to {glue:text}`flat` centres, and the lowest potential found has
# {glue:text}`low`. Why the difference? A solver that starts from an even city can see only which
# small ripples of firms would grow. The ripple that grows most readily has about
# {glue:text}`crests` crests on a line this long, by the formula of
# [the last chapter](breakup.ipynb). So the city first breaks into many small centres. A few merge as
# they grow. Once the rest form a stable equilibrium, no small step can merge them. Start
# instead from a faint ripple of {glue:text}`low` crests, and the solver does reach the lowest.
#
# Now compare the surpluses. The city with {glue:text}`rich` centres has a higher surplus than the
# city with the lowest potential. The potential counts only half of the benefit of contact, and so here
# it favours smaller centres than are good for the city. If we double that benefit, so that all of it
# counts, the lowest potential found has {glue:text}`whole` centres.
#
# We say "lowest found" on purpose. A search can show that a city is *not* the global minimum, by
# finding a lower one. It cannot show that a city *is* the global minimum.
#
# ## The exact diagram
#
# At $\theta = \infty$ we do know the global minimum, from {func}`foa.stochastically_stable`. A
# **phase diagram** shows what kind of city arises at each point of a plane of parameters.


# %% tags=["hide-input"]
def plane(n):
    """n values each of t and tau, at the middles of equal cells of the diagram."""
    middles = (np.arange(n) + 0.5) / n
    return {"t": 0.01 * 20**middles, "tau": 0.02 + 0.4 * middles}


def exact_city(t, tau):
    return foa.stochastically_stable(line, t=t, tau=tau).firms


exact = pd.MultiIndex.from_product(plane(exact_points).values(), names=["t", "tau"]).to_frame(False)
shares = np.array([exact_city(t, tau) / line.land for t, tau in exact.to_numpy()])
exact["centres"] = [label(share > 0.6)[1] for share in shares]
exact["mixed"] = np.isclose(shares, 0.5).mean(axis=1)

MOST = 8
colours = {
    "cmap": plt.get_cmap(book.CENTRES_MAP, MOST + 1),
    "norm": BoundaryNorm(np.arange(-0.5, MOST + 1), MOST + 1),
}


def diagram(ax, table, title):
    n = table.t.nunique()
    edges = np.arange(n + 1) / n
    counts = table.centres.to_numpy(float).clip(0, MOST).reshape(n, n).T
    mesh = ax.pcolormesh(0.01 * 20**edges, 0.02 + 0.4 * edges, counts, **colours)
    ax.set(xscale="log", title=title, xlabel="commuting cost t", ylabel="decay of contact τ")
    ax.set_xticks([0.01, 0.03, 0.1], ["0.01", "0.03", "0.1"])
    ax.minorticks_off()
    return mesh


def key(fig, mesh, axes):
    bar = fig.colorbar(mesh, ax=axes, label="centres")
    bar.set_ticks(range(MOST + 1), labels=[*map(str, range(MOST)), f"{MOST}+"])
    bar.minorticks_off()


fig, ax = plt.subplots()
key(fig, diagram(ax, exact, ""), ax)
mixed = exact[exact.mixed > 0.5]
ax.plot(mixed.t, mixed.tau, "w.", ms=5)
book.figure(
    fig,
    "line-phases-exact",
    exact,
    caption="Centres in the global minimum at θ = ∞. White dots mark cities that are more than half "
    "mixed, with firms and homes side by side.",
    alt="A phase diagram in curved bands. One centre lies at low t or low tau, and the number grows "
    "towards the upper right, until mixed cities take over at high t.",
)

# %% tags=["remove-cell"]
counts = exact[exact.t < 0.1].pivot(index="t", columns="tau", values="centres").to_numpy()
assert (np.diff(counts, axis=0) >= 0).all() and (np.diff(counts, axis=1) >= 0).all()
costliest = shares[(exact.t == exact.t.max()) & (exact.tau > 0.1)]
assert (
    np.allclose(costliest[:, sites // 5 : -sites // 5], 0.5) and (costliest.max(axis=1) == 1).all()
)
assert exact.t.max() < ((1 - np.exp(-exact.tau * length)) / 4).min()

# %% [markdown]
# A higher cost of commuting and more local contact both split the city into more centres. At the
# right-hand edge the city is mostly mixed, and business districts survive only near the two ends of
# the line. The [fully mixed city](why_centres.ipynb#when-is-the-city-fully-mixed) lies farther to
# the right.
#
# ## With tastes
#
# At finite $\theta$ we compare three routes to an equilibrium.
#
# 1. **The paper's algorithm**, from the uniform start. It is slow at these $\theta$, so we halt it
#    after a fixed number of iterations and let the default method finish.
# 2. **The default method**, from the uniform start.
# 3. **A search** from several starts.
#
# {func}`foa.sweep` solves a model at every combination of the parameters that it is given, and
# returns a table. Its `executor` says where to do the work: here, in a pool of processes.

# %%
over = {"theta": thetas} | plane(points)
paper = foa.PaperSolver(iterations=iterations, max_sweeps=100)
with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
    plain = foa.sweep(model, over, executor=pool)
    best = foa.sweep(model, over, executor=pool, starts=starts, seed=seed)
    runs = [pool.submit(foa.solve, eq.model, method=paper) for eq in plain.equilibrium]
    runs = [pool.submit(foa.solve, run.result().model, start=run.result()) for run in runs]
    finished = [run.result() for run in runs]

# %% tags=["hide-input"]
published = plain[list(over)].assign(
    potential=[eq.potential for eq in finished], centres=[foa.count_centres(eq) for eq in finished]
)
routes = {"paper's algorithm": published, "default method": plain, "search": best}
lowest = np.min([table.potential for table in routes.values()], axis=0)
for table in routes.values():
    table["missed"] = table.potential > lowest + 0.05

fig, axes = plt.subplots(
    3, len(thetas), figsize=(book.WIDTH, 8.4), sharex=True, sharey=True, squeeze=False
)
for row, (name, table) in zip(axes, routes.items(), strict=True):
    for ax, theta in zip(row, thetas, strict=True):
        part = table[table.theta == theta]
        mesh = diagram(ax, part, f"{name}\nθ = {theta}")
        ax.plot(part.t[part.missed], part.tau[part.missed], "X", color="white", mec="black", ms=8)
        ax.label_outer()
key(fig, mesh, axes)
items = ("potential", "centres")
book.figure(
    fig,
    "line-phases-noisy",
    plain[list(over)].assign(
        **{f"{name}: {item}": table[item] for name, table in routes.items() for item in items}
    ),
    caption="Centres at finite θ: from the uniform start in the top two rows, and in the lowest "
    "equilibrium that a search found. A cross marks a potential more than 0.05 above the lowest of "
    "the three. Unlike the exact diagram, these do not mark mixed cities.",
    alt="Six phase diagrams. Those of the search have orderly bands like the exact one. Those from "
    "the uniform start have more centres, and many crosses, above all at theta 10.",
)

# %% tags=["remove-cell"]
for table in (published, plain):
    misses = table.missed.groupby(table.theta).mean()
    assert misses[min(thetas)] < 0.5 < misses[max(thetas)]
    assert (table.centres > best.centres)[table.missed].mean() > 0.5
    edges = (table.tau == table.tau.min()) | (table.t == table.t.max())
    assert table.missed[edges].mean() < 0.25 < table.missed[~edges].mean()

# %% [markdown]
# The crosses may be too few, since the true minimum may be lower than any that we found. The uniform
# start does well along two edges of the diagram: at the smallest $\tau$, and at the largest $t$.
# Elsewhere it often misses, and usually by leaving too many centres. At $\theta = 3$ both methods
# find the lowest known potential at most points, as the paper expects. At $\theta = 10$ both miss it
# more often than not. If the global minimum matters to you, use `foa.search`.
#
# For finer diagrams, run `make book/global_minimum.ipynb PARAMS="points=20 exact_points=100"`.
# [](performance.md#many-solves) shows how to resume a long sweep, or send it to a cluster.
#
# ## Exercise
#
# Can we trust the search? The exact pattern for $\theta = \infty$ is a start that it never tries.
# At the sharper $\theta$, how often does that start lead to a lower potential than the search did?
#
# ```{dropdown} Answer
# It beats the search, by more than 0.05 in $Z$, at {glue:text}`search` of the {glue:text}`points`
# points. By the same margin it beats a single solve from the uniform start at {glue:text}`single` of
# them. So the search is far safer than one solve, though it still proves nothing.
# ```

# %% tags=["remove-cell"]
sharp = best[best.theta == max(thetas)]
from_exact = [
    foa.solve(row.equilibrium.model, start=exact_city(row.t, row.tau)).potential
    for row in sharp.itertuples()
]
losses = {
    "search": sharp.potential - from_exact,
    "default method": plain.potential[sharp.index] - from_exact,
}
search, single = ((loss > 0.05).sum() for loss in losses.values())
assert 4 * search < single
book.glue(search=search, single=single, points=len(sharp))
