"""The options that state a railway: ``--line A B C --times 4 6 --wait 5``."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from typing import Any

from ..policy.projects import NewLine


def add_options(group: Any) -> None:
    """Add them to a parser, or to a group of its options. They gather in ``line``."""
    group.add_argument(
        "--line",
        nargs="+",
        metavar="STOP",
        action=_Line,
        default=[],
        help="a new two-way railway, and after it the next three options; may be repeated",
    )

    def add(flag: str, **settings: Any) -> None:
        group.add_argument(flag, action=_OfLine, type=float, metavar="X", **settings)

    add("--times", nargs="+", help="the distance or time from each stop to the next")
    add("--speed", help="instead, each time is the straight length over this, as in foa values")
    add("--wait", help="added once to each ride (default 0)")


class _Line(Action):
    """Begins a line, to which the options after it belong."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, stops: Any, flag: str | None = None
    ) -> None:
        namespace.line = [*namespace.line, NewLine(stops)]


class _OfLine(Action):
    """Sets something of the latest line."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None
    ) -> None:
        if not namespace.line:
            parser.error(f"{flag} belongs to a line, so put it after --line and its stops")
        if getattr(namespace.line[-1], self.dest) is not None:
            parser.error(f"{flag} is given twice for one line")
        namespace.line[-1] = namespace.line[-1]._replace(**{self.dest: value})
