"""The ``foa`` command."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence

from ..errors import ConvergenceError
from .arguments import parser
from .commands import COMMANDS


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Warnings and errors take one line each."""
    arguments = parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
        try:
            print(COMMANDS[arguments.command](arguments))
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
    print(f"foa: {kind}:", *str(message).splitlines(), file=sys.stderr)
