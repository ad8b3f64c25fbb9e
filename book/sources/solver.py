# %% [markdown]
# # A solver you can trust
#
# The paper's algorithm has three weaknesses. It crawls when choices are sharp. It stops when its
# step is short, which is not the same as being at an equilibrium. And it cannot tell a stable city
# from a saddle. This chapter explains the method behind a plain `foa.solve(model)`, which has none
# of them, and takes it to a million sites.
#
# ## Hold the benefit still
#
# Only one term of the potential is not convex: the benefit $F = Dm$ that firms get from each other.
# So let firms act on a given **field** $F$, as if it were a gift of nature. What is left is convex,
# and the prices that clear both markets minimise
#
# $$
# \begin{aligned}
# S \cdot R & + \frac{N}{\theta_H} \ln \sum_{ij} e^{\theta_H (W_j - t T_{ij} - R_i)} \\
#   & + \frac{M}{\theta_F} \ln \sum_i e^{\theta_F (F_i - R_i - L W_i)}.
# \end{aligned}
# $$
#
# The slope of this in each price is that market's excess supply. Newton's method finds the minimum,
# and the logit rules give firms $m(F)$. These always fit the land, so there is no projection and no
# $\varepsilon_{\text{proj}}$. Vacant land and surplus labour add only the bounds $R \ge 0$ and
# $W \ge 0$.
#
# ## Then move it
#
# An equilibrium is a field that creates itself: $F = D\,m(F)$. Write $J = \partial m / \partial F$
# for the firms' response, once prices have adjusted. As a function of $m$, the potential has
# gradient $F - Dm$ and Hessian $J^{-1} - D$, so Newton's step solves
#
# $$
# (J^{-1} - D)\, \delta m = Dm - F.
# $$
#
# Conjugate gradients do that with products by $J$ and $D$ alone. A step is kept only if the
# potential falls, and its greatest length adapts by itself. The solver stops when no condition in
# (7)–(12) is violated by more than $10^{-8}$ of a site's land.
#
# ## Is it stable?
#
# Shift a few firms by $\delta m$. The field changes by $D\,\delta m$, and firms answer with
# $JD\,\delta m$. The largest eigenvalue of $JD$ is the **amplification**. Below 1 every shift dies
# out, and the city is a local minimum. Above 1 the solver steps along that eigenvector and goes on
# downhill. Here is an even city on a circle, where nothing tells firms which way to move.

# %% tags=["parameters", "timing"]
side = 100  # for error against time
sides = [30, 50, 100, 200, 400, 1000]
paper_side = 200  # the largest grid for the paper's algorithm

# %% tags=["hide-input"]
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import foa
from foa import _book as book

book.begin()

# %%
circle = foa.Model(foa.Line(120, length=150, periodic=True), t=0.05, tau=0.2)
answers = {method: foa.solve(circle, method=method) for method in ("paper", "auto")}

# %% tags=["hide-input"]
book.table(
    {
        "Method": f"`{method}`",
        "Potential": f"{eq.potential:.2f}",
        "Centres": foa.count_centres(eq),
        "Amplification": f"{eq.amplification:.3f}",
        "Stable": eq.stable,
    }
    for method, eq in answers.items()
)

# %% [markdown]
# Both are equilibria, but the first would not survive one firm's moving. The second has an
# amplification of 1 for a harmless reason: on a circle the whole pattern can slide round at no
# cost. `stable` allows for that, up to 1.0001, on circles and tori.
#
# ## Coarse to fine
#
# The shape of a city shows on a coarse mesh, so the careful work is done there. Finer meshes are
# finished by a cheaper loop, of three convolutions a sweep with Anderson mixing. That loop knows
# nothing of downhill, and by itself it can converge neatly to a saddle. So it is guarded: if it
# strays from the coarse solution, stalls, or ends at a saddle, the careful method takes over. The
# conditions are always checked on your own mesh. The amplification may come from a coarser one,
# under the rule in [](performance.md#amplification-on-fine-meshes).


# %%
def base_case(n):
    return foa.Model(foa.Grid(n, extent=10), t=0.1, tau=0.5)


model = base_case(side)
truth = foa.solve(model, tol=1e-13)
runs = {
    "paper's algorithm": foa.solve(model, method=foa.PaperSolver(iterations=200, record=True)),
    "default": foa.solve(model, method=foa.AutoSolver(record=True), tol=1e-11),
}

# %% tags=["hide-input"]
fig, ax = plt.subplots()
curves = {}
for (name, eq), colour in zip(runs.items(), (book.RED, book.BLUE), strict=True):
    error = np.abs((eq.history.firms - truth.firms) / model.city.land).max(axis=1)
    curves[name] = pd.DataFrame({"method": name, "seconds": eq.history.seconds, "error": error})
    ax.loglog(eq.history.seconds, error, ".-", color=colour, label=name)
slow = curves["paper's algorithm"]
stop = slow.iloc[np.argmax(runs["paper's algorithm"].history.error < 1e-5)]
ax.plot(stop.seconds, stop.error, "ko", mfc="none", ms=11, label="its own stop, (41)")
ax.set(xlabel="seconds", ylabel="largest error in firms' share of a site")
ax.legend(loc="lower right")
book.figure(
    fig,
    "error-against-time",
    pd.concat(curves.values()),
    caption=f"The base case on {side} by {side} sites, with a dot for each iteration. The default "
    "method's curve begins when its coarse meshes are done.",
    alt="Error against time on logarithmic axes. The default method drops almost vertically to "
    "below one part in ten billion. The paper's algorithm falls slowly over a far longer time.",
)

# %% tags=["remove-cell"]
book.glue(stop_error=f"{stop.error:.2%}")

# %% [markdown]
# When the paper's algorithm stops, some site's firms are still off by {glue:text}`stop_error` of
# its land. The default method gains a digit or two with each sweep.
#
# ## A million sites

# %%
rows = []
for n in sides:
    for method in ["paper", "auto"] if n <= paper_side else ["auto"]:
        began = perf_counter()
        eq = foa.solve(base_case(n), method=method)
        rows.append({"method": method, "sites": n**2, "seconds": perf_counter() - began})

# %% tags=["hide-input"]
times = pd.DataFrame(rows)
fig, ax = plt.subplots()
for method, name, style in (
    ("paper", "paper's algorithm, by FFT", "s-"),
    ("auto", "default", "o-"),
):
    part = times[times.method == method]
    colour = book.RED if method == "paper" else book.BLUE
    ax.loglog(part.sites, part.seconds, style, color=colour, label=name)
ax.set(xlabel="sites, K", ylabel="seconds", ylim=(0.01, max(3, 2 * times.seconds.max())))
ax.legend(loc="upper left")
book.figure(
    fig,
    "scaling-to-a-million",
    times,
    caption="Time from building the city to the answer, in one run each. The default method's "
    "time includes the check of stability.",
    alt="Time against sites on logarithmic axes. The default method's line is flat at first, lies "
    "below the paper's algorithm, and rises in proportion to the sites up to a million.",
)

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5), layout="compressed")
quantities, every = ("firms", "residents", "rent", "wage"), max(1, sides[-1] // 50)
for ax, what in zip(axes.flat, quantities, strict=True):
    eq.plot(what, ax=ax)
kept = np.arange(eq.model.city.size).reshape(eq.model.city.shape)[::every, ::every].ravel()
book.figure(
    fig,
    "million-sites",
    dict(zip("xy", eq.model.city.xy[kept].T, strict=True))
    | {what: getattr(eq, what)[kept] for what in quantities},
    caption=f"The base case on {eq.model.city.size:,} sites. The data file holds one cell in "
    f"{every} along each side.",
    alt="Four smooth maps of a square. Firms fill a central disc and residents surround it. Rent "
    "and wage both peak in the middle.",
)

# %% tags=["remove-cell"]
book.glue(
    million=f"{eq.potential:.4f}",
    amplification=f"{eq.amplification:.2f}",
    violation=book.below(eq.residuals().largest, 1e-8),
)

# %% [markdown]
# This city has a potential of {glue:text}`million`, an amplification of {glue:text}`amplification`,
# and a largest violation {glue:text}`violation`. Careful timings are in [](performance.md).
#
# ## Sharp choices
#
# An FFT's error is a share of its *largest* output. When choices are sharp the outputs span
# hundreds of orders of magnitude, and the small ones turn to noise. So every sum is watched. When
# the smallest nears the noise, the kernel is replaced by a slower one in which nothing cancels: on
# a grid, $e^{-cT}$ written as a positive sum of Gaussians. A noisy sum never certifies an answer.

# %%
x, y = foa.Grid(40, extent=10).xy.T
coast = foa.Grid(40, extent=10, land=np.where(np.hypot(x - 7, y) < 4.5, 0, 1 / 16))
plain = base_case(40)
variants = {
    "θ = 100": plain.replace(theta_h=100, theta_f=100),
    "a bay": plain.replace(city=coast),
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
book.figure(
    fig,
    "whole-model",
    {"x": x, "y": y} | {name: eq.firms for name, eq in solved.items()},
    caption="Four changes to the base case, all solved by the same call.",
    alt="Four maps of firms: a disc with a hard edge; a centre pushed inland by a bay; a smaller "
    "centre on half-empty land; and a centre drawn to the east.",
)

# %% [markdown]
# ## Exercise
#
# The amplification of the base case is below 1, but not by much. Does stronger agglomeration tip
# the city over? Try `agglomeration` from 0.5 to 8 on a grid of 30 by 30.
#
# ```{dropdown} Answer
# No: the solver returns only stable cities, and the city adapts. The centre's edge hardens until
# few firms are left undecided, and those are the only ones that can amplify a shift.
# ```

# %% tags=["hide-cell"]
table = foa.sweep(base_case(30), {"agglomeration": [0.5, 1, 2, 4, 8]})
book.table(
    {"Agglomeration": f"{row.agglomeration:g}", "Amplification": f"{row.amplification:.2f}"}
    for row in table.itertuples()
)
