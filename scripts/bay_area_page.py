"""Write the page that opens the Bay Area chapter, from the chapter's own fit."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

import jupytext

import foa

CHAPTER = Path(__file__).resolve().parents[1] / "book/sources/bay_area.py"


def chapter_fit() -> Any:
    """Run the chapter's code, as far as the cell that makes ``fit``."""
    names: dict[str, Any] = {}
    for cell in jupytext.read(CHAPTER).cells:
        if cell.cell_type == "code":
            exec(compile(cell.source, CHAPTER, "exec"), names)
        if "fit" in names:
            return names["fit"]
    sys.exit(f"{CHAPTER} must keep its calibration under the name fit")


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    foa.explore(chapter_fit(), parser.parse_args().page, minutes=1, title="The Bay Area")


if __name__ == "__main__":
    main()
