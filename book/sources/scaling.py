# %% [markdown]
# # Figure 1: time and size
#
# How large a city can the algorithm solve while you wait? The paper times the base case on grids
# from 10 by 10 to 100 by 100, from the uniform start, and takes the mean of three runs. It prints
# two of its times: about 32 seconds for $K = 100^2$, and about 130 for $K = 150^2$.
#
# Nearly all the work is in products with $D$ and $G$. So we follow the paper's protocol twice, with
# the same algorithm and two ways of taking those products:
#
# - as **dense** matrices, at a cost of $K^2$ each, which is what any set of zones needs;
# - by **FFT**, at a cost of about $K \log K$, which only a grid allows.
#
# The clock runs from building the city to the answer.

# %% tags=["parameters", "timing"]
sides = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 150]
dense_side = 60  # the largest dense grid; at 100 its two matrices take 1.6 GB
repeats = 3

# %%
import tracemalloc
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import foa
from foa import _book as book

book.begin()


def solve(side, kernel):
    city = foa.Grid(side, extent=10)
    if kernel == "dense":
        city = foa.Zones(city.land, xy=city.xy)  # the same sites, no grid
    return foa.solve(foa.Model(city, t=0.1, tau=0.5), method="paper")


def timed(side, kernel):
    began = perf_counter()
    for _ in range(repeats):
        eq = solve(side, kernel)
    seconds = (perf_counter() - began) / repeats
    return {"seconds": seconds, "iterations": eq.iterations, "Z": eq.potential}


def protocol(sides, kernel):
    runs = [timed(side, kernel) for side in sides]
    return pd.DataFrame(runs, index=pd.Index(sides, name="side"))


solve(10, "FFT")  # the first call loads libraries
fft = protocol(sides, "FFT")
dense = protocol([side for side in sides if side <= dense_side], "dense")

# %% tags=["hide-input"]
printed = pd.DataFrame({"seconds": [32, 130]}, index=pd.Index([100, 150], name="side"))
fig, ax = plt.subplots()
ax.loglog(
    printed.index**2, printed.seconds, "*", ms=13, color=book.GREY, label="printed in the paper"
)
ax.loglog(dense.index**2, dense.seconds, "s-", color=book.RED, label="here, dense")
ax.loglog(fft.index**2, fft.seconds, "o-", color=book.BLUE, label="here, FFT")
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
    "two times are from its own code and machine.",
    alt="Time against sites on logarithmic axes. The dense line climbs steeply, towards the "
    "paper's two points. The FFT line climbs gently and ends far below them.",
)

# %% tags=["remove-cell"]
largest = dense.index.max()
book.glue(
    dense_side=largest,
    at_100=book.measured(dense.seconds[largest] * (100 / largest) ** 4),
    gap=book.below((dense.Z - fft.Z).abs().max(), 1e-8),
)

# %% [markdown]
# The dense line is the one to compare with the paper. Carried on as $K^2$ from a side of
# {glue:text}`dense_side`, it would reach {glue:text}`at_100` at $K = 100^2$. The machines differ, so
# only the order of magnitude means anything; the [report](report.ipynb) describes both.
#
# The FFT line is the same computation. The two potentials differ by {glue:text}`gap` at every size
# that both solved. The table shows the other reason that the algorithm scales: a finer grid does not
# need more iterations.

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

# %% tags=["hide-input"]
for side in printed.index.intersection(fft.index):
    book.claim(
        f"K = {side}² is solved in a practical time.",
        where="§5(3), Figure 1",
        paper=f"about {printed.seconds[side]} s",
        ours=f"{book.measured(fft.seconds[side])} by FFT, Z = {fft.Z[side]:.4f}",
        test="the stop (41) is met in no more than the paper's time",
        holds=fft.seconds[side] <= printed.seconds[side],
    )

# %% [markdown]
# ## Memory
#
# The paper also says that its algorithm, unlike SLSQP, has room for $K = 100^2$ and more. Dense
# matrices need $16 K^2$ bytes. By FFT a solve holds only a few dozen vectors.

# %%
tracemalloc.start()
solve(max(sides), "FFT")
peak = tracemalloc.get_traced_memory()[1]
tracemalloc.stop()

# %% tags=["hide-input"]
book.claim(
    "The algorithm has memory to spare at K = 100² and beyond.",
    where="§5(2)",
    paper="within 32 GB",
    ours=f"{peak / 1e9:.2f} GB by FFT at K = {max(sides)}², where dense matrices would take "
    f"{16 * max(sides) ** 4 / 1e9:.1f} GB",
    test="the traced peak is below 32 GB",
    holds=peak < 32e9,
)

# %% [markdown]
# ## Exercise
#
# In the table, $Z$ keeps falling as the grid is refined, though the city hardly changes. Why? Find a
# correction that makes it settle.
#
# ```{dropdown} Answer
# Cutting the land finer multiplies everyone's options. Firms have $K$ of them and households $K^2$,
# so the entropy terms of (13) contain $-(M/\theta_F + 2N/\theta_H) \ln K$. Add that back and the
# potential converges. Potentials can be compared only on the same sites.
# ```

# %% tags=["hide-cell"]
M = N = 50
book.table(
    {"K": f"{side}²", "Z + (M + 2N) ln K": f"{Z + (M + 2 * N) * np.log(side**2):.2f}"}
    for side, Z in fft.Z.items()
)
