# %% [markdown]
# # Figure 4: the line city
#
# The base case has one centre. Can the algorithm find several, and are they the right ones? The
# paper's last experiment tests this on a line, where the right answer is known.
#
# "Right" needs a meaning, because a city can have many stable equilibria. Take away tastes, so that
# $\theta = \infty$, and suppose that now and then someone moves by mistake. A long run of mistakes can
# carry the city out of one valley of the potential and into another, but the deepest valley is by
# far the hardest to leave. As mistakes become rare, the city spends almost all its time at the
# **global minimum** of the potential. That pattern is called **stochastically stable**
# {cite:p}`osawa2020`. The paper takes these patterns from {cite:t}`yamaguchi2019`, and sets its own
# solutions beside them.
#
# :::{admonition} The verdicts of this chapter are conditional
# :class: warning
# The paper gives 200 sites, $t = 0.05$, four values of $\tau$, and the uniform start. Its text does
# not give the length of the line, $L$, or its three levels of $\theta$, and we have not seen the
# study that it points to. **We chose** a length of 150, at which the four $\tau$ give one, two, three
# and four centres. We also chose $L = 1$, and $\theta = 0.1$, $1$ and $3$. So we cannot confirm or
# refute the paper's own figure. We show instead how its claims fare as our choices vary.
# :::

# %% tags=["parameters"]
sites = 200
length = 150
t = 0.05
taus = [0.05, 0.15, 0.28, 0.31]
thetas = [0.1, 1, 3]
max_iter = 5000  # of the paper's algorithm
lengths = [100, 150, 200]  # for the test of our choices
sharp = [3, 5, 10]
noisy = [0.05, 0.1, 0.3]
workers = 2  # processes, each of which solves one case at a time

# %% tags=["hide-input"]
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.ndimage import label

import foa
from foa import _book as book

book.begin()
pool = ProcessPoolExecutor(workers, get_context("spawn"))

# %% [markdown]
# ## The exact patterns
#
# We compute the stochastically stable patterns ourselves. On a line, the number of commuters who
# cross a point is the difference between the jobs and the residents to its left. Let the cells have
# width $h$. With no entropy terms, the potential (13) becomes
#
# $$
# \begin{aligned}
# Z = {} & -\tfrac12\, m^\top D m \\
#   & + t h \sum_k \Bigl\lvert \sum_{i \le k} \bigl( (1 + L)\, m_i - S_i \bigr) \Bigr\rvert.
# \end{aligned}
# $$
#
# As long as no flow of commuters changes direction, the second term is linear in $m$, and so $Z$ is
# concave. A concave function has its minimum at a corner of the region that is allowed. For $L = 1$,
# the corners are the patterns in which each site is all homes, all firms, or exactly half of each.
# The half arises where no commuter crosses either side of a site, so that its jobs equal its residents.
#
# That leaves up to $3^{200}$ patterns, too many to try. But the left part of a line affects the rest
# through just two numbers: the commuters who cross the boundary, and the benefit that its firms send
# across. {func}`foa.stochastically_stable` works along the line one site at a time, and keeps only
# those left parts that could still belong to the minimum. The result is exact.
#
# We count as a **centre** each stretch where firms hold over 60% of the land.

# %%
line = foa.Line(sites, length)
exact = {tau: foa.stochastically_stable(line, t=t, tau=tau) for tau in taus}


# %% tags=["hide-input"]
def share(result):
    """Firms' share of the land, half of which is theirs."""
    return result.firms / result.firms.mean() / 2


def centres(result):
    """Stretches where firms hold over 60% of the land, as in foa.count_centres."""
    return label(share(result) > 0.6)[1]


assert [centres(pattern) for pattern in exact.values()] == [1, 2, 3, 4]
book.table({"τ": tau, "Centres": centres(pattern)} for tau, pattern in exact.items())

# %% [markdown]
# A larger $\tau$ makes contact more local.
# A firm then gains little from the far side of a large centre, while its workers
# must still travel to it, and so the centre splits.
#
# ## With tastes
#
# We solve each case from the uniform start twice: by the paper's algorithm, and by the package's
# default method, which stops only at a stable equilibrium. A run that does not meet its stopping rule
# raises an error. Here we catch the error, to see where the run had got to. The `pool` runs two
# cases at a time.


# %%
def line_model(tau, theta, length=length):
    return foa.Model(foa.Line(sites, length), t=t, tau=tau, theta_h=theta, theta_f=theta)


def outcome(run):
    try:
        return run.result()
    except foa.ConvergenceError as error:
        return error.equilibrium


models = {case: line_model(*case) for case in product(taus, thetas)}
runs = [pool.submit(foa.solve, m, method="paper", max_iter=max_iter) for m in models.values()]
paper = dict(zip(models, map(outcome, runs), strict=True))
default = {case: foa.solve(model) for case, model in models.items()}

# %% tags=["hide-input"]
x, levels = line.xy[:, 0], sorted(thetas, reverse=True)
columns, data = {"paper's algorithm": paper, "default method": default}, {"x": x}
fig, axes = plt.subplots(
    len(taus),
    2,
    figsize=(book.WIDTH, 1.6 * len(taus) + 1.4),
    sharex=True,
    sharey=True,
    squeeze=False,
)
for (i, tau), (j, (method, found)) in product(enumerate(taus), enumerate(columns.items())):
    ax, runs = axes[i, j], [found[tau, theta] for theta in levels]
    data[f"exact, tau={tau}"] = share(exact[tau])
    ax.imshow([share(exact[tau])], vmin=0, vmax=1, extent=(0, length, 0.4, -0.4))
    for row, (theta, eq) in enumerate(zip(levels, runs, strict=True), 1):
        data[f"{method}, tau={tau}, theta={theta}"] = share(eq)
        image = ax.imshow([share(eq)], vmin=0, vmax=1, extent=(0, length, row + 0.4, row - 0.4))
        if not eq.converged:
            ax.plot(0.96 * length, row, "X", color="white", mec="black", ms=9)
    ax.set(title=f"τ = {tau}" if i else f"{method}\nτ = {tau}", aspect="auto")
    ax.set(xlim=(0, length), ylim=(len(levels) + 0.5, -0.5))
    ax.set_yticks(range(len(levels) + 1), ["exact", *(f"θ = {theta}" for theta in levels)])
    ax.tick_params(left=False)
for ax in axes[-1]:
    ax.set_xlabel("position")
fig.colorbar(image, ax=axes, location="bottom", shrink=0.6, aspect=30, pad=0.02).set_label(
    "firms' share of land"
)
book.figure(
    fig,
    "figure-4",
    data,
    caption="**Figure 4.** Firms on a line, from the uniform start, under the exact pattern for "
    f"θ = ∞. A cross marks a run that did not stop within {max_iter:,} iterations.",
    alt="Strips of colour for four values of tau. The exact patterns have one to four red bands. "
    "At theta 3 the solutions have sharp red bands, at theta 1 blurred ones, and at 0.1 almost none.",
    # Rounding decides where the paper's algorithm is after thousands of steps.
    tolerance={
        f"paper's algorithm, tau={tau}, theta={theta}": 0.1 if eq.iterations > 500 else 1e-3
        for (tau, theta), eq in paper.items()
    },
)

# %% tags=["remove-cell"]
spread = [[np.ptp(share(paper[tau, theta])) for theta in sorted(thetas)] for tau in taus]
assert (np.diff(spread) > 0).all()
assert [centres(paper[tau, 1]) for tau in taus] == [1, 2, 0, 0]
for case, eq in paper.items():
    assert (eq.iterations > 500) == (np.abs(share(default[case]) - 0.5).max() > 0.49)

# %% [markdown]
# Read down each panel. Sharp choices give distinct centres. Noisier choices first blur the centres
# and then wipe them out, and the small centres go first.
#
# The two methods need not reach the same equilibrium. At $\theta = 3$ they differ for the two
# largest $\tau$, and there the paper's algorithm leads to the lower potential.
#
# ## Does the algorithm arrive?
#
# A run may stop short of an equilibrium, or at one that is not the lowest. To find out, we let the
# default method **finish** each of the paper's runs, by starting from its last iterate. We also start
# the default method from the uniform city and from each of the four exact patterns. Of all these
# results we keep the one with the **lowest** potential. It is the lowest that we know, and not a
# proven global minimum.


# %%
def lowest_known(finished, patterns):
    starts = [finished, "uniform", *(pattern.firms for pattern in patterns)]
    return foa.search(finished.model, starts=starts, executor=pool)[0]


finished = {case: foa.solve(eq.model, start=eq) for case, eq in paper.items()}
lowest = {case: lowest_known(eq, exact.values()) for case, eq in finished.items()}


# %% tags=["hide-input"]
def stop(eq):
    if not eq.converged:
        return "**not met**"
    return "within 500" if eq.iterations <= 500 else f"within {max_iter:,}"


book.table(
    {"τ": tau, "θ": theta, "Stop (41), in iterations": stop(paper[tau, theta])}
    | {"Z, finished": f"{eq.potential:,.1f}".replace("-", "−"), "Centres": centres(eq)}
    for (tau, theta), eq in finished.items()
)

# %% tags=["remove-cell"]
high, last = max(thetas), taus[-1]
copy, winner = foa.solve(models[last, high], start=exact[last].firms), lowest[last, high]
assert copy.stable and centres(copy) == centres(exact[last]) > centres(winner)
assert all(finished[tau, 3].potential < default[tau, 3].potential - 0.01 for tau in taus[2:])
assert all(finished[case].potential < lowest[case].potential + 0.01 for case in models)
slow = [case for case, eq in paper.items() if eq.iterations > 500]
margin = foa.PaperSolver(eps_proj=0.05 * line.land[0])
runs = [pool.submit(foa.solve, models[case], method=margin, max_iter=500) for case in slow]
eased = [outcome(run).converged for run in runs]
assert all(eased)
book.glue(
    slow=len(slow),
    cases=len(models),
    centreless=sum(not centres(eq) for eq in lowest.values()),
    tau=last,
    theta=high,
    copy=centres(copy),
    winner=centres(winner),
    margin=f"{copy.potential - winner.potential:.1f}",
)

# %% [markdown]
# The runs that need more than 500 iterations are exactly those in which some site ends within 1% of
# being empty of firms or full of them. The gradient (29) contains $\ln m_i$, which changes very fast
# near an empty site, and the rent does the same near a full one. One step size has to serve those
# sites and all the others, so the algorithm slows to a crawl. If we widen the margin (36) to keep
# every site 5% away from empty and full, all {glue:text}`slow` of these runs stop within 500
# iterations, though no longer at an equilibrium.
#
# Once finished, the paper's runs reach the lowest known potential in all {glue:text}`cases` cases.
# That is less impressive than it sounds: {glue:text}`centreless` of the cities have no centre by our
# count, since firms nowhere hold over 60% of the land. The next section tries harder cases.
#
# The last row shows that a city with tastes need not copy the exact one. At τ = {glue:text}`tau` and
# θ = {glue:text}`theta`, a blurred copy with {glue:text}`copy` centres is indeed a stable
# equilibrium. But one with {glue:text}`winner` centres has a potential lower by {glue:text}`margin`.

# %% tags=["hide-input"]
curves = {"from the exact pattern": copy, "lowest found": winner}
fig, axes = plt.subplots(2, figsize=(book.WIDTH, 4.2), sharex=True)
for ax, (name, eq) in zip(axes, curves.items(), strict=True):
    ax.fill_between(x, share(exact[last]), step="mid", color="0.85", lw=0)
    ax.plot(x, share(eq), color=book.FIRMS)
    ax.set(
        title=f"{name}: Z = {eq.potential:.1f}".replace("-", "−"),
        ylabel="firms' share",
        xlim=(0, length),
    )
axes[-1].set_xlabel("position")
book.figure(
    fig,
    "line-city-two-minima",
    {"x": x, "exact": share(exact[last])} | {name: share(eq) for name, eq in curves.items()},
    caption=f"Two stable equilibria at τ = {last} and θ = {high}, over the exact pattern in grey.",
    alt="Two profiles along the line. The first has four peaks that sit on the four grey bands. The "
    "second, with the lower potential, has three wider peaks.",
)

# %% [markdown]
# ## How much rests on our choices?
#
# We now repeat the experiment on three lengths of line, at three sharp and three noisy levels of
# $\theta$. Sharp runs are slow, so we halt the paper's algorithm after 200 iterations, of at most 100
# balancing sweeps each, and let the default method finish. With four values of $\tau$, that makes
# twelve cities at each $\theta$.

# %% tags=["hide-input"]
patterns = {
    size: {tau: foa.stochastically_stable(foa.Line(sites, size), t=t, tau=tau) for tau in taus}
    for size in lengths
}
halted, rows = foa.PaperSolver(iterations=200, max_sweeps=100), []
with pool:
    runs = {
        case: pool.submit(foa.solve, line_model(*case), method=halted)
        for case in product(taus, [*noisy, *sharp], lengths)
    }
    for (tau, theta, size), run in runs.items():
        eq = foa.solve(run.result().model, start=run.result())
        row = {"θ": theta, "even": np.abs(share(eq) - 0.5).max() < 0.1}
        if theta in sharp:
            row["copy"] = centres(eq) == centres(patterns[size][tau])
            row["lowest"] = (
                eq.potential < lowest_known(eq, patterns[size].values()).potential + 0.01
            )
        rows.append(row)
tally = pd.DataFrame(rows).astype(float).groupby("θ").sum().astype(int)
copies, reached, even = tally["copy"][sharp], tally["lowest"][sharp], tally["even"][noisy]

# %% tags=["remove-cell"]
each = len(taus) * len(lengths)
for passes in (copies, reached):
    assert passes.iloc[0] > each / 2 > passes.iloc[-1] and (np.diff(passes) <= 0).all()
assert even.iloc[0] == each and (np.diff(even) < 0).all()

# %% [markdown]
# The paper claims that with sharp choices the city has as many centres as the exact pattern, and it
# expects the uniform start to lead to the global minimum. With noisy choices, it says, the city is
# almost even.
#
# Our choices matter a great deal, as the counts in the verdicts below show. At $\theta = 3$ the
# paper's claims about sharp choices hold in most cases. They hold less often as choices get sharper,
# and at $\theta = 10$ they fail in most cases, although that is where the city should be most like
# the exact one. Our runs then end in a valley that is not the deepest.
# [A later chapter](global_minimum.ipynb) explains why, and tries other values of $t$ and $\tau$. The
# claim about noisy choices holds in every case, once they are noisy enough.
#
# ## Verdicts


# %% tags=["hide-input"]
def by_theta(passes):
    return ", ".join(f"{count} of {each} at θ = {theta:g}" for theta, count in passes.items())


def listed(values, spec=""):
    return ", ".join(format(value, spec) for value in values)


varied = f"our choice of L = 1, of these θ, of lengths {listed(lengths)}, and of 200 iterations"
fixed = f"our choice of L = 1, of θ = {listed(thetas)}, and of a line of length {length}"
book.claim(
    "With sharp choices the city is a blurred copy of the stochastically stable one.",
    where="§5(6), Figure 4",
    paper="as many centres in each case",
    ours=f"as many centres in {by_theta(copies)}",
    test="the paper's algorithm, once finished, gives as many centres; judged for each city",
    holds=[row["copy"] for row in rows if "copy" in row],
    assuming=varied,
)
book.claim(
    f"With noisy enough choices, here θ = {min(noisy)}, the city is almost even whatever τ.",
    where="§5(6), Figure 4",
    paper="stated in its text, about a figure that we have not seen",
    ours=f"almost even in {by_theta(even)}",
    test="at the noisiest θ, firms' share is within 0.1 of ½ at every site (our threshold)",
    holds=[row["even"] for row in rows if row["θ"] == min(noisy)],
    assuming=varied,
)
contrast = np.array([[np.ptp(share(lowest[tau, theta])) for tau in taus] for theta in thetas])
book.claim(
    "Noise flattens a city of many centres sooner.",
    where="§5(6)",
    paper="expected",
    ours=f"at θ = {thetas[len(thetas) // 2]} the highest share of firms exceeds the lowest by "
    f"{listed(contrast[len(thetas) // 2], '.2f')}, as τ rises",
    test="in the equilibria of lowest potential, that range falls as τ rises; judged for each θ",
    holds=(np.diff(contrast) < 0).all(axis=1),
    assuming=fixed,
)
stopped = [eq.converged for eq in paper.values()]
book.claim(
    "The step rule (40) converges well in the experiments.",
    where="§4(2)",
    paper="observed, with no guarantee",
    ours=f"of {len(stopped)} line cities, {sum(eq.iterations <= 500 for eq in paper.values())} met "
    f"the stop within 500 iterations and {sum(stopped)} within {max_iter:,}",
    test=f"(41) is met within {max_iter:,} iterations; judged for each city",
    holds=stopped,
    assuming=fixed,
)
book.claim(
    "At the t and τ of Figure 4, the uniform start mostly leads to the global minimum.",
    where="§5(6)",
    paper="expected",
    ours=f"the lowest known potential is reached in {by_theta(reached)}",
    test="the paper's algorithm, once finished, comes within 0.01 of it in over half of the cases; "
    "judged for each θ",
    holds=reached > each / 2,
    assuming=varied,
)

# %% [markdown]
# ## Exercise
#
# The paper prints (30) and (31) with a factor $\theta_H$ where $1/\theta_H$ belongs. Suppose that a
# program followed the print. Which model would it really solve? Would Figure 4 change?
#
# ```{dropdown} Answer
# Its rents and wages would be $\theta_H^2$ times too large. Balancing sees only the product
# $\theta_H t$, so those are the true prices of another model, with a commuting cost of
# $\theta_H^2\, t$ and a sharpness of $1/\theta_H$. At $\theta_H = 1$ nothing changes. At
# θ = {glue:text}`theta` the default method finds {glue:text}`right` centres in the four cities, and
# with the misprint it finds {glue:text}`wrong`. So the correction matters here. This is a remark about the printed
# formula, and not about the authors' program.
# ```

# %% tags=["remove-cell"]
misread = {tau: models[tau, high].replace(t=high**2 * t, theta_h=1 / high) for tau in taus}
ours, theirs = (foa.balance(m, copy.firms) for m in (models[last, high], misread[last]))
assert np.allclose(high**2 * ours.rent, theirs.rent, atol=1e-4)
assert np.allclose(high**2 * ours.wage, theirs.wage, atol=1e-4)
right = [centres(default[tau, high]) for tau in taus]
wrong = [centres(foa.solve(model)) for model in misread.values()]
assert right != wrong
book.glue(right=listed(right), wrong=listed(wrong))
