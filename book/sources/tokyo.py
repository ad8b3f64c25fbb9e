# %% [markdown]
# # Tokyo
#
# The paper's city is a square. A real one has a coast, and its data come in zones of every size.
# Where does the model put a business district on the map of greater Tokyo, and what would a link
# across the bay do to it?
#
# ```{important}
# The geography is real and the parameters are illustrative. These data hold no employment, so
# nothing here is fitted, and nothing is a forecast. [Your own city](your_city.ipynb) shows a fit.
# ```
#
# The map is that of {cite:t}`nakaya2005`: 262 municipalities within about 70 km of the Imperial
# Palace, for a study of 1990. It ships inside the `libpysal` package, so nothing is downloaded.
# To run this notebook by itself, install `geopandas` and `libpysal` beside `foa`.

# %% tags=["parameters"]
t = 0.1  # per km
tau = 0.1  # per km
agglomeration = 0.025  # per firm, where a firm takes 1 km² of land
side = 1000  # cells along each side of the grid

# %% tags=["hide-input"]
from importlib.metadata import distribution

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

import foa
from foa import _book as book

book.begin()

# %%
path = distribution("libpysal").locate_file("libpysal/examples/tokyo/tokyomet262.shp")
zones = foa.read_zones(path, id="geocode")

# %% [markdown]
# {func}`foa.read_zones` takes the projection from the shapefile's `.prj`. Each zone's land is its
# area in km², and distances are great-circle kilometres between centroids.
#
# ## A million cells
#
# The most direct way to use a map is to lay a fine grid over it. A cell whose centre lies in some
# municipality gets its area as land. Every other cell is water, or beyond the map, and gets none.
# It is still the paper's model, solved by the same call. There are far more firms, so we scale contact
# down by `agglomeration`. We also give it a longer reach: $1/\tau$ is 10 km.

# %%
shapes = geopandas.read_file(path).geometry.make_valid()
shapes = shapes.to_crs(shapes.estimate_utm_crs())  # metres, with north up
west, south, east, north = shapes.total_bounds / 1000

frame = foa.Grid(side, extent=(north - south, east - west))
centres = 1000 * (frame.xy + np.array([west, south]))
dry = shapely.contains_xy(shapes.union_all(), centres)

numbers = {"t": t, "tau": tau, "agglomeration": agglomeration}
grid = foa.Grid(side, frame.extent, land=frame.land * dry)
on_grid = foa.solve(foa.Model(grid, **numbers))

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.1), layout="compressed")
quantities, every = ("firms", "rent", "wage"), max(1, side // 50)
titles = "Firms' share", "Rent", "Wage"
maps = book.LAND_USE_MAP, book.RENT_MAP, book.WAGE_MAP
for ax, what, title, cmap in zip(axes.flat, quantities, titles, maps, strict=True):
    on_grid.plot(what, ax=ax, cmap=cmap, colorbar=False).set_title(title)
    ax.set_axis_off()
    fig.colorbar(ax.images[0], ax=ax, location="bottom", aspect=12, shrink=0.9)
kept = np.arange(grid.size).reshape(grid.shape)[::every, ::every].ravel()
book.figure(
    fig,
    "million-sites",
    dict(zip("xy", grid.xy[kept].T, strict=True))
    | {what: getattr(on_grid, what)[kept] for what in quantities},
    caption=f"Greater Tokyo on {grid.size:,} cells, {east - west:.0f} km from west to east. Homes "
    f"take the land that firms leave. The data file holds one cell in {every} along each side.",
    alt="Three maps of greater Tokyo with its bay. Firms fill a broad district north-west of the "
    "bay, and residents fill the edges and the peninsulas. Rent and wage peak in that district.",
)

# %% tags=["remove-cell"]
peak = grid.xy[on_grid.firms.argmax()]
sample = grid.xy[dry][::50]
within_reach = [np.exp(-tau * np.hypot(*(sample - place).T)).sum() for place in sample[::10]]
assert np.exp(-tau * np.hypot(*(sample - peak).T)).sum() > 0.99 * max(within_reach)
shore = np.hypot(*(grid.xy[~dry] - peak).T).min()
assert shore > 10 and foa.count_centres(on_grid) == 1
book.glue(
    **{
        "tokyo-cell": f"{1000 * max(grid.spacing):.0f}",
        "tokyo-cells": f"{dry.mean():.0%}",
        "tokyo-shore": f"{shore:.0f}",
        "tokyo-amplification": f"{on_grid.amplification:.2f}",
        "tokyo-violation": book.below(on_grid.residuals().largest, 1e-8),
    }
)

# %% [markdown]
# The cells are about {glue:text}`tokyo-cell` metres across, and {glue:text}`tokyo-cells` of them have
# land. The answer is stable, with an {term}`amplification` of {glue:text}`tokyo-amplification`, and
# its largest violation of (7)–(12) is {glue:text}`tokyo-violation` of a cell's land.
#
# All ground is alike, yet one centre forms. Its peak is {glue:text}`tokyo-shore` km from the nearest
# shore or edge of the map: the model has no land beyond either. About as much land is within reach
# there as anywhere. The real centre is on the shore, and the model knows nothing of its port or its
# castle.
#
# ## A zone is not a cell
#
# Data usually come by zone, so let us solve the same city on the municipalities themselves. They run
# from {glue:text}`tokyo-smallest` to {glue:text}`tokyo-largest` km², and that distorts the model in
# two ways.
#
# First, the logits (9) and (10) count each zone as one option, whatever its size. At the same prices,
# cutting a zone in two would make the same ground twice as likely to be chosen. The remedy is to give each zone a
# {term}`weight`, the number of options that it stands for. `zones.weighted()` sets each zone's weight
# to its land.
#
# Second, the model takes each zone for a point, so all the firms of a large zone seem to be next door
# to each other. We give each zone a distance to itself: the mean distance between two points of a
# disc of its area, which is $0.905$ times the radius. We do it by hand here, and
# `foa.read_zones(..., within="area")` does the same.

# %%
straight = zones.distances()
inside = np.diag(0.905 * np.sqrt(zones.land / np.pi))
city = zones.replace(distance=straight + inside).weighted()
on_zones = foa.solve(foa.Model(city, **numbers))
plain = foa.solve(foa.Model(zones, **numbers))  # with neither correction

# %% tags=["hide-input"]
some = np.flatnonzero(dry)[::7]  # enough cells for a mean in each zone
zone_of, cell = shapely.STRtree(shapely.points(centres[some])).query(shapes, predicate="contains")
grid_share = np.bincount(zone_of, (on_grid.firms / frame.land)[some[cell]]) / np.bincount(zone_of)
shares = {
    "Uncorrected": plain.firms / zones.land,
    "Corrected": on_zones.firms / zones.land,
    "From the grid": grid_share,
}
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.1), layout="compressed")
for ax, (name, share) in zip(axes, shares.items(), strict=True):
    zones.plot(share, ax, vmin=0, vmax=1, colorbar=False).set_title(name)
    ax.set_axis_off()
fig.colorbar(ax.collections[0], ax=axes, location="bottom", aspect=40, label="firms, share of land")
book.figure(
    fig,
    "tokyo-firms",
    {"id": zones.ids} | shares,
    caption="Firms on the municipalities, without and with the two corrections, beside the grid's "
    "answer averaged over each municipality.",
    alt="Three maps of greater Tokyo's municipalities. The first is patchy. The second and third "
    "are nearly the same, with a broad district of firms north-west of the bay.",
)

# %% tags=["remove-cell"]
gaps = {name: np.average(abs(x - grid_share), weights=zones.land) for name, x in shares.items()}
assert gaps["Corrected"] < gaps["Uncorrected"] / 4
for half_corrected in (zones.weighted(), zones.replace(distance=straight + inside)):
    share = foa.solve(foa.Model(half_corrected, **numbers)).firms / zones.land
    assert np.average(abs(share - grid_share), weights=zones.land) > gaps["Uncorrected"]
book.glue(
    **{
        "tokyo-smallest": f"{zones.land.min():.0f}",
        "tokyo-largest": f"{zones.land.max():.0f}",
        "tokyo-gap": f"{gaps['Corrected']:.2f}",
        "tokyo-plain-gap": f"{gaps['Uncorrected']:.2f}",
    }
)

# %% [markdown]
# Small, equal cells need neither correction, so the grid is a check on both. Without them, firms'
# share of a zone's land differs from the grid's by {glue:text}`tokyo-plain-gap` on average. With
# both it differs by {glue:text}`tokyo-gap`. Either one alone is no help here.
#
# ## A link across the bay
#
# So far people have travelled in straight lines, over water if need be. To make the bay an
# obstacle, let them pass only from a municipality to its neighbours. Then join Kawasaki to
# Kisarazu, as the Aqua-Line has since done. {meth}`foa.Zones.with_link` reroutes every trip that
# gains by it, and {func}`foa.compare` solves the new city from the old.

# %%
i, j = shapes.sindex.query(shapes, predicate="dwithin", distance=100)
roads = np.zeros_like(straight)
roads[i, j] = straight[i, j]
by_road = shortest_path(roads, directed=False)
by_land = city.replace(distance=by_road + inside)
baseline = foa.solve(on_zones.model.replace(city=by_land), start=on_zones)

kawasaki, kisarazu = "14131", "12206"
ends = zones.index(kawasaki), zones.index(kisarazu)
change = foa.compare(baseline, city=by_land.with_link(kawasaki, kisarazu, straight[ends]))

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 1, figsize=(book.WIDTH, 7.6))
change.plot("firms", axes[0], share=True, label="change in firms' share")
change.plot("rent", axes[1], label="change in rent")
for ax in axes:
    ax.set_adjustable("datalim")
    ax.label_outer()
    ax.plot(*zones.lonlat[list(ends)].T, "o-", color=book.INK, markersize=3)
book.figure(
    fig,
    "tokyo-link",
    {"id": zones.ids, "change in share": change.firms / zones.land, "change in rent": change.rent},
    caption="What changes when a link, in black, crosses the bay.",
    alt="Two maps of changes in greater Tokyo. Firms' share of land and the rent both rise most "
    "around the two ends of the link.",
)

# %% tags=["remove-cell"]
assert change.surplus > 0
assert change.firms[ends[1]] > 0
before, after = baseline.firms / zones.land, change.scenario.firms / zones.land
book.glue(
    **{
        "tokyo-around": f"{by_land.distance[ends]:.0f}",
        "tokyo-across": f"{straight[ends]:.0f}",
        "tokyo-kisarazu": f"{before[ends[1]]:.0%} to {after[ends[1]]:.0%}",
        "tokyo-kawasaki": f"{before[ends[0]]:.0%} to {after[ends[0]]:.0%}",
        "tokyo-commute": f"{baseline.mean_commute:.1f} to {change.scenario.mean_commute:.1f}",
        "tokyo-surplus": f"{change.surplus / baseline.model.N / t:.2f}",
    }
)

# %% [markdown]
# The trip falls from {glue:text}`tokyo-around` km to {glue:text}`tokyo-across`. Firms' share of
# land goes from {glue:text}`tokyo-kawasaki` in Kawasaki, and from {glue:text}`tokyo-kisarazu` in
# Kisarazu. The mean commute goes from {glue:text}`tokyo-commute` km. Total surplus rises by as much
# as if every household's commute were {glue:text}`tokyo-surplus` km shorter.
#
# Read the map of rents for its differences only. Each equilibrium has its lowest rent set to zero,
# so a constant could be added to the whole map. Firms, commutes and total surplus do not depend on
# that choice.
#
# ## Exercise
#
# Yokosuka (`"14201"`) and Futtsu (`"12226"`) face each other across the mouth of the bay, and the
# way round between them is much longer. Would a link at the mouth add more surplus?
#
# ```{dropdown} Answer
# No, although it saves more distance, and more commuters use it. A link also brings firms closer to
# each other, which raises their output. The link at Kawasaki leads towards the centre, and it does more
# of that, even before any firm has moved. Count only what commuters save, and the mouth wins.
#
# Such a ranking rests on the assumptions. The last column of the table in the folded cell repeats
# the comparison with each zone's distance to itself set to zero, and there the order is reversed.
# ```

# %% tags=["hide-cell"]
links = {"Kawasaki–Kisarazu": (kawasaki, kisarazu), "Yokosuka–Futtsu": ("14201", "12226")}
as_points = foa.solve(baseline.model.replace(city=city.replace(distance=by_road)), start=baseline)
results = []
for a, b in links.values():
    pair = zones.index(a), zones.index(b)
    linked, other = (
        foa.compare(eq, city=eq.model.city.with_link(a, b, straight[pair]))
        for eq in (baseline, as_points)
    )
    shortened = linked.scenario.model.city.distance < by_land.distance
    users = linked.scenario.commuting()[shortened].sum() / baseline.N
    closer = np.exp(-tau * linked.scenario.model.city.distance) - np.exp(-tau * by_land.distance)
    results.append(
        {
            "Saves (km)": by_land.distance[pair] - straight[pair],
            "Users in 1000 commuters": 1000 * users,
            "Output from closer firms": agglomeration * baseline.firms @ closer @ baseline.firms,
            "Commuters' gain": linked.welfare.by_source.commuting,
            "Surplus": linked.surplus,
            "Surplus, zones as points": other.surplus,
        }
    )
mouth_wins = [results[1][column] > results[0][column] for column in results[0]]
assert mouth_wins == [True, True, False, True, False, True]
book.table(
    {"Link": name} | {column: f"{value:.0f}" for column, value in result.items()}
    for name, result in zip(links, results, strict=True)
)
