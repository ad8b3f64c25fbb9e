# %% [markdown]
# # The six residuals
#
# A solver that has stopped moving has not always arrived. Section 5(5) of the paper therefore puts
# the ninety-ninth iterate back into the six conditions of [the model](model.ipynb). For each
# condition it takes the difference between the two sides, squares it, and adds up over all sites or
# pairs of sites. The result is that condition's **residual**, which is zero at an equilibrium.
#
# | Paper | In the code | Squared error of |
# |---|---|---|
# | $E^\text{CnvH}$ | `cnv_h` | the total of households, (7) |
# | $E^\text{CnvF}$ | `cnv_f` | the total of firms, (8) |
# | $E^\text{PrbH}$ | `prb_h` | households' logit choice, (9) |
# | $E^\text{PrbF}$ | `prb_f` | firms' logit choice, (10) |
# | $E^\text{Land}$ | `land` | the land market, (11) |
# | $E^\text{Labor}$ | `labor` | the labour market, (12) |
#
# It reports that all six are at most $10^{-8}$. We repeat the runs of [Figure 2](convergence.ipynb).

# %% tags=["parameters"]
side = 100
seeds = [0, 1, 2, 3, 4]
lengths = [5, 10, 20, 40, 60, 99, 150, 250]  # of the runs in the figure

# %% tags=["hide-input"]
from functools import cache

import matplotlib.pyplot as plt
import pandas as pd

import foa
from foa import _book as book

book.begin()

# %%
model = foa.Model(foa.Grid(side, extent=10), t=0.1, tau=0.5)


@cache
def residuals_after(iterations, seed):
    solver = foa.PaperSolver(iterations=iterations)
    return foa.solve(model, method=solver, start="random", seed=seed).residuals()


at_99 = pd.DataFrame(residuals_after(99, seed) for seed in seeds)
default = foa.solve(model).residuals()._asdict()

# %% tags=["hide-input"]
six = at_99.drop(columns="largest")
book.table(
    {
        "Residual": f"`{name}`",
        "Best seed": book.below(values.min(), 1e-14),
        "Worst seed": book.below(values.max(), 1e-14),
        "Default method": book.below(default[name], 1e-14),
    }
    for name, values in six.items()
)
met = six.max() <= 1e-8
book.claim(
    "After 99 iterations all six residuals are tiny.",
    where="§5(5)",
    paper="each at most 10⁻⁸",
    ours=f"{met.sum()} of 6 are; firms' choice is "
    f"{book.power(six.prb_f.min())} to {book.power(six.prb_f.max())}",
    test="at most 10⁻⁸ for every seed, residual by residual",
    holds=met,
    seed=seeds,
)

# %% tags=["remove-cell"]
at_1 = pd.Series(residuals_after(1, seeds[0])._asdict())[six.columns]
assert list(at_1.index[at_1 > 1e-8]) == list(met.index[~met]) == ["prb_f"]
assert six.prb_f.min() > 1e-8 and six.prb_f.max() < 1e-7

# %% [markdown]
# Five of the six conditions are enforced within every iteration, and they meet the paper's bound even
# after the first. The projection keeps the total of firms. The flows are *defined* by the households'
# logit, which also keeps their total. And balancing clears both markets.
#
# Only `prb_f` asks whether firms are content where they are, so it alone measures progress. It
# misses the paper's bound for each of our seeds, though by less than a factor of ten. We do not know
# the paper's random start, so we cannot repeat its run exactly. The figure shows that a longer run
# meets the bound.

# %%
rows = [residuals_after(k, seeds[0]) for k in lengths]
by_length = pd.DataFrame(rows, index=lengths)

# %% tags=["hide-input"]
others = by_length.drop(columns=["prb_f", "largest"]).max(axis=1)
fig, ax = plt.subplots(figsize=(book.WIDTH, 4))
ax.semilogy(by_length.prb_f, "o-", color=book.FIRMS, label="firms' choice")
ax.semilogy(others, "s-", color=book.INK, label="worst of the other five")
ax.axhline(1e-8, color=book.PAPER, ls="--", label="the paper's bound")
ax.axvline(99, color=book.GUIDE, ls=":", label="k = 99")
ax.set(xlabel="iteration $k$", ylabel="sum of squared errors")
fig.legend(loc="outside upper center", ncols=2)
book.figure(
    fig,
    "residuals",
    by_length.drop(columns="largest").reset_index(names="iteration"),
    caption=f"The residuals along the run from seed {seeds[0]}.",
    alt="The residual of firms' choice falls steadily, and crosses the paper's bound some time after "
    "iteration 99. The other five lie far below the bound throughout.",
)

# %% tags=["remove-cell"]
assert by_length.prb_f[max(lengths)] < 1e-8 and default["largest"] < 1e-8
book.glue(
    longest=max(lengths),
    then=book.below(by_length.prb_f[max(lengths)], 1e-8),
    largest=f"{at_99.largest.median():.1%}",
    default=book.below(default["largest"], 1e-8),
)

# %% [markdown]
# After {glue:text}`longest` iterations `prb_f` is {glue:text}`then`.
#
# A sum of squares can mislead on a fine grid. Every cell holds little land, so every error is small
# and its square is tiny, even if the map is visibly wrong. So
# {meth}`foa.Equilibrium.residuals` also gives `largest`, the worst error as a share of the site's
# own land. After 99 iterations its median over the seeds is {glue:text}`largest`. The default
# method stops on this measure, and leaves it {glue:text}`default`.
#
# The paper adds that its rents and wages came out positive. Under Assumption 1 a constant can be
# added to either, so that can always be arranged, and we have nothing to test.
#
# ## Exercise
#
# Suppose that the firms at every site are wrong by the same 1% of its land. What is `prb_f` on a
# grid of $K$ cells that covers the base case? Beyond what $K$ would it meet the paper's bound?
#
# ```{dropdown} Answer
# Each cell has $100/K$ units of land, so each error is $1/K$. The $K$ squares add up to $1/K$. That
# meets the bound from $K = 10^8$, with the map no better than before. Bounds on a sum of squares
# cannot be compared between grids.
# ```
