# %% [markdown]
# # The Fujita–Ogawa city
#
# Why does one city have a single business district, and another a dozen? Put firms and households
# on an empty plain. Let firms gain from being near each other, make commuting costly, and have
# everyone bid for the same land. Business districts appear by themselves. Below, land that firms
# have won is red, and land with homes is blue. Press an experiment to see the city change.

# %% tags=["parameters", "remove-cell"]
side = 120

# %% tags=["hide-input", "live-city"]
import matplotlib.pyplot as plt

import foa
from foa import _book as book

book.begin()

cities = {
    "one centre": {"extent": 10, "t": 0.1, "theta": 1},
    "a ring": {"extent": 40, "t": 0.5, "theta": 1},
    "ring and core": {"extent": 80, "t": 0.4, "theta": 0.5},
}
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.7))
shares = {}
for ax, (name, settings) in zip(axes, cities.items(), strict=True):
    extent, t, theta = settings.values()
    city = foa.Grid(side, extent)
    eq = foa.solve(foa.Model(city, t=t, tau=0.5, theta_h=theta, theta_f=theta))
    assert eq.stable
    shares[name] = eq.firms / city.land
    image = ax.imshow(shares[name].reshape(city.shape), vmin=0, vmax=1, interpolation="bilinear")
    ax.set(title=name, xlabel=f"{extent} wide\nt = {t}", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
fig.colorbar(image, ax=axes, location="bottom", shrink=0.6, aspect=30, label="firms' share of land")
book.figure(
    fig,
    "three-cities",
    {"x / width": city.xy[:, 0] / extent, "y / width": city.xy[:, 1] / extent} | shares,
    caption="Three cities, each grown from an even spread. Firms are red and homes are blue, and t "
    "is the cost of commuting. On the book's web page, with JavaScript on, a live city stands here.",
    alt="Three square maps. In the first, firms fill a central disc. In the second they form a thick "
    "ring around homes. In the third a thin outer ring surrounds a belt of homes and a small core.",
)

# %% [markdown]
# ## Reading the live city
#
# The live city at the top of the web page solves the model in your browser. The chart under its map
# shows why the land is used as it is. Along the dashed line, it draws the **bid rent** of firms and
# of households: the rent at which that group alone would just fill a site. Whichever bids more gets
# most of the site. Choose any place on the map to move the line, and to see what share of that
# place's workers live at each site.
#
# Each experiment plays by itself. Then you can take it further by hand.
#
# 1. **Split a centre.** Expensive commuting breaks one centre into towns. The path matters too:
#    *Reset*, raise $t$ to 0.25 one notch at a time, and you get fewer towns than by the jump.
# 2. **Give it a history.** Raise $t$ and lower it again, and the city need not return to where it
#    was. The same settings support two different cities.
# 3. **Flood a town.** A passing shock can leave a lasting mark, but it need not. Paint a much wider
#    flood with *Water*, let the city settle, and *Erase* it: the town can grow back.
# 4. **Blur the choices.** Firms gain as much as ever from being together, yet every centre dissolves
#    when private tastes count for more.
#
# The motion is a solver's path towards an equilibrium. It is not a forecast: the model has no time
# in it, and only a settled city is one of its answers. The bar shows how nearly the city is in
# balance, and it can slip back while firms are moving to a new shape.
#
# ## What the model says
#
# The model is due to {cite:t}`fujita1982`. We use the version of {cite:t}`sakai2022`, "the paper"
# from here on, in which the city is a grid of sites. That is a preprint, and it is what we reproduce.
# A journal version followed {cite:p}`sakai2023`, and we have not compared the two.
#
# Each firm and each household uses one unit of land, and together they fill it. The four sliders set
# how they behave.
#
# - A household chooses where to live and where to work. It earns the wage at its workplace, and
#   pays the rent at its home and a **commuting cost** $t$ for each unit of distance between them.
# - A firm chooses a site, where it pays the rent and the wages of $L$ **workers**. It gains from
#   every other firm, which is called **agglomeration**. The gain from a firm at distance $d$ is
#   $e^{-\tau d}$, so $1/\tau$ is its **reach**.
# - Everyone also has private tastes for places, so not all pick the one that pays best. The chance
#   of a choice is proportional to $e^{\theta \times \text{payoff}}$, the logit rule. The greater the
#   **sharpness** $\theta$, the less those tastes matter.
#
# In an **equilibrium**, everyone chooses in this way, and rents and wages make demand equal supply
# for land and for labour at every site. A **centre** is a connected district in which firms are
# concentrated. **Surplus** adds up the payoffs of households and firms, their tastes included, and
# the rent that landlords receive. Lowering $\theta$ makes the tastes larger, so surplus would rise
# even if nobody moved. That is no gain. The live city therefore reports a change in surplus only
# between cities with the same $\theta$, $L$ and area of land.
#
# The live city is a square 80 units across, cut into 48 by 48 sites. Commuters travel in straight
# lines, even over water, and flooding land shrinks the population with it. Only differences in rent
# and in wage matter, so each map puts the lowest at zero. *Shake* scatters most of the firms at
# random, and *Reset* starts the city again from an even spread.
#
# ## What this book holds
#
# The model is easy to state and hard to solve, since every pair of sites is a possible commute.
# The paper's authors found a way to solve it on tens of thousands of sites. This book explains their
# method, reruns their experiments, and then goes further, to cities with many equilibria and to real
# data. The method is theirs. The book and its code are independent of them, and any errors are ours.
#
# | To | Read |
# |---|---|
# | see why centres form at all | [](why_centres.ipynb), the place to begin |
# | learn the model and the paper's method | [](model.ipynb), then [](potential.ipynb) and [](algorithms.ipynb) |
# | see which of the paper's claims hold | [](report.ipynb) |
# | learn what shapes a city can take | [](breakup.ipynb) and [](atlas.ipynb) |
# | choose among many equilibria | [](line_city.ipynb), then [](global_minimum.ipynb) |
# | solve large cities and real maps | [](solver.ipynb), then [](tokyo.ipynb) |
# | compare the market's city with a planner's | [](optimum.ipynb) |
# | fit the model to data, and judge a policy | [](your_city.ipynb), then [](bay_area.ipynb) |
# | look up a word or a function | [](glossary.md), [](api.md) |
#
# The book is written for a first-year graduate student. You need supply and demand, calculus in
# several variables, matrices and their eigenvalues, and minimisation under constraints with Lagrange
# multipliers. To follow the code you need Python with NumPy. No urban economics is assumed. Two
# later chapters, on our own solver and on how a city breaks up, also draw on Newton's method and the
# Fourier transform.
#
# ## Run it yourself
#
# The chapters are Jupyter notebooks, and compute their own figures and results. In a copy of the
# repository, with Python 3.11 or later:
#
# ```bash
# make book   # install, execute every notebook, render
# make test   # check the code and every printed result
# ```
#
# The book is then at `book/_build/html/index.html`, and needs no network. An experiment's settings
# are in its first cell of code, and make can override them:
#
# ```bash
# make book/scaling.ipynb PARAMS="dense_side=100 repeats=1"
# make book
# ```
#
# The solver behind the chapters is a small Python package, `foa`. Install it from the same folder
# with `python -m pip install .`, and a chapter will run by itself in Jupyter: use the download
# button at the top of its page. The two chapters on real maps name the further packages that they
# need. Here is the second experiment above, in Python. Each city starts from the one before.

# %%
import foa

ring = foa.Model(foa.Grid(48, extent=80), t=0.2, tau=0.5, theta_h=0.5, theta_f=0.5)
eq, centres = foa.solve(ring), []
for t in (0.3, 0.4, 0.5, 0.4):
    eq = foa.solve(ring.replace(t=t), start=eq)
    centres.append(foa.count_centres(eq))
    print(f"t = {t}: centres {centres[-1]}, mean commute {eq.mean_commute:.1f}")

# %% tags=["remove-cell"]
# scripts/check_live_city.py carries out all four experiments in a browser.
assert centres == [1, 1, 2, 2]

# On a circle with no contact, everyone is spread evenly at any theta. If commuting is all but free,
# their commutes do not change either. Yet surplus grows as 1 / theta.
still = foa.Model(foa.Line(8, 8, periodic=True), t=1e-9, tau=0.5, agglomeration=1e-9)
sharp, blurred = (foa.solve(still.replace(theta_h=theta, theta_f=theta)) for theta in (1, 0.2))
assert abs(blurred.commuting() - sharp.commuting()).max() < 1e-6
assert abs(blurred.surplus / sharp.surplus - 5) < 1e-6
