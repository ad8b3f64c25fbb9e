"""What all solvers share: their settings' common part, a start, and the record of one run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._support.checks import Array
from .._support.machine import require_memory
from ..cities import BYTES_PER_SITE, Lattice
from ..equilibrium import NO_HISTORY, Equilibrium, History
from ..errors import ConvergenceError, not_a_number
from ..model import Model

_COARSE_ITERATIONS = 200  # a coarse mesh that needs more is a poor guide, and not worth finishing


class Start(NamedTuple):
    """Where a solver begins."""

    firms: Array
    """They are feasible."""
    prices: Array | None = None
    """θh R and θh W, if there is a guess at them."""
    given: bool = False
    """Whether it is the caller's own pattern, whose detail a coarser mesh would lose."""
    again: bool = False
    """Whether it is an equilibrium of this very model."""


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """A method and its settings."""

    record: bool = False
    default_tol: ClassVar[float]
    default_max_iter: ClassVar[int]

    def admit(self, model: Model) -> None:
        """Refuse, before anything is allocated, a model that this solver cannot take.

        :meta private:
        """
        K = model.city.size
        matrices = 0 if isinstance(model.city, Lattice) else 2 * 8 * K**2
        require_memory(BYTES_PER_SITE * K + matrices, f"solving {K:,} sites", "use fewer sites")

    @abstractmethod
    def run(self, model: Model, start: Start, run: Run) -> Equilibrium:
        """Solve, and log each iteration to ``run``.

        :meta private:
        """


class _Iteration(NamedTuple):
    """One entry of a :class:`History`."""

    seconds: float
    error: float
    potential: float | None = None
    firms: Array | None = None


class Run:
    """One solve's tolerance, its budget of iterations, and its history so far.

    It is ``final`` unless it serves a coarser mesh, whose answer is only a start.
    """

    def __init__(
        self, tol: float, max_iter: int, meter: Any, *, record: bool = False, final: bool = True
    ) -> None:
        self.tol, self.max_iter, self.meter = tol, max_iter, meter
        self.final, self._record, self._began = final, record, perf_counter()
        self._rows: list[_Iteration] = []

    @property
    def spent(self) -> bool:
        """Whether the budget of iterations is used up."""
        return len(self._rows) >= self.max_iter

    def aside(self, tol: float) -> Run:
        """A run for a coarser mesh: it shows on the same progress bar, and is then forgotten."""
        return Run(tol, _COARSE_ITERATIONS, self.meter, final=False)

    def log(self, error: float, firms: Array, potential: Callable[[], float]) -> None:
        """Note an iteration. The potential is computed only on request, and off the clock."""
        if np.isnan(error):
            raise not_a_number()
        now = perf_counter()
        row = _Iteration(now - self._began, error)
        if self._record:
            row = row._replace(potential=potential(), firms=firms.copy())
        self._rows.append(row)
        self._began += perf_counter() - now
        status = f"iteration {len(self._rows)}, {len(firms):,} sites, error {error:.1e}"
        self.meter.set_postfix_str(status, refresh=False)
        self.meter.update()

    def history(self) -> History:
        """The iterations so far."""
        if not self._rows:
            return NO_HISTORY
        seconds = np.array([row.seconds for row in self._rows])
        error = np.array([row.error for row in self._rows])
        if not self._record:
            return History(seconds, error)
        potential = np.array([row.potential for row in self._rows])
        firms = np.array([row.firms for row in self._rows])
        return History(seconds, error, potential, firms)

    def require(self, result: Equilibrium, method: str, remedy: str) -> Equilibrium:
        """Return the result if it has converged, and otherwise raise."""
        if result.converged:
            return result
        error = result.history.error[-1] if result.iterations else np.inf
        message = f"method {method!r} did not converge: after {result.iterations} iterations "
        if error > self.tol:
            message += f"the error is {error:.2g}, against tol = {self.tol:.2g}; "
        raise ConvergenceError(message + remedy, result)
