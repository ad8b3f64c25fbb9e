# %% [markdown]
# # Figure 2: error and iterations
#
# How many iterations are enough? The paper starts the base case from randomly placed firms, on a
# grid of 100 by 100, and runs 99 iterations. Write $m^{(k)}$ for the firms after $k$ of them, the
# $k$-th **iterate**. The paper plots how far its potential (17) lies above that of the last:
#
# $$ \text{Err}(k) = Z^F(m^{(k)}) - Z^F(m^{(99)}). \tag{42} $$
#
# It finds a rapid fall for about 40 iterations, and an accurate answer by about 60. It does not say
# how its random start was drawn. We draw a uniform random number for each site, and rescale the
# numbers so that they add up to $M$. We do so with several random seeds, so that no one draw decides
# the matter.

# %% tags=["parameters"]
side = 100
seeds = [0, 1, 2, 3, 4]

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np

import foa
from foa import _book as book

book.begin()

# %%
model = foa.Model(foa.Grid(side, extent=10), t=0.1, tau=0.5)
solver = foa.PaperSolver(iterations=99, record=True)
runs = [foa.solve(model, method=solver, start="random", seed=seed) for seed in seeds]

Z = np.array([run.history.potential for run in runs])  # one row a seed
error = Z - Z[:, -1:]

# %% [markdown]
# By its definition, (42) is zero at $k = 99$, however far that iterate may be from the minimum. So we
# also measure the error from the minimum itself, which the package's default method finds to many
# more digits.

# %%
best = foa.solve(model)
minimum = best.potential
true_error = Z - minimum

# %% tags=["hide-input"]
k = np.arange(1, 100)
fig, ax = plt.subplots()
bold = ax.semilogy(k[:-1], np.abs(error[0, :-1]), color=book.PAPER, lw=2.5, zorder=3)
faint = ax.semilogy(k[:-1], np.abs(error[1:, :-1]).T, color=book.PAPER, alpha=0.45, lw=1)
dashed = ax.semilogy(k, true_error[0], "--", color=book.INK, lw=1.5, zorder=4)
ax.set(xlabel="iteration $k$", ylabel="error in the potential", xlim=(0, 100))
ax.grid(alpha=0.25)
words = {
    "measured from the last iterate": bold,
    "the same, from other starts": faint,
    "measured from the minimum": dashed,
}
for text, lines in words.items():
    for line in lines[:1]:
        line.set_label(text)
ax.legend()
book.figure(
    fig,
    "figure-2",
    {
        "seed": np.repeat(seeds, len(k)),
        "iteration": np.tile(k, len(seeds)),
        "error": error.ravel(),
        "error_from_minimum": true_error.ravel(),
    },
    caption=f"**Figure 2.** Error against iteration from random starts, at K = {side}². The "
    f"solid curves are the paper's measure (42). The bold and the dashed curve are seed {seeds[0]}.",
    alt="On a logarithmic scale the error falls by about five powers of ten in 40 iterations and "
    "then more slowly. Measured from iterate 99 it plunges at the end; from the minimum it does not.",
)

# %% tags=["remove-cell"]
fall = np.log10(true_error[:, 0] / true_error[:, 39])
assert round(np.median(fall)) == 5 and (np.log10(true_error[:, 39] / true_error[:, 79]) < 2).all()
assert (np.abs(error[:, -2]) < true_error[:, -2] / 2).all()
book.glue(
    first=f"{error[:, 0].mean():.0f}",
    minimum=f"{minimum:.4f}",
    left=book.power(true_error[:, -1].max()),
)

# %% [markdown]
# The error starts near {glue:text}`first`, and loses about five powers of ten in the first 40
# iterations. After that progress slows. The solid curves plunge at the end only because they
# are measured from the last iterate. The dashed curve, measured from the minimum, does not.
# After 99 iterations the worst run is still about
# {glue:text}`left` above the minimum of {glue:text}`minimum`.
#
# The paper gives these claims in words, so the thresholds that test them are ours.

# %% tags=["hide-input"]
at_40, at_60 = true_error[:, 39], true_error[:, 59]
book.claim(
    "The error falls rapidly for about 40 iterations.",
    where="§5(4), Figure 2",
    paper="stated in its text, about a figure that we have not seen",
    ours=f"from {true_error[:, 0].mean():.0f} to about {book.power(at_40.max())} at worst",
    test="at k = 40 under a thousandth of the first error is left, for each seed",
    holds=at_40 < 1e-3 * true_error[:, 0],
    seed=seeds,
)
book.claim(
    "About 60 iterations give an accurate solution.",
    where="§5(4), Figure 2",
    paper="stated in its text, about a figure that we have not seen",
    ours=f"Z is about {book.power(at_60.max())} above the minimum at worst",
    test="at k = 60 the error is under a millionth of the size of Z, for each seed",
    holds=at_60 < 1e-6 * abs(minimum),
    seed=seeds,
)

# %% [markdown]
# ## Exercise
#
# An accurate potential is not the same as an accurate map. If the error in $Z^F$ falls a
# hundredfold, by how much should the error in the firms fall? Check it on the first run, whose
# iterates are in `runs[0].history.firms`.
#
# ```{dropdown} Answer
# Only about tenfold. Near its minimum a smooth function is a parabola, so the error in the potential
# is roughly proportional to the *square* of the error in the firms. In the folded table, the error
# in $Z^F$ falls by more than six powers of ten, while its ratio to that square changes by less than
# a factor of ten.
# ```

# %% tags=["hide-cell"]
distance = np.linalg.norm(runs[0].history.firms - best.firms, axis=1)
ks = np.array([1, 10, 20, 40, 60, 99])
powers = np.log10([true_error[0, ks - 1], (true_error[0] / distance**2)[ks - 1]])
assert np.ptp(powers[0]) > 6 and np.ptp(powers[1]) < 1
book.table(
    {
        "k": k,
        "Error in Z": book.power(true_error[0, k - 1]),
        "Error in firms": book.power(distance[k - 1]),
        "Error in Z ÷ (error in firms)²": book.power(true_error[0, k - 1] / distance[k - 1] ** 2),
    }
    for k in ks
)
