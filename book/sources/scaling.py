# %% [markdown]
# # Figure 1: time and size
#
# How large a city can the algorithm solve while you wait? The paper times the base case on grids
# from 10 by 10 to 100 by 100, from the uniform start, and takes the mean of three runs. Its text
# gives about 32 seconds for $K = 100^2$, and about 130 for a still larger grid, $K = 150^2$.
#
# The costly operation in the algorithm is multiplying a vector by $D$ or $G$. We have
# [two ways](algorithms.ipynb#no-matrices-on-a-grid) to do that, and we time both:
#
# - with **dense** matrices, which store all $K^2$ entries. This works for any set of sites, as the
#   paper's algorithm is meant to. So it is the fair test of the paper's times;
# - by **FFT**, at a cost of about $K \log K$. This is our addition, and works only on a grid.
#   Up to a side of 64, the package computes the same product by shortcuts that are quicker there.
#
# The clock runs from building the city to the answer.

# %% tags=["parameters", "timing"]
sides = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 150]
dense_side = 50  # dense runs are repeated up to this side,
dense_once = [60, 80]  # and made once at these sides and at 100, which takes 1.6 GB
repeats = 3

# %% tags=["hide-input"]
import tracemalloc
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import foa
from foa import _book as book

book.begin()


# %%
def solve(side, kernel):
    city = foa.Grid(side, extent=10)
    if kernel == "dense":
        city = foa.Zones(city.land, xy=city.xy)  # the same sites, no grid
    return foa.solve(foa.Model(city, t=0.1, tau=0.5), method="paper")


# %% tags=["hide-input"]
def timed(side, kernel, repeats=repeats):
    began = perf_counter()
    for _ in range(repeats):
        eq = solve(side, kernel)
    seconds = (perf_counter() - began) / repeats
    return {"seconds": seconds, "iterations": eq.iterations, "Z": eq.potential}


solve(10, "FFT")  # the first call loads libraries
fft = {side: timed(side, "FFT") for side in sides}
dense = {side: timed(side, "dense", repeats=1) for side in dense_once}

tracemalloc.start()
dense[100] = timed(100, "dense", repeats=1)
peak = tracemalloc.get_traced_memory()[1]
tracemalloc.stop()

dense |= {side: timed(side, "dense") for side in sides if side <= dense_side}
fft, dense = (
    pd.DataFrame.from_dict(runs, orient="index").rename_axis("side").sort_index()
    for runs in (fft, dense)
)

# %% tags=["hide-input"]
printed = pd.DataFrame({"seconds": [32, 130]}, index=pd.Index([100, 150], name="side"))
fig, ax = plt.subplots()
ax.loglog(printed.index**2, printed.seconds, "*", ms=15, color=book.PAPER, label="in the paper")
ax.loglog(dense.index**2, dense.seconds, "s-", color=book.PAPER, label="here, dense")
ax.loglog(fft.index**2, fft.seconds, "o--", color=book.PAPER, mfc="white", label="here, FFT")
ax.set(xlabel="number of sites, K", ylabel="time (seconds)")
ticks = [10, 20, 30, 50, 100, 150]
ax.set_xticks([n**2 for n in ticks], [f"{n}²" for n in ticks])
ax.grid(alpha=0.25)
ax.legend(loc="upper left", frameon=True)
ax.tick_params(axis="x", which="minor", bottom=False)
series = pd.concat({"FFT": fft, "dense": dense, "paper": printed}, names=["series"])
book.figure(
    fig,
    "figure-1",
    series.reset_index(),
    caption="**Figure 1.** Time for the paper's algorithm against the number of sites. The paper's "
    f"two times are from its own code and machine. Ours are means of {repeats} runs, but each dense "
    f"time beyond {dense_side}² is from one.",
    alt="Time against sites on logarithmic axes. The dense line climbs steeply, towards the "
    "paper's two points. The FFT line climbs gently and ends far below them.",
)

# %% tags=["remove-cell"]
gap = (dense.Z - fft.Z).abs().max()
assert gap < 1e-8 and fft.iterations.max() == fft.iterations.iloc[0]
assert dense.iterations.equals(fft.iterations[dense.index])
# The stop measures a vector of K entries, each proportional to 1 / K: it shrinks as 1 / side.
finest = foa.Model(foa.Grid(100, extent=10), t=0.1, tau=0.5)
strict = foa.solve(finest, method="paper", tol=1e-5 * 10 / 100).iterations
assert fft.iterations[100] < 0.7 * strict and abs(strict / fft.iterations[10] - 1) < 0.1
book.glue(at_100=book.measured(dense.seconds[100]), gap=book.below(gap, 1e-8), strict=strict)

# %% [markdown]
# The dense line is the one to compare with the paper. At $K = 100^2$ it took {glue:text}`at_100`.
# The machines differ, so only the rough size of that number means anything. The
# [report](report.ipynb#hardware-and-versions) describes both machines.
#
# The FFT line is the same computation. It takes the same number of iterations, and its potential
# differs by {glue:text}`gap`, at every size that both solved. The table also shows that no
# grid needs more iterations than the coarsest. Fine grids even
# need fewer, but only because their cells hold fewer firms each, which makes the stop (41) easier to
# meet. With the tolerance cut to make up for that, $K = 100^2$ takes {glue:text}`strict` iterations,
# about as many as the grid of 10 by 10.

# %% tags=["hide-input"]
book.table(
    {
        "K": f"{run.Index}²",
        "Iterations": run.iterations,
        "Z": f"{run.Z:.4f}",
        "FFT": book.measured(run.seconds),
        "Dense": book.measured(dense.seconds[run.Index]) if run.Index in dense.index else "",
    }
    for run in fft.itertuples()
)

# %% [markdown]
# A dense run at $K = 150^2$ needs more memory than many laptops have. So we estimate its time, from
# the dense time at $100^2$ and the $K^2$ entries of each matrix. Since the machines differ, we count
# a time as reproduced if it is at most three times the paper's.

# %% tags=["hide-input"]
at_150 = dense.seconds.get(150, dense.seconds[100] * 1.5**4)
for side, seconds in {100: dense.seconds[100], 150: at_150}.items():
    run = side in dense.index
    book.claim(
        f"K = {side}² is solved in a practical time.",
        where="§5(3), Figure 1",
        paper=f"about {printed.seconds[side]} s",
        ours=f"{book.measured(seconds)} with dense matrices, {'measured' if run else 'estimated'}",
        test="the stop (41) is met in at most three times the paper's time",
        holds=seconds <= 3 * printed.seconds[side],
        assuming=None if run else "an estimate, scaled up from the dense run at 100²",
    )

# %% [markdown]
# ## Memory
#
# The paper also says that its algorithm, unlike SLSQP, has room for $K = 100^2$. The two dense
# matrices have $K^2$ entries of 8 bytes each, and we recorded the most memory in use during the
# dense run above.

# %% tags=["hide-input"]
book.claim(
    "The algorithm has memory to spare at K = 100².",
    where="§5(2)",
    paper="within 32 GB",
    ours=f"{peak / 1e9:.1f} GB with dense matrices, measured",
    test="the peak is below 32 GB",
    holds=peak < 32e9,
)

# %% [markdown]
# ## Exercise
#
# In the table, $Z$ keeps falling as the grid is refined, though the city hardly changes. Why? Find a
# correction that makes it settle.
#
# ```{dropdown} Answer
# Cutting the land finer gives everyone more options. Firms have $K$ of them and households $K^2$.
# Spreading the same people over more options lowers the entropy terms of (13), by
# $(M/\theta_F + 2N/\theta_H) \ln K$. Add that back, and the potential settles, as the folded cell
# shows. The lesson is that potentials can be compared only between cities on the same sites.
# ```

# %% tags=["hide-cell"]
M = N = 50
corrected = fft.Z + (M + 2 * N) * np.log(fft.index**2)
assert (np.diff(fft.Z) < 0).all() and np.ptp(corrected.iloc[-4:]) < 0.02
book.table({"K": f"{side}²", "Z + (M + 2N) ln K": f"{Z:.2f}"} for side, Z in corrected.items())
