"""Directives that document ``foa.__all__``, and the records that those names return."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import foa

PUBLIC = {name: getattr(foa, name) for name in foa.__all__}


def returned_names(thing: Any) -> Iterator[str]:
    """The words in the annotations of what a function returns, or a class holds and returns."""
    if not inspect.isclass(thing):
        function = getattr(thing, "fget", None) or getattr(thing, "func", thing)
        yield from re.findall(r"\w+", str(getattr(function, "__annotations__", {}).get("return")))
        return
    for name, annotation in inspect.get_annotations(thing).items():
        if not name.startswith("_"):
            yield from re.findall(r"\w+", str(annotation))
    for name, member in vars(thing).items():
        if not name.startswith("_") and ":meta private:" not in (inspect.getdoc(member) or ""):
            yield from returned_names(member)


def records() -> list[type]:
    """The package's concrete classes that users receive but never need to import."""
    classes = {
        name: thing
        for path, module in list(sys.modules.items())
        if path.startswith("foa.")
        for name, thing in vars(module).items()
        if inspect.isclass(thing) and thing.__module__ == path and not inspect.isabstract(thing)
    }
    found = list(PUBLIC.values())
    for thing in found:  # grows as it goes, to reach records within records
        named = (classes[name] for name in returned_names(thing) if name in classes)
        found += [record for record in dict.fromkeys(named) if record not in found]
    return sorted(found[len(PUBLIC) :], key=lambda record: record.__name__)


def entry(path: str, thing: Any) -> str:
    """The autodoc directive for one name."""
    if not inspect.isclass(thing):
        return f".. autofunction:: {path}"
    if issubclass(thing, Exception):
        return f".. autoexception:: {path}"
    return f".. autoclass:: {path}\n   :members:\n   :inherited-members: tuple, Sequence, object"


class PublicApi(SphinxDirective):
    """``.. public-api:: summary``, ``functions``, ``classes``, ``errors`` or ``records``."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        groups: dict[str, list[str]] = {"functions": [], "classes": [], "errors": []}
        for name, thing in PUBLIC.items():
            kind = "functions"
            if inspect.isclass(thing):
                kind = "errors" if issubclass(thing, Exception) else "classes"
            groups[kind].append(entry(f"foa.{name}", thing))
        groups["records"] = [entry(f"{r.__module__}.{r.__name__}", r) for r in records()]
        listed = "".join(f"\n   ~foa.{name}" for name in PUBLIC)
        groups["summary"] = [f".. autosummary::\n   :nosignatures:\n{listed}"]
        return self.parse_text_to_nodes("\n\n".join(groups[self.arguments[0]]))


def untyped(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon takes an attribute's text up to its first colon for a type. Give it an empty one."""
    if what in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def unsigned(app: Sphinx, what: str, name: str, *_: Any) -> tuple[str, None] | None:
    """Users never build a record, so its heading lists no arguments."""
    is_record = what == "class" and name.count(".") > 1
    return ("", None) if is_record else None


def in_foa(app: Sphinx, env: Any, node: Any, text: nodes.Element) -> nodes.Element | None:
    """A record's docstring says ``solve`` for ``foa.solve``, as those of the public names do."""
    if node.get("refdomain") != "py":
        return None
    target = f"foa.{node['reftarget']}"
    python = env.get_domain("py")
    return python.resolve_xref(
        env, node["refdoc"], app.builder, node["reftype"], target, node, text
    )


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directive with Sphinx."""
    app.add_directive("public-api", PublicApi)
    app.connect("autodoc-process-docstring", untyped, priority=400)  # before Napoleon
    app.connect("autodoc-process-signature", unsigned)
    app.connect("missing-reference", in_foa)
    return {"parallel_read_safe": True}
