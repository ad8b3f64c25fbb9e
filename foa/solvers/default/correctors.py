"""Two ways to turn the plain step of the fast loop into one that is nearly Newton's."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ..._support.anderson import Anderson
from ..._support.checks import Array
from ...markets.base import Markets
from ...markets.rounds import in_use
from .jacobian import CoarseJacobian
from .meshes import Shape

LINEAR = 3e-3  # below this error the Jacobian changes too little to be worth building again
_SLOW = 0.1  # and a step that leaves more of the error than this asks for a finer one
_CURRENT = 2e-5  # a Jacobian built this near the answer can also give its amplification
# Newton's linear system is solved no better than the Jacobian is known, and no worse than this.
_FINEST, _ROUGHEST = 1e-3, 0.03


class Round(NamedTuple):
    """Where the fast loop stands."""

    outlook: Array
    prices: Array
    """The scaled prices that clear each site at that outlook."""
    firms: Array
    """The firms that they leave there."""
    errors: list[float]
    """The violation of (7)-(12) in every round so far, ending with this one."""


class Corrector(ABC):
    """What the fast loop knows of its own derivative. Each serves one run of the loop."""

    most_rounds: ClassVar[int]
    patience: ClassVar[int]
    """Rounds without a new lowest error, as while a centre slides into its place."""

    @abstractmethod
    def correct(self, step: Array, now: Round) -> bool:
        """Improve a plain round's ``step`` in the outlook, in place. Say whether that worked."""

    def gives_up(self, errors: list[float]) -> bool:
        """Whether the descent would now be the quicker way."""
        since_lowest = len(errors) - 1 - int(np.argmin(errors))
        return len(errors) >= self.most_rounds or since_lowest >= self.patience

    def current_jacobian(self) -> CoarseJacobian | None:
        """A Jacobian that holds at the answer, if one is at hand."""
        return None


class TwoGrid(Corrector):
    """For grids and lines: Newton's linear system, on one of the coarser meshes ``shapes``.

    A round gains two or three digits, and costs a small part of a step by the descent.
    """

    most_rounds, patience = 40, 8

    def __init__(self, markets: Markets, shapes: list[Shape], tol: float) -> None:
        self._markets, self._tol = markets, tol
        self._shapes = shapes[1:] if len(shapes) > 1 else shapes  # the coarsest is only a start
        self._jacobian: CoarseJacobian | None = None
        self._built_at = np.inf  # the error at which the Jacobian was built

    def correct(self, step: Array, now: Round) -> bool:
        error = now.errors[-1]
        slow = len(now.errors) > 2 and _SLOW * now.errors[-2] < error < LINEAR
        if slow and len(self._shapes) > 1:
            self._jacobian, self._shapes = None, self._shapes[1:]
        if self._jacobian is None:
            shape = self._shapes[0]
            self._jacobian = CoarseJacobian.at(self._markets, now.prices, now.firms, shape)
            self._built_at = error
        # A step can do no better than square the error, and need do no better than the tolerance.
        rtol = np.clip(max(error, 0.1 * self._tol / error), _FINEST, _ROUGHEST)
        solved = self._jacobian.correct(step, rtol)
        if error > LINEAR:
            self._jacobian = None
        return solved

    def current_jacobian(self) -> CoarseJacobian | None:
        return self._jacobian if self._built_at <= _CURRENT else None


class FromHistory(Corrector):
    """For zones, which have no coarser mesh: Anderson's estimate from the rounds so far.

    A round gains about half a digit, and costs a tenth of a step by the descent or less.
    """

    most_rounds, patience = 150, 12

    def __init__(self, markets: Markets) -> None:
        self._meaningful = in_use(markets)
        self._anderson = Anderson(np.sqrt(markets.land) * self._meaningful)

    def correct(self, step: Array, now: Round) -> bool:
        step *= self._meaningful
        self._anderson.improve(now.outlook, step)
        return True
