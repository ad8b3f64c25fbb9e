"""Argument checks. Each error names the argument, the value and the remedy."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]


class Immutable:
    """Lets each attribute be set once, so that results never outlive what they describe."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__:
            raise self._refusal(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise self._refusal(name)

    def _refusal(self, name: str) -> AttributeError:
        kind = type(self).__name__
        remedy = "use .replace()" if hasattr(self, "replace") else "make a new one"
        return AttributeError(f"cannot change {name}: a {kind} is immutable; {remedy}")


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return a finite number above zero."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not or_zero):
        bound = "zero or more" if or_zero else "above zero"
        raise ValueError(f"{name} must be finite and {bound}, not {number}")
    return number


def count(name: str, value: Any, *, least: int = 1) -> int:
    """Return a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def instance(name: str, value: Any, kind: type, wanted: str | None = None) -> None:
    """Require an instance of ``kind``."""
    if not isinstance(value, kind):
        wanted = wanted or f"a foa.{kind.__name__}"
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def known_names(owner: str, names: Iterable[str], known: Collection[str]) -> None:
    """Require keyword arguments to be among the ``known`` ones."""
    unknown = [name for name in names if name not in known]
    if unknown:
        raise TypeError(f"{owner} no {unknown[0]!r}; choose from {', '.join(known)}")


def generator(seed: Any) -> np.random.Generator:
    """Return NumPy's random generator for a user's ``seed``."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed must be a whole number from 0, or None, not {seed!r}") from None


def array(
    name: str,
    value: ArrayLike,
    *shapes: tuple[int, ...],
    negative: bool = True,
    infinity: float | None = None,
) -> Array:
    """Return a read-only float copy with one of ``shapes`` (any shape, if none is given).

    ``infinity`` is the one infinite value, if any, that has a meaning for this argument.
    """
    try:
        if np.iscomplexobj(value):
            raise TypeError("it holds complex numbers")
        if np.ma.is_masked(value):
            raise ValueError("some entries are masked; fill them")
        values = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} must be a rectangular array of numbers: {error}") from None
    if shapes and values.shape not in shapes:
        wanted = " or ".join(str(shape) for shape in dict.fromkeys(shapes))
        raise ValueError(f"{name} must have shape {wanted}, not {values.shape}")
    bad = ~np.isfinite(values)
    if infinity is not None:
        bad &= values != infinity
    if not negative:
        bad |= values < 0
    if bad.any():
        at = np.unravel_index(bad.argmax(), bad.shape)
        place = f"{name}[{', '.join(map(str, at))}]" if at else name
        wanted = "a finite number" if negative else "a finite number, zero or more"
        if infinity is not None:
            wanted += f", or {infinity}"
        raise ValueError(f"{place} is {values[at]}; it must be {wanted}")
    return frozen(values)


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only and return it."""
    values.flags.writeable = False
    return values
