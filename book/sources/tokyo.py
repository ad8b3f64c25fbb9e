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
cell = 0.5  # km, the side of a cell of the grid

# %%
from importlib.metadata import distribution

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

import foa
from foa import _book as book

book.begin()

path = distribution("libpysal").locate_file("libpysal/examples/tokyo/tokyomet262.shp")
zones = foa.read_zones(path, id="geocode")

# %% [markdown]
# {func}`foa.read_zones` takes the projection from the shapefile's `.prj`. Each zone's land is its
# area in km², and distances are great-circle kilometres between centroids.
#
# ## A zone is not a cell
#
# These zones run from {glue:text}`tokyo-smallest` to {glue:text}`tokyo-largest` km², which distorts
# the model in two ways. First, it takes each zone for a point, so all the firms of a large one seem
# to be next door to each other. We give a zone the mean distance between two points of a disc of
# its area, $0.905$ times the radius.
#
# Second, the logits (9) and (10) count each zone as one option, so cutting a zone in two would make
# the same ground more attractive. To count it as $S_i$ options, set
#
# $$ \text{amenity}_i = \frac{\ln S_i}{\theta_H}, $$
#
# $$ \text{productivity}_i = \Big(\frac{1}{\theta_F} + \frac{L}{\theta_H}\Big) \ln S_i. $$
#
# The second term of productivity gives firms back the higher wage that a large workplace needs to
# fill its jobs. A fitted productivity takes this up by itself. Here $L = \theta_H = \theta_F = 1$.

# %%
straight = zones.distances()
inside = np.diag(0.905 * np.sqrt(zones.land / np.pi))
city, size = zones.replace(distance=straight + inside), np.log(zones.land)

numbers = {"t": t, "tau": tau, "agglomeration": agglomeration}
on_zones = foa.solve(foa.Model(city, **numbers, amenity=size, productivity=2 * size))

# %% [markdown]
# Small, equal cells need neither correction, so a fine grid is a check on both. Lay one over the
# map, and give land only to the cells whose centres lie in some municipality.

# %%
shapes = geopandas.read_file(path).geometry.make_valid()
shapes = shapes.to_crs(shapes.estimate_utm_crs())  # metres, with north up
west, south, east, north = shapes.total_bounds / 1000
rows, columns = (int(np.ceil(side / cell)) for side in (north - south, east - west))

frame = foa.Grid((rows, columns), extent=(rows * cell, columns * cell))
centres = shapely.points(1000 * (frame.xy + np.array([west, south])))
zone_of, dry = shapely.STRtree(centres).query(shapes, predicate="contains")
land = np.zeros(frame.size)
land[dry] = cell**2

grid = foa.Grid(frame.shape, frame.extent, land=land)
on_grid = foa.solve(foa.Model(grid, **numbers))

# %% tags=["hide-input"]
share = on_zones.firms / zones.land
cells = np.bincount(zone_of, minlength=zones.size)
grid_share = np.bincount(zone_of, on_grid.firms[dry] / cell**2) / cells

fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 3.7), layout="compressed")
on_zones.plot(ax=axes[0], vmin=0, vmax=1, colorbar=False).set_title("Municipalities")
on_grid.plot(ax=axes[1], vmin=0, vmax=1, colorbar=False).set_title("Grid")
axes[1].set(xlabel="km east", ylabel="km north")
fig.colorbar(axes[1].images[0], ax=axes, location="bottom", aspect=40, label="firms, share of land")
book.figure(
    fig,
    "tokyo-firms",
    {"id": zones.ids, "share on zones": share, "mean share of its cells": grid_share},
    caption="Firms on the municipalities, and on a grid masked by the coast.",
    alt="Two maps of greater Tokyo, one of polygons and one of fine cells. In both, firms fill "
    "a broad district north-west of the bay and thin out towards the edges and the peninsulas.",
)


# %% tags=["remove-cell"]
def gap(result):
    return np.average(np.abs(result.firms / zones.land - grid_share), weights=zones.land)


plain = foa.solve(foa.Model(zones, **numbers))
book.glue(
    **{
        "tokyo-smallest": f"{zones.land.min():.0f}",
        "tokyo-largest": f"{zones.land.max():.0f}",
        "tokyo-cells": f"{np.count_nonzero(land) / 1000:.0f} thousand",
        "tokyo-gap": f"{gap(on_zones):.2f}",
        "tokyo-plain-gap": f"{gap(plain):.2f}",
    }
)

# %% [markdown]
# The municipalities and some {glue:text}`tokyo-cells` cells tell one story. Firms' share of a
# zone's land differs between the two by {glue:text}`tokyo-gap` on average; without the two
# corrections it would differ by {glue:text}`tokyo-plain-gap`.
#
# All ground is alike, yet a centre forms, inland from the head of the bay, where the most land is
# within reach. The real centre is on the shore, for reasons that the model does not know, such as a
# port and a castle. The edge of the map matters too: to the model it is as final as the sea.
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
by_land = zones.replace(distance=shortest_path(roads, directed=False) + inside)
baseline = foa.solve(on_zones.model.replace(city=by_land), start=on_zones)

kawasaki, kisarazu = "14131", "12206"
ends = zones.index(kawasaki), zones.index(kisarazu)
change = foa.compare(baseline, city=by_land.with_link(kawasaki, kisarazu, straight[ends]))

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 1, figsize=(5.4, 7))
change.plot("firms", axes[0], share=True, label="change in firms' share of land")
change.plot("rent", axes[1])
for ax in axes:
    ax.set_adjustable("datalim")
    ax.plot(*zones.lonlat[list(ends)].T, "o-", color="black", markersize=3)
book.figure(
    fig,
    "tokyo-link",
    {"id": zones.ids, "change in share": change.firms / zones.land, "change in rent": change.rent},
    caption="What changes when a link, in black, crosses the bay.",
    alt="Two maps of changes in greater Tokyo. Firms' share of land and the rent both rise most "
    "around the two ends of the link.",
)

# %% tags=["remove-cell"]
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
# The bay is narrowest at its mouth, between Yokosuka (`"14201"`) and Futtsu (`"12226"`), and the
# way round is longest there. Would a link at the mouth add more surplus?
#
# ```{dropdown} Answer
# No. It saves more distance on each trip, but it joins two peninsulas with few firms and little
# land behind them, so few trips gain. The folded cell below compares the two. Such a ranking rests
# on the assumptions: set `inside` to zero, and it is reversed.
# ```

# %% tags=["hide-cell"]
links = {"Kawasaki–Kisarazu": (kawasaki, kisarazu), "Yokosuka–Futtsu": ("14201", "12226")}
results = []
for name, (a, b) in links.items():
    pair = zones.index(a), zones.index(b)
    gain = foa.compare(baseline, city=by_land.with_link(a, b, straight[pair])).surplus
    saved = by_land.distance[pair] - straight[pair]
    results.append({"Link": name, "Saves (km)": f"{saved:.0f}", "Adds surplus": f"{gain:.0f}"})
book.table(results)
