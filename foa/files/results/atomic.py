"""Writing files whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

from ..paths import FilePath
from ..signals import tidy_exit


@contextmanager
def atomic(path: FilePath) -> Iterator[IO[bytes]]:
    """Open a binary file that takes the place of ``path`` only if the block ends without error."""
    with together([path]) as (file,):
        yield file


@contextmanager
def together(
    paths: Sequence[FilePath], remove: Sequence[FilePath] = ()
) -> Iterator[list[IO[bytes]]]:
    """Open binary files that replace ``paths`` when the block ends: all of them, or none.

    Missing folders are made. The files to ``remove`` go in the same step.
    """
    targets = [Path(path).expanduser().resolve() for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if target.exists() and not target.is_file():
            problem = "it exists and is not a file; choose another name"
            raise OSError(errno.EEXIST, problem, str(path))
        target.parent.mkdir(parents=True, exist_ok=True)
    drafts = [_beside(target, "part") for target in targets]
    with tidy_exit():
        try:
            with ExitStack() as stack:
                # HDF5 reads back what it has written.
                files: list[IO[bytes]] = [stack.enter_context(path.open("x+b")) for path in drafts]
                yield files
                for file in files:
                    file.flush()
                    os.fsync(file.fileno())
            stale = [Path(path).expanduser() for path in remove]
            _swap(dict(zip(targets, drafts, strict=True)), [p for p in stale if p.is_file()])
        except OSError as error:
            names = {str(draft): str(path) for draft, path in zip(drafts, paths, strict=True)}
            if error.filename in names:
                error.filename = names[error.filename]
            raise
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{uuid4().hex}.{suffix}")


def _swap(drafts: dict[Path, Path], stale: list[Path]) -> None:
    """Move each target's draft onto it, and delete the stale files. A failure undoes the others."""
    targets = [*drafts, *stale]
    # Nothing can fail after the last of them, so it needs no copy.
    kept = {target: _beside(target, "old") for target in targets[:-1] if target.exists()}
    done = []
    try:
        for target, copy in kept.items():
            try:
                os.link(target, copy)
            except OSError:  # not every file system has hard links
                shutil.copy2(target, copy)
        for target in targets:
            if target in drafts:
                drafts[target].replace(target)
            else:
                target.unlink()
            done.append(target)
    except BaseException as error:
        if isinstance(error, PermissionError):
            error.strerror = f"{error.strerror or 'in use'}; close any program that has it open"
            error.filename = str(target)
        for target in done:
            if target in kept:
                kept.pop(target).replace(target)
            else:
                target.unlink()
        raise
    finally:
        for copy in kept.values():
            with suppress(OSError):
                copy.unlink()
