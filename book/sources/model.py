# %% [markdown]
# # The model
#
# [The last chapter](why_centres.ipynb) built cities on a line, for people who are all alike.
# {cite:t}`sakai2022`, which we call *the paper*, change two things. The city may be any finite set
# of sites, such as the cells of a grid or the districts of a real map. And tastes differ from one
# firm or household to the next. This chapter states their model, solves it once, and checks the
# answer against its equations.
#
# Equation numbers throughout the book are the paper's. You do not need the paper, which is in
# Japanese: we show every equation, and a mention such as (9) links to it.
#
# ## Sites, households and firms
#
# There are $K$ sites. Site $i$ has $S_i$ units of land, and lies at a distance $T_{ij}$ from site
# $j$. There are $N$ households and $M$ firms, and each takes one unit of land. Four things are to be
# found:
#
# - $m_i$, the number of firms at site $i$;
# - $n_{ij}$, the number of households that live at $i$ and work at $j$;
# - $R_i$, the rent of a unit of land at $i$, paid to a landlord who lives elsewhere;
# - $W_j$, the wage at $j$.
#
# A **household** picks a home $i$ and a workplace $j$. Commuting costs $t$ for each unit of
# distance. The household's payoff is its wage, less its commuting and its rent:
#
# $$ V^H_{ij} = W_j - t\,T_{ij} - R_i. \tag{1} $$
#
# A **firm** picks a site $i$ and hires $L$ workers. Every firm in the city adds to its output $F_i$,
# by an amount that fades with distance at the rate $\tau$, the decay of contact:
#
# $$ F_i = \sum_j D_{ij}\, m_j, \quad D_{ij} = e^{-\tau T_{ij}}. \tag{3, 4} $$
#
# The firm's payoff is its output, less its rent and its wage bill:
#
# $$ V^F_i = F_i - R_i - L\,W_i. \tag{6} $$
#
# ## Tastes
#
# Real people who face the same prices do not all make the same choice. One has family in the north,
# and another likes the river. So the paper adds a private taste $\varepsilon$ to the payoff of every
# option, drawn afresh for each household and each firm. Each then takes the option whose total $U$
# is highest:
#
# $$ U^H_{ij} = V^H_{ij} + \varepsilon^H_{ij}, \quad U^F_i = V^F_i + \varepsilon^F_i. \tag{2, 5} $$
#
# The tastes are independent draws from a Gumbel distribution, a lopsided bell curve, whose width is
# $1/\theta$. That distribution is used because it gives a simple result, the **logit** rule: the
# share of people who take an option is proportional to $e^{\theta V}$.
#
# We call $\theta$ the **sharpness** of choice. At $\theta = 1$, an option that pays one unit more
# than another is chosen $e \approx 2.7$ times as often. Near $\theta = 0$ tastes swamp payoffs, and
# people seem to choose at random: we say that choices are *noisy*. As $\theta \to \infty$ tastes
# vanish, and we are back in the last chapter. Households have their own sharpness $\theta_H$, and
# firms have $\theta_F$. A plain $\theta$ means that the two are equal.
#
# ## Equilibrium
#
# An **equilibrium** is a set of values for $m$, $n$, $R$ and $W$ that meets six conditions. The
# first two say that every household and every firm is somewhere:
#
# $$ \sum_{ij} n_{ij} = N, \qquad \sum_i m_i = M. \tag{7, 8} $$
#
# The next two say that they choose by the logit rule:
#
# $$ n_{ij} = N\, \frac{\exp(\theta_H V^H_{ij})}{\sum_{kl} \exp(\theta_H V^H_{kl})}, \tag{9} $$
#
# $$ m_i = M\, \frac{\exp(\theta_F V^F_i)}{\sum_k \exp(\theta_F V^F_k)}. \tag{10} $$
#
# The last two say that markets **clear**. At each site, residents and firms use no more land than
# there is, and enough workers arrive to fill the jobs:
#
# $$ \sum_j n_{ij} + m_i \le S_i, \tag{11} $$
#
# $$ \sum_i n_{ij} \ge L\, m_j. \tag{12} $$
#
# Prices cannot be negative, and what is left over is free. So if land is vacant at a site, its rent
# is zero, and if workers are to spare, the wage is zero. A market with nothing left over is *tight*.
#
# The paper's **Assumption 1** is that there are just enough households to fill the jobs, and just
# enough land for everyone:
#
# $$ N = L M, \qquad M + N = \sum_i S_i. \tag{23, 24} $$
#
# (The paper prints the first as $M = LN$, which is the same at its $L = 1$.) Both markets are then
# tight at every site. Adding a constant to every rent, or to every wage, changes nobody's choice. So
# only differences between sites have meaning, and we report the lowest rent and the lowest wage as
# zero.
#
# ## Notation
#
# | Symbol | In the code | Shape | Meaning |
# |---|---|---|---|
# | $K$ | `city.size` | | number of sites |
# | $S$ | `city.land` | (K,) | land |
# | $T$ | `city.distances()` | (K, K) | distance from home to work |
# | $t$ | `model.t` | | cost of commuting a unit of distance |
# | $\tau$ | `model.tau` | | decay of contact between firms |
# | $L$ | `model.L` | | workers per firm |
# | $\theta_H$ | `model.theta_h` | | sharpness of households' choice |
# | $\theta_F$ | `model.theta_f` | | sharpness of firms' choice |
# | $M$, $N$ | `model.M`, `model.N` | | numbers of firms and households |
# | $m$ | `eq.firms` | (K,) | firms |
# | $n$ | `eq.commuting()` | (K, K) | households, by home and workplace |
# | $\sum_j n_{ij}$ | `eq.residents` | (K,) | households, by home |
# | $\sum_i n_{ij}$ | `eq.workers` | (K,) | households, by workplace |
# | $R$, $W$ | `eq.rent`, `eq.wage` | (K,) | rent and wage |
# | $Z$ | `eq.potential` | | the potential, in the next chapter |
#
# ## A first city
#
# The paper's **base case** is a square of side 10, cut into equal cells, with $t = 0.1$,
# $\tau = 0.5$ and $L = \theta_H = \theta_F = 1$. No site is better than another, except that some
# are nearer the edge. We describe the land, then the behaviour, and then call {func}`foa.solve`. It
# uses the package's own **default method** unless we ask for the paper's algorithm.

# %% tags=["parameters"]
side = 40  # cells along each edge
t = 0.1
tau = 0.5

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import logsumexp, softmax

from foa import _book as book

book.begin()

# %%
import foa

city = foa.Grid(side, extent=10)
model = foa.Model(city, t=t, tau=tau)
eq = foa.solve(model)

# %% tags=["hide-input"]
share = eq.firms / city.land
output = np.exp(-tau * city.distances()) @ eq.firms
maps = {
    "Firms' share of land": share,
    "A firm's output": output,
    "Rent": eq.rent,
    "Wage": eq.wage,
}
scales = book.LAND_USE_MAP, book.OTHER_MAP, book.RENT_MAP, book.WAGE_MAP
fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5.3), sharex=True, sharey=True)
for ax, (title, values), scale in zip(axes.flat, maps.items(), scales, strict=True):
    top = 1 if "share" in title else None
    city.plot(values, ax, label="", vmin=0, vmax=top, cmap=scale).set_title(title)
    ax.label_outer()
book.figure(
    fig,
    "model-base-case",
    {"x": city.xy[:, 0], "y": city.xy[:, 1]} | maps,
    caption="The base case in equilibrium. Homes take the land that firms do not.",
    alt="Four maps of a square city. Firms fill a central disc and residents the land around it. "
    "Output, rent and wage all peak at the centre and fall towards the corners.",
)

# %% tags=["remove-cell"]
middle, corner = np.linalg.norm(city.xy - 5, axis=1).argmin(), 0
for values in (share, eq.rent, eq.wage, output):
    assert np.allclose(values[[middle, corner]], [values.max(), values.min()], atol=1e-5)
assert foa.count_centres(eq) == 1
assert foa.count_centres(foa.solve(model.replace(agglomeration=0))) == 0
book.glue(
    most=f"{share.max():.0%}",
    least=f"{share.min():.0%}",
    more_output=f"{np.ptp(output):.1f}",
    more_rent=f"{np.ptp(eq.rent):.1f}",
    more_wage=f"{np.ptp(eq.wage):.1f}",
)

# %% [markdown]
# A business district has formed. Firms hold {glue:text}`most` of the land in the middle and
# {glue:text}`least` in the corners. Tastes have blurred the sharp edge of the last chapter's
# districts. A firm in the middle produces {glue:text}`more_output` more than one in a corner, so
# firms compete for the middle. The rent there is higher by {glue:text}`more_rent`, and the wage by
# {glue:text}`more_wage`. Without the benefit of contact, no district forms.
#
# ## Why is the wage higher in the middle?
#
# In the last chapter a higher wage paid for a longer commute. It is tempting to say the same here,
# and it would be wrong. Add up (9) over all homes, set the result equal to the $L m_j$ jobs at $j$,
# and solve for the wage. Up to a constant,
#
# $$
# \begin{aligned}
# W_j = {} & \frac{1}{\theta_H} \ln (L\, m_j) \\
#   & - \frac{1}{\theta_H} \ln \sum_i e^{-\theta_H (t\,T_{ij} + R_i)}.
# \end{aligned}
# $$
#
# The first term comes from **tastes**. A site with few jobs can fill them with people who happen to
# love working there. A site with many must also attract people who do not, and so it pays more. The
# second term is **access**: a site pays more if it is far from affordable homes. The table splits
# the wage gap into these two parts. Its other rows take away one cause at a time: first the cost of
# commuting, and then the households' tastes.


# %% tags=["hide-input"]
def wage_gap(eq):
    model, T = eq.model, city.distances()
    tastes = np.log(model.L * eq.firms) / model.theta_h
    access = -logsumexp(-model.theta_h * (model.t * T + eq.rent[:, None]), axis=0) / model.theta_h
    parts = {"Wage: middle less corner": eq.wage, "From tastes": tastes, "From access": access}
    return {name: values[middle] - values[corner] for name, values in parts.items()}


free = foa.solve(model.replace(t=t / 100))
alike = foa.solve(model.replace(theta_h=20))
cases = {
    "Base case": eq,
    "Commuting 100 times cheaper": free,
    r"Weak tastes, $\theta_H = 20$": alike,
}
gaps = {name: wage_gap(case) for name, case in cases.items()}
book.table(
    {"City": name} | {part: f"{value:z.2f}".replace("-", "−") for part, value in gap.items()}
    for name, gap in gaps.items()
)

# %% tags=["remove-cell"]
(gap, tastes, access), (free_gap, _, _), (alike_gap, _, _) = (p.values() for p in gaps.values())
inbound = (eq.commuting() * city.distances()).sum(axis=0) / eq.workers
assert abs(gap - tastes - access) < 1e-5 and access < 0 < gap < free_gap
assert inbound[middle] < inbound[corner] and abs(alike_gap) < gap / 4
assert np.abs(free.firms / city.land - share).max() < 0.05
book.glue(to_middle=f"{inbound[middle]:.1f}", to_corner=f"{inbound[corner]:.1f}")

# %% [markdown]
# Tastes explain the whole gap, and access works against it. The middle is in fact the easier place
# to reach: its workers travel {glue:text}`to_middle` on average, and those of a corner travel
# {glue:text}`to_corner`. With almost free commuting the gap is wider still, and the map of firms
# is almost the same. With weak tastes, most of the gap goes. So the base case is a city in which
# commuting hardly matters. Later chapters visit cities in which it does.
#
# ## Is it an equilibrium?
#
# We need not take the solver's word. Here are the six conditions, written as they stand above.
# `softmax` is SciPy's name for the logit rule.

# %%
S, T = city.land, city.distances()
m, n, R, W = eq.firms, eq.commuting(), eq.rent, eq.wage
L, M, N = model.L, model.M, model.N

V_H = W[None, :] - t * T - R[:, None]
V_F = np.exp(-tau * T) @ m - R - L * W

errors = {
    "(7) all households": n.sum() - N,
    "(8) all firms": m.sum() - M,
    "(9) households' choice": n - N * softmax(model.theta_h * V_H),
    "(10) firms' choice": m - M * softmax(model.theta_f * V_F),
    "(11) land": n.sum(axis=1) + m - S,
    "(12) labour": n.sum(axis=0) - L * m,
}

# %% tags=["hide-input"]
assert all(np.abs(error).max() < 1e-6 for error in errors.values())
book.table(
    {"Condition": name, "Largest error": book.below(np.abs(error).max(), 1e-6)}
    for name, error in errors.items()
)

# %% [markdown]
# Checking was easy. Finding the answer is not: $n$ alone has $K^2$ entries, a hundred million on a
# grid of 100 by 100, and there may be many equilibria. The next chapter finds the structure that
# makes it possible.
#
# ## What the package adds
#
# {class}`foa.Model` takes some things that the paper does not have, among them those below. They have
# no effect unless you set them. This part of the book uses them only to test its explanations.
#
# | Argument | Effect |
# |---|---|
# | `agglomeration` | multiplies $D$ |
# | `productivity` | adds to a firm's payoff at each site |
# | `amenity` | adds to a resident's payoff at each site |
# | `M`, `N` | drop Assumption 1, leaving land vacant or labour in surplus |
#
# Distances may also differ by direction. Commuters then pay $T_{ij}$ from home to work, while $D$
# uses the mean of the two directions.
#
# ## Exercise
#
# Raise the cost of commuting, with `model.replace(t=...)`. What happens to the business district and
# to the mean commute? What must the city look like as $t \to \infty$?
#
# ```{dropdown} Answer
# The district dissolves, as firms spread out to where their workers live, and the commute shortens.
# In the limit everyone works at the site where they live. Each site then has $L$ residents for each
# firm, so firms hold the same share of the land everywhere, $1/(1+L)$. This is the fully mixed city
# of the last chapter. The folded cell below shows the approach to it.
# ```

# %% tags=["hide-cell"]
rows, trend = [], []
for cost in (0.1, 1, 3, 10):
    other = foa.solve(model.replace(city=foa.Grid(16, extent=10), t=cost))
    shares = other.firms / other.model.city.land
    trend.append([np.ptp(shares), other.mean_commute])
    rows.append(
        {
            "$t$": cost,
            "Firms' share of land": f"{shares.min():.2f} to {shares.max():.2f}",
            "Mean commute": f"{other.mean_commute:.2f}",
        }
    )
assert (np.diff(trend, axis=0) < 0).all() and max(trend[-1]) < 0.02
book.table(rows)
