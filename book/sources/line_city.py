# %% [markdown]
# # Figure 4: the line city
#
# So far every city has had one centre. Can the algorithm find several, and are they the right ones?
# The paper's last experiment tests this where the truth is known.
#
# Without noise, at $\theta = \infty$, the model has a great many equilibria. But if people make rare
# mistakes, the city spends almost all its time at the global minimum of the potential. That pattern
# is called **stochastically stable** {cite:p}`osawa2020`. The paper takes these patterns on a line
# from {cite:t}`yamaguchi2019`, and sets its own solutions beside them.
#
# :::{admonition} Which settings are ours
# :class: warning
# The paper gives 200 sites, $t = 0.05$, the four values of $\tau$, and the uniform start. Its text
# does not give the length of the line, $L$, or its three levels of $\theta$, and we have not seen
# the study that it points to. **We chose** a length of 150, at which the four $\tau$ give one, two,
# three and four centres; $L = 1$; $\theta = 0.1, 1, 3$; and a limit of 500 iterations. A verdict
# below is about the claim at these settings.
# :::

# %% tags=["parameters"]
sites = 200
length = 150
t = 0.05
taus = [0.05, 0.15, 0.28, 0.31]
thetas = [0.1, 1, 3]
max_iter = 500  # of the paper's algorithm

# %% [markdown]
# ## The exact patterns
#
# We compute them ourselves. On a line, the commuters who cross a point are the jobs to its left less
# the residents to its left. So with cells of width $h$, and no entropy,
#
# $$
# \begin{aligned}
# Z = {} & -\tfrac12\, m^\top D m \\
#   & + t h \sum_k \Bigl\lvert \sum_{i \le k} \bigl( (1 + L)\, m_i - S_i \bigr) \Bigr\rvert.
# \end{aligned}
# $$
#
# This is concave wherever the inner sums keep their signs, so a minimum lies at a corner. For
# $L = 1$ that means each site is all homes, all firms, or exactly half of each. There are still
# $3^{200}$ such patterns. But the left part of a line affects the rest through just two numbers: the
# commuters who cross, and the benefit that its firms send across. {func}`foa.stochastically_stable`
# sweeps along the line and keeps only the left parts that could still be best. The result is exact.

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import label

import foa
from foa import _book as book

book.begin()

line = foa.Line(sites, length)
exact = {tau: foa.stochastically_stable(line, t=t, tau=tau) for tau in taus}


def share(result):
    return result.firms / line.land


def centres(result):
    """Stretches where firms hold over 60% of the land, as in foa.count_centres."""
    return label(share(result) > 0.6)[1]


book.table(
    {"τ": tau, "Centres": centres(best), "Z": f"{best.potential:.3f}"}
    for tau, best in exact.items()
)

# %% [markdown]
# A larger $\tau$ makes the benefit of other firms more local. One great centre is then no longer
# worth its long commutes, and it splits.
#
# ## With noise
#
# We solve each case from the uniform start twice: by the paper's algorithm, and by the package's
# default method, which stops only at a stable equilibrium. A run that does not converge raises an
# error. Here we catch it, to see where the run had got to.


# %%
def papers_algorithm(model):
    try:
        return foa.solve(model, method="paper", max_iter=max_iter)
    except foa.ConvergenceError as error:
        return error.equilibrium


models = {
    (tau, theta): foa.Model(line, t=t, tau=tau, theta_h=theta, theta_f=theta)
    for tau, theta in product(taus, thetas)
}
paper = {case: papers_algorithm(model) for case, model in models.items()}
default = {case: foa.solve(model) for case, model in models.items()}

# %% tags=["hide-input"]
x, levels = line.xy[:, 0], sorted(thetas, reverse=True)
columns, data = {"paper's algorithm": paper, "default method": default}, {"x": x}
fig, axes = plt.subplots(
    len(taus),
    2,
    figsize=(book.WIDTH, 1.55 * len(taus) + 1),
    sharex=True,
    sharey=True,
    squeeze=False,
)
for (i, tau), (j, (method, found)) in product(enumerate(taus), enumerate(columns.items())):
    ax, runs = axes[i, j], [found[tau, theta] for theta in levels]
    data[f"exact, tau={tau}"] = share(exact[tau])
    ax.imshow([share(exact[tau])], cmap="Greys", vmin=0, vmax=1, extent=(0, length, 0.4, -0.4))
    for row, (theta, eq) in enumerate(zip(levels, runs, strict=True), 1):
        data[f"{method}, tau={tau}, theta={theta}"] = share(eq)
        image = ax.imshow([share(eq)], vmin=0, vmax=1, extent=(0, length, row + 0.4, row - 0.4))
        if not eq.converged:
            ax.text(1.01, row, "✕", va="center", transform=ax.get_yaxis_transform())
    ax.set(title=f"τ = {tau}, {method}", aspect="auto", ylim=(len(levels) + 0.5, -0.5))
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
    f"θ = ∞ (firms in black). ✕ marks a run that had not met its stop after {max_iter} iterations.",
    alt="Strips of colour for four values of tau. The exact patterns have one to four black bands. "
    "At theta 3 the solutions have sharp red bands, at theta 1 blurred ones, and at 0.1 almost none.",
)

# %% [markdown]
# Read down each panel. Sharp choices give distinct centres, and noise first blurs them and then
# wipes them out. Small centres go first.
#
# The crosses matter. Where firms fill or desert a site, the logarithms in the gradient become very
# steep. One step size has to serve those sites and all the others, so the paper's algorithm crawls.
# The pattern is plain long before the stop is met, but these runs are not yet equilibria. Their
# digits also depend on rounding, so we report only their shape.
#
# ## What converged solutions settle
#
# Are the unconverged patterns real, and are they the best? We let the default method **finish** each
# of the paper's runs. We also start it from each of the exact patterns, and keep the **lowest**
# potential of all these runs. That is the best we know of, not a proven minimum.

# %%
finished, from_exact, lowest = {}, {}, {}
for case, model in models.items():
    finished[case] = foa.solve(model, start=paper[case])
    from_exact[case] = {tau: foa.solve(model, start=exact[tau].firms) for tau in taus}
    tried = [finished[case], default[case], *from_exact[case].values()]
    lowest[case] = min(tried, key=lambda eq: eq.potential)

# %% tags=["hide-input"]
book.table(
    {"τ": tau, "θ": theta, "Met its stop": "yes" if paper[tau, theta].converged else "**no**"}
    | {
        name: f"{found[tau, theta].potential:.1f} ({centres(found[tau, theta])})"
        for name, found in {"Finished": finished, "Default": default, "Lowest": lowest}.items()
    }
    for tau, theta in models
)

# %% tags=["remove-cell"]
high, low, last = max(thetas), min(thetas), taus[-1]
copy, winner = from_exact[last, high][last], lowest[last, high]
reached = {
    name: sum(found[case].potential < lowest[case].potential + 0.01 for case in models)
    for name, found in {"paper": finished, "default": default}.items()
}
book.glue(
    cases=len(models),
    by_paper=reached["paper"],
    by_default=reached["default"],
    tau=last,
    theta=high,
    copy=centres(copy),
    winner=centres(winner),
    margin=f"{copy.potential - winner.potential:.1f}",
)

# %% [markdown]
# Each entry is a potential, with the number of centres in brackets. From the uniform start, the
# paper's algorithm led to the lowest in {glue:text}`by_paper` of the {glue:text}`cases` cases, and
# the default method in {glue:text}`by_default`. Both are local methods, and which valley they enter
# depends on their path. [A later chapter](global_minimum.ipynb) tries many more cases, with
# {func}`foa.search`.
#
# The last case shows that the noisy city need not copy the exact one. At τ = {glue:text}`tau` and
# θ = {glue:text}`theta`, a blurred copy with {glue:text}`copy` centres is indeed a stable
# equilibrium. But one with {glue:text}`winner` centres has a potential lower by {glue:text}`margin`.

# %% tags=["hide-input"]
curves = {"started from the exact pattern": copy, "lowest found": winner}
fig, axes = plt.subplots(2, figsize=(book.WIDTH, 3.8), sharex=True)
for ax, (name, eq), colour in zip(axes, curves.items(), book.COLOURS, strict=False):
    ax.fill_between(x, share(exact[last]), step="mid", color="0.85", lw=0)
    ax.plot(x, share(eq), color=colour, lw=2)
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
# ## Verdicts


# %% tags=["hide-input"]
def listed(values, spec=""):
    return ", ".join(format(value, spec) for value in values)


wanted = [centres(exact[tau]) for tau in taus]
got, settled = ([centres(found[tau, high]) for tau in taus] for found in (paper, lowest))
book.claim(
    "With sharp choices the city is a blurred copy of the stochastically stable one.",
    where="§5(6), Figure 4",
    paper="as many centres in each case",
    ours=f"exact: {listed(wanted)}; at θ = {high}: {listed(got)}; the lowest converged "
    f"equilibria: {listed(settled)}",
    test="the paper's algorithm gives as many centres, τ by τ",
    holds=np.equal(got, wanted),
)
spread = np.array([np.abs(share(paper[tau, low]) - 0.5).max() for tau in taus])
book.claim(
    "With noisy choices the city is almost even, whatever τ.",
    where="§5(6), Figure 4",
    paper="shown in its figure",
    ours=f"at θ = {low} firms' share strays from ½ by at most {listed(spread, '.3f')}",
    test="within 0.1 at every site (our threshold), τ by τ",
    holds=spread < 0.1,
)
contrast = np.array([[np.ptp(share(lowest[tau, theta])) for tau in taus] for theta in thetas])
book.claim(
    "Noise flattens a city of many centres sooner.",
    where="§5(6)",
    paper="expected",
    ours=f"at θ = {thetas[len(thetas) // 2]} the range of firms' share is "
    f"{listed(contrast[len(thetas) // 2], '.2f')}",
    test="in the lowest converged equilibria the range falls as τ rises, θ by θ",
    holds=(np.diff(contrast) < 0).all(axis=1),
)
stopped = [eq.converged for eq in paper.values()]
book.claim(
    "The step rule (40) converges well in the experiments.",
    where="§4(2)",
    paper="observed, with no guarantee",
    ours=f"{sum(stopped)} of {len(stopped)} line cities met the stop; the default method solved "
    f"{sum(eq.stable for eq in default.values())}",
    test=f"(41) is met within {max_iter} iterations, case by case",
    holds=stopped,
)
book.claim(
    "In the cases of Figure 4, the uniform start mostly leads to the global minimum.",
    where="§5(6)",
    paper="expected",
    ours=f"the paper's algorithm, once finished, reached the lowest found in {reached['paper']} of "
    f"{len(models)}",
    test="in more than half of the cases, to 0.01 in Z",
    holds=reached["paper"] > len(models) / 2,
)

# %% [markdown]
# ## Exercise
#
# We had to choose the length of the line. How much does it matter? Count the centres of the exact
# patterns for lengths of 100 and 200.
#
# ```{dropdown} Answer
# A great deal. The best spacing of centres is set mainly by $t$ and $\tau$, so a longer line holds
# more of them. Neither length gives one, two, three and four centres, which is why we took 150.
# ```

# %% tags=["hide-cell"]
rows = []
for other in (foa.Line(sites, 100), line, foa.Line(sites, 200)):
    patterns = (foa.stochastically_stable(other, t=t, tau=tau).firms for tau in taus)
    counts = [label(firms / other.land > 0.6)[1] for firms in patterns]
    rows.append({"Length": f"{other.length:g}", "Centres, as τ rises": listed(counts)})
book.table(rows)
