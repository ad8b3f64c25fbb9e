"""The words of the readers' messages."""

from __future__ import annotations

import logging
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

LOG = logging.getLogger("foa.files")
"""Each reader says here, at the level INFO, how it has read its file."""

_SPELLINGS: ContextVar[Mapping[str, str]] = ContextVar("spellings")


def option(name: str, form: str = "the option {!r}") -> str:
    """An option as the user would set it: a command's flag, or in Python its name in this form."""
    spelling = _SPELLINGS.get({}).get(name, name)
    if spelling == name or spelling.isidentifier():
        return form.format(spelling)
    return spelling


def where_option(wanted: Mapping[str, str]) -> str:
    """The option ``where`` with these columns and values, ready to be pasted."""
    name = option("where", "{}")
    if name.isidentifier():
        return f"{name}={dict(wanted)!r}"
    return " ".join(f"{name} {shlex.quote(f'{column}={text}')}" for column, text in wanted.items())


@contextmanager
def spelled(spellings: Mapping[str, str]) -> Iterator[None]:
    """Within the block, messages call these options something else."""
    token = _SPELLINGS.set({**_SPELLINGS.get({}), **spellings})
    try:
        yield
    finally:
        _SPELLINGS.reset(token)


def listing(names: Iterable[object], most: int = 5) -> str:
    """The first few of some names."""
    shown = [repr(str(name)[:60]) for name in names]
    if len(shown) <= most:
        return ", ".join(shown)
    return f"{', '.join(shown[:most])} and {len(shown) - most:,} more"


def choose(file: str, what: str, names: Sequence[str], given: object) -> str:
    """The sheet, layer or the like that the option ``what`` names in any case, or the only one."""
    if given in names:
        return str(given)
    found = [name for name in names if given is None or name.lower() == str(given).lower()]
    if len(found) != 1:
        problem = f"has more than one {what}" if found else f"has no {what} {given!r}"
        raise ValueError(f"{file} {problem}; set {option(what)} to one of {listing(names, 12)}")
    return found[0]


@contextmanager
def refusing(problem: str, remedy: str, *errors: type[Exception]) -> Iterator[None]:
    """Within the block, a library's ``errors`` mean that the file has this problem."""
    try:
        yield
    except errors as error:
        raise ValueError(f"{problem} ({error}); {remedy}") from None


def needed(module: str, extra: str, file: str, doing: str = "reading") -> Any:
    """Import an optional library, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{doing} {file} needs {package}, which is in foa's {extra!r} extra; "
            f"install it with: python -m pip install {package}"
        ) from error
