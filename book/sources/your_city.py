# %% [markdown]
# # Your own city
#
# So far we have chosen the parameters, and asked what city they make. A planner starts from the other
# end. The city is there, and the question is what a project would do to it. This chapter goes from a
# table of zones and a table of commuting flows to what a new railway is worth, and to whom. It gives
# the answer first, and then asks how far to trust it. One command runs it on your data, and writes a
# report that opens in any browser:
#
# ```console
# make city ZONES=zones.csv FLOWS=flows.csv LINE="A B C --times 4 6" MINUTES=1
# ```
#
# [Files](files.md) says what the tables may look like, and [Commands](commands.md#make-city) how to
# state other scenarios.
#
# ```{important}
# The city on this page is **simulated**. We know the parameters that made it, so we can see
# whether the fit finds them. On any city, bear two limits in mind. No forecast of this model has been
# checked against a real change. And it has no zoning, so jobs displace homes one for one.
# ```

# %% tags=["parameters", "hide-input"]
zones_file = None  # None: simulate a city
flows_file = None
distance_file = None
polygons_file = None
zones_options = {}  # for foa.read_zones, such as {"id": "code"}
flows_options = {}  # for foa.read_flows
L = 1
rescale = False  # scale jobs to the total of residents
rent = None  # a column of observed rents
wage_column = None  # a column of observed wages
name_column = None  # the column of the zones' names
district_column = None  # a column by which to add up the results
write_flows = None  # a .csv or .omx file for the scenario's commuters

# The arguments of foa.Assumptions. None is the default.
wage = None
dispersion = None
spillover = None
decay_ratio = None
decay = None
rent_share = None
supply = None  # a number, or a column
migration = None

# Instead of those, the model's own parameters, with fixed floor space.
t = None  # None: estimated from flows, or else 0.1
tau = None  # None: 0.5
agglomeration = None  # None: half of what would make the city unstable
theta_h = None
theta_f = None

# The scenario.
links = []  # such as [["a", "b", 3]]
lines = []  # such as [{"stops": ["a", "b", "c"], "times": [4, 6], "wait": 5}]
commuting_cost = None  # a percentage
more_land = []  # such as [["a", "b", 10]]
more_productivity = []  # likewise, as a percentage of a firm's wage bill
more_amenity = []  # likewise, as a percentage of the wage
cost_factor = None  # multiplies t. None: 0.8 on your own files, if there is no other change

# The arguments of foa.appraise. None is the default.
minutes = None  # on your own files there is no appraisal without it
value_of_time = None
cost = None
years = None
discount = None

# %% tags=["hide-input"]
import logging
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import EngFormatter

import foa
from foa import _book as book
from foa.analysis.outputs import (
    FlowsFile,
    district_report,
    districts_of,
    draw_routes,
    fit_report,
    trips_report,
)
from foa.analysis.projects import NewLine, Project

book.begin()
warnings.showwarning = lambda message, *_: print("Warning:", message)
simulated = zones_file is None
subject = "the simulated city" if simulated else "the city"
if name_column is not None:
    zones_options = zones_options | {"name": name_column}
if not simulated:  # the readers say how they have read each file
    logging.getLogger("foa.files").addHandler(logging.StreamHandler(sys.stdout))
    logging.getLogger("foa.files").setLevel(logging.INFO)


def given(names):
    """Those of these parameters that are set."""
    return {name: globals()[name] for name in names.split() if globals()[name] is not None}


def panels(count):
    """A figure for so many maps. Zones with no coordinates get named bars, which need the width."""
    if zones.has_coordinates:
        return plt.subplots(count // 2, 2, figsize=(book.WIDTH, 1.35 * count))
    return plt.subplots(count, figsize=(book.WIDTH, 3.4 * count))


def compact(ax):
    """Let a map fill its panel, with its axes labelled only on the outside of the figure."""
    if ax.get_aspect() != "auto":
        ax.set_adjustable("datalim")
        ax.label_outer()


def title_from_label(ax, label):
    """Name a map above it, where there is more room than beside its colour bar."""
    if zones.has_coordinates:
        ax.figure.axes[-1].set_ylabel("")
        ax.set_title(label.capitalize())


# %% [markdown]
# ## The data
#
# The folded code scatters zones over a plain, with coordinates in km, gives each a productivity, and
# solves the model. It then takes a census: a random count of commuters for each pair of zones, around
# the number that the model expects. Only the two files that it writes, which begin as shown, go on to
# the fit.

# %% tags=["hide-input"]
if simulated:
    rng, K, money = np.random.default_rng(0), 120, 30_000
    radius, angle = 12 * np.linspace(0.04, 1, K) ** 0.7, 2.4 * np.arange(K)
    xy = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    xy = np.round(xy + rng.normal(0, 0.25, (K, 2)), 2)
    ids = np.array([f"{k + 1:03}" for k in range(K)])
    plain = foa.Zones(rng.uniform(3000, 5000, K), xy=xy, ids=ids).weighted()
    theta = 6.7 / money
    bonus = (rng.normal(0, 0.8, K) + 3 * np.exp(-radius / 4)) / theta
    truth = foa.Model(
        plain, t=0.25 / theta, tau=3.7 * 0.25, theta_h=theta, theta_f=theta, productivity=bonus
    )
    contact, firms = np.exp(-truth.tau * plain.distances()), plain.land / 2
    for _ in range(8):  # until the mean firm gains 5% of its wage bill from the others
        truth = truth.replace(agglomeration=0.05 * money * truth.M / (firms @ contact @ firms))
        firms = (actual := foa.solve(truth, tol=1e-11)).firms
    census = rng.poisson(actual.commuting())
    home, work = np.nonzero(census)
    district = np.select([radius < 4, abs(xy[:, 1]) < 3], ["centre", "corridor"], "elsewhere")
    tables = {
        "zones.csv": {"id": ids, "x": xy[:, 0], "y": xy[:, 1], "district": district},
        "flows.csv": {"origin": ids[home], "destination": ids[work], "people": census[home, work]},
    }
    folder = TemporaryDirectory()
    zones_file, flows_file = (Path(folder.name, name) for name in tables)
    for path in (zones_file, flows_file):
        pd.DataFrame(tables[path.name]).to_csv(path, index=False)
        print(path.name, *path.read_text().splitlines()[:3], sep="\n    ")

# %% tags=["report"]
zones = foa.read_zones(zones_file, distance=distance_file, polygons=polygons_file, **zones_options)
flows = None if flows_file is None else foa.read_flows(flows_file, zones, **flows_options)

# %% [markdown]
# ## What is a railway worth?
#
# It takes three steps. First we **fit** the model: {func}`foa.calibrate` chooses its parameters so that
# the observed city is an equilibrium. We tell it the mean yearly wage, which sets the unit of money.
# The fitted city is our **baseline**.

# %%
if simulated:
    fit = foa.calibrate(zones, flows, assume=foa.Assumptions(wage=30_000))
    baseline = fit.equilibrium

# %% tags=["remove-cell", "report"]
# The same call, with whatever the parameters ask for.
if given("value_of_time cost years discount") and minutes is None and not simulated:
    raise ValueError("an appraisal needs MINUTES, the one-way minutes in one unit of distance")
if district_column is not None:
    districts_of(zones, district_column)
flows_out = None if write_flows is None else FlowsFile(write_flows, zones)
stated = given("wage dispersion spillover decay_ratio decay rent_share supply migration")
own = given("tau agglomeration theta_h theta_f") or ({} if stated else given("t"))
options = {"L": L, "rescale": rescale, "rent": rent, "wage": wage_column} | given("t")
if isinstance(supply, str):
    if supply.lower() not in zones.columns:
        raise ValueError(f"supply names the column {supply!r}, which the zones lack")
    stated["supply"] = zones.columns[supply.lower()]
if stated and own:
    raise ValueError(f"{min(own)} does not mix with {min(stated)}; leave out one of them")
if flows is None and not {"jobs", "residents"} <= zones.columns.keys():
    if stated:
        raise ValueError(f"{min(stated)} is for a fit; give flows, or jobs and residents")
    bonuses = {name: zones.columns.get(name) for name in ("productivity", "amenity")}
    model = foa.Model(zones, L=L, **{"t": 0.1, "tau": 0.5} | own, **bonuses)
    fit, strength = None, own.get("agglomeration", 50 / model.M)  # 50 as in the paper's base case
    baseline = foa.solve(model.replace(agglomeration=strength))
    print("With no flows, jobs or residents, nothing was fitted. All of this is assumed:")
    for name in ("t", "tau", "agglomeration", "L", "theta_h", "theta_f"):
        print(f"    {name} = {getattr(baseline.model, name):g}")
elif own:
    options = {"tau": 0.5, "t": 0.1 if flows is None else None} | options | own
    if agglomeration is None:  # amplification is proportional to it
        with warnings.catch_warnings(action="ignore"):
            trial = foa.calibrate(zones, flows, **options).equilibrium
        options["agglomeration"] = float(f"{0.5 / max(trial.amplification, 0.5):.2g}")
    fit = foa.calibrate(zones, flows, **options)
elif not simulated or stated or options != {"L": 1, "rescale": False, "rent": None, "wage": None}:
    if flows is None and t is None and decay is None:
        stated["decay"] = 0.1
        print("Warning: with no flows, the decay is taken as 0.1 a unit of distance; set decay")
    fit = foa.calibrate(zones, flows, assume=foa.Assumptions(**stated), **options)
if fit:
    baseline = fit.equilibrium
city = baseline.model.city

# %% [markdown]
# Second, a **scenario** changes something in the fitted model, keeps the rest, and solves again. Ours
# is a railway from west to east, with seven stops. Today's traffic moves at 20 km/h, so one unit of
# distance takes 3 minutes. A train takes 4 minutes from each stop to the next, after a wait of 5, and
# we give both in units of distance. Every trip that is quicker by train takes it.

# %%
stops = ["107", "052", "018", "001", "022", "056", "090"]


def scenario(model):
    return model.replace(city=model.city.with_line(stops, [4 / 3] * 6, wait=5 / 3))


# %% tags=["remove-cell", "report"]
# The project that the parameters ask for, as `make city` sets them.
if len(given("commuting_cost cost_factor")) > 1:
    raise ValueError("cost_factor and COMMUTING_COST each set the cost of commuting; give one")
percent = commuting_cost if cost_factor is None else 100 * (cost_factor - 1)
railways = [NewLine(**line) for line in lines]
project = Project(links, percent, more_land, railways, more_productivity, more_amenity)
if project.describe(city):
    scenario = project.apply
elif simulated:
    project = Project(lines=[NewLine(stops, [4 / 3] * 6, wait=5 / 3)])
else:
    project = Project(commuting_cost=-20)
    scenario = project.apply
if simulated:
    minutes, cost = minutes or 3, cost or 300e6
    district_column = district_column or "district"

# %% tags=["report"]
change = foa.compare(baseline, scenario(baseline.model))

# %% [markdown]
# Third, we **appraise** the change: {func}`foa.appraise` counts the hours that commuters save, values
# them at half the hourly wage, and adds the other gains. Suppose that the railway costs 300 million.

# %%
if simulated:
    answer = foa.appraise(change, minutes=3, cost=300e6)

# %% tags=["remove-cell", "report"]
# The same call, with whatever the parameters ask for.
answer, tipped = None, change.tipped  # once that is known, the tables below say so
if minutes is not None and change.in_range:
    answer = foa.appraise(change, **given("minutes value_of_time cost years discount"))

# %% [markdown] tags=["report"]
# ### The gain and its sources
#
# A project's gain has up to five sources: quicker *commuting*; *agglomeration*, which is what firms
# gain from being closer to each other; and more *floor space*, *productivity* or *amenity*.
#
# The model reads all that keeps people near their work as a cost of distance, so it values time at
# far more than appraisal guidance does. That value predicts who moves, and is too high to put in a
# business case. An *appraised* gain values the same hours at the standard rate instead.

# %% tags=["hide-input", "report"]
print(answer or change)

# %% tags=["remove-cell"]
if simulated and answer:
    assert answer.implied_value_of_time > 2 and 0 < answer.commuting < answer.total
    book.glue(
        **{
            "city-appraised": f"{answer.total / 1e6:.1f}",
            "city-hours": f"{round(answer.hours, -2):,.0f}",
            "city-wider": f"{answer.by_source.agglomeration / answer.total:.0%}",
            "city-present": f"{answer.present_value / 1e6:,.0f}",
            "city-ratio": f"{answer.benefit_cost_ratio:.2f}",
            "city-own": f"{change.welfare.total / 1e6:.1f}",
            "city-implied": f"{answer.implied_value_of_time:.1f}",
        }
    )

# %% [markdown]
# **The railway is worth {glue:text}`city-appraised` million a year.** Commuters save about
# {glue:text}`city-hours` hours a day. Agglomeration, which appraisals call the *wider benefit*, is
# {glue:text}`city-wider` of the gain. The model counts no trips but commutes, so a full appraisal
# would find more time saved. Thirty years of the gain, discounted at 3.5% a year, have a **present value** of
# {glue:text}`city-present` million. Divided by the cost, that gives a **benefit-cost ratio** of
# {glue:text}`city-ratio`. The model's own valuation is {glue:text}`city-own` million a year, with
# time at {glue:text}`city-implied` times the hourly wage. `answer.in_words()` says all this in
# sentences.

# %% [markdown] tags=["report"]
# ## Who gains?
#
# Households gain if they expect a higher payoff than before. Landlords gain if rents rise by more than
# the cost of any floor space that they add. Firms gain nothing, because they compete any extra profit
# away in wages and rents. This split holds in the model's own valuation, which the maps use.

# %% tags=["hide-input", "report"]
changes = {"change in jobs": change.workers, "change in residents": change.residents}
if change.in_range and (gains := change.welfare.by_zone):
    changes |= {"gain to households": gains.households, "gain to landlords": gains.landlords}
fig, axes = panels(len(changes))
for ax, (label, values) in zip(axes.flat, changes.items(), strict=True):
    compact(city.plot(values, ax, label=label, centred=True))
    title_from_label(ax, label)
    draw_routes(city, [line.sites(city) for line in project.railways], ax)
    if city.has_coordinates and abs(values).max() > 1e4:
        fig.axes[-1].yaxis.set_major_formatter(EngFormatter(sep=""))
book.figure(
    fig,
    "your-city-scenario",
    {"id": city.ids, **changes},
    caption=f"What the scenario changes in each zone of {subject}. Any new line is in black.",
    alt="Maps of the changes in jobs and residents, and of any gains to households and landlords.",
)

# %% tags=["hide-input", "report"]
if district_column is not None:
    print(district_report(change, district_column, shares=answer is not None))

# %% tags=["remove-cell"]
if simulated:
    on_line, away = city.select(*stops), district == "elsewhere"
    assert (gains.landlords[on_line] > 0).all() and gains.landlords[away].sum() < 0
    assert change.residents[district == "corridor"].sum() > 0 > change.residents[away].sum()
    assert all(change.workers[district == near].sum() > 0 for near in ("centre", "corridor"))
    assert gains.households[away].sum() > 0 > change.rent[away].mean()
    assert abs(change.welfare.landlords) < change.welfare.noise and not tipped

# %% [markdown]
# The table adds up the zones of each district. The *corridor* is the land outside the centre that lies
# within 3 km of the line's axis. Jobs move to the centre and the corridor, and residents to the
# corridor. Landlords gain at every stop and lose away from the line. As a whole they gain nothing, so
# households get the whole gain. Those away from the line share in it, and their rents fall.
#
# Landlords' gains cancel only under two assumptions: that the population is fixed, and that building
# is equally easy everywhere. The exercise drops each in turn.
#
# Other scenarios take a line or two each:
#
# ```python
# city = baseline.model.city
# foa.compare(baseline, t=0.8 * baseline.model.t)  # commuting a fifth cheaper
# foa.compare(baseline, city=city.with_link("001", "120", 3.0))  # one faster link
#
# land = city.land.copy()
# land[city.select("district=centre")] *= 1.1
# foa.compare(baseline, city=city.replace(land=land))  # more floor space in the centre
# ```
#
# A large change can **tip** a city into another equilibrium, from which it would not return if the
# change were undone. It can also move firms further than the published estimates support, which puts
# it **out of range**. `change.tipped` and `change.in_range` test for those, and a report says so first.

# %% [markdown] tags=["report"]
# ## The fit
#
# The answer rests on the fit, which makes the observed city an equilibrium. The data settle two things.
#
# - The **decay** is the rate at which commuting falls off with distance. It equals the cost of
#   commuting, `t`, times the sharpness of households' choice, `theta_h`. The fit takes the decay at
#   which the model's mean commute is the observed one. If there are no flows, it must be assumed.
# - A zone's **productivity** is whatever firms must gain there, for it to have the jobs that it has.
#
# Land means floor space in use: one unit for each firm and each resident. A large zone offers more
# places to choose from than a small one, so each zone gets a **weight** in everyone's choice, equal to
# its land. A zone's size then no longer biases anyone's choice, though the distances within zones still
# matter.
#
# ### What is assumed
#
# A city seen at one date cannot tell us everything. It cannot say, for one, whether firms gather
# because of each other or because of the place. So the rest is assumed. Apart from the wage, the
# assumptions have no units, which lets us borrow published estimates from other cities.
#
# - `wage` is the mean wage. It sets the unit of every price and gain.
# - `dispersion` is `theta_h` times the wage. The higher it is, the more people respond to money, and
#   the less to their own tastes. So despite its customary name, a high value means that tastes are
#   *less* dispersed. Firms get `theta_f = theta_h / L`.
# - `spillover` is what the mean firm gains from other firms, as a share of its wage bill.
# - `decay_ratio` says how many times faster that gain fades with distance than commuting does.
# - `rent_share` is the mean rent, as a share of the wage.
# - `supply` is the percentage by which floor space grows when rent rises by 1% of its mean.
# - `migration` is the percentage by which the population grows when life gets better by 1% of the
#   wage. At zero the city is **closed**: its population is fixed.

# %% [markdown]
# The last two go beyond the paper's model, in which land and population are fixed. Mark the fitted
# city with a 0, and write $U$ for a household's expected payoff. Then the fitted model has
#
# $$ \text{floor space}_i = S_i\, e^{\eta\,(R_i - R_i^0)}, \qquad N = N^0 e^{\mu\,(U - U^0)}. $$
#
# Here $\eta$ is `supply` over the mean rent, and $\mu$ is `migration` over the wage. One more rule
# sets the level of wages: firms are free to enter, so their expected profit stays as it was. The
# fitted rents, utility and profit, from which these three rules start, are the model's **anchor**.
#
# {class}`foa.Assumptions` holds a default for each. The dispersion, the decay ratio and the rent share
# follow the study of Berlin by {cite:t}`ahlfeldt2015`. The supply is from {cite:t}`baumsnow2024`, and
# the spillover from the toolkit of {cite:t}`ahlfeldt2024` for the model of {cite:t}`monte2018`. For
# this city we kept them all, and named only the wage. Printing the fit lists them.

# %% tags=["hide-input", "report"]
if fit:
    print(fit_report(fit, minutes))
unit = "great-circle km" if zones.lonlat is not None else "the unit of x and y"
print("\nDistances are in", f"{unit}." if distance_file is None else "the distance file's unit.")

# %% [markdown] tags=["report"]
# Three lines of a fit's report are checks. The *job hubs* should be the business districts that you
# know: if they are suburbs, the flows were read the wrong way round. The *common part* is the share of
# commuters whom the model puts on the observed pairs of zones, so 1 is a perfect fit. The
# *amplification* says how much a small shift of firms is magnified by the moves that it causes. It
# must be below 1, or the observed city would not stay as it is.

# %% tags=["hide-input", "report"]
if flows is not None:
    blocks = np.array_split(np.arange(zones.size), 1 + zones.size // 500)  # to spare memory
    longest = max(zones.distances(b).max(where=flows[b] > 0, initial=0) for b in blocks)
    edges = np.linspace(0, longest or 1, 21)
    lengths = {"from": edges[:-1], "to": edges[1:]}
    fig, ax = plt.subplots(figsize=(book.WIDTH, 3.2))
    for name, commuters, total, style in (
        ("observed", lambda rows: flows[rows], flows.sum(), {"fill": True, "color": "0.8"}),
        ("model", baseline.commuting, baseline.N, {"color": book.INK, "linewidth": 2}),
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
        caption=f"Commutes in {subject}. The fit uses only their mean, so the shape is a test.",
        alt="A histogram of observed commuting distances, with the model's drawn over it.",
    )

# %% [markdown]
# ### Does it find the truth?

# %% tags=["hide-input"]
if simulated:
    true, found = (p - p.mean() for p in (truth.productivity, fit.model.productivity))
    fig, ax = plt.subplots(figsize=(4.2, 3.8))
    ax.axline((0, 0), slope=1, color="0.7", zorder=0)
    ax.scatter(true, found, s=12)
    ax.set(xlabel="true productivity", ylabel="fitted productivity")
    ax.locator_params(nbins=4)
    book.figure(
        fig,
        "your-city-recovery",
        {"id": ids, "true": true, "fitted": found},
        caption="Productivity in the simulated city, less its mean, which no choice depends on.",
        alt="A scatter of fitted against true productivity, with the points along the diagonal.",
    )

# %% tags=["remove-cell"]
if simulated:
    exact = foa.calibrate(zones, actual.commuting(), assume=foa.Assumptions(wage=money)).model
    assert np.isclose(exact.t, truth.t) and np.ptp(exact.productivity - bonus) < 1e-4 * money
    assert abs(fit.model.t - truth.t) < 3 * fit.standard_error
    assert np.std(found - true) < np.std(true) / 10
    book.glue(
        **{
            "city-true-t": f"{truth.t:,.1f}",
            "city-found-t": f"{fit.model.t:,.1f}",
            "city-t-error": f"{fit.standard_error or 0:.1f}",
            "city-error": f"{round(np.std(found - true), -1):,.0f}",
            "city-spread": f"{round(np.std(true), -1):,.0f}",
        }
    )

# %% [markdown]
# It does, when the assumptions are true, as they are here. The city was made with
# $t$ = {glue:text}`city-true-t`. The estimate is {glue:text}`city-found-t`, with a standard error of
# {glue:text}`city-t-error`. That error is *clustered*: it allows for flows from one home, or to one
# workplace, to err together. Productivity has a standard deviation of {glue:text}`city-spread`, and is
# recovered with a typical error of {glue:text}`city-error`. What is left is the noise of the census.
# Without that noise the fit is exact.

# %% [markdown] tags=["report"]
# ### The city in equilibrium
#
# Unless observed rents were given, rents and wages are the model's own. They are the prices at which
# people would choose to be where they are. Flows reveal only rent less amenity, so the level of a
# fitted rent follows a convention, which keeps it above zero.

# %% tags=["hide-input", "report"]
fig, axes = panels(4)
maps = {
    "firms": ("firms' share of land", book.LAND_USE_MAP),
    "residents": ("homes' share of land", book.HOMES_MAP),
    "rent": ("rent", book.RENT_MAP),
    "wage": ("wage", book.WAGE_MAP),
}
for ax, (what, (label, cmap)) in zip(axes.flat, maps.items(), strict=True):
    compact(baseline.plot(what, ax, cmap=cmap))
    title_from_label(ax, label)
book.figure(
    fig,
    "your-city-maps",
    baseline.table(),
    caption=f"Firms, residents, rent and wage in {subject}.",
    alt=f"Four maps of {subject}: firms' and residents' shares of land, rent, and wage.",
)

# %% [markdown] tags=["report"]
# ## How sure is the answer?
#
# Other assumptions would fit the same data just as well, and give other answers. So we halve and
# double each in turn, fit again, and repeat the scenario. Migration, if it is zero, is raised to 3,
# and an estimated decay runs over its 95% confidence interval. The longest bars
# show which assumptions are worth a local study. The call is `foa.sensitivity(fit, scenario)`.

# %% tags=["hide-input", "report"]
doubt = None
has_a_sum = change.in_range and change.welfare.total is not None
if fit and baseline.stable and has_a_sum and zones.size <= 3000:
    doubt = foa.sensitivity(fit, scenario, **given("minutes value_of_time"))

# %% tags=["hide-input", "report"]
if doubt:
    cases = doubt.table()
    book.figure(
        doubt.plot_gains(),
        "your-city-sensitivity",
        cases.drop(columns=["note", "landlords"]),
        caption="The gain, and who gets it, at a low and a high value of each assumption.",
        alt="For each assumption, bars from the central gain to that at a low and a high value.",
    )
else:
    print("Not tried: this takes a stable fit of at most 3,000 zones, and a gain to quote.")

# %% tags=["remove-cell", "answer"]
paragraphs = [
    f"The scenario: {'; '.join(project.describe(city, minutes))}.",
    (answer or change).in_words(),
]
print(*(paragraphs if change.in_range else reversed(paragraphs)), sep="\n")
for paragraph in trips_report(project, city, change, minutes):
    print(paragraph)
if doubt:
    kind = "appraised" if answer else "total"
    quoted = cases[cases.note != "out of range"].dropna(subset=kind)
    spans = quoted.groupby("assumption")[kind].agg(np.ptp)
    low, high = (f"{float(f'{x:.3g}'):,.12g}" for x in (quoted[kind].min(), quoted[kind].max()))
    if spans.max() > change.welfare.noise:
        print(
            f"With each assumption varied in turn, the {kind} gain runs from {low} to {high}. The "
            f"one that matters most is {spans.idxmax()}."
        )
print(
    "No forecast of this model has been checked against a real change. It lets jobs displace homes "
    "one for one, and leaves out congestion and the choice between modes of travel."
)
if flows_out:
    flows_out.save(change.scenario)

# %% tags=["remove-cell"]
if simulated and doubt:
    own_spans = quoted.groupby("assumption").total.agg(np.ptp)
    assert list(spans.nlargest(2).index) == ["decay_ratio", "spillover"]
    assert spans["decay"] < spans["spillover"] / 20
    assert own_spans.idxmax() == "dispersion" and spans["dispersion"] < own_spans.max() / 20
    assert quoted.assumption[quoted.landlords.idxmax()] == "migration"

# %% [markdown]
# The panels depend on different assumptions. The appraised gain depends most on `decay_ratio` and
# `spillover`, which set the reach and the strength of agglomeration. The model's own valuation depends
# most on `dispersion`, which turns the decay into a cost in money. An appraisal puts its own value on
# time, and so escapes most of that doubt. Who gains depends on `migration`. The sampling error of the
# decay is small beside these, so more data on commuting would not narrow the answer much.
#
# ## Exercise
#
# Open the city, with `migration=3`, and run the scenario again. Who gains now? Then forbid all
# building too, with `supply=0`. What is left for households? Last, close the city again, and make
# building hard only in the centre and the corridor.
#
# ```{dropdown} Answer
# The railway now draws newcomers, who bid up rents, so landlords take most of the gain. With no
# building there is no room for newcomers. Rents then rise until the city is no more attractive than it
# was, and households gain nothing. In the closed city, the railway draws tenants to where building is
# hard, so rents there must rise far, and again landlords take most of the gain. The total changes
# little: these assumptions decide who gets it. The folded cell below has the numbers, as shares of
# the wage.
# ```

# %% tags=["hide-cell"]
if simulated:
    shares = {}
    for name, more in {
        "Closed": {},
        "Open": {"migration": 3},
        "Open, with no building": {"migration": 3, "supply": 0},
        "Closed, and hard to build near the line": {"supply": np.where(away, 1, 0.1)},
    }.items():
        other = foa.calibrate(zones, flows, assume=foa.Assumptions(wage=money, **more))
        welfare = foa.compare(other.equilibrium, scenario(other.model)).welfare
        shares[name] = welfare.table().share_of_wage[["households", "landlords", "total"]]
    closed, opened, frozen, uneven = shares.values()
    assert opened.landlords > opened.households > 0 and abs(frozen.households) < 1e-6
    assert uneven.landlords > uneven.households > 0
    assert np.allclose([opened.total, frozen.total, uneven.total], closed.total, rtol=0.1)
    book.table(
        {"City": name} | {who.capitalize(): f"{x:z.2%}" for who, x in row.items()}
        for name, row in shares.items()
    )
    folder.cleanup()
