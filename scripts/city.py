"""Run the notebook "Your own city" on a user's files, and write a report that stands alone.

The report leads with what the cell tagged ``answer`` prints. Then come the prose and the outputs of
the cells that are tagged ``report``.
"""

from __future__ import annotations

import argparse
import logging
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
from execute import METADATA, NotebookError, parse_parameters, run, tagged
from markdown_it import MarkdownIt
from nbformat import NotebookNode

from foa.files.results.atomic import atomic

SOURCE = Path(__file__).parents[1] / "book" / "sources" / "your_city.py"
FILES = ("zones", "flows", "distance", "polygons")
CHANGES = ("link", "commuting_cost", "more_land")
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Your city in the Fujita-Ogawa model</title>
<style>
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: auto; padding: 1rem }}
pre {{ background: #f3f4f5; padding: .8rem; white-space: pre-wrap; font-size: .85rem }}
figure {{ margin: 1.5rem 0 }} figcaption {{ color: #555 }} img {{ width: 100% }}
.answer {{ border-left: .3rem solid #0072b2; padding-left: 1rem }}
li {{ overflow-wrap: anywhere }} .warning {{ background: #fff3cd; padding: .8rem }}
</style>
<h1>Your city in the Fujita-Ogawa model</h1>
{body}
<h2>The files</h2>
<ul>{inputs}</ul>
</html>
"""


def printed(cell: NotebookNode) -> list[str]:
    """The lines that a cell printed."""
    return "".join(output.get("text", "") for output in cell.get("outputs", [])).splitlines()


def scenario(link: str, commuting_cost: str, more_land: str) -> dict[str, Any]:
    """The notebook's parameters for these changes. Ids stay text, and a semicolon parts changes."""
    parameters: dict[str, Any] = {"commuting_cost": commuting_cost} if commuting_cost else {}
    for name, text in (("links", link), ("more_land", more_land)):
        try:
            groups = [shlex.split(part) for part in text.split(";") if part.strip()]
        except ValueError as error:
            raise NotebookError(f"cannot read {text!r}: {error}") from None
        if groups:
            parameters[name] = groups
    if any(len(words) != 3 for words in parameters.get("links", [])):
        raise NotebookError(f'LINK takes two zones and a distance, as in "a b 3.5", not {link!r}')
    return parameters


def blocks(notebook: NotebookNode) -> Iterator[str]:
    """The report's HTML. Whatever a cell printed may be the user's text, so it is escaped."""
    for cell in tagged(notebook, "answer") + tagged(notebook, "report"):
        for warning in (line for line in printed(cell) if line.startswith("Warning:")):
            print(warning, file=sys.stderr)
            yield f'<p class="warning">{escape(warning)}</p>'
    for cell in tagged(notebook, "answer"):
        lines = (line for line in printed(cell) if not line.startswith("Warning:"))
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
        yield f'<h2>The answer</h2><div class="answer">{paragraphs}</div>'
    for cell in tagged(notebook, "report"):
        if cell.cell_type == "markdown":
            yield MarkdownIt().render(cell.source)
        if text := "\n".join(line for line in printed(cell) if not line.startswith("Warning:")):
            yield f"<pre>{escape(text)}</pre>"
        for output in cell.get("outputs", []):
            if figure := output.get("metadata", {}).get("foa_figure"):
                yield (
                    f'<figure><img alt="{escape(figure["alt"])}" '
                    f'src="data:image/png;base64,{output.data["image/png"]}">'
                    f"<figcaption>{escape(figure['caption'])}</figcaption></figure>"
                )


def report(files: dict[str, Path], overrides: str, changes: dict[str, Any], target: Path) -> None:
    """Execute the notebook on these files, and write ``target`` only if it succeeds."""
    if "zones" not in files:
        raise NotebookError("give a table of zones: make city ZONES=zones.csv [FLOWS=flows.csv]")
    if target.suffix.lower() not in (".html", ".htm"):
        raise NotebookError(f"REPORT must end in .html, unlike {target}")
    for name, path in files.items():
        if not path.is_file():
            raise NotebookError(f"{name.upper()} names no file: {path}")
        if target.exists() and path.samefile(target):
            raise NotebookError(f"the report would replace {path}; choose another REPORT")
    notebook = jupytext.read(SOURCE, fmt="py:percent")
    notebook.metadata = nbformat.from_dict(METADATA)
    parameters = parse_parameters(overrides, notebook) | changes
    parameters |= {f"{name}_file": str(path) for name, path in files.items()}
    with TemporaryDirectory() as scratch:
        os.environ["FOA_FIGURES"] = scratch
        os.environ["TMPDIR"] = scratch  # a kernel that is killed cannot remove what it unpacked
        notebook = run(notebook, parameters, Path.cwd())
    inputs = "".join(f"<li>{name}: {escape(path.name)}</li>" for name, path in files.items())
    with atomic(target) as file:
        file.write(PAGE.format(inputs=inputs, body="\n".join(blocks(notebook))).encode())


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in (*FILES, *CHANGES, "report", "parameters"):
        parser.add_argument(f"--{name}", default="")
    args = vars(parser.parse_args())
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    target = Path(args["report"] or "city-report.html").expanduser()
    try:
        files = {name: Path(args[name]).expanduser() for name in FILES if args[name]}
        changes = scenario(args["link"], args["commuting_cost"], args["more_land"])
        report(files, args["parameters"], changes, target)
    except (NotebookError, OSError, KeyboardInterrupt) as error:
        # A cell's own message says more to a user than its traceback.
        sys.exit(f"error: {getattr(error.__context__, 'evalue', str(error)) or 'interrupted'}")
    print(f"Open {target}")


if __name__ == "__main__":
    main()
