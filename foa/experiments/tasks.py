"""Running independent solves, here or on any ``concurrent.futures.Executor``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, as_completed
from functools import partial
from typing import Any, TypeVar

from .._support.machine import one_thread

Key = TypeVar("Key")
Result = TypeVar("Result")


def _alone(task: Callable[[], Result]) -> Result:
    """Run a task on one thread: workers then neither fight nor round differently.

    The limit is one for a whole process. So each task holds it, for workers that are processes,
    and the caller holds it throughout, for workers that are its threads.
    """
    with one_thread():
        return task()


def _outcome(result: Callable[[], Result]) -> Result | BaseException:
    try:
        return result()
    except (Exception, CancelledError) as error:
        return error


def check_executor(executor: Any) -> None:
    """Refuse what is not an executor, such as a Dask client itself."""
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )


def run_all(
    tasks: Mapping[Key, Callable[[], Result]], executor: Executor | None, meter: Any
) -> Iterator[tuple[Key, Result | BaseException]]:
    """Each task's result, or its error, as it finishes. Stopping early cancels the rest."""
    futures: dict[Future[Result], Key] = {}
    try:
        for key, task in tasks.items():
            if executor is None:
                yield key, _outcome(partial(_alone, task))
                meter.update()
                continue
            try:
                futures[executor.submit(_alone, task)] = key
            except Exception as error:  # the pool has broken; what it finished is still collected
                yield key, error
        for future in as_completed(futures):
            yield futures.pop(future), _outcome(future.result)
            meter.update()
    finally:
        for future in futures:
            future.cancel()
