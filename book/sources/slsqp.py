# %% [markdown]
# # Against a general solver
#
# Is a special algorithm needed at all? Problem [P] is smooth and its constraints are linear, so any
# optimisation library will accept it. Section 5(2) of the paper tries SciPy's SLSQP, and reports
# 44.4 seconds against 0.028 on a grid of 5 by 5, and no answer at 8 by 8 for lack of memory.
#
# SLSQP works on firms and flows together, which is $K + K^2$ unknowns. It keeps a dense estimate of
# their second derivatives, and factorises matrices of that size at every step. So its memory grows
# as $K^4$ and its time per step as $K^6$. We give it exact gradients, and the same uniform start.
#
# ## Time

# %% tags=["parameters", "timing"]
side = 5  # the largest grid that SLSQP solves
repeats = 5  # of the paper's algorithm, which is quick enough to be noisy

# %%
import tracemalloc
from contextlib import suppress
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np

import foa
from foa import _book as book

book.begin()


def base_case(side):
    return foa.Model(foa.Grid(side, extent=10), t=0.1, tau=0.5)


def timed(method, repeats=1):
    began = perf_counter()
    results = [foa.solve(base_case(side), method=method) for _ in range(repeats)]
    return results[0], (perf_counter() - began) / repeats


general, slow = timed(foa.SLSQPSolver(max_sites=side**2))
special, fast = timed("paper", repeats)

# %% tags=["hide-input"]
book.table(
    {
        "Method": name,
        "Unknowns": unknowns,
        "Potential": f"{eq.potential:.4f}",
        "Time": book.measured(seconds),
    }
    for name, unknowns, eq, seconds in [
        ("SLSQP on [P]", side**2 + side**4, general, slow),
        ("The paper's algorithm", side**2, special, fast),
    ]
)
book.claim(
    "On a small grid the algorithm is far quicker than SLSQP.",
    where="§5(2)",
    paper="0.028 s against 44.4 s at K = 5²",
    ours=f"{book.measured(fast)} against {book.measured(slow)} at K = {side}²",
    test="the same potential to 10⁻⁴, in under a tenth of the time",
    holds=abs(general.potential - special.potential) < 1e-4 and 10 * fast < slow,
)

# %% [markdown]
# The two methods share no search logic, so their agreement is also a check on both. The exact ratio
# of times says little. On a city this small, the paper's algorithm spends its time on Python's
# overheads and not on arithmetic.
#
# ## Memory
#
# A full run at 8 by 8 would take too long for a book: by the $K^6$ rule,
# {glue:text}`hours` for as many steps as above. But SLSQP claims its workspace before its first
# step, and the size is known. {meth}`foa.SLSQPSolver.memory` gives it, and we check that formula by
# tracing one step on the smaller grids.


# %%
def peak_memory(side):
    tracemalloc.start()
    with suppress(foa.ConvergenceError):
        foa.solve(base_case(side), method="slsqp", max_iter=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


traced = {n: peak_memory(n) for n in (3, 4, 5, 6)}
needed = {n: foa.SLSQPSolver.memory(n**2) for n in range(3, 17)}
papers_machine = 32e9

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.6))
ax.semilogy(list(needed), np.array(list(needed.values())) / 1e9, label="formula")
ax.semilogy(list(traced), np.array(list(traced.values())) / 1e9, "o", label="traced")
ax.axhline(papers_machine / 1e9, color=book.GREY, ls="--", label="the paper's machine")
ax.axvline(8, color=book.GREY, ls=":", label="where the paper ran out")
ax.set(xlabel="cells along each edge, √K", ylabel="memory (GB)")
ax.legend(loc="lower right")
book.figure(
    fig,
    "slsqp-memory",
    [{"side": n, "formula_bytes": needed[n], "traced_bytes": traced.get(n)} for n in needed],
    caption="The memory that SLSQP needs for [P].",
    alt="Memory rises steeply with the side of the grid. Traced points follow the formula's curve, "
    "which is near one gigabyte at side 8 and reaches 32 gigabytes at about side 12.",
)

# %% tags=["hide-input"]
limit = min(needed, key=lambda n: abs(np.log(needed[n] / papers_machine)))
book.glue(
    hours=book.measured(slow * (8 / side) ** 12 / 3600, "hours"),
    limit=limit,
    formula=f"{needed[6] / 1e9:.2f} GB",
    traced=f"{traced[6] / 1e9:.2f} GB",
)
book.claim(
    "SLSQP runs out of memory at K = 8².",
    where="§5(2)",
    paper="out of memory, on a machine with 32 GB",
    ours=f"estimated at {needed[8] / 1e9:.1f} GB; 32 GB is needed at about K = {limit}²",
    test="the estimate at 8² exceeds 32 GB",
    holds=needed[8] > papers_machine,
)

# %% [markdown]
# At 6 by 6 the formula gives {glue:text}`formula` and the trace {glue:text}`traced`. By either, the
# paper's machine had room until the side reached about {glue:text}`limit`.
#
# The paper does not say which SciPy it used or how it passed the constraints, and either might
# account for the difference. Its point stands in any case: SLSQP cannot go beyond toy cities.
#
# The package therefore refuses SLSQP on more than a few dozen sites, unless you insist.

# %%
try:
    foa.solve(base_case(8), method="slsqp")
except foa.TooLargeError as error:
    print(error)

# %% [markdown]
# ## Exercise
#
# How much memory would SLSQP need for the paper's main example, a grid of 100 by 100? Estimate it in
# your head first. How much would the two matrices of the paper's algorithm need?
#
# ```{dropdown} Answer
# There are about $10^8$ unknowns, so one square matrix of them has $10^{16}$ entries of 8 bytes, and
# SLSQP keeps several. $D$ and $G$ have only $10^8$ entries each.
# ```

# %% tags=["hide-cell"]
K = 100**2
print(f"SLSQP:   {foa.SLSQPSolver.memory(K) / 1e9:,.0f} GB\nD and G: {2 * 8 * K**2 / 1e9:.1f} GB")
