# %% [markdown]
# # Figure 3: a centre emerges
#
# What does the city look like while the error of the last chapter falls? The paper maps the firms
# along that run, and observes that the seventh iterate already looks like the ninety-ninth. We take
# the same random start as the bold curve of [Figure 2](convergence.ipynb).

# %% tags=["parameters"]
side = 100
seed = 0
shown = [1, 2, 3, 4, 7, 99]  # iterations to map

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import fftconvolve

import foa
from foa import _book as book

book.begin()

# %%
city = foa.Grid(side, extent=10)
model = foa.Model(city, t=0.1, tau=0.5)
solver = foa.PaperSolver(iterations=99, record=True)
eq = foa.solve(model, method=solver, start="random", seed=seed)

share = eq.history.firms / city.land  # row k - 1 is iterate k

# %% tags=["hide-input"]
rows = -(-len(shown) // 3)
fig, axes = plt.subplots(rows, 3, figsize=(book.WIDTH, 2.6 * rows), sharex=True, sharey=True)
for ax, k in zip(axes.flat, shown, strict=False):
    image = ax.imshow(share[k - 1].reshape(city.shape), extent=(0, 10, 0, 10), vmin=0, vmax=1)
    ax.set(title=f"k = {k}", xlabel="x", ylabel="y", xticks=[0, 5, 10], yticks=[0, 5, 10])
    ax.label_outer()
fig.colorbar(image, ax=axes, location="bottom", shrink=0.6, aspect=30, label="firms' share of land")
book.figure(
    fig,
    "figure-3",
    {"x": city.xy[:, 0], "y": city.xy[:, 1]} | {f"share_{k}": share[k - 1] for k in shown},
    caption="**Figure 3.** Firms along a run from a random start. Blue is few and red is many.",
    alt="Six maps. The first is speckled noise. A red disc appears through the speckle by the third "
    "iteration, and the seventh map is hard to tell from the ninety-ninth.",
)

# %% tags=["remove-cell"]
offsets = np.arange(1 - side, side) * city.spacing[0]
stencil = np.exp(-model.tau * np.hypot(offsets[:, None], offsets))
firms = eq.history.firms[[0, 2, 6]].reshape(-1, *city.shape)
output = np.array([fftconvolve(stencil, m, mode="valid") for m in firms])
lead = output[:, side // 2, side // 2] / output[:, 0, 0]
assert lead[0] > 2 and (np.diff(lead) > 0).all()
assert (np.diff(np.abs(np.diff(firms)).mean(axis=(1, 2))) < 0).all()
# From cell to cell, the gradient is all entropy and prices: contact is smooth.
gradient = foa.balance(model, eq.history.firms[0]).gradient.reshape(city.shape)
assert np.diff(output[0]).std() < 0.05 * np.diff(gradient).std()
assert np.corrcoef(np.diff(gradient).ravel(), np.diff(firms[0]).ravel())[0, 1] > 0.8
small = foa.Grid(40, extent=10)
plain = model.replace(city=small)
rough = plain.replace(productivity=np.random.default_rng(seed).normal(0, 2, small.size))
edgeless = model.replace(city=foa.Grid(40, extent=10, periodic=True))
later = foa.solve(edgeless, method=foa.PaperSolver(iterations=60), start="random", seed=seed)
assert (later.firms / small.land).max() > 0.7
plain, rough, edgeless = (
    foa.solve(each, method=foa.PaperSolver(iterations=7), start="random", seed=seed).firms
    / small.land
    for each in (plain, rough, edgeless)
)
assert np.abs(np.diff(rough)).mean() > 4 * np.abs(np.diff(plain)).mean()
assert edgeless.max() < 0.6 and plain.max() > 0.9
book.glue(first=f"{lead[0]:.1f}", seventh=f"{lead[-1]:.1f}")

# %% [markdown]
# Two things happen at once. First, the speckle fades. Neighbouring cells offer a firm almost the
# same output, so nothing makes up for being in the more crowded one, and firms even themselves out.
# If we give each cell a random productivity of its own, the map stays speckled.
#
# Second, a disc appears. Even when firms are scattered, the middle of the square has the most
# neighbours: at $k = 1$ a firm there produces {glue:text}`first` times as much as one in a corner.
# Each firm that moves in makes the middle better still, and by $k = 7$ the ratio is
# {glue:text}`seventh`. On a **torus**, a square whose opposite edges are joined, no place has more
# neighbours than another, and seven iterations from a random start show no disc. A district does form
# there later. The edge only hastens it, and fixes its place.
#
# These are a solver's iterates, not a history of the city. Only the end is an equilibrium.
#
# To put a number on "looks like", mark each site where firms hold more than half of the land, and
# count the sites on which two maps agree.

# %%
district = share > 0.5
agreement = (district == district[-1]).mean(axis=1)
mean_gap = np.abs(share - share[-1]).mean(axis=1)

# %% tags=["hide-input"]
book.table(
    {
        "k": k,
        "Sites that agree with k = 99": f"{agreement[k - 1]:.0%}",
        "Mean gap in share": f"{mean_gap[k - 1]:.3f}",
    }
    for k in shown
)
book.claim(
    "The seventh iterate already has the final pattern.",
    where="§5(4), Figure 3",
    paper="stated in its text, about a figure that we have not seen",
    ours=f"{agreement[6]:.0%} of sites agree on whether firms hold over half of the land",
    test="at least 95% of sites agree (our threshold)",
    holds=agreement[6] >= 0.95,
    seed=seed,
)

# %% [markdown]
# ## Exercise
#
# Did the random start matter? Begin instead with the firms packed against the western edge, and
# find the centre of mass of the result. Would you expect the same on a torus? Give
# {class}`foa.Grid` the argument `periodic=True` to make one.
#
# ```{dropdown} Answer
# In the square the start does not matter here: the district slides to the middle. A torus has no
# middle. Any equilibrium on it can be shifted to give another, so the district stays in the west,
# where it began.
# ```

# %% tags=["hide-cell"]
for periodic in (False, True):
    small = foa.Grid(20, extent=10, periodic=periodic)
    x = small.xy[:, 0]
    west = np.where(x < 5, 0.9, 0.1) * small.land
    firms = foa.solve(model.replace(city=small), start=west).firms
    # A mean of angles, which is right on a torus too.
    middle = np.angle(firms @ np.exp(2j * np.pi * x / 10)) % (2 * np.pi) * 10 / (2 * np.pi)
    place = ["west", "middle", "east"][np.digitize(middle, [4.5, 5.5])]
    assert place == ("west" if periodic else "middle")
    print(f"{'torus' if periodic else 'square'}: the firms end up in the {place}")
