"""What the readers of pairs are told, and what each layout hands back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from ..._support.checks import Array
from ..tables.numbers import Rules
from ..tables.selection import Where
from ..tables.table import Table


class Content(Enum):
    """What a file's values are."""

    FLOWS = auto()
    DISTANCES = auto()
    LINKS = auto()


@dataclass(frozen=True, kw_only=True)
class Form:
    """How to read a file of pairs. But for ``content``, these are the user's options."""

    content: Content
    transpose: bool | None
    origin: str | None
    destination: str | None
    value: str | None
    where: Where | None
    sheet: str | None
    matrix: str | None
    lookup: str | None
    encoding: str | None
    decimal: str | None
    missing: float | None
    unreachable: float | None = None
    symmetric: bool | None = None

    @property
    def rules(self) -> Rules:
        """What a cell of values may hold."""
        marks = self.missing is not None
        if self.content is Content.FLOWS:
            return Rules(marks=marks, negative=False, usual_missing="0 for nobody")
        return Rules(
            marks=marks,
            negative=False,
            infinity=np.inf,
            # A placeholder of 0 spares a zone's distance to itself, so it waits for the ids.
            unreachable=None if self.unreachable == 0 else self.unreachable,
            usual_missing="inf for no route",
        )


class Batch(NamedTuple):
    """Some of a file's pairs, with their ends as :class:`Codes` and NaN for no value."""

    numbers: Sequence[int] | np.ndarray
    home: np.ndarray
    work: np.ndarray
    values: Array


class Layout(Protocol):
    """A file's pairs, whether it is long, wide or OMX."""

    table: Table

    @property
    def work_first(self) -> bool:
        """Whether the file gives workplaces before homes."""

    def batches(self) -> Iterator[Batch]:
        """The pairs. Each call reads the file again."""

    def account(self) -> str:
        """How the file was read, once it has been."""


def without_zeros(batch: Batch) -> Batch:
    """The same pairs, with no route where the distance between two places is 0."""
    batch.values[(batch.values == 0) & (batch.home != batch.work)] = np.inf
    return batch
