"""Load the live city and the live figures on their own pages, and not on every page."""

from __future__ import annotations

from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

# The scripts for a cell with each tag, in the order in which they need each other.
SCRIPTS = {
    "live-city": "page chart kernel city measures totals settings experiments python scales map "
    "section brush place runner tour markup panel",
    "live-bid-rents": "page chart figure bid_rents",
    "live-two-sites": "page chart figure two_sites",
}


def withhold(app: Sphinx, config: Config) -> None:
    """Take the live files off the lists for all pages."""
    for files in (config.html_js_files, config.html_css_files):
        files[:] = [(name, options) for name, options in files if not name.startswith("live/")]


def add(app: Sphinx, page: str, template: str, context: dict[str, Any], *_: Any) -> None:
    """Add them to a page that has a cell with one of the tags."""
    body = context.get("body", "")
    if "tag_injected-parameters" in body:  # only the still pictures follow changed settings
        return
    for tag, scripts in SCRIPTS.items():
        if f"tag_{tag}" in body:
            app.add_css_file("live/live.css")
            for name in scripts.split():
                app.add_js_file(f"live/{name}.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("config-inited", withhold, priority=900)  # after Sphinx has made the entries pairs
    app.connect("html-page-context", add)
    return {"parallel_read_safe": True}
