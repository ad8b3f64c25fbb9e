"""Compressed files, unpacked for as long as they are read."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ..._support.progress import bar
from ..messages import listing, option, refusing
from ..signals import tidy_exit
from .dataframe import Frame, as_frame, is_pandas
from .limits import require_modest, unpacked_size

ZIP = b"PK\x03\x04"
DAMAGE = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_SURELY_MAPS = (".shp", ".gpkg", ".geojson")
_MAPS = (*_SURELY_MAPS, ".json")
_TABLES = (".csv", ".tsv", ".xlsx", ".parquet", ".omx", ".tntp")
_TEXT = (".txt", ".dat", "")  # a table, unless it is the notes beside one
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_IF_TRUSTED = "if you trust it, unpack it yourself, or save a workbook as CSV"


class File(NamedTuple):
    """A file on disk, and what messages call it."""

    path: Path
    name: str
    member: bool = False  # it was chosen by name from a zip, which uses up that option

    @property
    def size(self) -> int:
        """Its bytes."""
        return self.path.stat().st_size

    def starts(self, pattern: bytes) -> bool:
        """Whether the first bytes match. Content, not the name, says what a table's file is."""
        with self.path.open("rb") as binary:
            return bool(re.match(pattern, binary.read(8)))


@contextmanager
def unpacked(
    path: Any,
    argument: str,
    *,
    sheet: str | None = None,
    layer: str | None = None,
    maps: bool = False,
) -> Iterator[File | Frame]:
    """The table that an ``argument`` gives: a DataFrame, a file, or what a compressed file holds.

    ``sheet`` picks a table from a zip, and ``layer`` a map. A long block shows its progress.
    """
    if is_pandas(path):
        frame = as_frame(path, f"the {argument} DataFrame")
        with bar(None, f"reading {frame.name}"):
            yield frame
        return
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"the {argument} must be a file's path or a pandas DataFrame, not {type(path).__name__}"
        )
    file = File(Path(path).expanduser(), str(path))
    with bar(None, f"reading {file.name}"), _contents(file, sheet, layer, maps) as inner:
        yield inner


@contextmanager
def _contents(file: File, sheet: str | None, layer: str | None, maps: bool) -> Iterator[File]:
    """The file itself, or a temporary copy of what it holds if it is compressed."""
    stream = next((opener for mark, opener in _STREAMS.items() if file.starts(mark)), None)
    if not stream and not file.starts(ZIP):
        yield file
        return
    with tidy_exit(), TemporaryDirectory(prefix="foa-", ignore_cleanup_errors=True) as folder:
        problem = f"{file.name} is damaged, cut off or cannot be unpacked here"
        with refusing(problem, "get it again, or unpack it yourself", *DAMAGE):
            if stream:
                file = _expand(file, stream, Path(folder))
            if file.starts(ZIP):
                file = _extract(file, Path(folder, "zip"), sheet, layer, maps)
        yield file


def _require_modest_zip(file: File) -> None:
    with zipfile.ZipFile(file.path) as archive:
        size = unpacked_size(archive)
    require_modest(file.name, packed=file.size, unpacked=size, remedy=_IF_TRUSTED)


def _expand(file: File, stream: Callable[..., Any], folder: Path) -> File:
    target = folder / f"_{file.path.stem}"
    with file.path.open("rb") as packed, stream(packed) as source, target.open("wb") as out:
        while block := source.read(2**22):
            size = out.tell() + len(block)
            require_modest(file.name, packed=packed.tell(), unpacked=size, remedy=_IF_TRUSTED)
            out.write(block)
    return File(target, file.name)


def _extract(file: File, folder: Path, sheet: str | None, layer: str | None, maps: bool) -> File:
    _require_modest_zip(file)
    with zipfile.ZipFile(file.path) as archive:
        if "[Content_Types].xml" in archive.namelist():  # a workbook
            return file
        archive.extractall(folder)
    # macOS adds a hidden twin of each file.
    paths = [p for p in sorted(folder.rglob("[!.]*")) if p.is_file() and "__MACOSX" not in p.parts]
    kinds = [_TABLES, _TEXT]
    if maps and sheet is None:  # a file of plain JSON may only be the notes beside a table
        kinds = [_SURELY_MAPS, _TABLES, _MAPS, _TEXT]
    of_each_kind = ([path for path in paths if path.suffix.lower() in kind] for kind in kinds)
    known = next(filter(None, of_each_kind), None)
    if not known and maps and is_map(file.path):
        return file  # GDAL knows more kinds of map
    paths = known or paths
    names = {path: path.relative_to(folder).as_posix() for path in paths}
    choice, wanted = ("layer", layer) if paths and is_map(paths[0]) else ("sheet", sheet)
    named = [path for path in paths if wanted in (names[path], path.name, path.stem)]
    if len(named or paths) != 1:
        raise ValueError(
            f"{file.name} holds {listing(names.values()) or 'no file'}; "
            f"choose one with {option(choice)}"
        )
    (path,) = named or paths
    inner = File(path, f"{file.name}, {names[path]}", member=bool(named))
    if inner.starts(ZIP):
        _require_modest_zip(inner)
    return inner


def is_map(path: Path) -> bool:
    """Whether a file's name is that of a map. A zip that is still packed holds one."""
    return path.suffix.lower() in (*_MAPS, ".zip")
