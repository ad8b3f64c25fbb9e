"""The fast loop: Newton's method on a fine mesh, with its linear systems on a coarse one.

A step costs three convolutions, and gains two or three digits. The loop has no notion of downhill:
by itself it can wander, or converge neatly to a saddle. So it gives up if it strays from where it
began, and leaves the question of stability to its caller.
"""

from __future__ import annotations

from functools import partial
from typing import TypeAlias

import numpy as np

from .._support.arrays import blocks, dot
from .._support.checks import Array
from ..cities import City
from ..markets.accounts import potential
from ..markets.base import Markets
from ..markets.sites import clear_sites
from ..markets.state import State
from .base import Run
from .certificate import Candidate
from .jacobian import CoarseJacobian
from .meshes import Shape, Transfer

# A step costs a small part of one by the descent, so patience is cheap.
_MOST_STEPS = 40
_PATIENCE = 8  # steps without a new lowest error, as while a centre slides into its place
_STRAY = 0.2  # the share of firms that may move in all, while the city is still the same city
_RADIUS = 0.05  # and in one step, which is otherwise halved
_MOST_HALVINGS = 6
_LINEAR = 3e-3  # below this error the Jacobian changes too little to be worth building again
_SLOW = 0.1  # and a step that leaves more of the error than this asks for a finer one
_CURRENT = 2e-5  # a Jacobian built this near the answer can also give its amplification
_FORCING = 1e-3, 0.03  # the range of Newton's forcing term; the first is the Jacobian's own error

Guess: TypeAlias = tuple[Array, Array]  # an outlook, and scaled prices that shorten the clearing


@np.errstate(all="ignore")  # a step that overflows is a step that failed
def refine(
    markets: Markets, guess: Guess, shapes: list[Shape], run: Run, near: Array | None = None
) -> Candidate | None:
    """Solve from a guess, which is spent, or return None.

    The Jacobian is held on one of ``shapes``. The firms must stay close to those given as ``near``,
    or else to the guess's own.
    """
    M, jacobian, shapes = markets.model.M, None, shapes[1:] or shapes
    (outlook, prices), step = guess, np.empty_like(guess[0])
    firms = clear_sites(markets, outlook, prices)
    near = firms if near is None else near
    errors: list[float] = []
    built = np.inf  # the error at which the Jacobian was built
    while len(errors) < _MOST_STEPS and not run.spent and _moved(firms, near) <= _STRAY * M:
        total = firms.sum()
        answer = firms if markets.mu else firms * (M / total)
        state = State(markets, markets.benefit(answer), prices)
        if not (error := state.violation(answer)) < np.inf:
            break
        errors.append(error)
        run.log(error, answer, partial(potential, state, answer))
        if error <= run.tol:
            return Candidate(answer, state, jacobian if built <= _CURRENT else None)
        if len(errors) - 1 - np.argmin(errors) == _PATIENCE:
            break
        if shapes[1:] and len(errors) > 2 and _SLOW * errors[-2] < error < _LINEAR:
            jacobian, shapes = None, shapes[1:]
        state.outlook(out=step)
        step -= outlook
        # A logit's scale follows its best few sites. Newton's method needs it to follow the mean.
        step[2] += np.log(state.M / total) - dot(firms, step[2]) / total
        if jacobian is None:
            jacobian, built = CoarseJacobian.at(markets, prices, firms, shapes[0]), error
        if not jacobian.correct(step, np.clip(max(error, 0.1 * run.tol / error), *_FORCING)):
            break
        outlook += step
        before, firms = firms, clear_sites(markets, outlook, prices)
        if error > _LINEAR:
            jacobian = None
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
    return transfer.up(outlook), prices
