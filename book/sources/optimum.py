# %% [markdown]
# # Is the market's city the best one?
#
# In an equilibrium nobody wants to move. That does not make it the best city that could be built on
# the same land. This chapter asks what a planner would do differently, how much that would gain, and
# which subsidy would lead firms to do it by themselves.
#
# ## Surplus and potential
#
# We need a measure of "best". The **surplus** is the sum of what everybody gets: the payoffs of all
# households and firms, with their tastes, plus the landlords' rent. Rents and wages cancel out of
# that sum, because what one person pays, another receives. What remains is the firms' output, less
# the cost of commuting, plus the value of people's tastes for the places that they choose.
#
# Recall that a firm at site $i$ produces $F_i = \sum_j D_{ij} m_j$. Here $m_j$ is the number of
# firms at $j$, and $D_{ij} = e^{-\tau T_{ij}}$ fades with the distance $T_{ij}$. So the city's output
# is $\sum_i m_i F_i = m^\top D m$. Write $C$ for the cost of commuting less the value of tastes. Then
#
# $$ \text{surplus} = m^\top D m - C. $$
#
# The market does not maximise this. As [The potential](potential.ipynb) showed, it settles at a
# local minimum of the potential $Z$, that is, at a local maximum of
#
# $$ -Z = \tfrac12\, m^\top D m - C. $$
#
# The two differ only by the half. The market behaves as if output mattered half as much as it does.
#
# ## The externality
#
# The half is the [externality](why_centres.ipynb#the-externality) that we met at the start. One more
# firm at site $i$ adds $2 F_i$ to the city's output: $F_i$ of its own, and $F_i$ again for the others.
# When it chooses its site it weighs only the first part, because nobody pays it for the second.
#
# The remedy is to pay it. Suppose that the city gives each firm a subsidy of $s F_i$, where $s$ is
# the **rate of subsidy**. Firms then choose as if contact were $1 + s$ times as valuable, and the
# model's `agglomeration` is exactly that multiplier. So we can solve the paper's base case at each
# rate, and value the resulting city at its true output.

# %% tags=["parameters"]
side = 20  # cells along each edge
t = 0.1
tau = 0.5

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

import foa
from foa import _book as book

book.begin()

# %%
city = foa.Grid(side, extent=10)
model = foa.Model(city, t=t, tau=tau)
market = foa.solve(model)
D = np.exp(-tau * city.distances())

rates = np.linspace(-0.5, 2, 26)
surplus, potential = [], []
for s in rates:
    eq = foa.solve(model.replace(agglomeration=1 + s), start=market)
    output = eq.firms @ D @ eq.firms
    C = eq.potential + (1 + s) * output / 2
    surplus.append(output - C)
    potential.append(C - output / 2)

# %% tags=["hide-input"]
curves = {
    "rate": rates,
    "surplus": np.array(surplus) - market.surplus,
    "minus potential": market.potential - np.array(potential),
}
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.8))
ax.axhline(0, color="0.8", lw=1)
for name, label, colour, style in (
    ("surplus", "surplus", book.INK, "-"),
    ("minus potential", "minus the potential, $-Z$", book.GUIDE, "--"),
):
    ax.plot(rates, curves[name], style, color=colour, label=label)
    ax.plot(rates[curves[name].argmax()], curves[name].max(), "o", color=colour)
ax.set(xlabel="rate of subsidy, $s$", ylabel="change from the market", ylim=(-25, 20))
fig.legend(loc="outside upper center", ncols=2)
book.figure(
    fig,
    "optimum-rates",
    curves,
    caption="The city at each rate of subsidy, valued in two ways. A dot marks the top of each curve.",
    alt="Two humped curves. Minus the potential peaks at a subsidy of zero, and surplus at one.",
)

# %% tags=["remove-cell"]
assert np.isclose(rates[np.argmin(potential)], 0) and np.isclose(rates[np.argmax(surplus)], 1)
assert np.isclose(surplus[np.argmin(potential)], market.surplus)
assert (np.diff(surplus)[rates[1:] < 1.05] > 0).all()

# %% [markdown]
# With no subsidy, $-Z$ is at its top: that is the market's city. But surplus is still rising there.
# It reaches its own top at $s = 1$, where each firm is paid exactly the benefit that it gives. At
# that rate the half in $-Z$ becomes a whole, so the market maximises the surplus itself. A higher
# rate overshoots.
#
# ## The planner's city
#
# So the planner's city is the equilibrium of the same model with `agglomeration` doubled.
# {func}`foa.optimum` finds it, and compares it with the market's.

# %%
best = foa.optimum(market)
planned = best.scenario

# %% tags=["hide-input"]
maps = {
    "market": market.firms / city.land,
    "planner": planned.firms / city.land,
    "subsidy": best.subsidy,
}
fig, axes = plt.subplots(1, 3, figsize=(book.WIDTH, 3.4), sharey=True)
for ax, (name, values) in zip(axes, maps.items(), strict=True):
    scale = {"cmap": book.OTHER_MAP} if name == "subsidy" else {"vmin": 0, "vmax": 1}
    city.plot(values, ax, colorbar=False, **scale).label_outer()
    ax.set_title(f"The {name}")
fig.colorbar(axes[0].images[0], ax=axes[:2], location="bottom", label="firms' share of land")
fig.colorbar(axes[2].images[0], ax=axes[2], location="bottom", label="for each firm", aspect=10)
book.figure(
    fig,
    "optimum-maps",
    {"x": city.xy[:, 0], "y": city.xy[:, 1], **maps},
    caption="Firms in the market's city and in the planner's, and the subsidy that leads to it.",
    alt="Three square maps. The planner's disc of firms is fuller and has a sharper edge than the "
    "market's. The subsidy is highest in the middle.",
)

# %% tags=["remove-cell"]
middle = np.hypot(*(city.xy - 5).T).argmin()
outputs = [eq.firms @ D @ eq.firms for eq in (market, planned)]
bill = best.welfare.subsidy
outside = [eq.firms[np.hypot(*(city.xy - 5).T) > 4].sum() / model.M for eq in (market, planned)]
assert outside[1] < outside[0]
assert np.isclose(best.subsidy[middle], best.subsidy.max())
assert best.mean_commute > 0 and outputs[1] - outputs[0] > best.surplus > 0
assert np.isclose(best.surplus, max(surplus) - market.surplus) and np.isclose(bill, outputs[1])
assert bill > 10 * best.surplus
commutes = t * model.N * best.mean_commute
assert commutes < (outputs[1] - outputs[0] - best.surplus) / 4
book.glue(
    **{
        "opt-outside-market": f"{outside[0]:.0%}",
        "opt-outside-planner": f"{outside[1]:.0%}",
        "opt-output": f"{outputs[1] - outputs[0]:.0f}",
        "opt-cost": f"{outputs[1] - outputs[0] - best.surplus:.0f}",
        "opt-commutes": f"{commutes:.1f}",
        "opt-gain": f"{best.surplus:.0f}",
        "opt-share": f"{best.surplus / outputs[0]:.1%}",
        "opt-bill": f"{bill:.0f}",
    }
)

# %% [markdown]
# The planner packs firms more tightly. In the market's city {glue:text}`opt-outside-market` of them
# are more than 4 units from the middle, and in the planner's {glue:text}`opt-outside-planner`.
# Output rises by {glue:text}`opt-output`, at a cost of {glue:text}`opt-cost`. Longer commutes
# make up only {glue:text}`opt-commutes` of that cost. The rest is that fewer people get the site
# that suits their taste. The net gain is {glue:text}`opt-gain`, which is {glue:text}`opt-share` of
# the market's output.
#
# Two cautions go with that number. First, somebody must pay the subsidy. The bill is
# $\sum_i m_i F_i$, the whole of the city's output, or {glue:text}`opt-bill`. It is a transfer from
# taxpayers, so the gain above is what remains after paying it, and we assume that raising the tax
# does no harm. Second, this is a *local* optimum, the best city near the market's. A city with
# another number of centres might be better still.
#
# ## What a small project is worth
#
# Suppose now that there is no subsidy, and that the planner can only make a small change, such as
# a faster road between two sites. A **conventional appraisal** counts what today's commuters save.
# That misses two things. The road also brings the firms at its two ends closer together. And it makes
# some firms move. If the market's city were the best one, those moves would be worth nothing, because
# at the top of a hill a small step changes no height. But we saw that it lies on a slope.
#
# What the conventional appraisal misses is called the **wider benefit**. The **marginal value** of a
# change is its whole gain, wider benefit included, for each unit of the change.
#
# ## Every marginal value from one calculation
#
# It seems that each marginal value needs a solve of its own, to see how firms move. But one
# calculation serves for all. We derive it for the productivity $p$ of one site $i$, which adds $p$ to
# the output of each firm there. At a rate of subsidy $s$, the market finds the maximum of $-Z$:
#
# $$ V(p, s) = \max \Bigl[\, \tfrac{1 + s}{2}\, m^\top D m + p\, m_i - C \,\Bigr]. $$
#
# **Step 1. The slope of $V$ in $p$.** At a maximum, small moves by firms and households change
# nothing. So we may differentiate as if everyone stayed put, a rule called the *envelope theorem*:
#
# $$ \frac{\partial V}{\partial p} = m_i. $$
#
# **Step 2. The slope of $V$ in $s$.** By the same rule it is $\tfrac12\, m^\top D m$. That is exactly
# the half of the output which $-Z$ leaves out. So, at $s = 0$,
#
# $$ \text{surplus} = V + \frac{\partial V}{\partial s}. $$
#
# **Step 3. The slope of the surplus.** Differentiate that in $p$. The order of two derivatives does
# not matter, so we can take the one in $p$ first, and use step 1:
#
# $$
# \begin{aligned}
# \frac{\partial\, \text{surplus}}{\partial p}
#   &= \frac{\partial V}{\partial p} + \frac{\partial}{\partial s} \frac{\partial V}{\partial p} \\
#   &= m_i + \frac{\partial m_i}{\partial s}.
# \end{aligned}
# $$
#
# So the wider benefit at a site is the number of firms that a subsidy would draw to it, for each unit
# of $s$. We write that response as $m_i'$. One calculation gives it for every site.
#
# **Step 4. Other changes.** Only step 1 depended on what $p$ is. So every marginal value is the direct
# effect, with everyone staying put, plus that effect's response to the subsidy:
#
# | One more unit of | is worth | in place of |
# |---|---|---|
# | productivity, which adds to each firm's payoff at $i$ | $m_i + m_i'$ | $m_i$ |
# | amenity, which adds to the payoff of each of the $r_i$ residents of $i$ | $r_i + r_i'$ | $r_i$ |
# | land at $i$ | $R_i + R_i'$ | the rent, $R_i$ |
#
# Cutting the distance between $i$ and $j$ by one unit has two direct effects on $V$. The $n_{ij}$
# households that live at $i$ and work at $j$ each save $t$, as do those who go the other way. And
# $D_{ij}$ grows by $\tau D_{ij}$, which adds $(1 + s)\, \tau D_{ij}\, m_i m_j$. Adding the response of
# both to $s$ gives
#
# $$
# \begin{aligned}
# & t\,(n + n')_{ij} + t\,(n + n')_{ji} \\
# & + \tau D_{ij}\,(2 m_i m_j + m_i' m_j + m_i m_j').
# \end{aligned}
# $$
#
# The conventional appraisal keeps only $t\,(n_{ij} + n_{ji})$. {func}`foa.marginal_values` gives all
# of these. Let us check it in two slow ways: by paying a small subsidy to find $m_i'$, and by raising
# productivity a little at one site and solving again.

# %%
values = foa.marginal_values(market)
subsidised = foa.solve(model.replace(agglomeration=1.0001), start=market, tol=1e-11)
response = (subsidised.firms - market.firms) / 0.0001

rows = []
for name, x in {"middle": 5, "halfway out": 2.5, "edge": 0}.items():
    site = np.hypot(*(city.xy - (x + 0.01, 5.01)).T).argmin()
    step = 0.001 * (np.arange(city.size) == site)
    gain = foa.compare(market, productivity=step).welfare.total
    rows.append((name, market.firms[site], response[site], values.productivity[site], gain / 0.001))

# %% tags=["hide-input"]
heads = ("$m_i$", "$m_i'$", "Marginal value", "By solving again")
book.table(
    {"Site": name} | {h: f"{x:.3f}".replace("-", "−") for h, x in zip(heads, row, strict=True)}
    for name, *row in rows
)

# %% tags=["remove-cell"]
firms, drawn, value, slow = np.array([row[1:] for row in rows]).T
assert (
    np.allclose(value, slow, atol=5e-4)
    and (value[:2] > firms[:2]).all()
    and value[2] < 0 < firms[2]
)
assert np.isclose(values.productivity.sum(), model.M)
assert np.allclose(firms + drawn, value, atol=5e-4)
# In the planner's city -Z is the surplus, and the moves of firms add nothing.
doubled = foa.solve(model.replace(agglomeration=2), start=market)
nudged = foa.solve(doubled.model.replace(productivity=step), start=doubled)
assert np.isclose((doubled.potential - nudged.potential) / 0.001, planned.firms[site], rtol=0.01)
# The market's city, with the benefit of contact made a fixed gift of each site: no externality.
fixed = foa.solve(model.replace(agglomeration=0, productivity=D @ market.firms))
assert np.allclose(fixed.firms, market.firms, atol=1e-6)
gain = foa.compare(fixed, productivity=D @ market.firms + step).welfare.total
assert np.isclose(gain / 0.001, market.firms[site], rtol=0.01)

# %% [markdown]
# The marginal value is the sum of the first two columns, and solving again confirms it. A gain in
# productivity in the middle, or halfway out, is worth more than the firms there receive, since it draws
# firms to where they help others more. At the edge it draws them away, and does so much harm that the city loses.
# That harm is the externality: if we freeze every site's $F_i$, the city is the same, but a gain at the
# edge is worth just $m_i$. [The Bay Area](bay_area.ipynb) puts these values to work on a real map.
#
# ## Exercises
#
# 1. The city can afford only half the rate, $s = 0.5$. Does it get half of the gain?
# 2. The bill is large. Could the city pay every firm the same amount instead? Could it pay less?
#
# ```{dropdown} Answers
# 1. It gets {glue:text}`opt-half` of the gain. The curve of surplus is steep at first and flat near
#    its top, so the first part of a subsidy does most of the good.
# 2. An equal payment changes no firm's choice, so it gains nothing. By the same argument, the city
#    can take an equal amount *from* every firm at no loss. Only the differences in the subsidy between
#    sites matter. Pay $F_i$ less its mean over firms, which is a subsidy in the middle and a tax at the
#    edge. That gives the planner's city, with a bill of zero.
# ```

# %% tags=["hide-cell"]
half = (surplus[np.abs(rates - 0.5).argmin()] - market.surplus) / best.surplus
equal = foa.compare(market, productivity=np.full(city.size, bill / model.M))
balanced = best.subsidy - bill / model.M
free = foa.compare(market, productivity=balanced).scenario

print(f"half the rate:    {half:.0%} of the gain")
print(f"an equal payment: firms move by {book.below(np.abs(equal.firms).max(), 1e-6)}")
print(f"F less its mean:  the bill is {book.below(balanced @ free.firms, 1e-4)}")

# %% tags=["remove-cell"]
assert half > 0.5 and np.abs(equal.firms).max() < 1e-6
assert np.allclose(free.firms, planned.firms, atol=1e-6) and abs(balanced @ free.firms) < 1e-4
assert balanced[middle] > 0 > balanced[0]
book.glue(**{"opt-half": f"{half:.0%}"})
