# %% [markdown]
# # Replication report
#
# This is an independent replication of {cite:t}`sakai2022`, written from its Japanese text. Its
# authors have no part in it. We had the text without the pictures, so the figures here follow its
# descriptions and were not compared with the originals by eye. The paper also has a journal
# version {cite:p}`sakai2023`. We reproduce the 2022 preprint, and have not compared the two.
#
# ## In short

# %% tags=["hide-input"]
import json
import platform
from importlib.metadata import version
from pathlib import Path

import psutil

from foa import _book as book


def claims_of(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    notes = (out.get("metadata", {}) for cell in cells for out in cell.get("outputs", []))
    return [note["foa_claim"] | {"chapter": path.stem} for note in notes if "foa_claim" in note]


def run_of(claim):
    seed = str(claim["seed"]).strip("[]")
    drawn = "" if claim["seed"] is None else f"seed {seed}; "
    name = claim["chapter"]
    return f"[{name}]({name}.ipynb); {drawn}{book.measured(claim['seconds'])}"


contents = Path("_toc.yml")
order = contents.read_text(encoding="utf-8").split() if contents.exists() else []
claims = [claim for path in sorted(Path().glob("*.ipynb")) for claim in claims_of(path)]
claims.sort(key=lambda claim: [*order, claim["chapter"]].index(claim["chapter"]))

# A finding is shown only while the verdicts behind it are as listed here.
YES, PART, NO = VERDICTS = "Reproduced", "In part", "Not reproduced"
findings = [
    (
        "**The mathematics holds.** Minimising the potential gives equilibria, and the problem "
        "splits into firms and households as the paper says.",
        {"potential": [YES] * 4},
    ),
    (
        "**The algorithm is as fast as claimed.** It solves ten thousand sites in about the paper's "
        "time or less, and a general-purpose solver is far slower. We estimate that this solver runs "
        "out of memory later than the paper reports, but still on a toy city.",
        {"slsqp": [YES, NO], "scaling": [YES] * 3},
    ),
    (
        "**It converges as the paper says in the base case.** The one shortfall is small: after 99 "
        "iterations, one of six measures of error is a little above the paper's bound.",
        {"convergence": [YES] * 2, "snapshots": [YES], "residuals": [PART]},
    ),
    (
        "**With several centres, the claims hold only in part.** When choices are sharp the "
        "algorithm is slow. Halted, and finished by our own solver, it often misses the global "
        "minimum, as [our solver alone does too](global_minimum.ipynb#with-tastes). "
        "The paper omits some settings of this experiment, so these verdicts rest on ours.",
        {"line_city": [PART, YES, YES, PART, PART]},
    ),
]


def finding(text, expected):
    found = {name: [c["verdict"] for c in claims if c["chapter"] == name] for name in expected}
    if found == expected:
        return text
    return f"The verdicts of {' and '.join(expected)} are missing or have changed: see below."


groups = {
    "Tested directly": [claim for claim in claims if not claim.get("assuming")],
    "Conditional on our settings or estimates": [
        claim for claim in claims if claim.get("assuming")
    ],
}
if claims:
    book.markdown("\n".join(f"- {finding(*item)}" for item in findings))
    book.table(
        {"Verdict": book.badge(verdict)}
        | {name: sum(c["verdict"] == verdict for c in group) for name, group in groups.items()}
        for verdict in VERDICTS
    )
else:
    book.markdown("No chapters were found. Download them into this folder, and run this again.")

# %% [markdown]
# ## The claims
#
# Each chapter tests its own claims, and this page collects the outcomes. No verdict is typed in.
# *In part* means that the test passed in some of its cases and failed in others. Where the paper
# makes a claim in words, the threshold that tests it is ours. The link under each claim leads to the
# chapter, which states the test. Beside it are the random seeds, if any, and the time that the
# chapter took to reach the verdict.
#
# Figures 2 and 3 and the residuals use random starts of our own. We count them as tested directly,
# since the paper asks only that the start be random.
#
# ### Tested directly


# %% tags=["hide-input"]
def show(group):
    rows = [
        {
            "Claim": f"{book.badge(claim['verdict'])}<br>{claim['statement']}<br>"
            f"<small>{claim['where']}; {run_of(claim)}</small>",
            "Paper": claim["paper"],
            "Here": claim["ours"]
            + (f"<br><small>Rests on {why}.</small>" if (why := claim.get("assuming")) else ""),
        }
        for claim in group
    ]
    if rows:
        book.table(rows)


firm, conditional = groups.values()
show(firm)

# %% [markdown]
# ### Conditional verdicts
#
# Each of these rests on an estimate, or on a setting that the paper does not give and that we had to
# choose. They neither confirm nor refute the paper's own runs, so we count them apart.

# %% tags=["hide-input"]
show(conditional)

# %% [markdown]
# ### Not tested
#
# Two of the paper's statements have no row:
#
# - Section 3(2) says that dummy firms and households can restore Assumption 1 when markets are
#   slack. It gives no construction or experiment. The package solves (11) and (12) as inequalities
#   instead.
# - Section 5(5) says that rents and wages came out positive. Under Assumption 1 each is fixed only
#   up to a constant, so no test of that could fail.
#
# ## Where we depart from the text
#
# A few places cannot be followed to the letter. Neither of the first two matters in the base case.
# The second [does matter in Figure 4](line_city.ipynb#exercise), where $\theta_H$ is not 1.
#
# | Place | The text has | We use |
# |---|---|---|
# | (23) | $M = LN$ | $N = LM$, which (12) implies when it is tight. They agree at $L = 1$ |
# | (30), (31) | a factor $\theta_H$ | $1/\theta_H$, which (9) implies. They agree at $\theta_H = 1$ |
# | Algorithm 1 | an inverse of an inverse, perhaps only in our copy, and no transpose | one division, and $G^\top$ in the update of $v$ |
# | Algorithm 1 | a scalar $\gamma$ | none: it only shifts rents and wages by a constant |
# | (40) | no value at $k = 1$ | 1500 at first and a floor of 1 later, as in the example of the authors' code {cite:p}`foapgb` |
# | Figure 2 | no rule for the random start | uniform draws, rescaled to $M$ |
# | Figure 4 | no length, $L$ or $\theta$ | [our own choices](line_city.ipynb) |
#
# We keep the margin of $10^{-5}$ in (36). It limits the paper's method to five million sites in the base
# case, beyond which a cell has less land than two margins.
#
# ## Hardware and versions
#
# The paper used Python 3.8.3 on Windows 10, with a 12-core Ryzen 9 3900X and 32 GB of memory. This
# page was executed on:

# %% tags=["hide-input"]
cpuinfo = Path("/proc/cpuinfo")
lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
packages = ", ".join(f"{name} {version(name)}" for name in ("foa", "numpy", "scipy", "matplotlib"))
machine = {
    "Processor": f"{names[0] if names else platform.machine()}, {psutil.cpu_count()} logical cores",
    "Memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
    "System": f"{platform.system()}, {platform.machine()}",
    "Software": f"Python {platform.python_version()}, {packages}",
}
book.table({"Part": f"**{part}**", "This run": text} for part, text in machine.items())

# %% [markdown]
# ## The exhibits
#
# `make book` executes every chapter and writes each figure to `figures/` as PNG and PDF, with a CSV
# of its data. `make test` executes them again, and fails if any printed result or any figure's data
# has changed, times aside.
#
# | Exhibit | Chapter | Files in `figures/` |
# |---|---|---|
# | §5(2) | [slsqp](slsqp.ipynb) | `slsqp-memory` |
# | Figure 1 | [scaling](scaling.ipynb) | `figure-1` |
# | Figure 2 | [convergence](convergence.ipynb) | `figure-2` |
# | Figure 3 | [snapshots](snapshots.ipynb) | `figure-3` |
# | §5(5) | [residuals](residuals.ipynb) | `residuals` |
# | Figure 4 | [line_city](line_city.ipynb) | `figure-4` |
