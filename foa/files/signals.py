"""Stopping tidily when the process is told to end."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def tidy_exit() -> Iterator[None]:
    """Within the block, ``kill`` or a closed terminal raises ``SystemExit``.

    By default Python would end at once, and leave its temporary files behind. A handler that the
    program has set for itself is left alone.
    """
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for ending in _ENDINGS:
                if signal.getsignal(ending) is signal.SIG_DFL:
                    signal.signal(ending, _exit)
                    stack.callback(signal.signal, ending, signal.SIG_DFL)
        yield


def _exit(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)  # the status by which a shell reports that signal
