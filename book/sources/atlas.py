# %% [markdown]
# # An atlas of cities
#
# The paper shows one city in two dimensions, and its business district is a disc. On a line we saw
# one centre give way to several as the cost of commuting rose. What takes the place of the disc on a
# plane?
#
# We widen the square from 10 to 80, to leave room for several districts. That alone is not enough: at
# the paper's $t = 0.1$ and $\tau = 0.5$, the diagram below still has one centre. Something else must
# change too, such as the cost of commuting or the reach of contact.
#
# ## A phase diagram
#
# We solve the model at each combination of the cost of commuting $t$ and the decay of contact $\tau$,
# always from the uniform start. Choices are a little noisier than in the base case, with
# $\theta = 0.5$.

# %% tags=["parameters"]
side = 48
extent = 80
theta = 0.5
ts = [0.1, 0.15, 0.2, 0.3, 0.4, 0.8, 1.2]
taus = [0.35, 0.4, 0.5, 0.6, 0.7]
starts = 8  # for the search
seed = 0
workers = 2

# %% tags=["hide-input"]
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from scipy.ndimage import binary_fill_holes, find_objects, label

import foa
from foa import _book as book

book.begin()

# %%
city = foa.Grid(side, extent)
model = foa.Model(city, t=0.4, tau=0.5, theta_h=theta, theta_f=theta)
pool = ProcessPoolExecutor(workers, get_context("spawn"))
table = foa.sweep(model, {"tau": taus, "t": ts}, executor=pool)

# %% [markdown]
# To name each city, we look at its business districts, the places where firms hold over 60% of the
# land. {func}`foa.count_centres` counts them. A disc and a ring both count as one, so we also ask
# whether a district has a hole. A city is *mixed* if firms and homes share over half of its sites
# about evenly.


# %% tags=["hide-input"]
def share(eq):
    return (eq.firms / eq.model.city.land).reshape(eq.model.city.shape)


def kind(eq):
    if (np.abs(share(eq) - 0.5) < 0.1).mean() > 0.5:
        return "mixed"  # over half the land is about evenly shared
    district, centres = share(eq) > 0.6, foa.count_centres(eq)
    if (binary_fill_holes(district) == district).all():
        return "one centre" if centres == 1 else "several centres"
    return "ring" if centres == 1 else "ring and core"


table["kind"] = table.equilibrium.map(kind)
palette = {
    "one centre": "0.94",
    "ring": "0.76",
    "ring and core": "0.55",
    "several centres": "0.33",
    "mixed": "0",
}
kinds = [name for name in palette if name in set(table.kind)]
fig, ax = plt.subplots(figsize=(book.WIDTH, 5.5))
codes = table.kind.map(kinds.index).to_numpy().reshape(len(taus), len(ts))
colours = ListedColormap([palette[name] for name in kinds])
ax.imshow(codes, cmap=colours, vmin=-0.5, vmax=len(kinds) - 0.5)
ax.set_autoscale_on(False)
for (row, column), eq in zip(np.ndindex(codes.shape), table.equilibrium, strict=True):
    box = column - 0.36, column + 0.36, row - 0.36, row + 0.36
    ax.imshow(share(eq), vmin=0, vmax=1, extent=box)
ax.set_xticks(range(len(ts)), [f"{t:g}" for t in ts])
ax.set_yticks(range(len(taus)), [f"{tau:g}" for tau in taus])
ax.set(xlabel="commuting cost t", ylabel="decay of contact τ")
handles = [plt.Rectangle((0, 0), 1, 1, color=palette[name]) for name in kinds]
fig.legend(handles, kinds, loc="outside upper center", ncols=3)
book.figure(
    fig,
    "atlas-phases",
    table.drop(columns=["equilibrium", "error"]),
    caption=f"The city that the uniform start leads to, at θ = {theta} and L = 1. In each small map "
    "firms are red and homes are blue, and the shade around it names the kind of city.",
    alt="A grid of small maps on shaded cells, in diagonal bands. From low t and tau to high, they "
    "run from one centre through ring and ring with core to mixed.",
)

# %% tags=["remove-cell"]
at = table.set_index(["tau", "t"])
assert at.kind[0.5, 0.1] == "one centre"
for tau in (0.4, 0.5):
    assert list(at.kind[tau].unique()) == ["one centre", "ring", "ring and core", "mixed"]
middle = side // 2 * (side + 1)
discs = table.query("tau == 0.4 and kind == 'one centre'").equilibrium
assert all(np.isclose(eq.wage[middle], eq.wage.max(), atol=1e-3) for eq in discs)
dips = [eq.rent.max() - eq.rent[middle] for eq in discs]
assert dips[-1] > 0.1 and (np.diff(dips) >= 0).all()
assert all(share(eq).flat[middle] < 0.4 for eq in at.loc[0.5].query("kind == 'ring'").equilibrium)

# %% [markdown]
# Follow a row, such as $\tau = 0.4$, from left to right. As
# [on the line](why_centres.ipynb#one-centre-built-by-hand), firms in the middle of the disc pay the
# highest wage. The more commuting costs, the further the rent there dips below its peak.
# Eventually households take over the middle, and the disc becomes a ring. At a higher cost
# still, a new core of firms opens among the homes inside the ring. In the end the bands fade into
# mixed land use.
#
# ## A gallery
#
# With $L = 1$, firms take half of all the land. With more workers to each firm they take less, a
# third at $L = 2$ and a quarter at $L = 3$, and separate towns appear more readily. *Edge cities*
# are such towns round a mixed middle. We picked these nine settings to show the variety. Six of them
# are presets of [the live city](index.ipynb), where you can watch one turn into another.

# %%
settings = {  # t, tau, theta, L
    "mixed": (1.2, 0.7, 0.5, 1),
    "one centre": (0.1, 0.4, 0.5, 1),
    "ring": (0.2, 0.5, 0.5, 1),
    "ring and core": (0.4, 0.5, 0.5, 1),
    "nested rings": (0.3, 0.8, 2, 1),
    "four towns": (0.1, 0.5, 1, 3),
    "nine towns": (0.2, 0.6, 1, 2),
    "sixteen towns": (0.15, 0.7, 2, 3),
    "edge cities": (0.3, 0.5, 2, 3),
}
gallery = {
    name: foa.Model(city, t=t, tau=tau, theta_h=sharpness, theta_f=sharpness, L=L)
    for name, (t, tau, sharpness, L) in settings.items()
}
found = {name: foa.solve(variant) for name, variant in gallery.items()}

# %% tags=["hide-input"]
fig, axes = plt.subplots(3, 3, figsize=(book.WIDTH, 7.8), sharex=True, sharey=True)
for ax, (name, eq) in zip(axes.flat, found.items(), strict=True):
    title = f"{foa.count_centres(eq)} towns" if name.endswith("towns") else name
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(title)
    ax.label_outer()
fig.colorbar(ax.images[0], ax=axes, location="bottom", shrink=0.6, label="firms' share of land")
book.figure(
    fig,
    "atlas-gallery",
    pd.DataFrame(city.xy, columns=["x", "y"]).assign(
        **{name: share(eq).ravel() for name, eq in found.items()}
    ),
    caption="Nine stable cities on the same square, each reached from the uniform start.",
    alt="Nine maps of firms: an even mixture, a disc, a ring, a ring with a core, two rings with a "
    "core, four, nine and sixteen round towns, and small towns round a mixed middle.",
)

# %% tags=["remove-cell"]
assert all(eq.stable for eq in found.values())
assert all(kind(found[name]) == name for name in ("mixed", "one centre", "ring", "ring and core"))
counts = {name: foa.count_centres(eq) for name, eq in found.items()}
assert [counts[f"{n} towns"] for n in ("four", "nine", "sixteen")] == [4, 9, 16]
assert counts["nested rings"] == 3 and counts["edge cities"] > 8
for change in ({"t": 0.02}, {"L": 1}):
    assert foa.count_centres(foa.solve(gallery["four towns"].replace(**change))) == 1
finer = foa.Grid(96, extent)
recount = foa.count_centres(foa.solve(gallery["sixteen towns"].replace(city=finer)))
assert recount < 16
book.glue(recount=recount, side=side)

# %% [markdown]
# Nothing in the model says where these towns should be. It is the cost of commuting that keeps them
# apart, since each needs its own ring of homes. Cut that cost to a fifth, and the model of the four
# towns gives a single centre instead.
#
# Small towns are only a few cells wide, and then the grid matters too. These maps have
# {glue:text}`side` cells along each side. With 96, the sixteen towns become
# {glue:text}`recount`. Before you trust a count of centres, solve again on a finer grid.
#
# ## Does the ring have the lowest potential?
#
# Every city above grew from the uniform start, which has all the symmetry of the square. Other starts
# may lead to other stable cities. We try the model of the ring again, starting with firms in two
# parallel strips, and then let {func}`foa.search` try starts of its own.

# %%
x = city.xy[:, 0]
two_strips = city.land * (0.5 - 0.4 * np.cos(4 * np.pi * x / extent))
strips = foa.solve(gallery["ring"], start=two_strips)
with pool:
    searched = foa.search(gallery["ring"], starts=starts, seed=seed, executor=pool)

# %% tags=["hide-input"]
pair = {"uniform start": found["ring"], "started as strips": strips}
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 3.2), sharey=True, layout="compressed")
for ax, (name, eq) in zip(axes, pair.items(), strict=True):
    title = f"{name}\nZ = {eq.potential:,.1f}".replace("-", "−")
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(title)
    ax.label_outer()
fig.colorbar(ax.images[0], ax=axes, label="firms' share")
book.figure(
    fig,
    "atlas-rivals",
    pd.DataFrame(city.xy, columns=["x", "y"]).assign(
        **{name: share(eq).ravel() for name, eq in pair.items()}
    ),
    caption="Two stable equilibria of the gallery's ring model.",
    alt="A ring of firms, beside two parallel strips of firms that have a lower potential.",
)

# %% tags=["remove-cell"]
boxes = find_objects(label(share(strips) > 0.6)[0])
assert len(boxes) == 2 and all(y.stop - y.start > 2 * (x.stop - x.start) for y, x in boxes)
gain, loss = found["ring"].potential - strips.potential, found["ring"].surplus - strips.surplus
assert strips.stable and gain > 0 and loss > 0
lowest = f"{searched[0].potential:,.1f}".replace("-", "−")
book.glue(gain=f"{gain:.1f}", loss=f"{loss:.0f}", searched=lowest)

# %% [markdown]
# It does not. The two strips are stable too, and their potential is lower by {glue:text}`gain`. The
# lowest potential that the search finds is $Z$ = {glue:text}`searched`. Once again a lower potential does not mean a
# better city: the ring's surplus is the higher, by {glue:text}`loss`.
#
# So read the phase diagram as a map of what an even city turns into. To map the lowest potentials
# that can be found instead, give the sweep `starts=20`, which runs a search at every point.
#
# To look more closely at one part of the diagram, run
# `make book/atlas.ipynb PARAMS="ts=[0.1,0.12,0.14]"`.
#
# ## Exercise
#
# A real city does not begin afresh when its roads get worse. Take the single centre at $t = 0.1$ and
# $\tau = 0.5$, and raise $t$ along its row of the diagram, starting each solve from the city before.
# Does the city pass through the shapes that the diagram shows?
#
# ```{dropdown} Answer
# No. At $t = 0.15$ the diagram has a ring, but a city that was a disc stays a disc. Both are stable,
# and which one stands depends on what came before. Only at $t = 0.2$ do households take over the
# middle. The folded table names each shape. So a city whose roads get worse may keep its old
# shape for a while, and then change abruptly.
# ```

# %% tags=["hide-cell"]
row = table[table.tau == taus[len(taus) // 2]].head(4)
path = [row.equilibrium.iloc[0]]
for t in row.t[1:]:
    path.append(foa.solve(path[-1].model.replace(t=t), start=path[-1]))
book.table(
    {"t": t, "From the city before": kind(eq), "From the uniform start": fresh}
    for t, eq, fresh in zip(row.t, path, row.kind, strict=True)
)

# %% tags=["remove-cell"]
assert (kind(path[1]), at.kind[0.5, 0.15]) == ("one centre", "ring") and path[1].stable
assert share(path[2]).flat[middle] < 0.4
