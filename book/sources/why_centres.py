# %% [markdown]
# # Why centres form
#
# Most large cities have a few districts where offices crowd together, rents are high, and hardly
# anyone lives. Sometimes a harbour or a station explains where they are. This chapter shows that no
# such help is needed. On land that is the same everywhere, two forces are enough:
#
# - **Firms gain from being near other firms.** This pulls them together.
# - **Commuting is costly, and land is limited.** The more firms crowd together, the farther away
#   their workers must live, and the more they must be paid. This pushes firms apart.
#
# We follow the two forces in the simplest setting, that of {cite:t}`fujita1982`: a city on a line,
# in which all firms are alike and so are all households. You need the ideas of supply, demand and
# market price, and to be able to differentiate $e^x$. The [glossary](glossary.md) collects the
# terms that we define on the way.
#
# ## A city on a line
#
# The city is a strip of length $\ell$, with one unit of land for each unit of length. Every firm and
# every household needs one unit of land. It pays a **rent** $R(x)$ for land at position $x$, to a
# landlord who lives elsewhere. Each firm hires $L$ workers, one from each of $L$ households, and pays
# each the **wage** $W(x)$ that prevails at its position. There are just enough firms and households
# to fill the land, so firms take the share $1/(1+L)$ of it. We set $L = 1$: firms take half.
#
# **A household** lives at $x$ and works at $y$. Commuting costs $t$ for each unit of distance. The
# household wants as much as possible to be left of its wage:
#
# $$ W(y) - t\,\lvert x - y \rvert - R(x). $$
#
# **A firm** produces more when other firms are close, because it trades with them and learns from
# them. A neighbour at distance $d$ adds $e^{-\tau d}$ to its output. The larger $\tau$ is, the
# sooner this benefit fades, so we call $\tau$ the **decay of contact**. With $m(y)$ firms for each
# unit of land at $y$, the output of a firm at $x$ is
#
# $$ F(x) = \int m(y)\, e^{-\tau \lvert x - y \rvert}\, dy. $$
#
# The firm wants the largest profit, which is its output less its rent and its wage bill:
#
# $$ F(x) - R(x) - L\,W(x). $$
#
# The city is in **equilibrium** when nobody can gain by moving, all land is let, and every job is
# filled. Since households are alike, they must then all be left with the same amount, which we call
# $u$. Otherwise the worse off would copy the better off. For the same reason all firms make the same
# profit, $\pi$.
#
# These are the numbers that we shall use.

# %% tags=["parameters"]
length = 40
sites = 160  # the line is cut into this many equal cells
tau = 0.5  # the decay of contact
t = 0.06  # the cost of commuting a unit of distance
dear = 0.15  # a cost of commuting at which one centre fails

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.ndimage import label

import foa
from foa import _book as book

book.begin()

# %% [markdown]
# ## One centre, built by hand
#
# Let us guess that firms fill the middle half of the line and homes fill both ends. This is a
# **monocentric** city. To see whether it is an equilibrium, we find the wages and the rents that it
# would need.
#
# **Wages come first.** Everyone commutes towards the middle. A worker who passes one firm to work
# at another, a little farther on, must be paid for the extra trip. If the extra pay were less,
# nobody would go on, and if it were more, everybody would. So wherever commuters pass, the wage
# rises in their direction at exactly the rate $t$. With $x = 0$ in the middle,
#
# $$ W(x) = W(0) - t\,\lvert x \rvert. $$
#
# Where there are no firms, read $W(x)$ as what a resident brings home after paying for the commute.
#
# **Rents come from an auction.** A bidder's **bid rent** for a plot is the most that it can pay
# there and be no worse off than others of its kind:
#
# $$
# \begin{aligned}
# \text{a household bids} \quad & W(x) - u, \\
# \text{a firm bids} \quad & F(x) - L\,W(x) - \pi.
# \end{aligned}
# $$
#
# Each plot goes to the higher bidder, and that bid is its rent. At the edge of the business
# district the two bids must be equal, which fixes $\pi - u$. Adding the same amount to every rent
# would change nobody's choice, so we put the lowest rent at zero.

# %%
L = 1
line = foa.Line(sites, length)
x = line.xy[:, 0] - length / 2
contact = np.exp(-tau * line.distances())

edge = length / (1 + L) / 2  # of the business district
district = np.abs(x) < edge
one_centre = np.where(district, line.land, 0)  # firms in each cell
F = contact @ one_centre


def bids(t, F=F):
    W = -t * np.abs(x)
    households, firms = W, F - L * W
    firms = firms + np.interp(edge, x, households - firms)  # equal at the edge
    return households - households.min(), firms - households.min()


# %% tags=["hide-input", "live-bid-rents"]
fig, axes = plt.subplots(2, figsize=(book.WIDTH, 5.8), sharex=True, sharey=True)
data = {"x": x, "F": F}
for ax, cost in zip(axes, (t, dear), strict=True):
    by_homes, by_firms = data[f"households, t={cost}"], data[f"firms, t={cost}"] = bids(cost)
    ax.plot(x, by_firms, color=book.FIRMS, label="firms' bid")
    ax.plot(x, by_homes, "--", color=book.HOMES, label="households' bid")
    ax.axvspan(-edge, edge, color=book.FIRMS, alpha=0.16, lw=0, label="where we put the firms")
    holds = np.array_equal(by_firms > by_homes, district)
    verdict = "an equilibrium" if holds else "not an equilibrium"
    ax.set(title=f"t = {cost}: {verdict}", ylabel="bid rent", xlim=(-length / 2, length / 2))
ax.set_xlabel("position x")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
book.figure(
    fig,
    "why-bid-rents",
    data,
    caption="Bids for land in a city with one centre, when commuting is cheap and when it is "
    "expensive. On the book's web page, a slider sets its cost.",
    alt="Households' bid is a tent that peaks in the middle. With cheap commuting, firms' bid is "
    "above it exactly in the business district. With expensive commuting, households outbid firms "
    "in the very middle, and firms outbid households at both ends of the line.",
)

# %% tags=["remove-cell"]
firms_win = {cost: np.subtract(*bids(cost)) < 0 for cost in (t, dear)}
assert np.array_equal(firms_win[t], district)
assert not firms_win[dear][sites // 2] and firms_win[dear][0] and firms_win[dear][-1]
# Where neighbours add nothing, firms lose the whole district.
assert (np.subtract(*bids(t, F=0 * F))[district] > 0).all()
# Where commuting is free, the households' bid is level and the firms' bid has no dip.
assert np.ptp(bids(0)[0]) == 0 and abs(x[bids(0)[1].argmax()]) < length / sites
assert abs(x[bids(t)[1].argmax()]) > edge / 4
assert np.ptp(F[np.abs(x) < edge / 2]) < 0.05 * F.max() and F[0] < 0.01 * F.max()
book.glue(t=t, dear=dear)

# %% [markdown]
# At $t$ = {glue:text}`t`, firms win exactly the land that we gave them. The guess confirms itself:
# **firms bid most for the district because other firms are there.** That is why centres form.
# Households bid more near the middle too, since they save on commuting, but what they save is less
# than what a firm gains.
#
# Notice the dip in the firms' bid. Deep inside the district a firm has neighbours on both sides as
# far as contact reaches, so moving to the very middle adds little to its output. The wage keeps
# rising all the way, and so the firm can afford less rent there.
#
# Now raise $t$ to {glue:text}`dear`, and the guess fails in two places. In the middle, wages are so
# high that a household would outbid the firms in order to live beside its job. At the ends, labour
# is so cheap that a firm would outbid the households, though it would have almost no neighbours.
# The city must take another shape.
#
# ## As commuting gets more expensive
#
# We cannot go on guessing. {func}`foa.stochastically_stable` finds an equilibrium on a line exactly.
# Where there are several it picks one, by a rule that [a later chapter](line_city.ipynb) explains.

# %%
costs = [0.02, t, dear, 0.3]
cities = [foa.stochastically_stable(line, t=cost, tau=tau).firms for cost in costs]


# %% tags=["hide-input"]
def prices(firms, t, contact=contact, L=L):
    """Commuters heading right between cells, the wage, and the firms' bid less the households'."""
    F, cell = contact @ firms, length / len(firms)
    crossing = np.cumsum(cell - (1 + L) * firms)[:-1].round(9)
    # Where nobody commutes, the wage keeps the two bids level with each other.
    rise = np.where(crossing, t * cell * np.sign(crossing), np.diff(F) / (1 + L))
    W = np.r_[0, np.cumsum(rise)]
    lead = F - (1 + L) * W
    level = (lead[firms > 0].min() + lead[~np.isclose(firms, cell)].max()) / 2
    return np.r_[crossing, 0], W - W.min(), lead - level


fig, axes = plt.subplots(4, 3, figsize=(book.WIDTH, 7.2), sharex=True, sharey="col")
tables = []
for row, cost, firms in zip(axes, costs, cities, strict=True):
    crossing, W, lead = prices(firms, cost)
    R = W + np.maximum(lead, 0)
    share = firms / line.land
    columns = {"t": cost, "x": x, "share": share, "crossing": crossing, "W": W, "R": R}
    tables.append(pd.DataFrame(columns))
    row[0].fill_between(x, share, step="mid", color=book.FIRMS, lw=0, label="firms")
    row[0].fill_between(x, share, 1, step="mid", color=book.HOMES, alpha=0.4, lw=0, label="homes")
    row[0].set(ylabel=f"t = {cost}", ylim=(0, 1), yticks=[0, 1])
    row[1].axhline(0, color=book.GUIDE, lw=1)
    row[1].plot(x, crossing, color=book.HOMES)
    row[2].plot(x, R, color=book.RENT, label="rent")
    row[2].plot(x, W, "--", color=book.WAGE, label="wage")
titles = ("share of land", "commuters", "rent and wage")
for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
    top.set_title(title)
    bottom.set(xlabel="position x", xlim=(-length / 2, length / 2))
handles = [handle for ax in axes[0] for handle in ax.get_legend_handles_labels()[0]]
fig.legend(handles=handles, loc="outside upper center", ncols=4, columnspacing=1)
book.figure(
    fig,
    "why-four-cities",
    pd.concat(tables),
    caption="Four equilibria, as commuting gets more expensive from top to bottom. The middle column "
    "counts the commuters who pass each point, heading right (+) or left (−). Rents and wages are "
    "measured from their lowest values.",
    alt="Four rows of three panels. Firms form one block, then two, then a small block near each end "
    "with mixed land between, and then share all the land evenly with homes. The flow of commuters "
    "shrinks from row to row and is zero in the last. Rents and wages are highest where firms are.",
)


# %% tags=["remove-cell"]
def is_equilibrium(firms, t, contact=contact, L=L):
    """Whether every plot has its higher bidder, and nobody gains by a longer commute."""
    _, W, lead = prices(firms, t, contact, L)
    cell = length / len(firms)
    outbid = lead[firms > 0].min() < -1e-9 or lead[~np.isclose(firms, cell)].max() > 1e-9
    return not outbid and np.abs(np.diff(W)).max() < t * cell + 1e-9


for cost, firms, table in zip(costs, cities, tables, strict=True):
    assert is_equilibrium(firms, cost)
    assert np.allclose((table.R - table.W)[table.share < 1], 0)
    assert ((table.R - table.W).max() > 0.1) == (table.share == 1).any()
first, second, third, fourth = tables
assert [label(table.share == 1)[1] for table in tables] == [1, 2, 2, 0]
assert (third.share == 0.5).mean() > 0.5 and (fourth.share == 0.5).all()
assert (first.crossing * x <= 0).all() and not fourth.crossing.any()
assert not third.crossing[third.share == 0.5].any()
assert second.crossing[sites // 2 - 1] == 0
assert np.isclose(second.crossing.abs().sum(), first.crossing.abs().sum() / 2)
assert np.array_equal(cities[0], one_centre)

# %% [markdown]
# Read the rows from the top.
#
# 1. **One centre.** Commuting is cheap, so firms all gather. Every commuter heads for the middle.
# 2. **Two centres.** This is a **polycentric** city. Each centre draws its workers from both sides,
#    and nobody crosses the middle of the line. Firms give up some contact, and the distance
#    commuted is halved.
# 3. **Partly mixed.** On most of the line firms and homes stand side by side, and people work where
#    they live. A small business district survives near each end.
# 4. **Fully mixed.** Nobody commutes, and there is no centre at all.
#
# The right-hand column shows the prices. Wherever households live, the rent moves one for one with
# the wage, so that all of them are equally well off. In a business district the rent rises above
# that line, because firms outbid them.
#
# ## When is the city fully mixed?
#
# We can derive the lowest cost of commuting at which a fully mixed city is possible. In such a city
# firms and households share every plot, so their bids must be equal everywhere:
#
# $$ W(x) - u = F(x) - L\,W(x) - \pi. $$
#
# Differentiate, and solve for the slope of the wage:
#
# $$ W'(x) = \frac{F'(x)}{1 + L}. $$
#
# So wages are higher where firms are more productive. A worker is content not to commute only if
# the wage nowhere rises faster than the cost of travelling to it. That is, the mixed city is an
# equilibrium exactly when $\lvert W'(x) \rvert \le t$ at every $x$.
#
# It remains to find $F$. The density of firms is $1/(1+L)$ everywhere. Measure $x$ from the left end
# for a moment, and integrate over the firms on each side:
#
# $$ F(x) = \frac{2 - e^{-\tau x} - e^{-\tau (\ell - x)}}{(1 + L)\,\tau}. $$
#
# Its slope is $(e^{-\tau x} - e^{-\tau(\ell - x)})/(1+L)$, which is steepest at the two ends. There
# a step inwards gains the most neighbours. Putting $x = 0$ gives the **threshold of the mixed city**:
#
# $$ t \ge \frac{1 - e^{-\tau \ell}}{(1 + L)^2}. $$
#
# This also explains the third row of the figure. Its $t$ is below the threshold. As $t$ falls, the
# condition fails first near the ends, and so that is where commuting begins.
#
# The threshold says where a mixed city becomes possible. It does not say where centres vanish, since
# another city may be an equilibrium as well. The next figure sets it beside the highest $t$ at which
# our hand-built centre holds, which this chapter's exercise derives.


# %% tags=["hide-input"]
def mixed_from(tau, L):
    return (1 - np.exp(-tau * length)) / (1 + L) ** 2


def one_centre_up_to(tau, L):
    b, beyond = length / (1 + L) / 2, length * L / (1 + L) / 2
    middle = 2 * (1 - np.exp(-tau * b)) / tau
    border = (1 - np.exp(-2 * tau * b)) / tau
    end = border * np.exp(-tau * beyond)
    return np.minimum((middle - border) / b, (border - end) / beyond) / (1 + L)


decays = np.geomspace(0.02, 1, 120)
fig, axes = plt.subplots(1, 2, figsize=(book.WIDTH, 4.2))
data = {"tau": decays}
for ax, workers in zip(axes, (1, 2), strict=True):
    mixed = data[f"mixed from, L={workers}"] = mixed_from(decays, workers)
    centre = data[f"one centre up to, L={workers}"] = one_centre_up_to(decays, workers)
    ax.semilogx(decays, mixed, "--", color=book.INK, label="mixed city: on or above")
    ax.semilogx(decays, centre, color=book.FIRMS, label="one centre: on or below")
    ax.fill_between(decays, mixed, centre, where=centre > mixed, color=book.GUIDE, label="both")
    ax.set(title=f"L = {workers}", xlabel="decay of contact τ", ylim=(0, None))
    ax.set_xticks([0.03, 0.1, 0.3, 1], ["0.03", "0.1", "0.3", "1"])
axes[0].set_ylabel("commuting cost t")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, columnspacing=1)
book.figure(
    fig,
    "why-mixed-threshold",
    data,
    caption="Where the fully mixed city is an equilibrium, and where the city with one centre is. "
    "Where neither is, the city takes other shapes. The two panels have different scales.",
    alt="The threshold of the mixed city rises and levels off. The limit of one centre rises and "
    "falls. For L = 1 it stays below the threshold. For L = 2 it rises above it for a stretch.",
)

# %% tags=["remove-cell"]
threshold, survives = mixed_from(0.15, 2), one_centre_up_to(0.15, 2)
book.glue(threshold=f"{threshold:.3f}", survives=f"{survives:.4f}")
assert (mixed_from(decays, 1) > one_centre_up_to(decays, 1)).all()

# Both curves, against the bids on a finely cut line.
fine = foa.Line(1200, length)
apart, from_middle = fine.distances(), np.abs(fine.xy[:, 0] - length / 2)
for workers in (1, 2):
    spread = fine.land / (1 + workers)
    gathered = np.where(from_middle < length / (1 + workers) / 2, fine.land, 0)
    for decay in (0.02, 0.15, 0.5):
        fading = np.exp(-decay * apart)
        for factor in (0.98, 1.02):
            cost = factor * mixed_from(decay, workers)
            assert is_equilibrium(spread, cost, fading, workers) == (factor > 1)
            cost = factor * one_centre_up_to(decay, workers)
            assert is_equilibrium(gathered, cost, fading, workers) == (factor < 1)

# With L = 2, both cities can hold at once, and two centres can hold. Neither is so if contact falls
# in a straight line, whose slope only rescales t.
two_centres = np.where(np.abs(from_middle - length / 4) < length / 12, fine.land, 0)


def holds(firms, fading):
    return np.array(
        [is_equilibrium(firms, cost, fading, 2) for cost in np.linspace(0.005, 0.2, 40)]
    )


slow, quick, straight = np.exp(-0.15 * apart), np.exp(-0.5 * apart), 1 - apart / length
assert (holds(spread, slow) & holds(gathered, slow)).any() and holds(two_centres, quick).any()
assert holds(spread, straight).any() and holds(gathered, straight).any()
assert not (holds(spread, straight) & holds(gathered, straight)).any()
assert not holds(two_centres, straight).any()

# Commuting begins near the ends. On a circle, which has none, the mixed city holds far below.
just_below = foa.stochastically_stable(line, t=0.9 * mixed_from(tau, L), tau=tau).firms
assert np.abs(x[just_below != line.land / 2]).min() > 0.4 * length
circle = np.exp(-tau * foa.Line(sites, length, periodic=True).distances())
assert is_equilibrium(line.land / 2, 0.001, circle) and not is_equilibrium(line.land / 2, dear)

# %% [markdown]
# With two workers to a firm, the regions overlap. At $\tau = 0.15$ a mixed city is possible from
# $t$ = {glue:text}`threshold`, yet one centre survives up to {glue:text}`survives`. In between, the
# same settings support a city with no commuting and a city in which everyone commutes.
#
# The argument comes from two papers, which differ in how contact fades. In {cite:t}`ogawa1980` its
# value falls in a straight line with distance. The city then has one equilibrium at each $t$: one
# centre, partly mixed or fully mixed. {cite:t}`fujita1982` let it fade exponentially, as we do, and
# the threshold above is for that case. This change brings cities with several centres, and several
# equilibria at the same settings.
#
# ## The externality
#
# A firm that chooses a site counts the output $F(x)$ that its neighbours give it. But contact runs
# both ways. By settling at $x$, it also raises the output of those neighbours, by another $F(x)$ in
# all, and nobody pays it for that. An effect on others that carries no price is an **externality**.
# This one is often called a **spillover**. Because of it, firms weigh the whole cost of crowding
# together against only half of the benefit.
#
# It matters. We have now seen two equilibria at $t$ = {glue:text}`t`: the single centre that we
# built by hand, and the two centres that the solver chose. Rents and wages only pass money from one
# person to another, so what the city has to share out is its output less its cost of commuting.


# %% tags=["hide-input"]
def accounts(firms):
    commuting = t * np.abs(prices(firms, t)[0]).sum() * length / sites
    output = firms @ contact @ firms
    return {"Output": output, "Cost of commuting": commuting, "Left to share": output - commuting}


one, two = accounts(one_centre), accounts(cities[1])
book.table(
    {"City": name} | {item: f"{value:.1f}" for item, value in sums.items()}
    for name, sums in {"Built by hand": one, "Chosen by the solver": two}.items()
)

# %% tags=["remove-cell"]
assert one["Left to share"] > two["Left to share"]
assert is_equilibrium(one_centre, t) and is_equilibrium(cities[1], t)
# The potential counts half of the output, and ranks the two cities the other way round.
assert two["Output"] / 2 - two["Cost of commuting"] > one["Output"] / 2 - one["Cost of commuting"]
# Paying firms for the spillover doubles contact, which is the same as halving t.
assert np.array_equal(foa.stochastically_stable(line, t=t / 2, tau=tau).firms, one_centre)
newcomer = np.eye(sites)[sites // 3]
to_others = one_centre @ contact @ (one_centre + newcomer) - one["Output"]
assert np.isclose(to_others, F[sites // 3])

# %% [markdown]
# The city with one centre is the richer. Yet a city with two stays as it is, because no firm gains
# by moving alone. If firms were paid for their spillover, the solver would choose one centre too.
#
# Two lessons follow, and both return throughout the book. The same land, people and technology can
# support **several equilibria**, so history matters. And an equilibrium need not be the
# best arrangement, so [policy](optimum.ipynb) may matter too.
#
# ## Where the model comes from
#
# Bid rents were brought to the city by {cite:t}`alonso1964`, in a model that takes one centre as
# given and explains the rents around it. Ogawa and Fujita let firms choose their sites as well, so
# that the centres became something to explain. {cite:t}`lucas2002` carried the idea to a circular
# city. {cite:t}`ahlfeldt2015` gave people
# differing tastes and fitted such a model to Berlin, as **quantitative spatial economics**
# now does for many cities. {cite:t}`osawa2020` showed how to choose among the many equilibria.
#
# The paper that this book follows, {cite:t}`sakai2022`, is about computation. Beyond a line,
# equilibria can seldom be built by hand. The next three chapters show how to find them on any map.
#
# For further reading, {cite:t}`fujita2002` is a textbook on agglomeration, {cite:t}`duranton2004`
# survey the reasons why firms gain from each other, and {cite:t}`redding2017` survey the
# quantitative models.
#
# ## Exercise
#
# Up to what $t$ is the city with one centre an equilibrium? Let $b$ be the edge of its district.
# Use the two places where the guess failed, and give the answer in terms of $F$.
#
# ```{dropdown} Answer
# The firms' bid less the households' is $F(x) + (1+L)\,t\,\lvert x \rvert$, plus a constant that
# makes it zero at $b$. Firms keep the middle if this is not negative at $0$. Households keep the
# ends if it is not positive at $\ell/2$. So $(1+L)\,t$ may exceed neither
#
# $$ \frac{F(0) - F(b)}{b} \quad \text{nor} \quad \frac{F(b) - F(\ell/2)}{\ell/2 - b}. $$
#
# No other point can fail sooner, because $F$ is concave inside the district and convex outside it.
# Here the limit is $t$ = {glue:text}`limit`, which lies between the two costs that we tried.
# ```

# %% tags=["remove-cell"]
limit = one_centre_up_to(tau, L)
stands = [np.array_equal(np.subtract(*bids(f * limit)) < 0, district) for f in (0.97, 1.03)]
assert stands == [True, False] and t < limit < dear
book.glue(limit=f"{limit:.3f}")
