"""Progress bars that show only where someone is watching."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_PATIENCE = 2.0  # seconds; quicker jobs show nothing unless asked
_REFRESH = 0.5  # seconds between showings of the time, within one long step
_UNCOUNTED = "{desc} [{elapsed}{postfix}]"
_outermost: ContextVar[Any] = ContextVar("the outermost bar", default=None)


def _watched() -> bool:
    """True in a terminal or a live notebook. Papermill and nbval run cells with no input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def bar(progress: bool | None, description: str, total: int | None = None) -> Iterator[Any]:
    """A tqdm bar: always if ``progress``, never if it is false, and on long jobs if ``None``.

    Without a ``total`` it shows the time so far. A job within another is named on that one's bar.
    """
    from tqdm import tqdm

    if progress not in (None, True, False):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    outer = _outermost.get()
    if outer is not None:
        outer.set_postfix_str(description, refresh=False)
    shown = (outer is None and _watched()) if progress is None else progress
    meter = tqdm(
        desc=description,
        total=total,
        bar_format=_UNCOUNTED if total is None else None,
        disable=not shown,
        delay=0 if progress else _PATIENCE,
        leave=bool(progress),
        miniters=0,
    )
    token = _outermost.set(meter if outer is None else outer)
    try:
        with meter, _refreshed(meter):
            yield meter
    finally:
        _outermost.reset(token)


@contextmanager
def _refreshed(meter: Any) -> Iterator[None]:
    """Keep a bar's clock running from another thread, whatever the job is doing."""
    if meter.disable:
        yield
        return
    done = threading.Event()

    def refresh() -> None:
        while not done.wait(_REFRESH):
            meter.update(0)

    clock = threading.Thread(target=refresh, daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()
