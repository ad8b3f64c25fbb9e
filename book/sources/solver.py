# %% [markdown]
# # A solver you can trust
#
# The paper's algorithm has three weaknesses. It is slow when some sites are almost empty or almost
# full of firms, as [Figure 4](line_city.ipynb) showed. It stops when its step is short, which is not
# the same as being at an equilibrium. And it cannot tell a stable city from a saddle. This chapter
# explains the method behind a plain `foa.solve(model)`, which copes far better with such sites,
# checks the conditions of equilibrium themselves, and tests stability. Like the paper's, it finds a
# local minimum only.
#
# The method has two parts. A careful *descent* finds the shape of the city on a few hundred or a few
# thousand sites. A *fast loop* then carries that answer to as many sites as you like. You do not need
# this chapter to use the solver. It assumes that you have met Newton's method and eigenvalues.
#
# ## Hold the benefit still
#
# Only one term of the potential (13) is not convex: the benefit $F = Dm$ that firms get from each
# other. So suppose for a moment that $F$ is given, and does not change when firms move.
# We call such a given $F$ a **field**. With the field fixed, the problem is convex. The rents and
# wages that clear both markets are then the ones that minimise
#
# $$
# \begin{aligned}
# S \cdot R & + \frac{N}{\theta_H} \ln \sum_{ij} e^{\theta_H (W_j - t T_{ij} - R_i)} \\
#   & + \frac{M}{\theta_F} \ln \sum_i e^{\theta_F (F_i - R_i - L W_i)}.
# \end{aligned}
# $$
#
# To see why, differentiate in $R_i$. The result is the land at site $i$, less the households and
# firms that choose it. In the same way, the slope in each wage is the excess supply of labour there.
# At the minimum every slope is zero, so every market clears.
#
# The solver finds that minimum by alternating two kinds of step. Sinkhorn's step sets each price to
# clear its own market, as the paper's balancing does. Newton's step moves all prices at once, and is
# shortened until the function falls enough, which is Armijo's rule. If choices are very sharp, the
# solver first clears the markets at a lower $\theta$, and raises it in stages. That is called
# continuation.
#
# The logit rule (10) then gives the firms, which we write $m(F)$. They always fit the land, so
# nothing like the paper's projection is needed. Vacant land and surplus labour add only the bounds
# $R \ge 0$ and $W \ge 0$.
#
# ## Then move it
#
# The firms $m(F)$ create a benefit of their own, $D\,m(F)$. An equilibrium is a field that creates
# itself: $F = D\,m(F)$.
#
# Write $J = \partial m / \partial F$ for the firms' response to a small change in the field, once
# prices have adjusted. Away from equilibrium, the field $F$ at which firms choose $m$ differs from the
# benefit $Dm$ that they create. That difference, $F - Dm$, is the gradient of the potential in $m$, and
# its Hessian is $J^{-1} - D$. So Newton's step $\delta m$ solves
#
# $$
# (J^{-1} - D)\, \delta m = Dm - F.
# $$
#
# The method of preconditioned conjugate gradients solves this using only products by $J$ and by
# $D$, so $J$ is never stored or inverted. A step is kept only if the potential falls, which is why we
# call this the descent. It stops when no condition in (7)–(12) is violated by more than $10^{-8}$ of
# a site's land.
#
# ## Is it stable?
#
# Move a few firms, by $\delta m$. The field changes by $D\,\delta m$, and firms answer that change
# with a move of $JD\,\delta m$. If the answer is always smaller than the first move, every
# disturbance dies out. The largest eigenvalue of $JD$ is the {term}`amplification`: the most by
# which any move is magnified. Arnoldi's method finds it, again from products by $J$ and $D$ alone.
# Below 1 the city is a local minimum. Above 1 it is a saddle, and the solver steps along the move
# that is magnified most, and goes on downhill.
#
# Here is an even city on a circle, where nothing tells firms which way to move.

# %% tags=["parameters", "timing", "hide-input"]
side = 100  # for error against time
sides = [125, 250, 500, 1000]  # for time against size
paper_side = 250  # the largest grid for the paper's algorithm

# %% tags=["hide-input"]
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import fftconvolve

import foa
from foa import _book as book

book.begin()

# %%
circle = foa.Model(foa.Line(120, length=150, periodic=True), t=0.05, tau=0.2)
answers = {method: foa.solve(circle, method=method) for method in ("paper", "auto")}

# %% tags=["hide-input"]
assert answers["paper"].residuals().largest < 1e-8 and not answers["paper"].stable
assert abs(answers["auto"].amplification - 1) < 1e-4
assert foa.solve(circle.replace(city=foa.Line(120, length=150))).amplification < 0.99
book.table(
    {
        "Method": f"`{method}`",
        "Potential": f"{eq.potential:.2f}",
        "Centres": foa.count_centres(eq),
        "Amplification": f"{eq.amplification:.3f}",
        "Stable": "yes" if eq.stable else "no",
    }
    for method, eq in answers.items()
)

# %% [markdown]
# Both answers are equilibria, but the first would not survive the smallest disturbance. The second
# has an amplification of 1 for a harmless reason: on a circle, the whole pattern can slide round at
# no cost. On a line with ends, the same model's is below 1. On circles and tori, `stable` allows for
# the slide, up to 1.0001.
#
# ## From a coarse mesh to a fine one
#
# The descent is safe, but each of its steps takes many products by the matrices of distances. On a
# million sites that is slow. Fortunately the shape of a city already shows on a coarse
# {term}`mesh`, so the descent runs there. What remains is to fill in the detail.
#
# The detail can be very rough: one cell is water, and the next is barred to firms. But a site feels
# the rest of the city through only three numbers, which we call its **outlook**:
#
# 1. what a household that lives there can earn, net of commuting;
# 2. how many workers live within reach of it;
# 3. the benefit $F$ that a firm there would get.
#
# Each of the three is a sum over the whole city, with weights that fade with distance. So each
# changes smoothly from cell to cell, however rough the city is. Here they are for a line with a
# river, a district barred to firms, and a random productivity in every cell.

# %% tags=["hide-input"]
x = foa.Line(200, length=20).xy[:, 0]
river, barred = abs(x - 5) < 0.7, abs(x - 12) < 0.8
line = foa.Line(200, length=20, land=np.where(river, 0, 0.1))
luck = np.random.default_rng(0).normal(0, 1, line.size)
rough = foa.solve(foa.Model(line, t=0.4, tau=0.5, productivity=np.where(barred, -np.inf, luck)))

G = np.exp(-rough.model.t * line.distances())  # at θ = 1; a site with no market adds nothing
outlook = {
    "1. What a resident can earn": np.log(G @ np.nan_to_num(np.exp(rough.wage))),
    "2. Workers within reach": G.T @ np.nan_to_num(np.exp(-rough.rent)),
    "3. A firm's benefit, F": np.exp(-rough.model.tau * line.distances()) @ rough.firms,
}
fig, (top, *axes) = plt.subplots(
    4, figsize=(book.WIDTH, 6.4), sharex=True, height_ratios=[2, 1, 1, 1]
)
uses = {"firms": rough.firms / 0.1, "homes": rough.residents / 0.1}
top.stackplot(x, uses.values(), labels=uses, colors=(book.FIRMS, book.HOMES), step="mid", lw=0)
top.text(5, 0.5, "river", rotation=90, ha="center", va="center")
top.text(12, 0.5, "barred", rotation=90, ha="center", va="center", color="white")
top.set(ylabel="share of land", xlim=(0, 20), ylim=(0, 1))
fig.legend(loc="outside upper center", ncols=2)
colours = book.WAGE, book.HOMES, book.FIRMS
for ax, (name, values), colour in zip(axes, outlook.items(), colours, strict=True):
    ax.plot(x, values, color=colour)
    ax.set_title(name, loc="left")
axes[-1].set_xlabel("position")
book.figure(
    fig,
    "solver-outlook",
    {"x": x} | uses | outlook,
    caption="A rough city, and the three parts of its smooth outlook.",
    alt="The top panel is a jagged profile of firms and homes along a line, with a gap for a river "
    "and a stretch with no firms. The three curves below it are smooth, even across both.",
)


# %% tags=["remove-cell"]
def roughness(values):
    return np.abs(np.diff(values, 2)).mean() / np.ptp(values)


assert all(roughness(values) < roughness(rough.firms) / 50 for values in outlook.values())
assert roughness(np.exp(-100 * line.distances()) @ rough.firms) > roughness(rough.firms) / 2
# A site's outlook and its own prices give its residents, workers and firms, up to a constant each.
earning, reach, benefit = outlook.values()
for actual, wanted in (
    (rough.residents, np.exp(earning - rough.rent)),
    (rough.workers, reach * np.exp(rough.wage)),
    (rough.firms, np.exp(benefit + luck - rough.rent - rough.wage)),
):
    ratio = (actual / wanted)[~river & ~barred]
    assert np.allclose(ratio, ratio[0], rtol=1e-5, atol=0)

# %% [markdown]
# Given its outlook, a site can find its own rent and wage without looking at any other site. That
# suggests a loop:
#
# 1. Clear each site's markets at a guessed outlook.
# 2. Add up the outlook that results, which takes three {term}`FFT` convolutions. It differs from the
#    guess by some *gap*.
# 3. Find the correction to the guess that would close the gap, by Newton's method.
# 4. Add the correction, and go back to step 1.
#
# Step 3 solves a large linear system. But outlooks are smooth, and so it is enough to solve it on a
# coarse mesh. Each coarse cell responds as the sum of the fine sites within it, so a coast is not
# averaged away. Numerical analysts call this a **two-grid** method.

# %% tags=["hide-input"]
grid = foa.Grid(24, extent=10)
water = np.hypot(grid.xy[:, 0] - 8, grid.xy[:, 1]) < 3.5
luck = np.random.default_rng(0).normal(0, 1, grid.size)
grid = foa.Grid(24, extent=10, land=np.where(water, 0, grid.land))
small = foa.solve(foa.Model(grid, t=0.1, tau=0.5, productivity=luck))
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 5.6))
fig.get_layout_engine().set(wspace=0.15, rect=(0, 0.15, 1, 0.72))
steps = {1: "1. Clear each site\n2. Find the gap", 4: "3. Solve for\nthe correction"}
for ax, (block, text) in zip(axes, steps.items(), strict=True):
    n = 24 // block
    firms, land = (v.reshape(n, block, n, block).sum(axis=(1, 3)) for v in (small.firms, grid.land))
    shown = firms / np.where(land > 0, land, np.nan)
    ax.imshow(shown, vmin=0, vmax=1, extent=(0, 6, 0, 6))
    ax.hlines(range(7), 0, 6, color=book.INK, lw=1, clip_on=False)
    ax.vlines(range(7), 0, 6, color=book.INK, lw=1, clip_on=False)
    ax.set(title="Fine mesh" if block == 1 else "Coarse mesh", xlabel=text, xticks=[], yticks=[])
arrow = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=-0.2", "lw": 2, "color": book.INK}
for start, end, height in ((0.27, 0.73, 0.85), (0.73, 0.27, 0.14)):
    frame = {"xycoords": "figure fraction", "arrowprops": arrow | {"mutation_scale": 20}}
    axes[0].annotate("", (end, height), (start, height), **frame).set_in_layout(False)
fig.text(0.5, 0.95, "Gather the gap into coarse cells", ha="center", va="center")
fig.text(0.5, 0.04, "4. Spread the correction over the sites", ha="center", va="center")
book.figure(
    fig,
    "solver-two-grids",
    {"x": grid.xy[:, 0], "y": grid.xy[:, 1], "firms": small.firms},
    caption="One round of the fast loop, drawn for a small city with a bay. Firms are red and homes "
    "are blue.",
    alt="A speckled fine map and a blocky coarse map of the same city. One arrow carries the gap from "
    "the fine mesh to the coarse one, and another carries the correction back.",
)

# %% [markdown]
# Water, zoning and vacant land change only what each site does by itself, so the same loop serves
# every kind of city. Here it is on the base case, beside the paper's algorithm.


# %%
def base_case(n):
    return foa.Model(foa.Grid(n, extent=10), t=0.1, tau=0.5)


model = base_case(side)
truth = foa.solve(model, tol=1e-13)
runs = {
    "paper's algorithm": foa.solve(model, method=foa.PaperSolver(iterations=200, record=True)),
    "default": foa.solve(model, method=foa.AutoSolver(record=True), tol=1e-10),
}

# %% tags=["hide-input"]
fig, ax = plt.subplots()
curves = {}
for (name, eq), colour in zip(runs.items(), (book.PAPER, book.INK), strict=True):
    error = np.abs((eq.history.firms - truth.firms) / model.city.land).max(axis=1)
    curves[name] = pd.DataFrame({"method": name, "seconds": eq.history.seconds, "error": error})
    ax.loglog(eq.history.seconds, error, ".-", color=colour, label=name)
slow = curves["paper's algorithm"]
stop = slow.iloc[np.argmax(runs["paper's algorithm"].history.error < 1e-5)]
ax.plot(stop.seconds, stop.error, "ko", mfc="none", ms=11, label="paper's stop")
ax.set(xlabel="seconds", ylabel="largest error in firms' share")
fig.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.2)
book.figure(
    fig,
    "error-against-time",
    pd.concat(curves.values()),
    caption=f"The base case on {side} by {side} sites, with a dot for each iteration. The default "
    "method's curve begins when its coarse meshes are done. The ring marks where (41) is first met.",
    alt="Error against time on logarithmic axes. The default method drops almost vertically to "
    "about one part in ten billion. The paper's algorithm falls slowly over a far longer time.",
)

# %% tags=["remove-cell"]
assert (np.diff(np.log10(curves["default"].error)) < -2).all()
book.glue(stop_error=f"{stop.error:.2%}")

# %% [markdown]
# When the paper's algorithm stops, some site's firms are still off by {glue:text}`stop_error` of
# its land. The fast loop gains more than two digits with each round.
#
# The fast loop does not check that the potential falls, so by itself it could converge to a saddle.
# If it strays from where it began, stalls, or ends at a saddle, the descent takes over on that mesh.
# Conditions (7)–(12) are always checked on your own mesh. The amplification may come from the coarse
# system, but only if its estimated error is smaller than its distance from 1:
# [](performance.md#how-exact-the-amplification-is) gives the rule.
#
# ## A coast, and many centres
#
# We now time three cities on ever finer grids. Beside the base case stand the same square with a bay
# cut out of it, and a wider square whose firms form nine separate towns.


# %%
def bay(n):
    square = foa.Grid(n, extent=10)
    x, y = square.xy.T
    land = np.where(np.hypot(x - 7, y) < 4.5, 0, square.land)  # no land is water
    return foa.Model(foa.Grid(n, extent=10, land=land), t=0.1, tau=0.5)


def nine_towns(n):
    return foa.Model(foa.Grid(n, extent=80), t=0.2, tau=0.6, L=2)


cities = {"base case": base_case, "a bay": bay, "nine towns": nine_towns}
rows, finest = [], {}
for name, make in cities.items():
    for n in sides:
        began = perf_counter()
        finest[name] = foa.solve(make(n))
        rows.append({"city": name, "sites": n**2, "seconds": perf_counter() - began})

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.5), layout="compressed")
every, shares = max(1, sides[-1] // 50), {}
for ax, (name, eq) in zip(axes, finest.items(), strict=True):
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(name)
    ax.set_ylabel("y" if ax is axes[0] else "")
    ax.locator_params(nbins=2)
    city = eq.model.city
    shares[name] = (eq.firms / city.land.max()).reshape(city.shape)[::every, ::every].ravel()
fig.colorbar(ax.images[0], ax=axes, location="bottom", aspect=40, label="firms' share of land")
book.figure(
    fig,
    "three-fine-cities",
    shares,
    caption=f"Three cities on {sides[-1] ** 2:,} sites each. The data file holds one cell in "
    f"{every} along each side.",
    alt="Three maps of firms: a central disc; a centre pushed inland by a bay; and nine round "
    "towns in three rows.",
)

# %% tags=["hide-input"]
for n in (n for n in sides if n <= paper_side):
    began = perf_counter()
    foa.solve(base_case(n), method="paper")
    rows.append(
        {"city": "base case, paper's algorithm", "sites": n**2, "seconds": perf_counter() - began}
    )
times = pd.DataFrame(rows)
fig, ax = plt.subplots()
styles = ("o-", book.INK), ("^:", book.INK), ("D--", book.INK), ("s-", book.PAPER)
for (name, part), (style, colour) in zip(times.groupby("city", sort=False), styles, strict=False):
    ax.loglog(part.sites, part.seconds, style, color=colour, label=name)
ax.set(xlabel="sites, K", ylabel="seconds")
fig.legend(loc="outside upper center", ncols=2)
book.figure(
    fig,
    "scaling-to-a-million",
    times,
    caption="Time from building the city to the answer, in one run each. The default method's "
    "time includes the check of stability.",
    alt="Time against sites on logarithmic axes. The base case and the bay lie close together, "
    "below the paper's algorithm. The nine towns take longer at every size.",
)

# %% tags=["hide-input"]
assert foa.count_centres(finest["nine towns"]) == 9
assert finest["a bay"].iterations <= finest["base case"].iterations + 2
assert finest["nine towns"].amplification > 0.99 > 0.9 > finest["base case"].amplification
book.table(
    {
        "City": name,
        "Centres": foa.count_centres(eq),
        "Amplification": f"{eq.amplification:.3f}",
        "Largest violation": book.below(eq.residuals().largest, 1e-8),
    }
    for name, eq in finest.items()
)

# %% [markdown]
# A coast costs hardly more than the base case. The nine towns, which are only just stable,
# are the hard case. [Tokyo](tokyo.ipynb#a-million-cells) solves a real coast on a million cells, and
# [](performance.md) has careful timings.
#
# ## Sharp choices
#
# An FFT's rounding error is a share of its *largest* output, about $10^{-16}$ of it. When choices are
# sharp, the sums in an outlook can span many more powers of ten than that, and the small ones are lost.
#
# The remedy is to cut the grid into **tiles**, and use one FFT for each pair of tiles. Between two
# small tiles the weights vary little, so each such term is accurate relative to its own size. All the
# terms are positive, so their total is accurate too. Here is the idea on a line, with all the jobs
# near its left end.

# %% tags=["hide-input"]
cells, tile, decay = 200, 20, 0.35  # the weights fall by exp(-decay) from one cell to the next
position = np.arange(cells)
jobs = np.exp(-position / 2)


def by_tiles(tile):
    total, offsets = np.zeros(cells), np.arange(1 - tile, tile)
    for to, source in np.ndindex(cells // tile, cells // tile):
        weights = np.exp(-decay * np.abs((to - source) * tile + offsets))
        part = jobs[source * tile : (source + 1) * tile]
        total[to * tile : (to + 1) * tile] += fftconvolve(weights, part, mode="valid")
    return total


exact = np.exp(-decay * np.abs(position[:, None] - position)) @ jobs
whole, tiled = by_tiles(cells), by_tiles(tile)

fig, (top, ax) = plt.subplots(2, figsize=(book.WIDTH, 5), sharex=True, height_ratios=[1, 2.6])
middles, target = position[::tile] + tile / 2, 7
shades = [book.INK if k == target else "0.85" for k in range(len(middles))]
top.bar(middles, 0.25, width=0.94 * tile, color=shades)
for middle in np.delete(middles, target):
    turn = np.linspace(0, np.pi, 50)
    radius = (middle - middles[target]) / 2
    arc = middles[target] + radius * (1 - np.cos(turn)), 0.25 + np.sin(turn) * abs(radius) / 75
    top.plot(*arc, color=book.GUIDE, lw=1.2)
top.set(title="One tile's sum takes one FFT from each tile", xlim=(0, cells))
top.axis("off")
ax.semilogy(position, exact, color="0.8", lw=7, label="exact")
ax.semilogy(
    position, np.abs(np.where(whole, whole, np.nan)), ".", color=book.GUIDE, label="one FFT"
)
ax.semilogy(position, tiled, color=book.INK, lw=1.5, label="by tiles")
ax.set(xlabel="cell", ylabel="jobs within reach")
ax.legend(loc="lower left")
book.figure(
    fig,
    "solver-tiles",
    {"cell": position, "exact": exact, "one FFT": whole, "by tiles": tiled},
    caption="A sum that spans thirty powers of ten. One FFT loses the small half of them, and tiles "
    "keep them all.",
    alt="A row of ten tiles, with an arc from each to one of them. Below, on a logarithmic scale, the "
    "exact sum falls in a straight line. One FFT levels off into noise halfway, and tiles follow it.",
)

# %% tags=["remove-cell"]
assert round(np.ptp(np.log10(exact))) == 30 and np.abs(tiled / exact - 1).max() < 1e-9
error = np.abs(whole / exact - 1)
assert error[exact > 1e-10].max() < 1e-4 and error[exact < 1e-20].min() > 0.99

# %% [markdown]
# Tiles cost more than one FFT, so the solver turns to them only when its smallest sum nears the
# rounding error. It does not accept an answer whose sums rounding may have spoilt.
#
# ## Zones
#
# A real city comes as zones with a matrix of distances, and has no coarser mesh. But a scenario
# begins at its baseline, which is close to the answer, so the fast loop's round still serves. Only
# the correction differs. The loop remembers how its last twenty steps changed from round to round,
# and takes the mixture of them that would have left the smallest error. That is Anderson's
# acceleration. If the loop fails, the descent takes over, as it does on a grid.
#
# Finding the amplification would now cost more than the solve. So the solver first tries an upper
# bound, which supposes that households give way to firms more readily than they do. Each site can
# then be treated by itself, and a few products with $D$ are enough. If even that bound is below 1, the
# city is stable. [](performance.md#fits-and-scenarios-on-zones) lists the methods for each job.
#
# ## Four more cities
#
# Here are four more changes to the base case, each solved by the same call.

# %%
plain = base_case(120)
x, y = plain.city.xy.T
district = (abs(x - 4.3) < 1.1) & (abs(y - 5.6) < 1.3)
variants = {
    "θ = 20": plain.replace(theta_h=20, theta_f=20),
    "a barred district": plain.replace(productivity=np.where(district, -np.inf, 0)),
    "vacant land": plain.replace(M=20),
    "a port in the east": plain.replace(productivity=x / 4),
}
solved = {name: foa.solve(variant) for name, variant in variants.items()}

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5.6), sharex=True, sharey=True)
for ax, (name, eq) in zip(axes.flat, solved.items(), strict=True):
    eq.plot(ax=ax, vmin=0, vmax=1, colorbar=False).set_title(name)
    ax.label_outer()
    ax.set(xticks=[2, 5, 8], yticks=[2, 5, 8])
fig.colorbar(ax.images[0], ax=axes, shrink=0.7, label="firms' share of land")
kept = np.arange(plain.city.size).reshape(plain.city.shape)[::3, ::3].ravel()
book.figure(
    fig,
    "whole-model",
    {"x": x[kept], "y": y[kept]} | {name: eq.firms[kept] for name, eq in solved.items()},
    caption="Four changes to the base case. Blue is land that firms do not use, whether it has "
    "homes or is empty. The data file holds one cell in 3 along each side.",
    alt="Four maps of firms: a disc with a hard edge; a centre that wraps round an empty "
    "rectangle; a smaller centre on half-empty land; and a centre drawn to the east.",
)

# %% tags=["remove-cell"]
share = {name: eq.firms / plain.city.land for name, eq in solved.items()}
usual = foa.solve(plain).firms / plain.city.land
mixed = [np.mean(abs(each - 0.5) < 0.4) for each in (share["θ = 20"], usual)]
assert mixed[0] < mixed[1] / 5
assert not share["a barred district"][district].any()
assert foa.count_centres(solved["a barred district"]) == 1
corner = solved["vacant land"].firms[0] + solved["vacant land"].residents[0]
assert corner < plain.city.land[0] / 2 and not solved["vacant land"].rent.any()
assert (solved["vacant land"].firms + solved["vacant land"].residents < plain.city.land).all()
assert np.average(x, weights=share["a port in the east"]) > 5.5

# %% [markdown]
# Sharp choices give the centre a hard edge: hardly any site is shared between firms and homes. Where
# a district is barred to firms, the centre wraps round it. With too few people to fill the land, the
# corners are mostly empty. Even the middle has land to spare, so the rent is zero everywhere. And where
# productivity rises towards the east, the whole centre moves that way.
#
# ## Exercise
#
# The amplification of the base case is below 1, but not by much. Does stronger agglomeration make
# the city unstable? Try `agglomeration` from 0.5 to 8 on a grid of 30 by 30.
#
# ```{dropdown} Answer
# No. For the same firms and prices, doubling `agglomeration` would double the amplification. But the
# city adapts. The centre's edge hardens, so that nearly every site is either full of firms or has
# none. Only the sites in between can respond to a small change in the field, and the table in the
# folded cell shows that they become few. The amplification stays below 1 throughout.
# ```

# %% tags=["hide-cell"]
table = foa.sweep(base_case(30), {"agglomeration": [0.5, 1, 2, 4, 8]})
between = [np.mean(abs(eq.firms / eq.model.city.land - 0.5) < 0.4) for eq in table.equilibrium]
assert (np.diff(between) < 0).all() and between[-1] < 0.15 and (table.amplification < 1).all()
book.table(
    {
        "Agglomeration": f"{row.agglomeration:g}",
        "Sites 10% to 90% full of firms": f"{share:.0%}",
        "Amplification": f"{row.amplification:.2f}",
    }
    for row, share in zip(table.itertuples(), between, strict=True)
)
