"""The directive ``{explore}``, which shows the Bay Area's page. ``make html`` writes that page."""

from __future__ import annotations

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

PAGE = "explore/bay_area.html"
FRAME = f"""<iframe class="explore" src="{PAGE}" allow="clipboard-write *"
style="width: 100%; height: min(46rem, 85vh); border: 1px solid #8886; border-radius: 0.5rem"
title="A map of the Bay Area, on which to try a railway or more floor space"></iframe>
<p><a href="{PAGE}">Open the map in a window of its own.</a></p>"""


class Explore(SphinxDirective):
    """The directive's text, and then the page in a frame."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        """Make the nodes."""
        text = nodes.container()
        self.state.nested_parse(self.content, self.content_offset, text)
        return [*text.children, nodes.raw("", FRAME, format="html")]


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.add_directive("explore", Explore)
    return {"parallel_read_safe": True}
