# %% [markdown]
# # The potential
#
# An equilibrium is the solution of more than $K^2$ coupled equations. The paper's first step is to
# replace them with one function to minimise. Its second is to split that function, so that the
# $K^2$ commuting flows never have to be searched for. This chapter states both results, says why
# they hold, and tests each on a small city.
#
# ## One function for the whole city
#
# The **potential** has four terms: what firms gain from each other, what commuting costs, and an
# entropy term for each group, which is lowest when the group is spread evenly.
#
# $$
# \begin{aligned}
# Z(m, n) = {} & -\tfrac12\, m^\top D m + t \sum_{ij} T_{ij}\, n_{ij} \cr
#   & + \frac{1}{\theta_F} \sum_i m_i \ln \frac{m_i}{M} \cr
#   & + \frac{1}{\theta_H} \sum_{ij} n_{ij} \ln \frac{n_{ij}}{N}
# \end{aligned} \tag{13}
# $$
#
# :::{admonition} Proposition 1
# Call [P] the problem of minimising $Z$ subject to the totals (7), (8) and the market constraints
# (11), (12). Every local minimum of [P] is an equilibrium. Its multipliers are the rents and wages.
# :::
#
# *Why.* Give (11) the multipliers $R_i \ge 0$ and (12) the multipliers $W_j \ge 0$. They can be
# positive only where their constraints bind, just like prices. The first-order conditions are
#
# $$ \frac{1}{\theta_H} \ln \frac{n_{ij}}{N} - V^H_{ij} = \text{constant}, $$
#
# $$ \frac{1}{\theta_F} \ln \frac{m_i}{M} - V^F_i = \text{constant}, $$
#
# where the second needs $D$ to be symmetric. Take exponentials, fix the constants by the totals,
# and these are the logit choices (9) and (10).
#
# To test it we go the other way: give [P] to a general-purpose optimiser, which knows nothing of
# logits, and ask whether its answer is an equilibrium. The city has unequal land, $L \ne 1$ and
# unequal $\theta$, so that no misplaced factor can hide.

# %% tags=["parameters"]
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import logsumexp, softmax

import foa
from foa import _book as book

book.begin()

rng = np.random.default_rng(seed)
K, t, tau, L, theta_h, theta_f = 8, 0.3, 0.4, 2, 1.5, 0.8
city = foa.Zones(rng.uniform(1, 4, K), xy=rng.uniform(0, 6, (K, 2)))
model = foa.Model(city, t=t, tau=tau, L=L, theta_h=theta_h, theta_f=theta_f)
S, T, M, N = city.land, city.distances(), model.M, model.N
D = np.exp(-tau * T)

minimum = foa.solve(model, method="slsqp", tol=1e-12)
V_F = D @ minimum.firms - minimum.rent - L * minimum.wage
choice_error = np.abs(minimum.firms - M * softmax(theta_f * V_F)).max()

# %% tags=["hide-input"]
book.claim(
    "A local minimum of the potential is an equilibrium.",
    where="Proposition 1",
    paper="proved",
    ours=f"firms' choice errs by {book.below(choice_error, 1e-4)} at SLSQP's minimum",
    test="with markets cleared, (10) holds to 10⁻⁴ at every site",
    holds=choice_error < 1e-4,
    seed=seed,
)

# %% [markdown]
# The converse is false. A saddle of $Z$ meets the same first-order conditions, so it is an
# equilibrium too. But when people drift towards better payoffs, $Z$ falls
# {cite:p}`sandholm2010,osawa2020`, so only the local minima are **stable**. Those are what we want.
#
# ## Firms outside, households inside
#
# Only the second and the last terms of $Z$ involve $n$. Hold the firms still, and let the
# households do their best:
#
# $$
# \begin{aligned}
# Z^{H*}(m) = \min_n\; & t \sum_{ij} T_{ij}\, n_{ij} \cr
#   & + \frac{1}{\theta_H} \sum_{ij} n_{ij} \ln \frac{n_{ij}}{N}.
# \end{aligned} \tag{18}
# $$
#
# Under Assumption 1 the constraints say that row $i$ of $n$ sums to $S_i - m_i$ and column $j$ to
# $L m_j$. Transport planners know this **subproblem** as the doubly constrained gravity model, and
# others as entropic optimal transport. It is strictly convex. What remains is the
# **master problem**, in the $K$ numbers $m$ alone:
#
# $$
# \begin{aligned}
# Z^F(m) = {} & -\tfrac12\, m^\top D m + Z^{H*}(m) \cr
#   & + \frac{1}{\theta_F} \sum_i m_i \ln \frac{m_i}{M}.
# \end{aligned} \tag{17}
# $$
#
# :::{admonition} Proposition 2
# Minimising $Z^F$ over $0 \le m \le S$ with $\sum_i m_i = M$, and taking $n$ from the subproblem,
# solves [P].
# :::
#
# *Why.* A minimum over two things may be taken over one and then the other:
# $Z^F(m) = \min_n Z(m, n)$. The paper's algorithm works on $Z^F$, so it should land where SLSQP did.

# %%
nested = foa.solve(model, method="paper", tol=1e-8)
apart = np.abs(nested.firms - minimum.firms).max()

# %% tags=["hide-input"]
book.claim(
    "The master problem and subproblem together solve [P].",
    where="Proposition 2",
    paper="proved",
    ours=f"Z = {nested.potential:.5f} in two levels, {minimum.potential:.5f} in one",
    test="the two solutions' firms agree to 10⁻⁴ at every site",
    holds=apart < 1e-4,
    seed=seed,
)

# %% [markdown]
# ## Prices instead of flows
#
# The subproblem still has $K^2$ unknowns, but only $2K$ constraints. Its dual has one unknown for
# each of them.
#
# :::{admonition} Lemma 1
# $Z^{H*}(m)$ is the maximum, over rents $R \ge 0$ and wages $W \ge 0$, of
#
# $$
# \begin{aligned}
# & L\, m^\top W - (S - m)^\top R \cr
# & \quad - \frac{N}{\theta_H} \ln \sum_{ij} \exp(\theta_H V^H_{ij}).
# \end{aligned} \tag{25}
# $$
# :::
#
# *Why.* At given prices the Lagrangian is least when $n$ is the logit (9). Putting that back in
# leaves (25). The problem is convex with linear constraints, so there is no gap between the two.
#
# {func}`foa.balance` finds the prices for any firms. We try firms that are far from equilibrium.

# %%
m = S * rng.uniform(0.5, 1.5, K)
m *= M / m.sum()
prices = foa.balance(model, m)
R, W = prices.rent, prices.wage

V_H = W[None, :] - t * T - R[:, None]
n = N * softmax(theta_h * V_H)

primal = np.sum(n * (t * T + np.log(n / N) / theta_h))
dual = L * m @ W - (S - m) @ R - N / theta_h * logsumexp(theta_h * V_H)
infeasible = np.abs(np.r_[n.sum(axis=1) + m - S, n.sum(axis=0) - L * m]).max()

# %% tags=["hide-input"]
book.claim(
    "The subproblem's dual is (25).",
    where="Lemma 1",
    paper="proved",
    ours=f"primal {primal:.5f}, dual {dual:.5f}, gap {book.below(primal - dual, 1e-8)}",
    test="the flows are feasible and the gap is closed, both to 10⁻⁸",
    holds=max(infeasible, abs(primal - dual)) < 1e-8,
    seed=seed,
)

# %% [markdown]
# ## The gradient comes free
#
# :::{admonition} Lemmas 2 and 3
# With $R$ and $W$ the prices that solve the subproblem at $m$,
#
# $$ \nabla Z^{H*}(m) = R + L W, \tag{28} $$
#
# $$
# \begin{aligned}
# \nabla Z^F(m) = {} & -Dm + R + L W \cr
#   & + \frac{1}{\theta_F} \Bigl( \ln \frac{m}{M} + 1 \Bigr).
# \end{aligned} \tag{29}
# $$
# :::
#
# *Why.* By the envelope theorem we may differentiate (25) with the prices held still. One more firm
# at a site takes a unit of land and $L$ workers from the households, and that costs them exactly
# its rent and its wage bill. The other terms of (17) are differentiated as they stand.
#
# So one solve of the subproblem gives the whole gradient. To test it, we move firms a step $h$ each
# way in a random direction that keeps their total, and compare slopes. If (29) is right, the error
# of this central difference falls as $h^2$. If not, it levels off.

# %%
gradient = -D @ m + R + L * W + (np.log(m / M) + 1) / theta_f

direction = rng.normal(size=K)
direction -= direction.mean()
direction /= np.abs(direction).max()


def slope(h):
    up = foa.balance(model, m + h * direction).potential
    down = foa.balance(model, m - h * direction).potential
    return (up - down) / (2 * h)


steps = np.logspace(-4, -1, 10)
slopes = np.array([slope(h) for h in steps])
errors = np.abs(slopes - gradient @ direction)

# %% tags=["hide-input"]
no_prices = np.abs(slopes - (gradient - R - L * W) @ direction)
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.4))
ax.loglog(steps, no_prices, "s-", color=book.RED, label="without the term $R + LW$")
ax.loglog(steps, errors, "o-", color=book.BLUE, label="gradient (29)")
ax.set(xlabel="step $h$", ylabel="error in the slope")
ax.legend(loc="lower right")
book.figure(
    fig,
    "potential-gradient",
    {"step": steps, "error": errors, "error_without_prices": no_prices},
    caption="Finite differences of the master objective approach the gradient (29).",
    alt="On logarithmic axes the error of the full gradient falls in a straight line as the step "
    "shrinks. Without rents and wages the error stays level.",
)

# %% tags=["hide-input"]
book.claim(
    "The gradients are (28) and (29).",
    where="Lemmas 2 and 3",
    paper="proved",
    ours=f"slope {gradient @ direction:.5f} by formula, {slopes[0]:.5f} by differences",
    test="they agree to 10⁻⁶ at the smallest step",
    holds=errors[0] < 1e-6,
    seed=seed,
)

# %% [markdown]
# ## Why there are many equilibria
#
# The entropy and commuting terms of $Z^F$ are convex. The term $-\tfrac12 m^\top D m$ is concave,
# since it rewards crowding. Which wins depends on $\theta$. A city of two equal sites has only one
# free number, so we can draw its whole potential.

# %%
pair = foa.Model(foa.Line(2, length=4, land=1), t=0.01, tau=1)
first = np.linspace(0.005, 0.995, 61)

curves = {}
for theta in (5, 10, 15):
    sharper = pair.replace(theta_h=theta, theta_f=theta)
    Z = np.array([foa.balance(sharper, [x, 1 - x]).potential for x in first])
    curves[theta] = Z - Z[len(Z) // 2]

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.4))
for (theta, Z), style in zip(curves.items(), (":", "--", "-"), strict=True):
    ax.plot(first, Z, style, lw=2, label=f"θ = {theta}")
ax.set(xlabel="share of all firms at the first site", ylabel="$Z^F$, less its value at ½")
ax.legend(loc="upper center", ncols=3)
book.figure(
    fig,
    "potential-two-sites",
    {"first_site": first} | {f"theta_{theta}": Z for theta, Z in curves.items()},
    caption="The potential of a city of two sites, at three levels of sharpness.",
    alt="At low sharpness the curve is one bowl with its bottom at an even split. At higher "
    "sharpness the middle becomes a hump, with a valley on either side.",
)

# %% [markdown]
# With noisy choices the even split is the only equilibrium. With sharper ones it is still an
# equilibrium, as the slope there is zero, but it sits on a hump. Either site can become the centre,
# and history decides which. A real grid has many such valleys, and a solver finds one of them.
#
# ## Exercise
#
# Add 5 to every rent in (25). Show on paper that its value does not change under Assumption 1, and
# check it in code. What then happens to the gradient (29), and why does that not matter?
#
# ```{dropdown} Answer
# The land term falls by $5 \sum_i (S_i - m_i) = 5N$. Every payoff $V^H_{ij}$ falls by 5, so the last
# term rises by $5N$. The gradient rises by 5 at every site. That changes no slope along a feasible
# direction, because the total of firms is fixed. It does change the *length* of the gradient, which
# the step rule of the next chapter will feel.
# ```

# %% tags=["hide-cell"]
shifted = L * m @ W - (S - m) @ (R + 5) - N / theta_h * logsumexp(theta_h * (V_H - 5))
print(f"before: {dual:.5f}\nafter:  {shifted:.5f}")
