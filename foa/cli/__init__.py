"""The ``foa`` command."""

from __future__ import annotations

import shutil
import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from textwrap import fill
from typing import TextIO

from ..errors import ConvergenceError
from .arguments import parser
from .commands import COMMANDS


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Warnings and errors take one line each."""
    arguments = parser().parse_args(argv)
    once = cache(partial(_tell, "warning"))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: once(str(message))
        try:
            _print(COMMANDS[arguments.command](arguments), sys.stdout)
        except OSError as error:
            _tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        except (ValueError, ImportError, MemoryError, ConvergenceError) as error:
            _tell("error", str(error) or "out of memory; use fewer zones")
        except KeyboardInterrupt:
            _tell("error", "interrupted")
            return 130
        else:
            return 0
    return 1


def _tell(kind: str, message: object) -> None:
    _print(" ".join([f"foa: {kind}:", *str(message).splitlines()]), sys.stderr)


def _print(text: str, console: TextIO) -> None:
    """Print, with an escape for each character that the console's code page lacks."""
    if console.isatty():  # which would otherwise break a long line within a word or a number
        width = shutil.get_terminal_size().columns
        lines = (fill(line, width, break_on_hyphens=False) for line in text.splitlines())
        text = "\n".join(lines)
    encoding = getattr(console, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=console)
