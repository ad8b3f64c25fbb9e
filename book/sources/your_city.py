# %% [markdown]
# # Your own city
#
# Given a table of zones and the commuting flows between them, what can the model learn, and what
# must it be told? This notebook reads the files, fits the model, maps the result and tries a
# scenario. One command runs it on your data, and writes a report that opens in any browser:
#
# ```console
# make city ZONES=zones.csv FLOWS=flows.csv
# ```
#
# [Files](files.md) says what the tables may look like, and [Commands](commands.md#make-city) how to
# set the parameters below.
#
# ```{important}
# The city on this page is **simulated**. We know the parameters that made it, so we can see
# whether the fit finds them.
# ```

# %% tags=["parameters"]
zones_file = None  # None: simulate a city
flows_file = None
distance_file = None
polygons_file = None
zones_options = {}  # for foa.read_zones, such as {"id": "code"}
flows_options = {}  # for foa.read_flows
t = None  # None: estimated from flows, or else 0.1
tau = 0.5
agglomeration = None  # None: see "What is assumed"
L = 1
theta_h = 1
theta_f = 1
rescale = False  # scale jobs to the total of residents
cost_factor = 0.8  # the scenario multiplies t by this

# %%
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import foa
from foa import _book as book

book.begin()
warnings.showwarning = lambda message, *_: print("Warning:", message)
numbers = {"tau": tau, "L": L, "theta_h": theta_h, "theta_f": theta_f}
simulated = zones_file is None
subject = "the simulated city" if simulated else "the city"

# %% [markdown]
# ## The data
#
# The folded code scatters zones over a plain, gives each a random productivity, and solves the
# model. It then takes a census: a Poisson count of commuters for each pair. Only the two files that
# it writes, which begin as shown, go on to the fit.

# %% tags=["hide-input"]
if simulated:
    rng = np.random.default_rng(0)
    K = 120
    radius, angle = 12 * np.linspace(0.04, 1, K) ** 0.7, 2.4 * np.arange(K)
    xy = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    xy = np.round(xy + rng.normal(0, 0.25, (K, 2)), 2)
    ids = np.array([f"{k + 1:03}" for k in range(K)])
    truth = foa.Model(
        foa.Zones(rng.uniform(3000, 5000, K), xy=xy, ids=ids),
        t=0.25,
        agglomeration=agglomeration or 1e-4,
        productivity=rng.normal(0, 0.8, K),
        **numbers,
    )
    expected = foa.solve(truth, tol=1e-11).commuting()
    census = rng.poisson(expected)
    home, work = np.nonzero(census)
    tables = {
        "zones.csv": {"id": ids, "x": xy[:, 0], "y": xy[:, 1]},
        "flows.csv": {"origin": ids[home], "destination": ids[work], "people": census[home, work]},
    }
    folder = TemporaryDirectory()
    zones_file, flows_file = (Path(folder.name, name) for name in tables)
    for path in (zones_file, flows_file):
        pd.DataFrame(tables[path.name]).to_csv(path, index=False)
        print(path.name, *path.read_text().splitlines()[:3], sep="\n    ")
    agglomeration = truth.agglomeration

# %% tags=["report"]
zones = foa.read_zones(zones_file, distance=distance_file, polygons=polygons_file, **zones_options)
flows = None if flows_file is None else foa.read_flows(flows_file, zones, **flows_options)

# %% [markdown] tags=["report"]
# ## The fit
#
# The cost of commuting, `t`, is estimated from flows: it is the value at which the model's mean
# commute is the observed one. Each zone's productivity is then whatever makes its observed jobs an
# equilibrium. Land means floor space in use, a unit for each firm and each resident. The *common
# part* scores the fit: it is the share of commuters whom the model puts on the observed pairs.
#
# If there are no flows, `t` is assumed. If there are no jobs and residents either, nothing is
# fitted, and the model is solved on the zones' land.
#
# ### What is assumed
#
# One cross-section cannot tell whether firms gather because of each other or because of the place.
# So `tau`, `agglomeration`, `L` and the two sharpnesses are assumptions, and other values would fit
# just as well. The data give only a ceiling: with too much agglomeration, the amplification passes
# 1 and the observed city is unstable. Unless it is set, `agglomeration` is taken at half that
# ceiling or, with nothing to fit, at 50 over the number of firms, as in the paper's base case.

# %% tags=["hide-input", "report"]
if flows is None and t is None:
    t = 0.1
if flows is not None or {"jobs", "residents"} <= zones.columns.keys():
    settings = numbers | {"t": t, "rescale": rescale}
    if agglomeration is None:  # amplification is proportional to it
        with warnings.catch_warnings(action="ignore"):
            trial = foa.calibrate(zones, flows, agglomeration=1, **settings)
        agglomeration = float(f"{0.5 / max(trial.equilibrium.amplification, 0.5):.2g}")
    fit = foa.calibrate(zones, flows, agglomeration=agglomeration, **settings)
    baseline = fit.equilibrium
    print(fit)
else:
    given = {name: zones.columns.get(name) for name in ("productivity", "amenity")}
    model = foa.Model(zones, t=t, **numbers, **given)
    strength = 50 / model.M if agglomeration is None else agglomeration
    baseline = foa.solve(model.replace(agglomeration=strength))
    print("Nothing was fitted. All of this is assumed:")
    for name in ("t", "agglomeration", *numbers):
        print(f"    {name} = {getattr(baseline.model, name):g}")

unit = "great-circle km" if zones.lonlat is not None else "the unit of x and y"
print("\nDistances are in", f"{unit}." if distance_file is None else "the distance file's unit.")
print("Both t and tau are per unit of distance.")

# %% tags=["hide-input", "report"]
if flows is not None:
    blocks = np.array_split(np.arange(zones.size), 1 + zones.size // 500)  # to spare memory
    longest = max(zones.distances(b).max(where=flows[b] > 0, initial=0) for b in blocks)
    edges = np.linspace(0, longest or 1, 21)
    lengths = {"from": edges[:-1], "to": edges[1:]}
    fig, ax = plt.subplots(figsize=(book.WIDTH, 3.2))
    for name, commuters, total, style in (
        ("observed", lambda rows: flows[rows], flows.sum(), {"fill": True, "color": "0.8"}),
        ("model", baseline.commuting, baseline.model.N, {"color": book.BLUE, "linewidth": 2}),
    ):
        parts = (np.histogram(zones.distances(b), edges, weights=commuters(b))[0] for b in blocks)
        lengths[name] = 100 * sum(parts) / total
        ax.stairs(lengths[name], edges, label=name, **style)
    ax.set(xlabel="distance from home to work", ylabel="commuters (%)")
    ax.legend()
    book.figure(
        fig,
        "your-city-commutes",
        lengths,
        caption=f"Commutes in {subject}. The fit does not use this shape, so it is a test.",
        alt="A histogram of observed commuting distances, with the model's drawn over it.",
    )

# %% [markdown]
# ### Does it find the truth?

# %% tags=["hide-input"]
if simulated:
    true, found = (p - p.mean() for p in (truth.productivity, fit.model.productivity))
    book.glue(
        **{
            "city-true-t": f"{truth.t:.4f}",
            "city-found-t": f"{fit.model.t:.4f}",
            "city-error": f"{np.std(found - true):.2f}",
            "city-spread": f"{np.std(true):.2f}",
        }
    )
    fig, ax = plt.subplots(figsize=(4.2, 3.8))
    ax.axline((0, 0), slope=1, color="0.7", zorder=0)
    ax.scatter(true, found, s=12)
    ax.set(xlabel="true productivity", ylabel="fitted productivity")
    book.figure(
        fig,
        "your-city-recovery",
        {"id": ids, "true": true, "fitted": found},
        caption="Productivity in the simulated city, less its mean, which no choice depends on.",
        alt="A scatter of fitted against true productivity, with the points along the diagonal.",
    )

# %% [markdown]
# Given the true assumptions, it does. The city was made with $t$ = {glue:text}`city-true-t`, and
# the estimate is {glue:text}`city-found-t`. Productivity has a standard deviation of
# {glue:text}`city-spread`, and is recovered with a typical error of {glue:text}`city-error`. What
# is left is the noise of the census, as the exercise shows.

# %% [markdown] tags=["report"]
# ## The city in equilibrium
#
# Rents and wages are the model's, not observed ones: they are the prices at which people would
# choose to be where they are. Each is measured from its lowest value, in the unit in which a
# commute costs `t` times its distance.


# %% tags=["hide-input", "report"]
def compact(ax):
    """Let a map fill its panel, with its axes labelled only on the outside of the figure."""
    if ax.get_aspect() != "auto":
        ax.set_adjustable("datalim")
        ax.label_outer()


fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5.4))
for ax, what in zip(axes.flat, ("firms", "residents", "rent", "wage"), strict=True):
    compact(baseline.plot(what, ax))
book.figure(
    fig,
    "your-city-maps",
    baseline.table(),
    caption=f"Firms, residents, rent and wage in {subject}.",
    alt=f"Four maps of {subject}: firms' and residents' shares of land, rent, and wage.",
)

# %% [markdown] tags=["report"]
# ## A scenario
#
# Now change the cost of commuting, keep everything else, and solve again from the baseline.

# %% tags=["report"]
change = foa.compare(baseline, t=cost_factor * baseline.model.t)

# %% tags=["hide-input", "report"]
print(f"t goes from {baseline.model.t:.4g} to {change.scenario.model.t:.4g}.\n")
print(change)
table = change.table().sort_values("firms_change", key=abs, ascending=False)
print("\nThe zones that change most:")
shown = table.filter(["id", "name", "firms", "firms_change"]).head(5)
digits = "{:,.0f}" if shown.firms_change.abs().min() > 10 else "{:.3g}"
print(shown.to_string(index=False, float_format=digits.format))

# %% tags=["hide-input", "report"]
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 2.6))
for ax, what in zip(axes, ("firms", "rent"), strict=True):
    compact(change.plot(what, ax, label=f"change in {what}"))
book.figure(
    fig,
    "your-city-scenario",
    change.table().filter(["id", "firms_change", "rent_change"]),
    caption=f"Changes in {subject}. A constant could be added to every change in rent.",
    alt="Two maps of the changes under the scenario: in the number of firms, and in rent.",
)

# %% [markdown]
# Cheaper commuting lets firms gather more tightly and draw their workers from farther away. Other
# scenarios take a line each:
#
# ```python
# city = baseline.model.city
# foa.compare(baseline, city=city.with_link("001", "120", 3.0))  # a faster link
#
# land = city.land.copy()
# land[city.index("001")] *= 1.5
# foa.compare(baseline, city=city.replace(land=land))  # more land, and people to fill it
# foa.compare(baseline, city=city.replace(land=land), M=baseline.model.M)  # the same people
# ```
#
# ## Exercise
#
# Fit the simulated city to `expected`, its flows without the census's noise. Assume first no
# agglomeration, then the true strength, then more. Which fits best? Does it change the scenario?
#
# ```{dropdown} Answer
# All recover $t$ exactly and fit perfectly, since productivity makes up for whatever agglomeration
# does not explain. But they predict different things: the stronger the assumed agglomeration, the
# more each move by a firm draws others after it. So report a scenario over a range of assumptions.
# The folded cell below has the numbers.
# ```

# %% tags=["hide-cell"]
if simulated:
    rows = []
    for factor in (0, 1, 1.5):
        other = foa.calibrate(zones, expected, agglomeration=factor * agglomeration, **numbers)
        moved = foa.compare(other.equilibrium, t=cost_factor * other.model.t).firms.clip(0).sum()
        rows.append(
            {
                "Agglomeration": f"{factor} × true",
                "$t$": f"{other.model.t:.6f}",
                "Common part": f"{other.common_part:.6f}",
                "Firms that move": f"{round(moved, -1):,.0f}",
            }
        )
    book.table(rows)
    folder.cleanup()
