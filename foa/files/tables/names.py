"""How names and labels are compared."""

from __future__ import annotations

import re
import unicodedata


def key(name: str) -> str:
    """A column's name as it is compared: without case, width or surrounding space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(name: str) -> list[str]:
    """The words of a name such as ``from_node``, ``From node`` or ``FromNode``, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", key(spaced))


def letters(name: str) -> str:
    """A name with nothing between its words."""
    return "".join(words(name))


def category(cell: str) -> str:
    """A cell of a column of codes as it is compared. A program may have written 1 as 1.0."""
    text = key(cell).replace("\N{MINUS SIGN}", "-")
    whole = re.fullmatch(r"\+?(-?\d+)([.,]0+)?", text)
    return whole[1] if whole else text
