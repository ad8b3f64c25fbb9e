"""Notebooks as Jupyter shows them, the comparison of figures, and the book's Sphinx extensions."""

import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from nbformat import v4
from traitlets.config import Config

from foa import _book as book

ROOT = Path(__file__).parents[1]
PROSE = r"""# Toy

As {cite:t}`fujita1982` found, {func}`foa.solve` gives {glue:text}`share` {cite:p}`sakai2022`.

$$ a = b \tag{3, 4} $$

````{dropdown} Answer
See (4), §5(3), `f(3)` and [](index).
```{note}
Inside.
```
````"""


def script(name):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "scripts")
        return importlib.import_module(name)


def toy(prose=PROSE):
    hidden = "application/papermill.record/"
    scrap = {"scrapbook": {"name": "share", "mime_prefix": hidden}}
    glued = v4.new_output("display_data", {hidden + "text/plain": '"0.250"'}, metadata=scrap)
    code = v4.new_code_cell("glue()", outputs=[glued], metadata={"tags": ["remove-cell"]})
    metadata = script("execute").METADATA
    notebook = v4.new_notebook(cells=[v4.new_markdown_cell(prose), code], metadata=metadata)
    script("plain").for_jupyter(notebook, ROOT / "book")
    return notebook


def test_the_prose_is_plain_markdown_for_jupyter():
    _, prose, code, references = toy().cells
    assert (
        "As Fujita and Ogawa (1982) found, `foa.solve` gives 0.250 (Sakai et al., 2022)."
    ) in prose.source
    assert "<details><summary><b>Answer</b></summary>" in prose.source
    assert "[index](index.ipynb)" in prose.source and "Inside." in prose.source
    assert "```" not in prose.source and r"\tag{3, 4}" in prose.source
    assert code.metadata.jupyter.source_hidden
    assert "Sakai, Wakui and Akamatsu (2022). A fast algorithm for Fujita" in references.source


def test_what_cannot_be_resolved_is_not_hidden():
    prose = "{glue:text}`lost` {cite:t}`nobody`"
    assert toy(prose).cells[1].source == prose


@pytest.fixture
def reader(monkeypatch):
    """Runs a stored toy chapter as Jupyter would, after a reader has edited its settings."""
    monkeypatch.setattr(book._checks, "on", True)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    monkeypatch.setattr(book, "get_ipython", lambda: shell)

    def run(edit, code):
        settings = v4.new_code_cell("side = 4  # cells\nts = [0.1, 1e-3]")
        settings.metadata.tags = ["parameters"]
        notebook = v4.new_notebook(cells=[settings, v4.new_code_cell(code)])
        script("execute").record_defaults(notebook)
        settings.source += f"\n{edit}"
        results = [shell.run_cell(cell.source) for cell in notebook.cells]
        assert results[0].success and results[1].success
        return results[-1].error_in_exec

    return run


@pytest.mark.parametrize("edit", ["side = 5", "ts = [0.1]", "import numpy; ts = numpy.ones(3)"])
def test_the_prose_is_checked_only_at_the_default_settings(reader, capsys, edit):
    checks = "for t in ts:\n    assert t > side"
    assert reader(edit, checks) is None and not book.checking()
    assert "You changed" in capsys.readouterr().out
    error = reader("ts = [0.10, 0.001]", checks)
    assert isinstance(error, AssertionError) and "skip_checks" in str(error) and book.checking()


def test_only_assertions_are_skipped(reader):
    assert isinstance(reader("side = 0", "assert side\n1 / side"), ZeroDivisionError)


def test_a_reader_who_changes_the_code_can_skip_the_checks(reader):
    assert str(reader("", "assert side == 5, 'its own words'")) == "its own words"
    book.skip_checks()
    assert book.get_ipython().run_cell("assert side == 5").success


TABLE = pd.DataFrame(
    {"run": list("aab"), "seconds": [1.0, 2, 3], "y": [50, 0, np.nan], "noise": [1e-15, 0, 0]}
)


@pytest.mark.parametrize(
    ("fresh", "fault"),
    [
        (TABLE.assign(seconds=[9, 8, 7], y=TABLE.y + 1e-5, noise=1e-9), None),
        (TABLE.iloc[[0, 1, 1, 2]], None),
        (TABLE.iloc[[0, 1]], "there were 3 rows"),
        (TABLE.assign(y=0.999 * TABLE.y), "'y' differs in 1 of 3"),
        (TABLE.assign(y=0.8 * TABLE.y).iloc[[0, 2]], "'y' differs"),
        (TABLE.fillna(0), "'y' differs"),
        (TABLE.assign(noise=1e-5), "'noise' differs"),
        (TABLE.assign(run=list("abb")), "'run' differs"),
        (TABLE.drop(columns="y"), "the columns were"),
    ],
)
def test_figures_may_differ_only_in_times_and_rounding(fresh, fault):
    faults = list(script("compare_figures").differences(TABLE, fresh, {}))
    assert [fault in found for found in faults] == ([True] if fault else [])


@pytest.mark.parametrize(("shift", "faults"), [(0.4, 0), (0.6, 1)])
def test_a_column_may_have_its_own_tolerance(shift, faults):
    found = script("compare_figures").differences(
        TABLE, TABLE.assign(y=TABLE.y + shift), {"y": 0.5}
    )
    assert len(list(found)) == faults


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The toy chapter, rendered with the book's own settings and a repository's address."""
    book = tmp_path_factory.mktemp("book")
    for folder in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / folder, book / folder)
    shutil.copy(ROOT / "book/references.bib", book)
    settings = (ROOT / "book/_config.yml").read_text(encoding="utf-8")
    settings = settings.replace('url: ""', "url: https://github.com/OWNER/foa")
    (book / "_config.yml").write_text(settings, encoding="utf-8")
    (book / "_toc.yml").write_text("format: jb-book\nroot: index\n")
    nbformat.write(toy(PROSE + "\n\n```{bibliography}\n```"), book / "index.ipynb")
    build = "from jupyter_book.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", build, "build", book, "-q"], check=True)
    return book / "_build/html/index.html"


def test_the_page_comes_from_the_myst_with_links_and_launch_buttons(page):
    html = page.read_text(encoding="utf-8")
    assert "sd-dropdown" in html and "%pip install" not in html
    assert 'id="equation-4"' in html and 'href="#equation-4">(4)</a>' in html
    assert 'href="#equation-3"' not in html
    assert "mybinder.org/v2/gh/" in html and "/blob/main/book/index.ipynb" in html


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_download_button_saves_the_notebook_from_disk(page):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=script("check_pages").QUIET
        )
        tab = browser.new_page(offline=True)
        tab.goto(page.as_uri())
        tab.click(".dropdown-download-buttons button")
        with tab.expect_download() as download:
            tab.click("a.btn-download-source-button")
        assert download.value.suggested_filename == "index.ipynb"
        saved = json.loads(download.value.path().read_text(encoding="utf-8"))
    assert saved == json.loads((page.parents[2] / "index.ipynb").read_text(encoding="utf-8"))
