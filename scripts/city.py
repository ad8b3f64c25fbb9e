"""Run the notebook "Your own city" on a user's files, and write a report that stands alone.

The report leads with what the cell tagged ``answer`` prints. Then come the prose and the outputs of
the cells that are tagged ``report``.
"""

from __future__ import annotations

import argparse
import logging
import os
import shlex
import shutil
import signal
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

import jupytext
import nbformat
from execute import METADATA, NotebookError, parse_parameters, run, tagged
from markdown_it import MarkdownIt
from nbformat import NotebookNode

from foa.cli import lines
from foa.files.results.atomic import together

SOURCE = Path(__file__).parents[1] / "book" / "sources" / "your_city.py"
FILES = ("zones", "flows", "distance", "polygons")
GROWTHS = ("more_land", "more_productivity", "more_amenity")
NUMBERS = {"minutes": float, "value_of_time": float, "cost": float, "years": int, "discount": float}
# The notebook's parameter for each variable that goes to it as text.
TEXTS = {"commuting_cost": "commuting_cost", "name": "name_column", "by": "district_column"}
VARIABLES = (*FILES, "link", "line", *GROWTHS, *NUMBERS, *TEXTS, "write_flows", "report")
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


def settings(variables: dict[str, str]) -> dict[str, Any]:
    """The notebook's parameters for the variables that are set."""
    parameters: dict[str, Any] = {
        TEXTS[name]: variables[name] for name in TEXTS if name in variables
    }
    parameters |= {name: groups(variables[name]) for name in GROWTHS if name in variables}
    if "link" in variables:
        parameters["links"] = groups(variables["link"])
        if any(len(words) != 3 for words in parameters["links"]):
            raise NotebookError(
                f'LINK takes two zones and a distance, as in "a b 3.5", not {variables["link"]!r}'
            )
    if "line" in variables:
        parameters["lines"] = [line for words in groups(variables["line"]) for line in laid(words)]
    for name in NUMBERS.keys() & variables.keys():
        try:
            parameters[name] = NUMBERS[name](variables[name])
        except ValueError:
            kind = "a whole number" if NUMBERS[name] is int else "a number"
            raise NotebookError(f"{name.upper()} must be {kind}, not {variables[name]!r}") from None
    return parameters


def groups(text: str) -> list[list[str]]:
    """The words of each change. Ids stay text, and a semicolon parts changes."""
    try:
        return [shlex.split(part) for part in text.split(";") if part.strip()]
    except ValueError as error:
        raise NotebookError(f"cannot read {text!r}: {error}") from None


class LineParser(argparse.ArgumentParser):
    """Reads LINE as ``foa solve`` reads what follows ``--line``."""

    def error(self, message: str) -> NoReturn:
        raise NotebookError(f'{message}; write LINE="a b c --times 4 6 --wait 5"')


def laid(words: list[str]) -> list[dict[str, Any]]:
    """The stops, and the times or speed and the wait, that these words give."""
    parser = LineParser(add_help=False, allow_abbrev=False)
    lines.add_options(parser)
    return [line._asdict() for line in parser.parse_args(["--line", *words]).line]


def blocks(notebook: NotebookNode) -> Iterator[str]:
    """The report's HTML. Whatever a cell printed may be the user's text, so it is escaped."""
    for cell in tagged(notebook, "answer") + tagged(notebook, "report"):
        for warning in (line for line in printed(cell) if line.startswith("Warning:")):
            print(warning, file=sys.stderr)
            yield f'<p class="warning">{escape(warning)}</p>'
    for cell in tagged(notebook, "answer"):
        said = (line for line in printed(cell) if not line.startswith("Warning:"))
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in said)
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


def check(files: dict[str, Path], target: Path, flows: Path | None) -> None:
    """Refuse inputs that are missing, and outputs that would replace one."""
    if "zones" not in files:
        raise NotebookError("give a table of zones: make city ZONES=zones.csv [FLOWS=flows.csv]")
    if target.suffix.lower() not in (".html", ".htm"):
        raise NotebookError(f"REPORT must end in .html, unlike {target}")
    for name, path in files.items():
        if not path.is_file():
            raise NotebookError(f"{name.upper()} names no file: {path}")
        if target.exists() and path.samefile(target):
            raise NotebookError(f"the report would replace {path}; choose another REPORT")
        if flows and flows.exists() and path.samefile(flows):
            raise NotebookError(f"the flows would replace {path}; choose another WRITE_FLOWS")
    if flows and flows.suffix.lower() not in (".csv", ".omx"):
        raise NotebookError(f"WRITE_FLOWS must end in .csv or .omx, unlike {flows}")


def report(
    files: dict[str, Path],
    overrides: str,
    changes: dict[str, Any],
    target: Path,
    flows: Path | None,
) -> None:
    """Execute the notebook on these files. Write ``target``, and any ``flows``, if it succeeds."""
    check(files, target, flows)
    notebook = jupytext.read(SOURCE, fmt="py:percent")
    notebook.metadata = nbformat.from_dict(METADATA)
    parameters = parse_parameters(overrides, notebook) | changes
    parameters |= {f"{name}_file": str(path) for name, path in files.items()}
    with TemporaryDirectory() as scratch:
        os.environ["FOA_FIGURES"] = scratch
        os.environ["TMPDIR"] = scratch  # a kernel that is killed cannot remove what it unpacked
        if flows:
            parameters["write_flows"] = str(Path(scratch, flows.name))
        notebook = run(notebook, parameters, Path.cwd())
        inputs = "".join(f"<li>{name}: {escape(path.name)}</li>" for name, path in files.items())
        with together([target, flows] if flows else [target]) as (page, *others):
            page.write(PAGE.format(inputs=inputs, body="\n".join(blocks(notebook))).encode())
            for file in others:
                with open(parameters["write_flows"], "rb") as written:
                    shutil.copyfileobj(written, file)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parameters", default="")
    for name in VARIABLES:
        parser.add_argument(f"--{name.upper()}", dest=name)
    args = {name: text for name, text in vars(parser.parse_args()).items() if text}
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    target = Path(args.get("report", "city-report.html")).expanduser()
    try:
        files = {name: Path(args[name]).expanduser() for name in FILES if name in args}
        flows = Path(args["write_flows"]).expanduser() if "write_flows" in args else None
        report(files, args.get("parameters", ""), settings(args), target, flows)
    except (NotebookError, OSError, KeyboardInterrupt) as error:
        # A cell's own message says more to a user than its traceback.
        sys.exit(f"error: {getattr(error.__context__, 'evalue', str(error)) or 'interrupted'}")
    print(f"Open {target}")


if __name__ == "__main__":
    main()
