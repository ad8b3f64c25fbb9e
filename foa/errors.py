"""The errors that foa raises besides ``ValueError`` and ``TypeError``."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .equilibrium import Equilibrium


class ConvergenceError(RuntimeError):
    """A solver stopped before it reached its tolerance.

    Attributes
    ----------
    equilibrium : Equilibrium
        The last iterate, with ``converged`` false. It is for diagnosis, or to restart from.
    """

    def __init__(self, message: str, equilibrium: Equilibrium) -> None:
        super().__init__(message, equilibrium)
        self.equilibrium = equilibrium

    def __str__(self) -> str:
        return str(self.args[0])


class TooLargeError(MemoryError, ValueError):
    """A problem was refused for its size. The message says what it needs."""
