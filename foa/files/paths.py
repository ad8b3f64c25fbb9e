"""Arguments that name files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]


def as_path(name: str, path: Any) -> Path:
    """Check an argument that names a file."""
    try:
        return Path(path).expanduser()
    except TypeError:
        raise TypeError(f"{name} must be a file's path, not {type(path).__name__}") from None
