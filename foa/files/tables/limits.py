"""How much a file may claim to hold. Each limit is checked before anything is allocated."""

from __future__ import annotations

from zipfile import ZipFile

from ...errors import TooLargeError

_ANY_RATIO_UP_TO, _MOST_RATIO, _MOST_BYTES = 250e6, 100, 10e9
_ANY_CELLS_UP_TO, _MOST_CELLS_A_BYTE = 10_000_000, 1000


def require_modest(
    name: str, *, packed: int, unpacked: int, remedy: str, any_ratio_up_to: float | None = None
) -> None:
    """Refuse a file of ``packed`` bytes that expands to far more than real data would."""
    always = any_ratio_up_to or _ANY_RATIO_UP_TO
    if unpacked > max(always, packed, min(_MOST_RATIO * packed, _MOST_BYTES)):
        raise TooLargeError(
            f"{name} expands past the limit, which is {always / 1e6:g} MB, or "
            f"{_MOST_RATIO} times its size up to {_MOST_BYTES / 1e9:g} GB; {remedy}"
        )


def require_few_cells(name: str, *, packed: int, cells: int) -> None:
    """Refuse a file of ``packed`` bytes that claims far more cells than real data would fit."""
    if cells > max(_ANY_CELLS_UP_TO, _MOST_CELLS_A_BYTE * packed):
        raise TooLargeError(
            f"{name} claims {cells:,} cells, and the limit is {_ANY_CELLS_UP_TO:,}, or "
            f"{_MOST_CELLS_A_BYTE:,} for each of its bytes; if you trust it, pass it as a DataFrame"
        )


def unpacked_size(archive: ZipFile) -> int:
    """The bytes in a zip. Python never gives more of a member than it declares."""
    return sum(member.file_size for member in archive.infolist())
