# %% [markdown]
# # Against a general solver
#
# Is a special algorithm needed at all? The problem [P] of minimising the potential (13) is smooth,
# and its constraints are linear, so any optimisation library will accept it. Section 5(2) of the
# paper tries a standard method from SciPy, sequential least squares programming or **SLSQP**. On a
# grid of 5 by 5, it reports 44.4 seconds for SLSQP and 0.028 for its own algorithm. On a grid of 8 by
# 8, SLSQP ran out of memory.
#
# SLSQP's costs grow very fast with the city. It works on firms and flows together, which makes about $K^2$ unknowns. It
# keeps a square matrix with an entry for every pair of unknowns, so its memory grows as $K^4$. At
# every step it factorises matrices of that size, so the work of a step grows as $K^6$.
#
# ## Time
#
# We solve the base case both ways, from the same uniform start. To be fair to SLSQP, we give it
# exact gradients, and ask only for SciPy's usual accuracy, $10^{-6}$.

# %% tags=["parameters", "timing"]
side = 5  # the largest grid that SLSQP solves
repeats = 5  # of the paper's algorithm, which is quick enough to be noisy
traced_side = 6  # the largest grid on which one step of SLSQP is traced

# %% tags=["hide-input"]
import tracemalloc
from contextlib import suppress
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np

import foa
from foa import _book as book

book.begin()


# %%
def base_case(side):
    return foa.Model(foa.Grid(side, extent=10), t=0.1, tau=0.5)


def timed(method, repeats=1, tol=None):
    began = perf_counter()
    results = [foa.solve(base_case(side), method=method, tol=tol) for _ in range(repeats)]
    return results[0], (perf_counter() - began) / repeats


general, slow = timed(foa.SLSQPSolver(max_sites=side**2), tol=1e-6)
special, fast = timed("paper", repeats)

# %% tags=["hide-input"]
book.table(
    {
        "Method": name,
        "Unknowns": unknowns,
        "Potential": f"{eq.potential:.3f}",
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
# The two methods search in quite different ways, so their agreement on the potential is also a check
# on both.
#
# ## Memory
#
# We do not run SLSQP at 8 by 8. By the $K^6$ rule it would need about {glue:text}`hours` for as many
# steps as above. But its memory can be predicted, because SLSQP sets aside a workspace of known size
# before its first step. {meth}`foa.SLSQPSolver.memory` gives that size. We check the formula on the
# smaller grids, by recording the most memory that is in use during one step.


# %% tags=["hide-input"]
def peak_memory(side):
    tracemalloc.start()
    with suppress(foa.ConvergenceError):
        foa.solve(base_case(side), method=foa.SLSQPSolver(max_sites=side**2), max_iter=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


traced = {n: peak_memory(n) for n in range(3, traced_side + 1)}
needed = {n: foa.SLSQPSolver.memory(n**2) for n in range(3, 17)}
papers_machine = 32e9

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(book.WIDTH, 3.6))
ax.semilogy(list(needed), np.array(list(needed.values())) / 1e9, color=book.INK, label="formula")
ax.semilogy(
    list(traced), np.array(list(traced.values())) / 1e9, "o", color=book.INK, label="measured"
)
ax.axhline(papers_machine / 1e9, color=book.PAPER, ls="--", label="the paper's machine")
ax.axvline(8, color=book.PAPER, ls=":", label="where it ran out")
ax.set(xlabel="cells along each edge, √K", ylabel="memory (GB)")
ax.legend(loc="lower right")
book.figure(
    fig,
    "slsqp-memory",
    [{"side": n, "formula_bytes": needed[n], "traced_bytes": traced.get(n)} for n in needed],
    caption="The memory that SLSQP needs for [P].",
    alt="Memory rises steeply with the side of the grid. Measured points follow the formula's curve, "
    "which is near one gigabyte at side 8 and reaches 32 gigabytes at about side 12.",
    tolerance={"traced_bytes": 1e6},  # Python's own small allocations
)

# %% tags=["hide-input"]
limit = min(needed, key=lambda n: abs(np.log(needed[n] / papers_machine)))
book.glue(
    hours=book.measured(slow * (8 / side) ** 12 / 3600, "hours"),
    limit=limit,
    traced_side=traced_side,
    formula=f"{needed[traced_side] / 1e9:.2f} GB",
    traced=f"{traced[traced_side] / 1e9:.2f} GB",
)
assert all(abs(traced[n] / needed[n] - 1) < 0.1 for n in traced if n > 3)
at_8, how = (traced[8], "measured") if 8 in traced else (needed[8], "estimated")
book.claim(
    "SLSQP runs out of memory at K = 8².",
    where="§5(2)",
    paper="out of memory, on a machine with 32 GB",
    ours=f"{how} at {at_8 / 1e9:.1f} GB; by the formula, 32 GB is needed at about K = {limit}²",
    test="the memory needed at 8² exceeds 32 GB",
    holds=at_8 > papers_machine,
    assuming=None if 8 in traced else f"an estimate: we ran SLSQP up to {traced_side}², not at 8²",
)

# %% [markdown]
# At a side of {glue:text}`traced_side`, the formula gives {glue:text}`formula` and the measurement
# {glue:text}`traced`. By the formula, the paper's machine had room until the side reached about
# {glue:text}`limit`. To replace the estimate at 8 by 8 with a measurement, and wait a minute or two for
# it, run `make book/slsqp.ipynb PARAMS="traced_side=8"`.
#
# The paper does not say which version of SciPy it used, or how it passed the constraints, so we
# cannot tell why it ran out sooner. Its point stands in any case: SLSQP cannot go beyond toy cities.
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
# With $K = 10^4$ sites there are about $10^8$ unknowns. One square matrix of them has $10^{16}$
# entries of 8 bytes, which is 80 million GB, and SLSQP keeps about ten. The matrices $D$ and $G$ have
# only $10^8$ entries each, and together take 1.6 GB.
# ```

# %% tags=["hide-cell"]
K = 100**2
assert 9 < foa.SLSQPSolver.memory(K) / 8e16 < 11
print(f"SLSQP:   {foa.SLSQPSolver.memory(K) / 1e9:,.0f} GB\nD and G: {2 * 8 * K**2 / 1e9:.1f} GB")
