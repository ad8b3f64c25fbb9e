# %% [markdown]
# # The potential
#
# An equilibrium is the solution of more than $K^2$ equations, each of which depends on the others.
# The paper's first step is to replace them with one function to minimise. Its second is to split
# that function, so that the $K^2$ commuting flows never have to be searched for. This chapter
# explains both steps, and tests each on a small city. It uses gradients, convexity and Lagrange
# multipliers.
#
# ## One function for the whole city
#
# Imagine a landscape in which each point is a whole arrangement of the city, $m$ and $n$. We want
# its height to fall whenever a firm or a household makes a move that it prefers. At the bottom of a
# valley nobody would then want to move. Such a height is called a **potential**, and this model has
# one:
#
# $$
# \begin{aligned}
# Z(m, n) = {} & -\tfrac12\, m^\top D m + t \sum_{ij} T_{ij}\, n_{ij} \cr
#   & + \frac{1}{\theta_F} \sum_i m_i \ln \frac{m_i}{M} \cr
#   & + \frac{1}{\theta_H} \sum_{ij} n_{ij} \ln \frac{n_{ij}}{N}
# \end{aligned} \tag{13}
# $$
#
# Take the terms in turn.
#
# - **Contact.** $m^\top D m = \sum_i m_i F_i$ is the total output of firms. It enters with a minus
#   sign, because lower is preferred, and with a half, which we explain below.
# - **Commuting.** The second term is the total cost of all commutes.
# - **Tastes.** The last two are **entropy** terms, one for firms and one for households. Each is
#   lowest when its group is spread evenly over its options, as tastes alone would spread it. The
#   noisier the choices, the more these terms weigh.
#
# Rents and wages do not appear. They will return as the multipliers of the constraints.
#
# **Why the half?** One more firm at site $i$ raises total output by $2F_i$. It produces $F_i$
# itself, and it adds another $F_i$ to the output of the others: that is the
# [externality](why_centres.ipynb#the-externality). The firm cares only about the first part. Halving
# total output makes the slope of the term $-F_i$, which is just what the firm takes into account.
#
# So **the potential is not a measure of welfare**. It predicts what people do, and it leaves out
# what they ignore. The measure of welfare is the **surplus**: the payoffs of all households and
# firms, with their tastes, plus the landlords' rent. It counts output in full, and so equals
# $-Z + \tfrac12 m^\top D m$. Of two cities, the one with the lower potential can be the poorer, as
# the first chapter's two centres were. [A later chapter](optimum.ipynb) asks what a planner would do about that.
#
# :::{admonition} Proposition 1
# Call [P] the problem of minimising $Z$ subject to the totals (7), (8) and the market constraints
# (11), (12). Every local minimum of [P] is an equilibrium. Its multipliers are the rents and wages.
# :::
#
# *Why.* Give the land constraints (11) the multipliers $R_i \ge 0$, and the labour constraints (12)
# the multipliers $W_j \ge 0$. A multiplier can be positive only where its constraint is tight, just
# like a price. Now set the derivatives of the Lagrangian in $n_{ij}$ and in $m_i$ to zero. With the
# payoffs (1) and (6), that gives
#
# $$ \frac{1}{\theta_H} \ln \frac{n_{ij}}{N} - V^H_{ij} = \text{constant}, $$
#
# $$ \frac{1}{\theta_F} \ln \frac{m_i}{M} - V^F_i = \text{constant}, $$
#
# where the constants come from the totals, and the second line needs $D$ to be symmetric. Take
# exponentials, and these are the logit choices (9) and (10).
#
# To test this, we give [P] to SLSQP, a general-purpose optimiser that knows nothing of logits. Then
# we ask whether firms at its minimum obey (10). Our test city has unequal land, $L \ne 1$ and
# unequal $\theta$, so that no misplaced factor can hide. Each boxed verdict in this book is computed
# by the test that it states, and the [replication report](report.ipynb) collects them.

# %% tags=["parameters", "hide-input"]
seed = 0

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

import foa
from foa import _book as book

book.begin()

# %%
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
V_H = minimum.wage[None, :] - t * T - minimum.rent[:, None]
payoffs = N * logsumexp(theta_h * V_H) / theta_h + M * logsumexp(theta_f * V_F) / theta_f
surplus = payoffs + S @ minimum.rent
assert np.isclose(surplus, minimum.firms @ D @ minimum.firms / 2 - minimum.potential)
if book.checking():  # without the half in (13), the minimum is not what firms would choose
    whole = foa.solve(model.replace(agglomeration=2))
    V_whole = D @ whole.firms - whole.rent - L * whole.wage
    assert np.abs(whole.firms - M * softmax(theta_f * V_whole)).max() > 0.01
book.claim(
    "A local minimum of the potential is an equilibrium.",
    where="Proposition 1",
    paper="proved in its appendix",
    ours=f"firms' choice errs by {book.below(choice_error, 1e-4)} at SLSQP's minimum",
    test="with markets cleared, (10) holds to 10⁻⁴ at every site",
    holds=choice_error < 1e-4,
    seed=seed,
)

# %% [markdown]
# ## Firms outside, households inside
#
# Only the second and the last terms of $Z$ involve the flows $n$. So hold the firms still, and find
# the flows that make those two terms smallest. The paper calls this the **subproblem**:
#
# $$ Z^{H*}(m) = \min_n Z^H(n), \tag{18} $$
#
# $$
# \begin{aligned}
# Z^H(n) = {} & t \sum_{ij} T_{ij}\, n_{ij} \cr
#   & + \frac{1}{\theta_H} \sum_{ij} n_{ij} \ln \frac{n_{ij}}{N}.
# \end{aligned} \tag{22}
# $$
#
# Its constraints are those on land, on labour and on the total, as before:
#
# $$
# \begin{gathered}
# \sum_j n_{ij} \le S_i - m_i, \cr
# \sum_i n_{ij} \ge L\, m_j, \cr
# \sum_{ij} n_{ij} = N.
# \end{gathered} \tag{19, 20, 21}
# $$
#
# Under Assumption 1 they are all equalities. We then know how many people live at each site and how
# many work at each, and the question is only who goes where. Transport planners know this problem as
# the doubly constrained gravity model, and mathematicians as entropic optimal transport. It is
# strictly convex, so it has exactly one solution.
#
# Put its value back into $Z$. What remains depends only on the $K$ numbers $m$:
#
# $$
# \begin{aligned}
# Z^F(m) = {} & -\tfrac12\, m^\top D m + Z^{H*}(m) \cr
#   & + \frac{1}{\theta_F} \sum_i m_i \ln \frac{m_i}{M}.
# \end{aligned} \tag{17}
# $$
#
# The **master problem** is to place the firms so as to minimise it:
#
# $$
# \begin{gathered}
# \min_m Z^F(m) \quad \text{subject to} \cr
# \sum_i m_i = M, \cr
# 0 \le m_i \le S_i.
# \end{gathered} \tag{14, 15, 16}
# $$
#
# :::{admonition} Proposition 2
# A solution of the master problem, with the flows from its subproblem, solves [P].
# :::
#
# *Why.* A minimum over two things may be taken over one and then the other:
# $Z^F(m) = \min_n Z(m, n)$. The paper's algorithm, which is the next chapter's subject, works on
# $Z^F$. So it should end where SLSQP did.

# %%
nested = foa.solve(model, method="paper", tol=1e-8)
apart = np.abs(nested.firms - minimum.firms).max()

# %% tags=["hide-input"]
book.claim(
    "The master problem and subproblem together solve [P].",
    where="Proposition 2",
    paper="proved in its appendix",
    ours=f"Z = {nested.potential:.5f} in two levels, {minimum.potential:.5f} in one",
    test="the two solutions' firms agree to 10⁻⁴ at every site",
    holds=apart < 1e-4,
    seed=seed,
)

# %% [markdown]
# ## Prices instead of flows
#
# The subproblem still has $K^2$ unknowns. But if we knew the $K$ rents and the $K$ wages, the logit
# rule (9) would give us all the flows. So we can search for $2K$ prices instead. The problem that
# they solve is called the **dual**.
#
# :::{admonition} Lemma 1
# $Z^{H*}(m)$ is the maximum, over rents and wages, of
#
# $$
# \begin{aligned}
# & L\, m^\top W - (S - m)^\top R \cr
# & \quad - \frac{N}{\theta_H} \ln \sum_{ij} \exp(\theta_H V^H_{ij}).
# \end{aligned} \tag{25}
# $$
#
# The prices must not be negative:
#
# $$ R_i \ge 0, \quad W_j \ge 0. \tag{26, 27} $$
# :::
#
# *Why.* At given prices, the subproblem's Lagrangian is smallest when $n$ is the logit (9). Putting
# that $n$ back in leaves (25). For a convex problem with linear constraints, the maximum of the dual
# equals the minimum of the original problem, which is called the *primal*.
#
# The paper states its three lemmas without proof, so the arguments for them here are ours. To test
# this one, we scatter firms at random and let {func}`foa.balance` find the prices. Then we compute
# both (22) and (25).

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
    paper="stated without proof",
    ours=f"primal {primal:.5f}, dual {dual:.5f}, gap {book.below(primal - dual, 1e-8)}",
    test="the flows are feasible and the gap is closed, both to 10⁻⁸",
    holds=max(infeasible, abs(primal - dual)) < 1e-8,
    seed=seed,
)

# %% [markdown]
# ## The gradient comes free
#
# To walk downhill on $Z^F$ we need its gradient. That looks costly, since moving any firm changes
# the whole subproblem. But the prices already hold the answer.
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
# *Why.* The prices maximise (25), so a small change in them has no first-order effect on its value.
# We may therefore differentiate (25) in $m$ with the prices held still: this is the envelope theorem.
# The result is natural. One more firm at a site takes a unit of land and $L$ workers from the
# households, and those are worth exactly its rent and its wage bill. The other terms of (17) are
# differentiated as they stand.
#
# So one solution of the subproblem gives the whole gradient. To test it, we pick a random direction
# that keeps the total of firms. We move a step $h$ each way along it, and measure the slope of $Z^F$
# between the two points. If (29) is right, the measured slope approaches it, with an error that falls
# as $h^2$. If (29) is wrong, the error levels off.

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
assert abs(np.polyfit(np.log(steps[3:]), np.log(errors[3:]), 1)[0] - 2) < 0.1
assert np.ptp(no_prices) < 0.1 * no_prices.min()
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.4))
ax.loglog(steps, no_prices, "s-", color=book.GUIDE, label="without the term $R + LW$")
ax.loglog(steps, errors, "o-", color=book.INK, label="gradient (29)")
ax.set(xlabel="step $h$", ylabel="error in the slope")
ax.legend(loc="lower right")
book.figure(
    fig,
    "potential-gradient",
    {"step": steps, "error": errors, "error_without_prices": no_prices},
    caption="Finite differences of the master problem's $Z^F$ approach the gradient (29).",
    alt="On logarithmic axes the error of the full gradient falls in a straight line as the step "
    "shrinks. Without rents and wages the error stays level.",
)

# %% tags=["hide-input"]
book.claim(
    "The gradients are (28) and (29).",
    where="Lemmas 2 and 3",
    paper="stated without proof",
    ours=f"slope {gradient @ direction:.5f} by formula, {slopes[0]:.5f} by differences",
    test="they agree to 10⁻⁶ at the smallest step",
    holds=errors[0] < 1e-6,
    seed=seed,
)

# %% [markdown]
# ## Why there are many equilibria
#
# A convex function has a single valley. The entropy and commuting terms of $Z^F$ are convex: they
# favour spreading out. But the contact term $-\tfrac12 m^\top D m$ is concave, since it rewards
# crowding wherever that happens. Which side wins depends on the sharpness $\theta$. A city of two
# equal sites has only one free number, the share of firms at the first site. So we can draw its
# whole potential.

# %%
pair = foa.Model(foa.Line(2, length=4, land=1), t=0.01, tau=1)
first = np.linspace(0.005, 0.995, 61)

curves = {}
for theta in (5, 10, 15):
    sharper = pair.replace(theta_h=theta, theta_f=theta)
    Z = np.array([foa.balance(sharper, [x, 1 - x]).potential for x in first])
    curves[theta] = Z - Z[len(Z) // 2]

# %% tags=["hide-input", "live-two-sites"]
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.8))
for (theta, Z), style in zip(curves.items(), (":", "--", "-"), strict=True):
    ax.plot(first, Z, style, color=book.INK, label=f"θ = {theta}")
ax.set(xlabel="share of all firms at the first site", ylabel="$Z^F$, less its value at ½")
ax.legend(loc="upper center", ncols=3)
book.figure(
    fig,
    "potential-two-sites",
    {"first_site": first} | {f"theta_{theta}": Z for theta, Z in curves.items()},
    caption="The potential of a city of two sites, at three levels of sharpness. On the book's web "
    "page, a slider sets the sharpness.",
    alt="At low sharpness the curve is one bowl with its bottom at an even split. At higher "
    "sharpness the middle becomes a hump, with a valley on either side.",
)

# %% tags=["remove-cell"]
split = brentq(
    lambda theta: (
        foa.solve(pair.replace(theta_h=theta, theta_f=theta), method="paper").amplification - 1
    ),
    min(curves),
    max(curves),
    xtol=1e-3,
)
book.glue(split=f"{split:.1f}")

# Take away contact alone, and the sharpest curve is convex again.
no_contact = sharper.replace(agglomeration=1e-12)
assert (np.diff([foa.balance(no_contact, [x, 1 - x]).potential for x in first], 2) > 0).all()
# The least disturbance decides which site becomes the centre.
assert foa.solve(sharper, start=[0.501, 0.499]).firms[0] > 0.9
assert foa.solve(sharper, start=[0.499, 0.501]).firms[1] > 0.9

# %% [markdown]
# With noisy choices there is one valley, and the even split is the only equilibrium. As $\theta$
# rises the entropy terms weigh less, and at {glue:text}`split` the valley splits in two. Either site
# can then become the centre, and history decides which. A larger city can have many valleys, and a
# solver finds one of them.
#
# ## Stable and unstable equilibria
#
# The even split is an equilibrium at every $\theta$, because the slope there is zero. So the
# converse of Proposition 1 is false: an equilibrium need not be a minimum. It can sit on a hump or,
# in more dimensions, on a **saddle**, which curves up in some directions and down in others.
#
# Such a city would not last. When people drift towards the options that they prefer, the potential
# falls {cite:p}`sandholm2010,osawa2020`, so the least disturbance sends the city off a hump. Only the
# local minima are **stable**, and they are the equilibria that we want.
#
# One number tells the two kinds apart. Move a few firms, which changes the output $F$ at every site.
# Hold that new $F$ fixed, and let firms, households and prices all adjust to it. Some firms will have
# moved in response. The **amplification** is the size of this response divided by the size of the
# first move, for the pattern of moves that makes it largest. Below 1, a disturbance dies away. Above
# 1, it feeds on itself. Every result of `foa.solve` reports it, as `eq.amplification`, and
# `eq.stable` says whether it is below 1. (If the ends of a line are joined into a circle, a pattern
# can slide round freely, so there 1 itself counts as stable.) Here it is for the even split of the two sites.

# %% tags=["hide-input"]
rows = []
for theta, Z in curves.items():
    even = foa.solve(pair.replace(theta_h=theta, theta_f=theta), method="paper")
    valleys = ((Z[1:-1] < Z[:-2]) & (Z[1:-1] < Z[2:])).sum()
    assert np.allclose(even.firms, 0.5) and valleys == (1 if even.stable else 2)
    assert even.stable == (theta == min(curves))
    # The definition, followed to the letter: the moved firms' F enters as a fixed productivity.
    moved = np.exp(-pair.tau * pair.city.distances()) @ [0.501, 0.499]
    response = foa.solve(even.model.replace(agglomeration=1e-12, productivity=moved)).firms[0] - 0.5
    assert abs(response / 0.001 - even.amplification) < 1e-3
    rows.append(
        {
            "θ": theta,
            "Amplification": f"{even.amplification:.2f}",
            "The even split is": "stable" if even.stable else "unstable",
        }
    )
book.table(rows)

# %% [markdown]
# ## Exercise
#
# Add 5 to every rent in (25). Show on paper that its value does not change under Assumption 1, and
# check it in code. What then happens to the gradient (29), and why does that not matter?
#
# ```{dropdown} Answer
# The land term falls by $5 \sum_i (S_i - m_i) = 5N$. Every payoff $V^H_{ij}$ falls by 5, so the last
# term rises by $5N$. The gradient rises by 5 at every site. That changes no slope along a feasible
# direction, because the total of firms is fixed. If the constant differs from one iteration to the
# next, though, it changes the *length* of the difference between their gradients, which the next
# chapter's step rule (40) uses.
# ```

# %% tags=["hide-cell"]
shifted = L * m @ W - (S - m) @ (R + 5) - N / theta_h * logsumexp(theta_h * (V_H - 5))
assert np.isclose(shifted, dual)
print(f"before: {dual:.5f}\nafter:  {shifted:.5f}")
