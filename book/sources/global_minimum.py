# %% [markdown]
# # Does the uniform start find the best city?
#
# A descent ends in whichever valley it enters. The paper hopes that from the uniform start this is
# usually the deepest, the global minimum of the potential. Four values of $\tau$ cannot settle
# that. Here we test it over a whole plane of $(t, \tau)$, on the line of [Figure 4](line_city),
# with half as many sites to save time.
#
# ## Many stable cities
#
# {func}`foa.search` solves from many starts: evenly spaced centres, rings and random blotches. Most
# runs begin with blunt choices and sharpen them in steps, which lets the centres slide to their
# best places before they freeze. Mirror images count once.

# %% tags=["parameters"]
sites = 100
length = 150
thetas = [3, 10]
points = 6  # along each axis of the noisy diagrams
exact_points = 24  # and of the exact one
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
firsts = {}  # the lowest city for each number of centres
for eq in found:
    firsts.setdefault(foa.count_centres(eq), eq)
ends = {foa.count_centres(found[0]), foa.count_centres(uniform)}
shown = {"best found": found[0]}
shown |= {f"{n} centres": eq for n, eq in firsts.items() if n not in ends}
shown["uniform start"] = uniform
fig, axes = plt.subplots(len(shown), figsize=(book.WIDTH, 1.1 * len(shown) + 0.6), sharex=True)
for ax, (name, eq) in zip(np.atleast_1d(axes), shown.items(), strict=True):
    colour = book.RED if eq is uniform else book.BLUE
    ax.fill_between(line.xy[:, 0], eq.firms / line.land, step="mid", color=colour, lw=0)
    ax.set(title=f"{name}: Z = {eq.potential:.1f}", xlim=(0, length), yticks=[0, 1])
ax.set_xlabel("position")
fig.supylabel("firms' share of land", size=11)
book.figure(
    fig,
    "line-city-equilibria",
    {"x": line.xy[:, 0]} | {name: eq.firms / line.land for name, eq in shown.items()},
    caption="Stable equilibria of one model, with t = 0.05, τ = 0.28 and θ = 10.",
    alt="Profiles of firms along a line, each a row of blocks. The best found has three wide "
    "centres. The one reached from the uniform start has more and narrower ones.",
)

# %% tags=["remove-cell"]
book.glue(best=foa.count_centres(found[0]), flat=foa.count_centres(uniform))

# %% [markdown]
# The uniform start leads to {glue:text}`flat` centres, and the best city found has
# {glue:text}`best`. A descent follows the ripple that grows fastest out of an even city, and once
# the centres have hardened they cannot merge. The fastest ripple need not be the best spacing.
#
# We say "best found" on purpose. A search can show that a city is *not* the global minimum, by
# finding a lower one. It cannot show that one is.
#
# ## The exact diagram
#
# At $\theta = \infty$ we do know the global minimum, from {func}`foa.stochastically_stable`.


# %%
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

# %% tags=["hide-input"]
MOST = 8
colours = {
    "cmap": plt.get_cmap("viridis", MOST + 1),
    "norm": BoundaryNorm(np.arange(-0.5, MOST + 1), MOST + 1),
}


def diagram(ax, table, title):
    n = table.t.nunique()
    edges = np.arange(n + 1) / n
    counts = table.centres.to_numpy(float).clip(0, MOST).reshape(n, n).T
    mesh = ax.pcolormesh(0.01 * 20**edges, 0.02 + 0.4 * edges, counts, **colours)
    ax.set(xscale="log", title=title, xlabel="commuting cost t", ylabel="decay of contact τ")
    ax.set_xticks([0.01, 0.02, 0.05, 0.1], ["0.01", "0.02", "0.05", "0.1"])
    ax.minorticks_off()
    return mesh


def key(fig, mesh, axes):
    bar = fig.colorbar(mesh, ax=axes, label="centres")
    bar.set_ticks(range(MOST + 1), labels=[*map(str, range(MOST)), f"{MOST}+"])
    bar.minorticks_off()


fig, ax = plt.subplots()
key(fig, diagram(ax, exact, ""), ax)
mixed = exact[exact.mixed > 0.5]
ax.plot(mixed.t, mixed.tau, "w.", ms=3)
book.figure(
    fig,
    "line-phases-exact",
    exact,
    caption="Centres in the global minimum at θ = ∞. White dots mark cities that are more than half "
    "mixed, with firms and homes side by side.",
    alt="A phase diagram in curved bands. One centre lies at low t or low tau, and the number grows "
    "towards the upper right, until mixed cities take over at high t.",
)

# %% [markdown]
# Dear commuting and local contact both split the city. But if commuting is dear enough, nobody
# commutes: people live where they work, and pure business districts survive only near the ends.
#
# ## With noise
#
# {func}`foa.sweep` solves a grid of parameters and returns a table. We run it twice, from the
# uniform start and with a search at each point. It takes any executor: here, a pool of processes.
#
# The paper's hope is about its own algorithm, whose long steps can jump a ridge that a careful
# descent would not. So we run that too. It seldom meets its stop at these $\theta$: we halt it
# after a fixed number of iterations, and let the default method finish.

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
    3, len(thetas), figsize=(book.WIDTH, 7.4), sharex=True, sharey=True, squeeze=False
)
for row, (name, table) in zip(axes, routes.items(), strict=True):
    for ax, theta in zip(row, thetas, strict=True):
        part = table[table.theta == theta]
        mesh = diagram(ax, part, f"{name}, θ = {theta}")
        ax.plot(part.t[part.missed], part.tau[part.missed], "X", color="white", mec="black", ms=8)
        ax.label_outer()
key(fig, mesh, axes)
book.figure(
    fig,
    "line-phases-noisy",
    pd.concat(
        table[[*over, "potential", "centres", "missed"]].assign(route=name)
        for name, table in routes.items()
    ),
    caption="Centres at finite θ: from the uniform start in the top two rows, and the best found by "
    "a search. A cross marks a potential more than 0.05 above the lowest of the three.",
    alt="Six phase diagrams. Those of the search have orderly bands like the exact one. Those from "
    "the uniform start have more centres, and many crosses, above all at theta 10.",
)

# %% tags=["hide-input"]
reached = {name: (~table.missed).groupby(table.theta).mean() for name, table in routes.items()}
mostly = reached["paper's algorithm"] > 0.5  # the exact count hangs on rounding in unconverged runs
book.claim(
    "Over the plane of t and τ, the uniform start mostly leads to the global minimum.",
    where="§5(6)",
    paper="expected, from four cases",
    ours=f"of {points**2} line cities, the paper's algorithm reached the best found in "
    + ", ".join(
        f"{'over' if yes else 'at most'} half at θ = {theta}" for theta, yes in mostly.items()
    )
    + "; the default method in "
    + " and ".join(f"{share:.0%}" for share in reached["default method"]),
    test="the paper's algorithm, once finished, does so in over half, to 0.05 in Z, θ by θ",
    holds=mostly,
    seed=seed,
)

# %% [markdown]
# These shares are upper bounds, since the true minimum may be lower than the best found. The
# uniform start does well along two edges of the diagram: at the smallest $\tau$, and where commuting
# is so dear that the city is mixed. Elsewhere it tends to leave too many centres, even where one
# would be best. The paper's long steps help at moderate $\theta$, but neither method can be relied
# on once choices are sharp. Use `foa.search` there.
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
# The cell below counts the points where it wins by more than 1 in $Z$. Set the search's count
# against that of a single solve from the uniform start.
# ```

# %% tags=["hide-cell"]
sharp = best[best.theta == max(thetas)]
from_exact = [
    foa.solve(row.equilibrium.model, start=exact_city(row.t, row.tau)).potential
    for row in sharp.itertuples()
]
losses = {
    "search": sharp.potential - from_exact,
    "default method": plain.potential[sharp.index] - from_exact,
}
book.table(
    {"Method": name, "Beaten by over 1": f"{(loss > 1).sum()} of {len(loss)}"}
    for name, loss in losses.items()
)
