"""Writing files whole or not at all."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias
from uuid import uuid4

FilePath: TypeAlias = str | os.PathLike[str]


@contextmanager
def atomic(path: FilePath) -> Iterator[IO[bytes]]:
    """Open a binary file that takes the place of ``path`` only if the block ends without error.

    Missing folders are made. Nest several, and none is replaced until all have been written.
    """
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise OSError(errno.EEXIST, "it exists and is not a file; choose another name", str(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
