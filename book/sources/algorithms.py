# %% [markdown]
# # The two algorithms
#
# The last chapter left two problems, one inside the other. The paper solves the inner one by
# balancing and the outer one by an accelerated gradient method. Both are short enough to write out
# in full. We do that first, with plain matrices, and then check that the package takes the very
# same steps.

# %% tags=["parameters"]
side = 20  # of the grid that we solve by hand
large_side = 100

# %%
import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

import foa
from foa import _book as book

book.begin()

city = foa.Grid(side, extent=10)
model = foa.Model(city, t=0.1, tau=0.5)

S, T, L, M = city.land, city.distances(), model.L, model.M
D = np.exp(-model.tau * T)
G = np.exp(-model.theta_h * model.t * T)

# %% [markdown]
# ## Algorithm 1: balancing
#
# Write $u_i = e^{-\theta_H R_i}$, $v_j = e^{\theta_H W_j}$ and $G_{ij} = e^{-\theta_H t T_{ij}}$. Up
# to a constant, which $u$ can absorb, the logit (9) is then a product:
#
# $$ n_{ij} = u_i\, G_{ij}\, v_j. \tag{32} $$
#
# Given $u$, one division finds the $v$ that fills every job. Given $v$, another finds the $u$ that
# fills every home. Each spoils the other a little, so we take turns:
#
# $$ v \leftarrow \frac{L m}{G^\top u}, \qquad u \leftarrow \frac{S - m}{G v}. $$
#
# In economic terms, wages rise where workers are short, and then rents rise where land is. The
# method goes by the names of {cite:t}`bregman1967` and of {cite:t}`sinkhorn1967`. It stops when the
# relative changes of $u$ and $v$ add up to less than $\varepsilon_\text{sub}$, which is (33).


# %%
def balance(m, eps_sub=1e-3):
    u = v = np.ones_like(m)
    for _ in range(1000):
        old_u, old_v = u, v
        v = L * m / (G.T @ u)
        u = (S - m) / (G @ v)
        if norm(u / old_u - 1, 1) + norm(v / old_v - 1, 1) < eps_sub:
            return -np.log(u) / model.theta_h, np.log(v) / model.theta_h
    raise RuntimeError("balancing did not settle")


def gradient(m):
    R, W = balance(m)
    return -D @ m + R + L * W + (np.log(m / M) + 1) / model.theta_f  # (29)


# %% [markdown]
# Notice that $n$ is never formed. All that is asked of the distances is a product with a vector.
#
# ## Algorithm 2: accelerated gradient
#
# A step down the gradient may leave the feasible set, so it is followed by a **projection** $\Pi$,
# (34) to (36): the nearest point that has $M$ firms and keeps a margin $\varepsilon_\text{proj}$
# from an empty or a full site. That point is the old one, shifted by a constant and clipped. Only
# the constant has to be found.


# %%
def project(m, eps_proj=1e-5):
    def shifted(c):
        return np.clip(m + c, eps_proj, S - eps_proj)

    c = brentq(lambda c: shifted(c).sum() - M, -m.max(), (S - m).max(), xtol=1e-15)
    return shifted(c)


# %% [markdown]
# The method of {cite:t}`ghadimi2016` is made for objectives that are not convex. It keeps two
# sequences, $m$ and a bolder $x$, and takes the gradient $g$ at a blend $y$ of the two:
#
# $$
# \begin{aligned}
# y &\leftarrow (1 - \alpha)\, m + \alpha\, x, \\
# x &\leftarrow \Pi\bigl(x - (1 + \alpha/4)\, \beta\, g\bigr), \\
# m &\leftarrow \Pi(y - \beta\, g).
# \end{aligned}
# $$
#
# At iteration $k$, $\alpha = 2/(k+1)$ and $\beta = 1/(2\ell)$, which are (37) to (39). In theory
# $\ell$ must bound how fast the gradient changes. The paper, which calls it $L^{(k)}$, estimates it
# from the last two points instead. That is cheap, but gives up the guarantee of convergence:
#
# $$ \ell = \frac{\lVert g - g_\text{before} \rVert}{\lVert y - y_\text{before} \rVert}. \tag{40} $$
#
# This has no value at $k = 1$. We begin at 1500, and never go below 1; the
# [replication report](report.ipynb) says why. The run stops when $\lVert m - y \rVert$ is below
# $\varepsilon_\text{mas}$, which is (41).


# %%
def accelerated_gradient(m, eps_mas=1e-5):
    x, ell, before, steps = m, 1500, None, []
    for k in range(1, 2001):
        alpha = 2 / (k + 1)
        y = (1 - alpha) * m + alpha * x
        g = gradient(y)
        if before:
            ell = max(norm(g - before[0]) / norm(y - before[1]), 1)
        before, beta = (g, y), 1 / (2 * ell)
        x = project(x - (1 + alpha / 4) * beta * g)
        m = project(y - beta * g)
        steps.append(norm(m - y))
        if steps[-1] < eps_mas:
            return m, steps
    raise RuntimeError("the firms did not settle")


by_hand, steps = accelerated_gradient(S / (1 + L))

# %% [markdown]
# ## The same, by the package
#
# `method="paper"` runs these two algorithms. {class}`foa.PaperSolver` holds their settings.

# %%
eq = foa.solve(model, method="paper")

print(f"iterations by hand:    {len(steps)}")
print(f"iterations by foa:     {eq.iterations}")
print(f"largest gap in firms:  {book.below(np.abs(eq.firms - by_hand).max(), 1e-8)}")

# %% tags=["hide-input"]
runs = {"by hand": steps, "foa": eq.history.error}
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.4))
for (name, run), style in zip(runs.items(), ("-", "."), strict=True):
    ax.semilogy(range(1, len(run) + 1), run, style, label=name)
ax.axhline(1e-5, color=book.GREY, ls=":", label="the stop (41)")
ax.set(xlabel="iteration $k$", ylabel="step ‖m − y‖")
ax.legend()
book.figure(
    fig,
    "algorithms-steps",
    [
        {"run": name, "iteration": k, "step": step}
        for name, run in runs.items()
        for k, step in enumerate(run, 1)
    ],
    caption="The package takes the same steps as the code above.",
    alt="Step length against iteration, on a logarithmic scale. The package's dots lie on the line "
    "of the code written by hand, and both fall in a zigzag to the stopping level.",
)

# %% [markdown]
# The first step is tiny, because $\ell$ starts so high. After that the steps shrink in a zigzag:
# (40) sees only the last move, so it guesses now too high and now too low.
#
# ## No matrices on a grid
#
# The code above holds $D$ and $G$, each with $K^2$ entries. On a grid that is needless. The distance
# between two cells depends only on their offset, so a product with $G$ is a convolution, and a fast
# Fourier transform (FFT) does it in about $K \log K$ operations.

# %%
from scipy.signal import fftconvolve

offsets = np.arange(1 - side, side) * city.spacing[0]
stencil = np.exp(-model.theta_h * model.t * np.hypot(offsets[:, None], offsets))
product = fftconvolve(stencil, by_hand.reshape(city.shape), mode="valid").ravel()

gap = np.abs(product - G @ by_hand).max()
print(f"FFT against the matrix: {book.below(gap, 1e-12)}")

# %% [markdown]
# This is our addition, not the paper's. It changes the cost of each step and nothing else. Here is
# the paper's main example.

# %%
fine = foa.Grid(large_side, extent=10)
eq = foa.solve(model.replace(city=fine), method="paper")

print(f"{fine.size:,} sites, {eq.iterations} iterations, Z = {eq.potential:.5f}")

# %% [markdown]
# ## Exercise
#
# The stop (41) finds a point where the slope is zero. Need that be a minimum? Solve the base case on
# a coarse grid of 4 by 4 with `method="paper"`, and look at `eq.stable`. Then start again from a
# random point. What went wrong the first time?
#
# ```{dropdown} Answer
# The uniform start has all the symmetries of the square, and a gradient step keeps them. On this
# grid the best *symmetric* city is a saddle: a lopsided district that fills whole cells does better.
# `eq.amplification` above 1 reveals it, and a random start escapes. The package's default method
# makes this test itself, and steps off a saddle.
# ```

# %% tags=["hide-cell"]
coarse = model.replace(city=foa.Grid(4, extent=10))
tries = {
    "paper, uniform start": foa.solve(coarse, method="paper"),
    "paper, random start": foa.solve(coarse, method="paper", start="random", seed=0),
    "default, uniform start": foa.solve(coarse),
}
book.table(
    {
        "Run": name,
        "Z": f"{found.potential:.2f}",
        "Amplification": f"{found.amplification:.2f}",
        "Stable": "yes" if found.stable else "no",
    }
    for name, found in tries.items()
)
