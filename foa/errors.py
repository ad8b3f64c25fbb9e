"""The errors that foa raises besides ``ValueError`` and ``TypeError``."""

from __future__ import annotations

from typing import Any


class ConvergenceError(RuntimeError):
    """A solver stopped before it reached its tolerance.

    Attributes
    ----------
    equilibrium : Equilibrium
        The last iterate, with ``converged`` false. It is for diagnosis, or to restart from.
    """

    def __init__(self, message: str, equilibrium: Any) -> None:
        super().__init__(message, equilibrium)
        self.equilibrium = equilibrium

    def __str__(self) -> str:
        return str(self.args[0])


class TooLargeError(MemoryError, ValueError):
    """A problem was refused for its size. The message says what it needs."""


class RunawayError(ValueError):
    """An open city grows without end."""


def not_a_number() -> ValueError:
    """The error for a solve that has met NaN, from which no iteration recovers."""
    return ValueError(
        "the solve has met a value that is not a number; check that the city's distances and "
        "kernels give none, and that the parameters and the land are of an ordinary size"
    )
