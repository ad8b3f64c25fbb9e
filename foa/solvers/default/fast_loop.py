"""The fast loop: rounds of responses, each corrected so that it comes nearer the equilibrium.

A round clears every site at its outlook, and three products with the kernels then give the next
outlook. The loop has no notion of downhill: by itself it can wander, or converge neatly to a
saddle. So it gives up if it strays from where it began, and leaves the question of stability to its
caller.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import blocks, dot
from ..._support.checks import Array
from ...cities import City
from ...markets.accounts import potential
from ...markets.base import Markets
from ...markets.sites import clear_sites
from ...markets.state import State
from ..base import Run
from .certificate import Candidate
from .correctors import LINEAR, Corrector, Round
from .meshes import Transfer

_STRAY = 0.2  # the share of firms that may move in all, while the city is still the same city
_RADIUS = 0.05  # and in one step, which is otherwise halved
_MOST_HALVINGS = 6


class Guess(NamedTuple):
    """Where the loop begins."""

    outlook: Array
    prices: Array
    """Scaled prices near those that clear the sites, which only shorten the clearing."""


@np.errstate(all="ignore")  # a step that overflows is a step that failed
def refine(
    markets: Markets, guess: Guess, corrector: Corrector, run: Run, near: Array | None = None
) -> Candidate | None:
    """Solve from a guess, which is spent, or return None.

    The firms must stay close to those given as ``near``, or else to the guess's own.
    """
    M, outlook, prices = markets.model.M, guess.outlook, guess.prices
    step = np.empty_like(outlook)
    firms = clear_sites(markets, outlook, prices)
    near = firms if near is None else near
    errors: list[float] = []
    while not run.spent and _moved(firms, near) <= _STRAY * M:
        total = firms.sum()
        answer = firms if markets.mu else firms * (M / total)
        state = State(markets, markets.benefit(answer), prices)
        error = state.violation(answer)
        if not np.isfinite(error):
            return None
        errors.append(error)
        run.log(error, answer, partial(potential, state, answer))
        if error <= run.tol:
            return Candidate(answer, state, corrector.current_jacobian())
        if corrector.gives_up(errors):
            return None
        state.outlook(out=step)
        step -= outlook
        # A logit's scale follows its best few sites. Newton's method needs it to follow the mean.
        step[2] += np.log(state.M / total) - dot(firms, step[2]) / total
        if not corrector.correct(step, Round(outlook, prices, firms, errors)):
            return None
        outlook += step
        before, firms = firms, clear_sites(markets, outlook, prices)
        if error > LINEAR:
            for _ in range(_MOST_HALVINGS):
                if _moved(firms, before) <= _RADIUS * M:
                    break
                step /= 2
                outlook -= step
                firms = clear_sites(markets, outlook, prices)
        # The next round reuses this memory, which is quicker than fresh pages. Had it been freed
        # before the new firms were made, the allocator would have given it back to the system.
        del state, answer, before
    return None


def _moved(firms: Array, before: Array) -> float:
    """How many firms have moved."""
    return sum(np.abs(firms[at] - before[at]).sum() for at in blocks(len(firms))) / 2


def extrapolate(trail: list[State], city: City) -> Guess:
    """Guess at a city from one or two coarser meshes.

    From two it is Richardson's extrapolation, as errors fall with the area of the cells.
    """
    meshes = [state.markets.model.city for state in trail]
    outlook = trail[-1].outlook(everywhere=True)
    if len(trail) > 1:
        first, second, third = (max(mesh.shape) ** -2.0 for mesh in (*meshes, city))
        earlier = Transfer(meshes[0].shape, meshes[1]).up(trail[0].outlook(everywhere=True))
        outlook += (outlook - earlier) * ((third - second) / (second - first))
    transfer, prices = Transfer(meshes[-1].shape, city), np.zeros((2, city.size))
    transfer.up(trail[-1].prices[0], onto=prices[0])
    return Guess(transfer.up(outlook), prices)
