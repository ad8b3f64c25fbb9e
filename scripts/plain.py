"""Make an executed notebook read well in Jupyter, which knows Markdown but not MyST.

Each rewritten cell keeps its MyST in its metadata, and the book is rendered from that
(``book/_ext/notebooks.py``). So one stored file serves the page, the download and Binder.
"""

from __future__ import annotations

import json
import re
from html import escape
from pathlib import Path

from nbformat import NotebookNode, v4
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

PREFACE = """\
*A chapter of the book "The Fujita\N{EN DASH}Ogawa city". To run it you need the package `foa`: \
`%pip install` the folder of the book's repository, or `git+` followed by its address. \
The text quotes the stored run, and folded cells `assert` what it says. If you change a setting \
and run all cells, the figures follow and those checks are skipped. Numbers such as (9) are the \
equations of Sakai, Wakui and Akamatsu (2022), shown in the chapters [model](model.ipynb), \
[potential](potential.ipynb) and [algorithms](algorithms.ipynb).*"""
ADDED = ["remove-cell", "jupyter-only"]  # the tags of a cell that the page does not need
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}

DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w:-]+)\} *(?P<title>.*)\n"
    r"(?::[\w-]+:.*\n)*(?P<body>(?:.*\n)*?)(?P=fence) *$",
    re.MULTILINE,
)
ROLE = re.compile(r"(?<![`\w])\{(?P<name>[a-z][\w:-]*)\}`(?P<text>[^`]+)`")
TARGET = re.compile(r"^\([\w:.-]+\)= *\n", re.MULTILINE)
LINK = re.compile(r"\[(?P<text>[^][]*)\]\((?P<page>[\w-]+)(?P<rest>(\.\w+)?(#[\w-]+)?)\)")


def block(match: re.Match[str]) -> str:
    """A directive as Markdown, or as the HTML that Jupyter styles."""
    name, title, body = match["name"], match["title"], DIRECTIVE.sub(block, match["body"]).strip()
    if name == "dropdown":
        return f"<details><summary><b>{escape(title)}</b></summary>\n\n{body}\n\n</details>"
    if name == "raw":
        return body
    if name == "math":
        return f"$$\n{body}\n$$"
    if name in ("code", "code-block"):
        return f"```{title}\n{body}\n```"
    if name in ("figure", "image"):
        return f"![]({title})\n\n{body}"
    heading = title if name == "admonition" else f"{name.capitalize()}. {title}".strip()
    return f'<div class="alert alert-info">\n\n**{heading}**\n\n{body}\n\n</div>'


def words(latex: str) -> str:
    """A field of BibTeX as plain text."""
    return str(Text.from_latex(latex).render_as("text"))


def authors(entry: Entry, most: int = 2) -> str:
    """Surnames, cut short as on the page."""
    people = entry.persons.get("author", [])
    *others, last = [words(" ".join(p.prelast_names + p.last_names)) for p in people] or [""]
    if len(others) >= most:
        return f"{others[0]} et al."
    return f"{', '.join(others)} and {last}" if others else last


def reference(entry: Entry) -> str:
    """One line of a list of references."""
    fields = entry.fields
    places = ("title", "journal", "booktitle", "publisher", "howpublished")
    parts = [f"{authors(entry, 99)} ({fields.get('year', 'no date')})"]
    parts += [words(fields[name]) for name in places if name in fields]
    address = f"https://doi.org/{fields['doi']}" if "doi" in fields else fields.get("url")
    return f"- {'. '.join(parts)}." + (f" <{address}>" if address else "")


class Translator:
    """Turns the MyST of one notebook into Markdown, and notes the works that it cites."""

    def __init__(self, notebook: NotebookNode, folder: Path) -> None:
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        self.glued = {
            output.metadata.scrapbook.name: json.loads(next(iter(output.data.values())))
            for output in outputs
            if "scrapbook" in output.get("metadata", {})
        }
        library = folder / "references.bib"
        self.library = parse_file(library, encoding="utf-8").entries if library.exists() else {}
        self.cited: set[str] = set()

    def __call__(self, myst: str) -> str:
        """The Markdown. A value or a work that is missing stays a role, for the tests to find."""
        text = ROLE.sub(self.role, DIRECTIVE.sub(block, TARGET.sub("", myst)))
        return LINK.sub(self.link, text)

    def role(self, match: re.Match[str]) -> str:
        """A glued value, a citation, a name in the code, or else the role's own words."""
        name, text = match["name"], match["text"]
        if name.startswith("glue"):
            return str(self.glued.get(text, match[0]))
        if name.startswith("cite"):
            keys = [key.strip() for key in text.split(",")]
            if not all(key in self.library for key in keys):
                return match[0]
            self.cited.update(keys)
            works = [(authors(e), e.fields.get("year")) for e in (self.library[k] for k in keys)]
            if name.startswith("cite:t"):
                return ", ".join(f"{who} ({year})" for who, year in works)
            return "(" + "; ".join(f"{who}, {year}" for who, year in works) + ")"
        text = re.sub(r"\s*<[^<>]+>$", "", text).lstrip("~")
        if name == "math":
            return f"${text}$"
        return f"`{text}`" if name in ("func", "class", "meth", "attr", "mod", "exc") else text

    @staticmethod
    def link(match: re.Match[str]) -> str:
        """Sphinx supplies a link's missing words or suffix, and Jupyter does not."""
        page, rest = match["page"], match["rest"]
        suffix = "" if rest.startswith(".") else ".ipynb"
        return f"[{match['text'] or page.replace('_', ' ')}]({page}{suffix}{rest})"


def added(text: str) -> NotebookNode:
    """A cell of text for Jupyter alone."""
    return v4.new_markdown_cell(text, metadata={"tags": ADDED})


def for_jupyter(notebook: NotebookNode, folder: Path) -> None:
    """Rewrite the prose, fold the code that the page folds, and add captions and references."""
    translate, cells = Translator(notebook, folder), [added(PREFACE)]
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown" and (text := translate(cell.source)) != cell.source:
            cell.metadata["myst_source"], cell.source = cell.source, text
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type == "code" and tags & FOLDED and "parameters" not in tags:
            unseen = bool(tags & {"hide-cell", "remove-cell"}) and "jupyter-only" not in tags
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": unseen}
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            cells.append(added(f"<small>{translate(figure['caption'])}</small>"))
    if works := sorted(reference(translate.library[key]) for key in translate.cited):
        cells.append(added("## References\n\n" + "\n".join(works)))
    notebook.cells = cells
