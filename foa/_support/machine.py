"""What this machine can give: memory and threads."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import TooLargeError

_TRIVIAL_BYTES = 50e6
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_THREAD_SETTINGS = ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")  # the first is Accelerate's own


def available_memory() -> float:
    """Bytes that this process can still take, within its cgroups' limits and ``ulimit -v``."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for limit in _cgroup_limits():
        with suppress(OSError, ValueError):  # no such file, or "max"
            room.append(int(limit.read_text()) - max(used.rss, _held_by(limit.parent)))
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space > 0:
            room.append(address_space - used.vms)
    return max(min(room), 0)


def _cgroup_limits() -> Iterator[Path]:
    """Where limits may be: in our own cgroup, and in each above it, where SLURM sets a job's."""
    membership = ""
    with suppress(OSError):
        membership = _MEMBERSHIP.read_text()
    for controller, root, name in (
        ("", _CGROUPS, "memory.max"),  # version 2
        (r"[^:]*\bmemory\b[^:]*", _CGROUPS / "memory", "memory.limit_in_bytes"),  # version 1
    ):
        line = re.search(rf"^\d+:{controller}:/(.*)", membership, re.MULTILINE)
        own = PurePosixPath(line[1] if line else "")
        yield from (root / group / name for group in (own, *own.parents))


def _held_by(cgroup: Path) -> int:
    """Bytes that a cgroup's processes hold between them. Cached files do not count."""
    with suppress(OSError):
        statistics = (cgroup / "memory.stat").read_text()
        if line := re.search(r"^(?:anon|total_rss) (\d+)", statistics, re.MULTILINE):
            return int(line[1])
    return 0


def has_memory(needed: float) -> bool:
    """Whether so many bytes are free."""
    return needed <= _TRIVIAL_BYTES or needed <= available_memory()


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse, before anything is allocated, a job that needs more bytes than there are."""
    if not has_memory(needed):
        free = available_memory()
        raise TooLargeError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:,.1f} GB is free; {remedy}"
        )


@cache
def blas() -> Any:
    """The thread pools of the linear-algebra libraries. Apple's Accelerate shows none."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def threads() -> int:
    """Threads for our own array passes: as many as BLAS may use, so that one setting governs both.

    Where BLAS cannot be asked, the environment's settings and the processors at hand decide.
    """
    if _holds:
        return 1
    if pools := blas().lib_controllers:
        return min(pool.num_threads for pool in pools)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for name in _THREAD_SETTINGS:
        outermost, _, _ = os.environ.get(name, "").partition(",")
        if outermost.strip().isdecimal() and int(outermost) > 0:
            limits.append(int(outermost))
    return min(limits)


_holds: list[Any] = []  # one for each open one_thread(); the first knows the limits before them all
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):  # a forked worker must not inherit the lock held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS and our own passes to one thread, in the whole process, until all holders leave."""
    with _lock:
        # threadpoolctl's own limit() does the same, but too slowly for the small meshes' products.
        _holds.append([(pool, pool.num_threads) for pool in blas().lib_controllers])
        for pool, _ in _holds[-1]:
            pool.set_num_threads(1)
    try:
        yield
    finally:
        with _lock:
            before = _holds.pop()
            if not _holds:
                for pool, count in before:
                    pool.set_num_threads(count)
