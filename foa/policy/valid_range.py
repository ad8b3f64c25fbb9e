"""Whether a result is one that the linear model can stand for.

A firm's benefit F grows in step with the firms around it, where measured benefits level off. So a
large push can draw a whole country into one zone, which the published elasticities do not support.
"""

from __future__ import annotations

import numpy as np

from ..equilibrium import Equilibrium
from ..words import amount, label, spoken

MOST = 0.25  # of the wage: how far F / L may move in a zone that has firms


def out_of_range(before: Equilibrium, after: Equilibrium, order: np.ndarray) -> str | None:
    """The cause, in sentences, or None if the result is in range. Without a wage it always is."""
    anchor = before.model.anchor
    if anchor is None:
        return None
    old, new = before.benefit[order] / before.model.L, after.benefit / after.model.L
    has_firms = (before.firms[order] > 0) | (after.firms > 0)
    move = np.where(has_firms, new - old, 0.0) / anchor.wage
    site = int(np.abs(move).argmax())
    if abs(move[site]) <= MOST:
        return None
    jobs_before, jobs_after = before.workers[order][site], after.workers[site]
    verb = "rises" if move[site] > 0 else "falls"
    return (
        f"This result is out of range, so it has no sum to quote. In "
        f"{label(after.model.city, site)}, where jobs go from {spoken(jobs_before, 1e-6)} to "
        f"{spoken(jobs_after, 1e-6)}, what firms gain from each other "
        f"{verb} by {amount(100 * abs(move[site]))}% of the wage. "
        f"The model is linear, and published estimates do not support a move beyond {MOST:.0%}. "
        "Try a smaller change, or assume a lower spillover."
    )
