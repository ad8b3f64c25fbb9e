# %% [markdown]
# # The Bay Area, fitted
#
# San Francisco Bay splits a region of four million jobs in two. What would a new crossing be worth,
# and to whom? This chapter answers with the methods of [Your own city](your_city.ipynb), and then
# says how far to trust the answer.
#
# ```{explore}
# Try it first: choose **Railway**, and pick a zone on each side of the bay. The map
# solves the model of this chapter, and shows who gains.
# ```
#
# ```{important}
# The jobs, the households and the map are real. The travel times, the wage and the ease of building
# are **assumed**. Read the results as a worked example. No forecast of this model has been checked
# against a real change.
# ```
#
# ## The region
#
# The Metropolitan Transportation Commission (MTC) divides the region's nine counties into zones for
# its travel model. The [ActivitySim](https://activitysim.github.io) project ships the zones' outlines,
# jobs and households as an example, and we read them from its package. `make` installs that package.
# To run this notebook by itself, install `geopandas`, and then `pip install --no-deps activitysim`.

# %% tags=["parameters"]
speed = 40  # km an hour, door to door, on every link
decay = 0.05  # of commuting, a minute
wage = 80_000  # dollars a year

# %% tags=["hide-input"]
from importlib.metadata import distribution

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import shortest_path

import foa
from foa import _book as book

book.begin()
examples = distribution("activitysim").locate_file("activitysim/examples")
table = pd.read_csv(examples / "example_estimation/data_full/land_use.csv", index_col="zone_id")
outlines = geopandas.read_file(examples / "prototype_mtc/output/summarize/taz1454.geojson")
shapes = outlines.set_index("TAZ1454").geometry.loc[table.index]
shapes = shapes.make_valid().to_crs(32610).buffer(0)  # in metres
xy = shapes.centroid.get_coordinates().to_numpy() / 1000
lonlat = shapes.centroid.to_crs(4326).get_coordinates().to_numpy()
polygons = shapes.simplify(60).to_crs(4326)
COUNTIES = ["San Francisco", "San Mateo", "Santa Clara", "Alameda", "Contra Costa"]
COUNTIES += ["Solano", "Napa", "Sonoma", "Marin"]
county = np.array(COUNTIES)[table.county_id - 1]


def at(lon, lat):
    """The number of the zone at this place."""
    return int(shapely.distance(polygons.to_numpy(), shapely.Point(lon, lat)).argmin())


def by_county(values, weights=None):
    """Each county's sum, or its weighted mean."""
    if weights is None:
        return pd.Series(values).groupby(county).sum()
    return by_county(values * weights) / by_county(weights)


def draw(values, ax, label, **style):
    """Map the zones around the bay, with the scale cut off at the extreme hundredth of them."""
    top = np.quantile(np.abs(values), 0.99)
    zones.plot(values, ax, colorbar=False, rasterized=True, vmax=top, **style)
    ax.set(xlim=(-122.62, -121.75), ylim=(37.2, 38.1))
    ax.set_axis_off()
    side = "right" if len(ax.figure.axes) == 1 else "bottom"
    ends = "both" if style.get("centred") else "max"
    ax.figure.colorbar(ax.collections[0], ax=ax, label=label, location=side, extend=ends)


def millions(dollars):
    return f"{round(dollars / 1e6):,}".replace("-", "−")


# %% [markdown]
# These data hold no travel times, so we build them. We join every two zones that share a border by a
# straight link between their centres, and add the bridges and tunnels that cross the bay today. The
# time between two zones is that of the shortest path, at {glue:text}`bay-speed` km an hour.

# %% tags=["hide-input"]
BRIDGES = {  # the longitude and latitude of each end
    "Golden Gate": [(-122.475, 37.803), (-122.483, 37.835)],
    "Bay Bridge, west": [(-122.392, 37.786), (-122.370, 37.824)],
    "Bay Bridge, east": [(-122.370, 37.824), (-122.295, 37.825)],
    "Richmond–San Rafael": [(-122.485, 37.944), (-122.400, 37.932)],
    "San Mateo–Hayward": [(-122.265, 37.570), (-122.140, 37.622)],
    "Dumbarton": [(-122.135, 37.490), (-122.070, 37.535)],
    "Carquinez": [(-122.227, 38.052), (-122.228, 38.072)],
    "Benicia–Martinez": [(-122.115, 38.027), (-122.132, 38.052)],
    "Alameda tubes": [(-122.275, 37.797), (-122.277, 37.786)],
    "Park Street": [(-122.233, 37.774), (-122.239, 37.768)],
    "Bay Farm Island": [(-122.236, 37.752), (-122.236, 37.744)],
}
# A few outlines of these counties touch, at islets and marshes that have no road.
WATER = [{"San Francisco", "Alameda"}, {"San Francisco", "Marin"}, {"Contra Costa", "Solano"}]
touching = shapes.sindex.query(shapes, predicate="intersects").T
roads = [(i, j) for i, j in touching if {county[i], county[j]} not in WATER]
bridges = [(at(*one), at(*other)) for one, other in BRIDGES.values()]
i, j = np.transpose(roads + bridges)
network = np.zeros((len(xy), len(xy)))
network[i, j] = np.hypot(*(xy[i] - xy[j]).T)
km = shortest_path(network, "D", directed=False)
np.fill_diagonal(km, 0.51 * shapes.area**0.5 / 1000)  # between two points of a disc of that area

# %% [markdown]
# Then we fit the model, so that today's jobs and homes are its equilibrium. The one assumption to know
# now is `supply`: by how many percent a zone's floor space grows when its rent rises by one percent.
# We take building to be hard in San Francisco and Alameda, and easier in the other counties. The
# rest are under [What we assumed](#what-we-assumed).

# %%
workers = table.TOTHH * table.TOTEMP.sum() / table.TOTHH.sum()
zones = foa.Zones(
    None,
    ids=table.index,
    distance=60 * km / speed,
    lonlat=lonlat,
    polygons=polygons,
    columns={"jobs": table.TOTEMP, "residents": workers, "name": county},
)
built_up = np.isin(county, ["San Francisco", "Alameda"])
assume = foa.Assumptions(wage=wage, decay=decay, supply=np.where(built_up, 0.1, 1))
fit = foa.calibrate(zones, assume=assume)
today, land = fit.equilibrium, fit.model.city.land

# %% [markdown]
# ## What a new crossing is worth
#
# South of the Bay Bridge there is no crossing until San Mateo. We add one, from Hunters Point in San
# Francisco to the island of Alameda, at the same speed as every other link. {func}`foa.compare` solves
# the region with it. {func}`foa.appraise` then values the time saved at half the hourly wage, as an appraisal
# would. Our distances are minutes already, so `minutes` is 1.

# %%
west, east = at(-122.385, 37.735), at(-122.245, 37.765)
ride = 60 * np.hypot(*(xy[west] - xy[east])) / speed
linked = fit.model.city.with_link(zones.ids[west], zones.ids[east], ride)

bridge = foa.compare(today, city=linked)
answer = foa.appraise(bridge, minutes=1)
answer

# %% tags=["remove-cell"]
welfare = bridge.welfare
assert bridge.in_range and not bridge.tipped
assert answer.commuting > 5 * answer.by_source.agglomeration > 0
assert np.isclose(
    foa.appraise(bridge, 1, value_of_time=answer.implied_value_of_time).total, welfare.total
)
book.glue(
    **{
        "bay-speed": f"{speed:g}",
        "bay-before": f"{zones.distance[west, east]:.0f}",
        "bay-after": f"{ride:.0f}",
        "bay-appraised": f"{answer.total / 1e6:.1f}",
        "bay-hours": f"{round(answer.hours, -2):,.0f}",
        "bay-time": f"{answer.commuting / 1e6:.1f}",
        "bay-wider": f"{answer.by_source.agglomeration / 1e6:.1f}",
        "bay-present": f"{answer.present_value / 1e9:.1f}",
        "bay-gain": millions(welfare.total),
        "bay-implied": f"{answer.implied_value_of_time:.1f}",
    }
)

# %% [markdown]
# **The appraised gain is {glue:text}`bay-appraised` million dollars a year.** The trip between the two
# ends falls from {glue:text}`bay-before` minutes to {glue:text}`bay-after`, and commuters save
# {glue:text}`bay-hours` hours a day, which are worth {glue:text}`bay-time` million. Firms on the two
# shores come closer to each other, which adds {glue:text}`bay-wider` million. Over 30 years the gain
# would pay for a crossing that costs up to {glue:text}`bay-present` billion.
#
# The model's own valuation is {glue:text}`bay-gain` million. It is higher because the fit values time
# at {glue:text}`bay-implied` times the hourly wage: it reads all that keeps people near their work as
# a cost of time. That higher value decides who moves and how rents change. So the split between
# households and landlords, which comes next, is a split of the model's own valuation.
#
# ## Who gains

# %% tags=["hide-input"]
gains = welfare.by_zone
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 4.9))
each = {
    "households": gains.households / np.where(workers > 0, workers, np.inf),
    "landlords": gains.landlords / land,
}
for ax, (who, values) in zip(axes, each.items(), strict=True):
    per = "resident" if who == "households" else "unit of land"
    draw(values, ax, f"dollars a year\nfor each {per}", centred=True)
    ax.plot(*lonlat[[west, east]].T, color=book.INK, lw=2)
    ax.set_title(f"Gain to {who}")
book.figure(
    fig,
    "bay-crossing",
    {"id": zones.ids, **each},
    caption="Who gains from the new crossing, which is drawn in black. Zones: MTC, by way of "
    "ActivitySim.",
    alt="Two maps of the bay. Households gain most east of the crossing, and lose at its "
    "western end. Landlords gain near both ends, and lose a little elsewhere.",
)

# %% [markdown]
# Households gain most east of the crossing. At its western end they lose: jobs move in, rents rise, and
# homes make way. Landlords gain near both ends, and lose a little farther away. How much they take in
# all depends on two things: where building is hard, and whether people can move in. A **closed**
# region has a fixed population, as ours has. In an **open** one, newcomers arrive when life gets
# better. Each row below fits the region again under other assumptions, and adds the same crossing.

# %%
cases = {
    "Our case": assume,
    "Building equally easy everywhere": assume.replace(supply=0.5),
    "The same, in an open region": assume.replace(supply=0.5, migration=3),
    "Building easy only in those two counties": assume.replace(supply=np.where(built_up, 1, 0.1)),
}


def baseline(assumptions):
    return foa.calibrate(zones, assume=assumptions).equilibrium


crossed = {name: foa.compare(baseline(case), city=linked) for name, case in cases.items()}

# %% tags=["hide-input"]
book.table(
    {
        "Million dollars a year": name,
        "Appraised": millions(foa.appraise(change, minutes=1).total),
        "Model: households": millions(change.welfare.households),
        "Model: landlords": millions(change.welfare.landlords),
    }
    for name, change in crossed.items()
)

# %% tags=["remove-cell"]
ours, even, even_open, swapped = (change.welfare for change in crossed.values())
ends, winners = zones.distance[[west, east]].min(axis=0), gains.landlords > 0
assert winners[[west, east]].all() and np.median(ends[winners]) < np.median(ends[~winners])
assert county[each["households"].argmax()] == "Alameda"
assert gains.households[west] < 0 and bridge.residents[west] < 0
assert bridge.workers[west] > 0 and bridge.rent[west] > 0
assert ours.landlords > ours.total / 2 and abs(even.landlords) < even.noise
assert even_open.landlords > even_open.total / 2 and swapped.landlords < 0
assert all(abs(other.total / ours.total - 1) < 0.1 for other in (even, even_open, swapped))
built = bridge.firms + bridge.residents
assert built[built_up].sum() > 0 > built[~built_up].sum() and abs(built.sum()) < 1
book.glue(**{"bay-landlords": millions(ours.landlords)})

# %% [markdown]
# The model's total moves little, and its split changes completely. In a closed region, a tenant gained in one
# place is lost in another. If floor space answers rent equally everywhere, the rises and falls in rent
# cancel exactly, and households keep the whole gain. In our case the crossing draws tenants to where
# building is hard, and it takes a large rise in rent to make room for them. A small fall elsewhere is
# enough to give up as much space. So landlords take {glue:text}`bay-landlords` million. Swap the two
# kinds of county, and they lose.
#
# In an open region, newcomers bid up rents, and landlords take most of the gain even where building
# is equally easy.
#
# ## What we assumed
#
# In the model each household has one worker, and the region has more jobs than households. So we
# counted *workers*: each zone's households, multiplied by the region's jobs per household.
#
# Commuting flows would have told us the **decay**, the rate at which commuting falls off with each
# extra minute. We assumed {glue:text}`bay-decay`, about half of the estimate of {cite:t}`ahlfeldt2015`
# for Berlin. With ours, the mean commute is near half an hour. We also assumed a mean wage of
# {glue:text}`bay-wage` dollars a year. Every sum of money is proportional to it. The other
# assumptions are the published defaults, and the fit's
# report lists them.

# %%
fit

# %% [markdown]
# {func}`foa.sensitivity` halves and doubles each assumption in turn, fits the region again, and
# repeats the scenario. Migration, which is zero in a closed region, is raised to 3.

# %%
doubt = foa.sensitivity(fit, lambda model: model.replace(city=linked), minutes=1)

# %% tags=["hide-input"]
varied = doubt.table().drop(columns="note")
fig, axes = plt.subplots(2, figsize=(book.WIDTH, 6.6))
for ax, what in zip(axes, ("appraised", "landlords"), strict=True):
    doubt.plot(what, ax)
    ax.set_xlabel(f"{ax.get_xlabel()} (million a year)")
    ax.xaxis.set_major_formatter(lambda dollars, _: millions(dollars))
axes[1].get_legend().remove()
book.figure(
    fig,
    "bay-sensitivity",
    varied,
    caption="The crossing's appraised gain, and what landlords take of the model's own, at a low "
    "and a high value of each assumption.",
    alt="Two sets of bars around a central value. The decay moves the appraised gain most, and the "
    "dispersion moves landlords' gain most.",
)

# %% tags=["remove-cell"]
spans = varied.groupby("assumption")[["appraised", "landlords"]].agg(np.ptp)
tastes = varied[varied.assumption == "dispersion"]
assert np.isfinite(km).all() and 3.5e6 < today.N < 4.5e6 and table.TOTHH.sum() < today.N
assert today.stable and 25 < today.mean_commute < 35 and 0.45 < decay / 0.0987 < 0.55
assert list(spans.idxmax()) == ["decay", "dispersion"] and (varied.appraised > 0).all()
assert np.allclose(tastes.total / welfare.total, [2, 0.5], rtol=0.1)
assert np.allclose(tastes.appraised, answer.total, rtol=0.02)
if book.checking():
    # The decay of commuting alone: contact between firms fades as fast as it did.
    farther = baseline(assume.replace(decay=decay / 2, decay_ratio=2 * assume.decay_ratio))
    helped = linked.distance < zones.distance
    assert farther.commuting()[helped].sum() > 1.5 * today.commuting()[helped].sum()
    assert foa.appraise(foa.compare(farther, city=linked), 1).hours > 1.5 * answer.hours
book.glue(
    **{
        "bay-decay": f"{decay:g}",
        "bay-wage": f"{wage:,}",
        "bay-low": millions(varied.appraised.min()),
        "bay-high": millions(varied.appraised.max()),
    }
)

# %% [markdown]
# The appraised gain runs from {glue:text}`bay-low` to {glue:text}`bay-high` million, and most of the
# doubt comes from the decay. With a slower decay more people commute far enough to use the crossing.
# So real commuting flows are the first thing that this appraisal needs.
#
# The `dispersion` says how strongly people respond to money. Halve it, and the model values each
# minute twice as highly, which doubles its own valuation and nearly doubles landlords' part. The
# appraisal uses its own value of time, and stays where it was.
#
# ## More floor space in Silicon Valley
#
# Now allow a tenth more floor space, at today's rents, in the four of MTC's districts that run from
# Palo Alto to central San Jose. We try it in the closed region, and in an open one. No trip gets
# quicker, so the appraised gain is the model's own.

# %%
valley = table.SD.isin([8, 9, 10, 11]).to_numpy()
roomier = fit.model.city.replace(land=np.where(valley, 1.1, 1) * land)
building = {
    "Closed": foa.compare(today, city=roomier),
    "Open": foa.compare(baseline(assume.replace(migration=3)), city=roomier),
}

# %% tags=["hide-input"]
measures = {
    "Total gain (million dollars a year)": lambda c: millions(c.welfare.total),
    "To households": lambda c: millions(c.welfare.households),
    "To the valley's landlords": lambda c: millions(c.welfare.by_zone.landlords[valley].sum()),
    "To other landlords": lambda c: millions(c.welfare.by_zone.landlords[~valley].sum()),
    "More jobs in the valley": lambda c: f"{round(c.workers[valley].sum(), -2):,.0f}",
    "More workers in the region": lambda c: f"{round(c.scenario.N - c.baseline.N, -2):,.0f}",
}
book.table({"": name} | {k: get(c) for k, c in building.items()} for name, get in measures.items())

# %% tags=["remove-cell"]
closed, opened = building.values()
others = [c.welfare.by_zone.landlords[~valley].sum() for c in (closed, opened)]
assert valley[[at(-122.16, 37.44), at(-121.89, 37.335)]].all()
assert np.isclose(foa.appraise(closed, 1).total, closed.welfare.total)
assert (closed.rent < 0).all() and -others[0] > closed.welfare.households / 2 > 0
assert opened.welfare.households < closed.welfare.households / 2 and others[1] > others[0]
assert not (closed.tipped or opened.tipped) and closed.rent @ land < opened.rent @ land < 0
assert np.isclose(closed.welfare.total, today.rent @ (roomier.land - land), rtol=0.1)
low, high = (
    foa.compare(baseline(assume.replace(rent_share=share)), city=roomier).welfare.total
    for share in (0.125, 0.5)
)
assert low < closed.welfare.total < high
book.glue(**{"bay-build-low": millions(low), "bay-build-high": millions(high)})

# %% [markdown]
# In the closed region, the new space draws people from everywhere else, and rents fall in every zone.
# Households gain, and much of their gain is what other landlords lose. In the open region, newcomers
# fill the space. Rents fall less, so households gain less and landlords more.
#
# The total counts the new space as free, so the cost of building it must still be subtracted. And
# the space is worth about its rent, whose level we assumed. With `rent_share` halved or doubled, the
# closed region's total is {glue:text}`bay-build-low` or {glue:text}`bay-build-high` million.
#
# ## Where is a building or a link worth most?
#
# We chose those two projects by hand. {func}`foa.marginal_values`, which
# [the last chapter](optimum.ipynb#what-a-small-project-is-worth) explains, values a little more land in
# every zone at once. It also *screens* new links: it estimates the gain from each without solving again.
# We ask for links of at most 15 km, at the same speed as the rest, and confirm the best three by
# solving the model with each.

# %%
values = foa.marginal_values(today)
links = values.links(speed / 60, longest=15, count=5, confirm=3, minutes=1)

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(book.WIDTH, 5.8))
draw(values.land / 1000, ax, "thousand dollars a year", vmin=0, cmap=book.RENT_MAP)
pairs = [[zones.index(link.a), zones.index(link.b)] for link in links.itertuples()]
for rank, pair in enumerate(pairs, 1):
    ax.plot(*lonlat[pair].T, color=book.INK, lw=1.5)
    downtown, far = sorted(lonlat[pair], key=lambda end: abs(end - (-122.4, 37.79)).sum())
    beyond = far + 0.03 * (far - downtown) / np.hypot(*(far - downtown))
    circle = {"boxstyle": "circle,pad=0.15", "fc": "white"}
    ax.text(*beyond, rank, ha="center", va="center", size=book.SMALL, bbox=circle)
book.figure(
    fig,
    "bay-values",
    {"id": zones.ids, "land_value": values.land},
    caption="The value of floor space for one more worker, and the five best links.",
    alt="A map of the bay. Floor space is worth most in downtown San Francisco and Silicon Valley. "
    "The best links run from downtown San Francisco across the water.",
)

# %% tags=["hide-input"]
book.table(
    {
        "Link": rank,
        "Counties joined": " and ".join(county[pair]),
        "Minutes": f"{link.before:.0f} → {link.distance:.0f}",
        "Appraised by the screen (million dollars a year)": millions(link.appraised_estimate),
        "By a solve": "" if np.isnan(link.appraised) else millions(link.appraised),
    }
    for rank, (pair, link) in enumerate(zip(pairs, links.itertuples(), strict=True), 1)
)

# %% tags=["remove-cell"]
districts = pd.DataFrame({"value": values.land, "rent": today.rent}).mul(land, axis=0)
districts = (
    districts.groupby(table.SD.to_numpy()).sum().div(np.bincount(table.SD, land)[1:], axis=0)
)
(top, second), solved = districts.value.nlargest(2).index, links.dropna()
downtown = districts.loc[1]
assert top == table.SD.iloc[at(-122.40, 37.79)] == 1 and second in (8, 9, 10, 11)
assert downtown.value > downtown.rent
assert all(table.SD.iloc[pair].min() == 1 and len({*county[pair]}) == 2 for pair in pairs)
assert (solved.appraised_estimate / solved.appraised).between(1, 1.1).all()
if book.checking():
    apart = baseline(assume.replace(spillover=0))
    assert np.allclose(foa.marginal_values(apart).land, apart.rent)
    theta, homes = fit.model.theta_h, workers.to_numpy() / land
    access = np.log(np.exp(theta * today.wage - decay * zones.distance) @ land)
    revealed = (today.rent - fit.model.anchor.offset)[homes > 0]
    assert np.ptp(revealed - (access[homes > 0] - np.log(homes[homes > 0])) / theta) < 1
    assert (homes[np.argsort(today.rent)[-10:]] < 0.02).all()
    assert by_county(today.rent, land)["Marin"] < np.average(today.rent, weights=land)
book.glue(
    **{
        "bay-top": f"{round(downtown.value, -3):,.0f}",
        "bay-top-rent": f"{round(downtown.rent, -3):,.0f}",
        "bay-times": f"{links.appraised[0] / answer.total:.1f}",
    }
)

# %% [markdown]
# Averaged over each of MTC's districts, floor space is worth most in downtown San Francisco, and next
# in Silicon Valley. Downtown it is worth {glue:text}`bay-top` dollars a year, where the rent is
# {glue:text}`bay-top-rent`. The difference is the benefit that more firms there would bring to their
# neighbours, for which no landlord can charge.
#
# These rents are fitted, and not observed. Two things raise a zone's rent in the fit. One is good
# access to well-paid jobs. The other is a small share of homes, which the model can explain only by
# firms outbidding households. The darkest zones have almost no homes, and the true reason may be that
# homes are not allowed there. Nor does the fit know of views or schools, and leafy Marin comes out
# below the mean. So trust the broad pattern more than any one zone, and if you have observed rents,
# give them to the fit.
#
# The best links all run from downtown San Francisco across the water, and the first is worth
# {glue:text}`bay-times` times our crossing. The screen is a first-order estimate, and slightly
# overstates each of the three that we solved. It tries only a spread of busy zones as ends, so read a
# link as a corridor, and not as an address.
#
# ## What the model leaves out
#
# - **A test against the past.** The fit reproduces today's region by construction. No forecast of
#   this model has been checked against what a real project did.
# - **Zoning.** Firms and homes compete for the same floor space, so jobs displace homes one for one.
#   A real district is often zoned for only one of them.
# - **Congestion.** Every link runs at one speed, however many use it. A real crossing would also
#   relieve the queues on the Bay Bridge, and none of that is counted here. Nor is the traffic that new
#   buildings would add.
# - **Mode choice.** There are no trains, ferries, tolls or fares, and no motorway is faster than a
#   street.
# - **Other trips.** Only commuting and contact between firms count, and not shopping, freight or
#   working from home.
# - **Differences between people.** All workers have the same skills, and all take the same floor
#   space. So the model cannot say whether the rich or the poor gain.
# - **Time and cost.** It compares two settled cities. It does not say how long the change takes, or
#   what a project costs.
#
# ## Exercise
#
# Suppose that the crossing costs 2 billion dollars. Does it pay? At what value of time would it just
# break even?
#
# ```{dropdown} Answer
# It does not: the benefit-cost ratio is {glue:text}`bay-ratio`. Only the worth of the hours depends on
# the value of time, and it is proportional to it. So the crossing breaks even if time is worth
# {glue:text}`bay-even` of the hourly wage. Remember that we count only commuters, and no relief of
# congestion.
# ```

# %% tags=["hide-cell"]
costed = foa.appraise(bridge, minutes=1, cost=2e9)
needed = costed.total / costed.benefit_cost_ratio - costed.by_source.agglomeration
break_even = costed.value_of_time * needed / costed.commuting
print(f"ratio {costed.benefit_cost_ratio:.2f}; it breaks even at {break_even:.0%} of the wage")

# %% tags=["remove-cell"]
assert costed.benefit_cost_ratio < 1
assert np.isclose(foa.appraise(bridge, 1, cost=2e9, value_of_time=break_even).benefit_cost_ratio, 1)
book.glue(**{"bay-ratio": f"{costed.benefit_cost_ratio:.2f}", "bay-even": f"{break_even:.0%}"})
