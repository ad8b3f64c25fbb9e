# %% [markdown]
# # The Fujita–Ogawa city
#
# Put firms and households on an empty plain. Let firms gain from being near each other, make
# commuting costly, and have everyone bid for the same land. Business districts appear by themselves.

# %% tags=["parameters", "remove-cell"]
side = 120

# %% tags=["hide-input"]
import matplotlib.pyplot as plt

import foa
from foa import _book as book

book.begin()

cities = {
    "one centre": {"extent": 10, "t": 0.1, "theta": 1},
    "a ring": {"extent": 40, "t": 0.5, "theta": 1},
    "a ring and a core": {"extent": 80, "t": 0.4, "theta": 0.5},
}
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.25))
shares = {}
for ax, (name, settings) in zip(axes, cities.items(), strict=True):
    extent, t, theta = settings.values()
    city = foa.Grid(side, extent)
    eq = foa.solve(foa.Model(city, t=t, tau=0.5, theta_h=theta, theta_f=theta))
    shares[name] = eq.firms / city.land
    image = ax.imshow(shares[name].reshape(city.shape), vmin=0, vmax=1, interpolation="bilinear")
    ax.set(title=name, xlabel=f"{extent} wide, t = {t}", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
fig.colorbar(image, ax=axes, location="bottom", shrink=0.6, aspect=30, label="firms' share of land")
book.figure(
    fig,
    "three-cities",
    {"x / width": city.xy[:, 0] / extent, "y / width": city.xy[:, 1] / extent} | shares,
    caption="Three stable cities, each grown from an even spread. Firms are red and homes are blue.",
    alt="Three square maps. In the first, firms fill a central disc. In the second they form a thick "
    "ring around homes. In the third a thin outer ring surrounds a belt of homes and a small core.",
)

# %% [markdown]
# This is the model of {cite:t}`fujita1982`. It is easy to state and hard to solve, since every pair
# of places is a possible commute. {cite:t}`sakai2022` found a way to solve it on tens of thousands
# of sites. This book explains their method, reruns every experiment in their paper, and then goes
# further. It is independent of the paper's authors.
#
# ## Where to start
#
# | To | Read |
# |---|---|
# | learn the model and the method | [The model](model.ipynb) and the two chapters after it; they need only calculus and a little NumPy |
# | see what reproduces, and what does not | [Replication report](report.ipynb) |
# | go beyond the paper | [a faster solver](solver.ipynb) and [an atlas of cities](atlas.ipynb) |
# | solve a city of your own | [Your own city](your_city.ipynb) |
# | look up a function | [API reference](api.md) |
#
# ## Run it yourself
#
# Every figure and result here is computed by the page that shows it. In a copy of the repository,
# with Python 3.11 or later:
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
# The solver behind it is a small Python package, `foa`. Install it from the same folder with
# `python -m pip install .`, and any chapter will run by itself in Jupyter: use the download button
# at the top of its page. Solving the first city above takes two lines.

# %%
model = foa.Model(foa.Grid(100, extent=10), t=0.1, tau=0.5)
eq = foa.solve(model)
print(f"potential {eq.potential:.3f}, stable: {eq.stable}")
