"""How much a file may claim to hold. Each limit is checked before anything is allocated."""

from __future__ import annotations

from zipfile import ZipFile

from ...errors import TooLargeError

_ANY_RATIO_UP_TO, _MOST_RATIO, _MOST_BYTES = 250e6, 100, 10e9


def require_modest(name: str, *, packed: int, unpacked: int, remedy: str) -> None:
    """Refuse a file of ``packed`` bytes that expands to far more than real data would."""
    allowed = max(_ANY_RATIO_UP_TO, packed, min(_MOST_RATIO * packed, _MOST_BYTES))
    if unpacked > allowed:
        raise TooLargeError(
            f"{name} expands past the limit, which is {_ANY_RATIO_UP_TO / 1e6:g} MB, or "
            f"{_MOST_RATIO} times its size up to {_MOST_BYTES / 1e9:g} GB; {remedy}"
        )


def unpacked_size(archive: ZipFile) -> int:
    """The bytes in a zip. Python never gives more of a member than it declares."""
    return sum(member.file_size for member in archive.infolist())
