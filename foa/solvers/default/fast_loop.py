"""The fast loop: rounds of responses, each corrected so that it comes nearer the equilibrium.

The unknown is the outlook y of :mod:`foa.markets.sites`. One step of the loop is:

1. Clear every site by itself at y. That gives prices and firms, with no product with a kernel.
2. Spread them by three products, which gives everyone's actual choices. If those meet conditions
   (7)-(12), stop.
3. The same products give the next outlook, Φ(y). The *plain step* is Φ(y) - y.
4. Newton's step would be (I - Φ')⁻¹ times the plain one. A corrector estimates that.
5. Add the step to y, and halve it while it moves too many firms.

Steps 3 and 4 hold but for the *levels*, one constant in each row of y. :func:`_plain_step` replaces
the last row's, and Φ' pins any level of prices that does not matter, or I - Φ' would be singular:
see :func:`~foa.markets.rounds.d_levels`. Neither changes the equilibrium.

The loop has no notion of downhill: by itself it can wander, or converge neatly to a saddle. So it
gives up if it strays from where it began, and leaves the question of stability to its caller.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import blocks, dot
from ..._support.checks import Array
from ...cities import City
from ...economics.price_level import RENT
from ...markets.accounts import potential
from ...markets.base import Markets
from ...markets.rounds import next_outlook
from ...markets.sites import BENEFIT, clear_sites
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
    """Scaled prices from which :func:`~foa.markets.sites.clear_sites` begins."""


@np.errstate(all="ignore")  # a step that overflows is a step that failed
def refine(
    markets: Markets, guess: Guess, corrector: Corrector, run: Run, near: Array | None = None
) -> Candidate | None:
    """Solve from a guess, or return None. The guess's arrays are overwritten.

    The firms must stay close to those given as ``near``, or else to the guess's own.
    """
    M, outlook, prices = markets.model.M, guess.outlook, guess.prices
    step = np.empty_like(outlook)
    cleared = clear_sites(markets, outlook, prices)  # 1.
    if near is None:
        near = cleared
    errors: list[float] = []
    while not run.spent and _moved(cleared, near) <= _STRAY * M:
        # 2. Sites that clear by themselves know nothing of the total, so scale the firms to it.
        firms = cleared * (markets.population.count(cleared) / cleared.sum())
        state = State(markets, markets.benefit(firms), prices)
        error = state.violation(firms)
        if not np.isfinite(error):
            return None
        errors.append(error)
        run.log(error, firms, partial(potential, state, firms))
        if error <= run.tol:
            return Candidate(firms, state, corrector.current_jacobian())
        if corrector.gives_up(errors):
            return None

        _plain_step(state, outlook, cleared, out=step)  # 3.
        if not corrector.correct(step, Round(outlook, prices, cleared, errors)):  # 4.
            return None

        outlook += step  # 5., and 1. of the next step
        before, cleared = cleared, clear_sites(markets, outlook, prices)
        if error > LINEAR:
            for _ in range(_MOST_HALVINGS):
                if _moved(cleared, before) <= _RADIUS * M:
                    break
                step /= 2
                outlook -= step
                cleared = clear_sites(markets, outlook, prices)
        # The next round reuses this memory, which is quicker than fresh pages. Had it been freed
        # before the new firms were made, the allocator would have given it back to the system.
        del state, firms, before
    return None


def _plain_step(state: State, outlook: Array, cleared: Array, out: Array) -> None:
    """Write Φ(y) - y to ``out``, given the firms that ``cleared`` the sites at y.

    The level of Φ's last row makes firms' logit add up to M. It is a log of a sum of exponentials,
    which far from the answer follows the best few sites. So it is replaced by its linear version:
    the level at which the mean of the step over firms is just what brings their total to M.
    """
    next_outlook(state, out=out)
    out -= outlook
    total = cleared.sum()
    out[BENEFIT] += np.log(state.M / total) - dot(cleared, out[BENEFIT]) / total


def _moved(firms: Array, before: Array) -> float:
    """How many firms have moved."""
    return sum(np.abs(firms[at] - before[at]).sum() for at in blocks(len(firms))) / 2


def extrapolate(trail: list[State], city: City) -> Guess:
    """Guess at a city from the answers on one or two coarser meshes, the finer last.

    From two it is Richardson's extrapolation, as errors fall with the area of the cells.
    """
    last = trail[-1]
    mesh, outlook = last.markets.model.city, next_outlook(last, everywhere=True)
    if len(trail) > 1:
        coarser = trail[0].markets.model.city
        earlier = Transfer(coarser.shape, mesh).up(next_outlook(trail[0], everywhere=True))
        ahead = (_cell_area(city) - _cell_area(mesh)) / (_cell_area(mesh) - _cell_area(coarser))
        outlook += (outlook - earlier) * ahead
    transfer, prices = Transfer(mesh.shape, city), np.zeros((2, city.size))
    transfer.up(last.prices[RENT], onto=prices[RENT])
    return Guess(transfer.up(outlook), prices)


def _cell_area(mesh: City) -> float:
    """As a share of the square of the city's longer side."""
    return max(mesh.shape) ** -2.0
