# %% [markdown]
# # The two algorithms
#
# The last chapter left two problems, one inside the other. The paper solves them like this:
#
# 1. Start with any arrangement of firms.
# 2. Hold the firms still, and adjust rents and wages until households fill exactly the homes and
#    the jobs that there are. This is Algorithm 1, and it solves the subproblem.
# 3. Those prices give the gradient (29), which shows where a firm would do better. Move some firms
#    that way. This is one step of Algorithm 2, which solves the master problem.
# 4. Go back to step 2, until the firms stop moving.
#
# It is fast because it only ever updates lists of $K$ numbers, and never the $K^2$ flows. Both
# algorithms are short enough to write out in full. We do that for the base case, and then check that
# the package takes the very same steps.

# %% tags=["parameters"]
side = 20  # of the grid that we solve by hand
large_side = 100

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq
from scipy.signal import fftconvolve

import foa
from foa import _book as book

book.begin()

# %%
city = foa.Grid(side, extent=10)
model = foa.Model(city, t=0.1, tau=0.5)

S, T, L, M = city.land, city.distances(), model.L, model.M
D = np.exp(-model.tau * T)
G = np.exp(-model.theta_h * model.t * T)

# %% [markdown]
# ## Algorithm 1: balancing
#
# A household's payoff (1) is a sum of three parts, so its exponential is a product of three factors.
# Name them $u_i = e^{-\theta_H R_i}$ for the home, $G_{ij} = e^{-\theta_H t T_{ij}}$ for the trip,
# and $v_j = e^{\theta_H W_j}$ for the job. The logit rule (9) also has a constant factor, but we may
# absorb that in $u$, since the level of rents is free. Then
#
# $$ n_{ij} = u_i\, G_{ij}\, v_j. \tag{32} $$
#
# The number of workers who arrive at $j$ is $v_j\,(G^\top u)_j$, and it should be $L m_j$. If we
# know $u$, one division gives the $v$ that makes it so. In the same way, if we know $v$, one division
# gives the $u$ that fills every home. Each update disturbs the other market a little, so we take
# them in turn, starting from $u = v = 1$:
#
# $$ v \leftarrow \frac{L m}{G^\top u}, \qquad u \leftarrow \frac{S - m}{G v}. $$
#
# This is how an auctioneer would do it. First raise the wage wherever firms cannot fill their jobs,
# and lower it wherever too many apply. Then raise the rent wherever more land is wanted than there
# is, and lower it wherever land stands empty. One such round is a **sweep**. The method is known as
# **balancing** {cite:p}`bregman1967`, or as Sinkhorn's algorithm {cite:p}`sinkhorn1967`.
#
# It stops when a sweep changes little, by a tolerance $\varepsilon_\text{sub}$:
#
# $$
# \sum_i \frac{\lvert \Delta u_i \rvert}{u_i} + \sum_j \frac{\lvert \Delta v_j \rvert}{v_j}
#   < \varepsilon_\text{sub}. \tag{33}
# $$
#
# The prices are then read off from the definitions of $u$ and $v$:
#
# $$ R_i = -\frac{\ln u_i}{\theta_H}, \quad W_j = \frac{\ln v_j}{\theta_H}. \tag{30, 31} $$
#
# The paper prints these with a factor $\theta_H$ in place of $1/\theta_H$. The two agree in the base
# case, where $\theta_H = 1$, but not in [Figure 4](line_city.ipynb).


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
# Notice that the flows $n$ are never formed. All that we ask of the matrices $G$ and $D$ is to
# multiply a vector.
#
# ## Algorithm 2: accelerated gradient
#
# A step down the gradient may put more firms on a site than it can hold, or fewer than none. So each
# step is followed by a **projection** $\Pi$, which returns the nearest arrangement that is allowed:
#
# $$
# \begin{gathered}
# \Pi(\bar m) = \arg\min_m \lVert m - \bar m \rVert^2 \cr
# \text{subject to} \quad \textstyle\sum_i m_i = M, \cr
# \varepsilon_\text{proj} \le m_i \le S_i - \varepsilon_\text{proj}.
# \end{gathered} \tag{34, 35, 36}
# $$
#
# The small margin $\varepsilon_\text{proj}$ keeps every site from being quite empty or quite full,
# where the gradient would be infinite. To project, add the same constant at every site and clip the
# result to its bounds. Only the constant has to be found, and it is the one that makes the total $M$.


# %%
def project(m, eps_proj=1e-5):
    def shifted(c):
        return np.clip(m + c, eps_proj, S - eps_proj)

    c = brentq(lambda c: shifted(c).sum() - M, -m.max(), (S - m).max(), xtol=1e-15)
    return shifted(c)


# %% [markdown]
# Plain gradient descent would repeat $m \leftarrow \Pi(m - \beta g)$, where $g$ is the gradient and
# $\beta$ is a step size. The paper uses the *accelerated* method of {cite:t}`ghadimi2016`, which is
# made for functions that need not be convex. Beside $m$ it keeps a second arrangement $x$, which
# takes slightly longer steps. It measures the gradient $g$ at a blend $y$ of the two:
#
# $$
# \begin{aligned}
# y &\leftarrow (1 - \alpha)\, m + \alpha\, x, \\
# x &\leftarrow \Pi(x - \lambda\, g), \\
# m &\leftarrow \Pi(y - \beta\, g).
# \end{aligned}
# $$
#
# At iteration $k$, the blend and the two step sizes are
#
# $$
# \begin{gathered}
# \alpha = \frac{2}{k+1}, \quad \beta = \frac{1}{2\ell}, \cr
# \lambda = \Bigl(1 + \frac{\alpha}{4}\Bigr)\, \beta.
# \end{gathered} \tag{37, 38, 39}
# $$
#
# Here $\ell$, which the paper calls $L^{(k)}$, measures how fast the gradient changes. Where it
# changes fast, a long step would overshoot, so the step is made short. The method is sure to converge
# if $\ell$ is an upper bound on that rate. The paper estimates it from the last two points instead,
# which is cheap but gives up the guarantee:
#
# $$ \ell = \frac{\lVert g - g_\text{before} \rVert}{\lVert y - y_\text{before} \rVert}. \tag{40} $$
#
# At $k = 1$ there is no earlier point, and the paper does not say what to do. We begin with
# $\ell = 1500$ and never let it fall below 1, the settings of the example that the authors published
# with their code {cite:p}`foapgb`. The run stops when a step is shorter than a tolerance:
#
# $$ \lVert m - y \rVert < \varepsilon_\text{mas}. \tag{41} $$
#
# We begin from the **uniform start**, which gives firms the same share of the land at every site.


# %%
def accelerated_gradient(m, eps_mas=1e-5):
    x, ell, before, steps, ells = m, 1500, None, [], []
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
        ells.append(ell)
        if steps[-1] < eps_mas:
            return m, steps, ells
    raise RuntimeError("the firms did not settle")


by_hand, steps, ells = accelerated_gradient(S / (1 + L))

# %% [markdown]
# ## The same, by the package
#
# `method="paper"` runs these two algorithms. {class}`foa.PaperSolver` holds their settings.

# %%
eq = foa.solve(model, method="paper")

# %% tags=["hide-input"]
assert len(steps) == eq.iterations and np.allclose(steps, eq.history.error, rtol=1e-3)
print(f"iterations by hand:    {len(steps)}")
print(f"iterations by foa:     {eq.iterations}")
print(f"largest gap in firms:  {book.below(np.abs(eq.firms - by_hand).max(), 1e-8)}")

# %% tags=["hide-input"]
runs = {"by hand": steps, "foa": eq.history.error}
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.4))
ax.semilogy(range(1, len(steps) + 1), steps, color=book.PAPER, label="by hand")
ax.semilogy(range(1, eq.iterations + 1), eq.history.error, ".", color=book.INK, label="foa")
ax.axhline(1e-5, color=book.GUIDE, ls=":", label="short enough to stop")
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

# %% tags=["remove-cell"]
assert steps[0] < steps[1] / 10 and ells[0] > 10 * ells[1]
longer, bolder = np.diff(steps[5:]) > 0, np.diff(ells[5:]) < 0
assert longer.sum() > 10 and bolder[longer].mean() > 0.9
low_start = foa.solve(model, method=foa.PaperSolver(first_lipschitz=ells[1], iterations=2))
assert low_start.history.error[0] > low_start.history.error[1]
held = foa.solve(model, method=foa.PaperSolver(min_lipschitz=1500, iterations=len(steps)))
assert (np.diff(held.history.error) < 0).all() and held.history.error[-1] > 100 * steps[-1]

# %% [markdown]
# The first step is short, because $\ell$ starts so high. After that the steps shrink in a zigzag.
# The rule (40) sees only the last move, so its estimate jumps about, and the step lengthens when the
# estimate drops. If $\ell$ is held at 1500 the zigzag goes, but progress is far slower.
#
# ## No matrices on a grid
#
# The code above holds $D$ and $G$, each with $K^2$ entries. On a grid that is needless. The distance
# between two cells depends only on how many rows and columns apart they are. So multiplying by $G$
# takes the same weighted sum of neighbours around every cell, an operation called a *convolution*.
# The **fast Fourier transform** (FFT) computes a convolution in about $K \log K$ operations, in place
# of $K^2$.

# %%
offsets = np.arange(1 - side, side) * city.spacing[0]
stencil = np.exp(-model.theta_h * model.t * np.hypot(offsets[:, None], offsets))
product = fftconvolve(stencil, by_hand.reshape(city.shape), mode="valid").ravel()

# %% tags=["hide-input"]
gap = np.abs(product - G @ by_hand).max()
assert gap < 1e-12
print(f"FFT against the matrix: {book.below(gap, 1e-12)}")

# %% [markdown]
# This is our addition, not the paper's. It changes the cost of each step and nothing else. Here is
# the paper's main example, the base case on a grid of 100 by 100.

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
# No. The uniform start has all the symmetries of the square, and a gradient step keeps them. So the
# run can end only at a symmetric city. On this grid that city is a saddle, and a lopsided district
# has a lower potential. Its [amplification](potential.ipynb#stable-and-unstable-equilibria) is above
# 1, which reveals the saddle. A random start has no symmetry to keep, and reaches a minimum. The
# package's default method tests the amplification itself, and steps off a saddle.
# ```

# %% tags=["hide-cell"]
coarse = model.replace(city=foa.Grid(4, extent=10))
tries = {
    "paper, uniform start": foa.solve(coarse, method="paper"),
    "paper, random start": foa.solve(coarse, method="paper", start="random", seed=0),
    "default, uniform start": foa.solve(coarse),
}
maps = [found.firms.reshape(4, 4) for found in tries.values()]
assert [np.allclose(m, np.rot90(m), atol=1e-4) for m in maps] == [True, False, False]
assert [found.stable for found in tries.values()] == [False, True, True]
assert np.argmax([found.potential for found in tries.values()]) == 0
book.table(
    {
        "Run": name,
        "Z": f"{found.potential:.2f}",
        "Amplification": f"{found.amplification:.2f}",
        "Stable": "yes" if found.stable else "no",
    }
    for name, found in tries.items()
)
