"""Execute one jupytext source with papermill, and store the notebook and its figures.

Nothing is written unless every cell succeeds.
"""

from __future__ import annotations

import argparse
import ast
import fcntl
import logging
import os
import re
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from time import perf_counter
from typing import Any

import jupytext
import nbformat
import papermill
import yaml
from nbformat import NotebookNode
from papermill.translators import PythonTranslator
from plain import ADDED, for_jupyter
from traitlets.config import Config

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}
# A socket's path holds 103 bytes on macOS, and we add about 20 to its folder's.
LONGEST_SOCKET_FOLDER = 80


class NotebookError(Exception):
    """A fault in the notebook or its parameters, which needs no traceback of ours."""


def tagged(notebook: NotebookNode, tag: str) -> list[NotebookNode]:
    """The cells that have a tag."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def parse_parameters(text: str, notebook: NotebookNode) -> dict[str, Any]:
    """Read ``name=value ...``, with values in YAML. Papermill would only warn of a wrong name."""
    known = [
        p.name for cell in tagged(notebook, "parameters") for p in PythonTranslator.inspect(cell)
    ]
    parameters = {}
    try:
        for pair in shlex.split(text):
            name, equals, value = pair.partition("=")
            if not equals:
                raise ValueError(f"{pair!r} is not name=value")
            if name not in known:
                raise ValueError(f"no parameter {name!r}; it has {', '.join(known) or 'none'}")
            # YAML takes 1e-5 for text.
            exponent = re.fullmatch(r"[-+]?[\d.]+e[-+]?\d+", value, re.IGNORECASE)
            parameters[name] = float(value) if exponent else yaml.safe_load(value)
    except (ValueError, yaml.YAMLError) as error:
        raise NotebookError(f"cannot use PARAMS: {error}") from None
    return parameters


@contextmanager
def turn(lock: Path, *, alone: bool) -> Iterator[None]:
    """Wait until this notebook may run: one that measures time runs beside no other."""
    with lock.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield


def fault(index: int, source: str, what: str) -> NotebookError:
    """An error that names a cell and quotes it."""
    quoted = "\n".join(f"    {line}" for line in source.splitlines()[:12])
    return NotebookError(f"cell {index + 1} failed:\n{quoted}\n{what}")


def record_defaults(notebook: NotebookNode) -> None:
    """Follow the settings with a cell that turns the chapter's assertions off if they change."""
    settings = tagged(notebook, "parameters")
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    if not settings or not re.search(r"^ *assert\b", code, re.MULTILINE):
        return
    lines = [
        "# The settings that the text describes. Change those in the cell above, not these.",
        "from foa import _book as book",
        "",
        "book.check_only_at(",
    ]
    for cell in settings:
        for statement in ast.parse(cell.source).body:
            match statement:
                case ast.Assign(targets=[ast.Name(name)], value=value):
                    lines.append(f"    {name}={ast.unparse(value)},")
                case _:
                    raise NotebookError(f"a setting is name = value, not {ast.unparse(statement)}")
    record = nbformat.v4.new_code_cell("\n".join([*lines, ")"]), metadata={"tags": list(ADDED)})
    notebook.cells.insert(notebook.cells.index(settings[-1]) + 1, record)


@contextmanager
def own_sockets() -> Iterator[Config]:
    """Settings for a kernel that listens on Unix sockets, in a private folder.

    By default Jupyter picks free TCP ports and lets go of them before the kernel starts, so two
    kernels that start together, as under ``make -j``, can be given the same port.
    """
    parent = gettempdir()
    if len(os.fsencode(parent)) > LONGEST_SOCKET_FOLDER:
        parent = "/tmp"
    with TemporaryDirectory(dir=parent) as folder:
        yield Config(KernelManager={"transport": "ipc", "ip": os.path.join(folder, "kernel")})


def run(notebook: NotebookNode, parameters: dict[str, Any], folder: Path) -> NotebookNode:
    """Execute the notebook in a folder, with this interpreter as the kernel."""
    record_defaults(notebook)
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PYTHONOPTIMIZE"] = ""  # or the kernel might drop every assertion
    try:
        with own_sockets() as config:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters,
                cwd=str(folder),
                progress_bar=False,
                shutdown_kernel="immediate",  # a polite shutdown sometimes hangs
                extra_arguments=["--log-level=ERROR"],
                config=config,
            )
    except papermill.PapermillExecutionError as error:
        traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        raise fault(error.cell_index, error.source, traceback) from None


def tidy(notebook: NotebookNode) -> None:
    """Drop what differs between equal runs, and put captions where MyST-NB looks for them."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for index, cell in enumerate(notebook.cells):
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "mystnb") and v}
        visible = [o for o in cell.get("outputs", []) if "scrapbook" not in o.get("metadata", {})]
        for output in visible:
            if output.get("name") == "stderr":
                raise fault(index, cell.source, f"It wrote to stderr:\n{output.text}")
            if options := output.get("metadata", {}).get("mystnb"):
                cell.metadata["mystnb"] = options
            if figure := output.get("metadata", {}).get("foa_figure"):
                if len(visible) > 1:
                    raise fault(index, cell.source, "A figure must be its cell's only output.")
                cell.metadata["mystnb"] = cell.metadata.get("mystnb", {}) | {
                    "figure": {"caption": figure["caption"], "name": f"fig-{figure['name']}"},
                    "image": {"alt": figure["alt"]},
                }


def build(source: Path, target: Path, figures: Path, overrides: str) -> None:
    """Execute ``source``, then move its figures and the notebook into place."""
    notebook = jupytext.read(source, fmt="py:percent")
    notebook.metadata = nbformat.from_dict(METADATA)
    parameters = parse_parameters(overrides, notebook)
    work = target.parent / "_build" / "make"
    work.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=work) as scratch:
        drawn = Path(scratch, "figures").resolve()
        drawn.mkdir()
        os.environ["FOA_FIGURES"] = str(drawn)
        with turn(work / "lock", alone=bool(tagged(notebook, "timing"))):
            began = perf_counter()
            notebook = run(notebook, parameters, target.parent)
        tidy(notebook)
        for_jupyter(notebook, target.parent)
        for number, cell in enumerate(notebook.cells, 1):
            cell.id = f"cell-{number}"
        figures.mkdir(exist_ok=True)
        saved = " ".join(str(file.replace(figures / file.name)) for file in sorted(drawn.iterdir()))
        # Tells make to run the notebook again if one of its figures goes missing.
        (work / f"{target.stem}.mk").write_text(f"{target}: {saved}\n{saved}:\n" if saved else "")
        nbformat.write(notebook, finished := Path(scratch, target.name))
        finished.replace(target)
    print(f"{target}: executed in {perf_counter() - began:.1f} s")
    if parameters:
        print("Its prose describes the default settings, and is checked only at those.")


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--figures", type=Path, default=Path("figures"))
    parser.add_argument("--parameters", default="", help="name=value ...")
    args = parser.parse_args()
    logging.getLogger("papermill").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build(args.source, args.target, args.figures, args.parameters)
    except (NotebookError, KeyboardInterrupt) as error:
        sys.exit(f"{args.source}: {str(error) or 'interrupted'}\n{args.target} is unchanged.")


if __name__ == "__main__":
    main()
