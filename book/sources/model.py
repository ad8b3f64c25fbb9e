# %% [markdown]
# # The model
#
# Why do firms crowd into a few business districts, while their workers live around them and
# commute? {cite:t}`fujita1982` gave an answer that assumes no centre in advance. Firms gain from
# being near other firms. But firms and homes compete for the same land, so the tighter firms pack,
# the farther their workers travel, and the more they must be paid. Centres are what is left when
# these two forces balance.
#
# {cite:t}`sakai2022` put that model on any finite set of sites, and let tastes differ from one
# firm or household to the next. This chapter states their version, solves it once, and checks the
# answer against its equations. Equation numbers throughout the book are the paper's.
#
# ## Households and firms
#
# There are $K$ sites. Site $i$ has $S_i$ units of land, and lies $T_{ij}$ from site $j$. Every
# household and every firm takes one unit of land, and rents it from an absent landlord.
#
# A **household** picks a home $i$ and a workplace $j$. It keeps its wage, less commuting and rent:
#
# $$ V^H_{ij} = W_j - t\,T_{ij} - R_i. \tag{1} $$
#
# A **firm** picks a site $i$ and hires $L$ workers. Its output $F_i$ rises with the number of firms
# $m_j$ at every site, by less the farther away they are:
#
# $$ F_i = \sum_j D_{ij}\, m_j, \quad D_{ij} = e^{-\tau T_{ij}}, \tag{3, 4} $$
#
# $$ V^F_i = F_i - R_i - L\,W_i. \tag{6} $$
#
# Each also has private likes and dislikes, drawn from a Gumbel distribution. The share who choose
# an option is then a *logit*: it grows exponentially with the option's payoff, at a rate $\theta$
# that we call the **sharpness** of choice. Near $\theta = 0$ people choose at random. As
# $\theta \to \infty$ they take only the best option, which is Fujita and Ogawa's original model.
#
# ## Equilibrium
#
# An equilibrium is a number of firms $m_i$, of commuters $n_{ij}$, a rent $R_i$ and a wage $W_j$
# that meet six conditions. Everyone is somewhere:
#
# $$ \sum_{ij} n_{ij} = N, \qquad \sum_i m_i = M. \tag{7, 8} $$
#
# Everyone chooses by logit:
#
# $$ n_{ij} = N\, \frac{\exp(\theta_H V^H_{ij})}{\sum_{kl} \exp(\theta_H V^H_{kl})}, \tag{9} $$
#
# $$ m_i = M\, \frac{\exp(\theta_F V^F_i)}{\sum_k \exp(\theta_F V^F_k)}. \tag{10} $$
#
# And at each site the markets for land and labour clear. Each of these holds with equality wherever
# its price, the rent or the wage, is above zero:
#
# $$ \sum_j n_{ij} + m_i \le S_i, \tag{11} $$
#
# $$ \sum_i n_{ij} \ge L\, m_j. \tag{12} $$
#
# The paper's **Assumption 1** leaves nothing over: $N = LM$, and $M + N = \sum_i S_i$. Both markets
# are then tight everywhere. Adding a constant to every rent, or to every wage, changes nobody's
# choice, so we report them with the lowest rent and the lowest wage at zero.
#
# ## Notation
#
# | Symbol | In the code | Shape | Meaning |
# |---|---|---|---|
# | $K$ | `city.size` | | number of sites |
# | $S$ | `city.land` | (K,) | land |
# | $T$ | `city.distances()` | (K, K) | distance from home to work |
# | $t$ | `model.t` | | cost of commuting a unit of distance |
# | $\tau$ | `model.tau` | | how fast the benefit of other firms fades |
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
# are nearer the edge.

# %% tags=["parameters"]
side = 40  # cells along each edge
t = 0.1
tau = 0.5

# %%
import matplotlib.pyplot as plt
import numpy as np

import foa
from foa import _book as book

book.begin()

city = foa.Grid(side, extent=10)
model = foa.Model(city, t=t, tau=tau)
eq = foa.solve(model)

# %% tags=["hide-input"]
share = eq.firms / city.land
maps = {
    "Firms' share of land": share,
    "Residents' share of land": eq.residents / city.land,
    "Rent": eq.rent,
    "Wage": eq.wage,
}
fig, axes = plt.subplots(2, 2, figsize=(book.WIDTH, 5.3), sharex=True, sharey=True)
for ax, (title, values) in zip(axes.flat, maps.items(), strict=True):
    top = 1 if "share" in title else None
    image = ax.imshow(values.reshape(city.shape), extent=(0, 10, 0, 10), vmin=0, vmax=top)
    ax.set(title=title, xlabel="x", ylabel="y")
    ax.label_outer()
    fig.colorbar(image)
book.figure(
    fig,
    "model-base-case",
    {"x": city.xy[:, 0], "y": city.xy[:, 1]} | maps,
    caption="The base case in equilibrium.",
    alt="Four maps of a square city. Firms fill a central disc and residents the land around it. "
    "Rent and wage both peak at the centre and fall towards the corners.",
)

# %% tags=["remove-cell"]
book.glue(most=f"{share.max():.0%}", least=f"{share.min():.0%}", commute=f"{eq.mean_commute:.2f}")

# %% [markdown]
# A business district has formed. Firms hold {glue:text}`most` of the land in the middle and
# {glue:text}`least` in the corners, and the mean commute is {glue:text}`commute`. Rent peaks where
# firms bid against each other for access. The wage peaks there too, since workers must be drawn in
# from farther away.
#
# ## Is it an equilibrium?
#
# We need not take the solver's word. Here are the six conditions, written as they stand above.

# %%
from scipy.special import softmax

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
# {class}`foa.Model` takes a few things that the paper does not have. All are neutral by default,
# and this part of the book leaves them so.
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
# Make commuting dearer, with `model.replace(t=...)`. What happens to the business district and to
# the mean commute? What must the city look like as $t \to \infty$?
#
# ```{dropdown} Answer
# Firms must pay more to draw workers from afar, so they move out towards them, and the commute
# shortens. In the limit everyone works at the site where they live, and firms hold the same share
# of the land everywhere, $1/(1+L)$. The folded cell below shows it.
# ```

# %% tags=["hide-cell"]
rows = []
for cost in (0.1, 1, 3, 10):
    other = foa.solve(model.replace(city=foa.Grid(16, extent=10), t=cost))
    shares = other.firms / other.model.city.land
    rows.append(
        {
            "$t$": cost,
            "Firms' share of land": f"{shares.min():.2f} to {shares.max():.2f}",
            "Mean commute": f"{other.mean_commute:.2f}",
        }
    )
book.table(rows)
