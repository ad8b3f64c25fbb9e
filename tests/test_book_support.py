"""What the notebooks share, and the check of the rendered pages."""

import runpy
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import foa
from foa import _book as book

ROOT = Path(__file__).parents[1]
CLAIM = {"where": "§1", "paper": "yes", "ours": "no", "test": "the same"}


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(book, "publish_display_data", lambda *output: outputs.append(output))
    return outputs


@pytest.mark.parametrize(
    ("holds", "verdict"),
    [
        (np.True_, "Reproduced"),
        ([True, True], "Reproduced"),
        ([True, False], "In part"),
        (False, "Not reproduced"),
    ],
)
def test_the_verdict_follows_from_the_test(shown, holds, verdict):
    book.claim("It holds.", holds=holds, **CLAIM)
    [(data, metadata)] = shown
    assert metadata["foa_claim"]["verdict"] == verdict
    assert f"**{verdict}.**" in data["text/markdown"]


@pytest.mark.parametrize("holds", ["no", 0.3, None, np.array([], dtype=bool)])
def test_a_verdict_needs_truth_values(holds):
    with pytest.raises(TypeError, match="holds"):
        book.claim("It holds.", holds=holds, **CLAIM)


def test_an_error_is_hidden_only_below_its_bound():
    written = [book.below(x, 1e-8) for x in (1e-9, -3e-8, np.nan)]
    assert written == ["< 10⁻⁸", "-3\N{MULTIPLICATION SIGN}10⁻⁸", "nan"]


def test_the_same_figure_gives_the_same_files(shown, monkeypatch, tmp_path):
    saved = []
    for epoch in ("0", "1000000"):
        monkeypatch.setenv("FOA_FIGURES", str(tmp_path / epoch))
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        fig, ax = plt.subplots()
        ax.plot([1, 2])
        book.figure(fig, "line", {"y": [1, 2]}, caption="A line.", alt="It rises.")
        saved.append({file.name: file.read_bytes() for file in (tmp_path / epoch).iterdir()})
    assert saved[0] == saved[1]
    assert sorted(saved[0]) == ["line.csv", "line.pdf", "line.png"]
    assert saved[0]["line.csv"] == b"y\n1\n2\n"


def test_the_books_maps_are_the_packages():
    city = foa.Grid(2, extent=1)
    for centred, name in ((False, book.LAND_USE_MAP), (True, book.CHANGE_MAP)):
        ax = city.plot([1, 2, 3, 4], centred=centred)
        plt.close(ax.figure)
        assert ax.images[0].get_cmap().name == name


def test_the_report_runs_without_its_siblings(shown, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "book/sources/report.py"))
    assert "No chapters were found" in shown[0][0]["text/markdown"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_check_finds_each_kind_of_fault(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        (tmp_path / "good.html").write_text("<article>Fine.</article>")
        (tmp_path / "bad.html").write_text(
            f'<script src="http://127.0.0.1:{server.getsockname()[1]}/a.js"></script>'
            '<script>missing()</script><article style="width: 900px">$$ x $$'
            '<span class="math">y</span><img src="lost.png"></article>'
        )
        command = [sys.executable, ROOT / "scripts/check_pages.py", tmp_path]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "good.html: ok" in done.stdout, done.stderr
    faults = ["network", "script error", "raw markup", "not typeset", "not load", "no alt", "wider"]
    assert [fault for fault in faults if fault not in done.stdout] == []
