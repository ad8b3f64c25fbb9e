"""A small file that claims to be huge is refused by name, and an ordinary one is not."""

import gzip
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest

import foa

ZONES = foa.Zones([1, 1], xy=np.eye(2), ids="12")
FLOWS = "origin,destination,n\n1,2,7\n2,1,5\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workbook(rows="", merged="A1:C1"):
    """Two zones under a title, with more rows and a merged range put straight into the XML."""
    book = openpyxl.Workbook()
    for row in (["Zones"], ["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]):
        book.active.append(row)
    book.save("plain.xlsx")
    ending = f'{rows}</sheetData><mergeCells><mergeCell ref="{merged}"/></mergeCells>'
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w", 8) as edited:
        for name in plain.namelist():
            edited.writestr(name, plain.read(name).replace(b"</sheetData>", ending.encode()))
    return "t.xlsx"


@pytest.mark.parametrize(
    "edit",
    [{"rows": '<row r="1048576"><c r="XFD1048576" s="0"/></row>'}, {"merged": "E2:XFD1048576"}],
    ids=["a stray cell", "a vast merged range"],
)
def test_empty_space_in_a_workbook_is_ordinary(edit):
    assert foa.read_zones(workbook(**edit)).distances()[0, 1] == 5


def test_workbooks_past_the_limits(monkeypatch):
    with pytest.raises(foa.TooLargeError, match=r"t\.xlsx.*1,048,576 rows"):
        foa.read_zones(workbook('<row r="900000000"/>'))
    with pytest.raises(foa.TooLargeError, match=r"t\.xlsx expands past the limit.* 25 MB"):
        foa.read_zones(workbook("<row/>" * 5_000_000))
    monkeypatch.setattr("foa.files.tables.workbook._MOST_GAPS", 10_000)
    with pytest.raises(foa.TooLargeError, match=r"t\.xlsx.*10,000 empty cells"):
        foa.read_zones(workbook("".join(f'<row><c r="XFD{k}"/></row>' for k in range(5, 15))))


def test_parquet_that_claims_many_rows():
    from pyarrow import parquet, table

    same = np.ones(4_000_000, "i1")
    rows = table({"from": same, "to": same, "id": same})
    parquet.write_table(rows, "t.parquet", row_group_size=len(same), max_rows_per_page=len(same))
    with pytest.raises(foa.TooLargeError, match=r"t\.parquet claims 12,000,000 cells"):
        foa.read_zones("t.parquet")


@pytest.mark.parametrize(("side", "message"), [(10**8, "zones"), (30_000, "cells")])
def test_omx_that_claims_a_vast_matrix(side, message):
    with h5py.File("t.omx", "w") as file:
        file.create_dataset("data/m", (side, side), "f4", chunks=(1, 100))
    with pytest.raises(foa.TooLargeError, match=rf"t\.omx.*claims [\d,]+ {message}"):
        foa.read_flows("t.omx", ZONES, drop_outside=True)


def test_a_lookup_that_fits_no_side_is_not_read():
    with h5py.File("t.omx", "w") as file:
        file["data/m"], file["lookup/taz"] = [[1, 2], [3, 4]], [2, 1]
        file.create_dataset("lookup/vast", (10**12,), "i4", chunks=(100,))
    assert foa.read_flows("t.omx", ZONES).tolist() == [[4, 3], [2, 1]]


def test_text_that_is_mostly_nothing(monkeypatch):
    monkeypatch.setattr("foa.files.tables.table._MOST_EMPTY_ROWS", 1000)
    Path("t.csv").write_text(FLOWS + ",,\n" * 900)
    assert foa.read_flows("t.csv", ZONES).sum() == 12
    Path("t.csv").write_text(FLOWS + "\n" * 200_000)
    with pytest.raises(foa.TooLargeError, match=r"t\.csv has over 1,000 empty rows"):
        foa.read_flows("t.csv", ZONES)
    Path("t.csv").write_text(FLOWS + "," * 5_000_000)
    with pytest.raises(foa.TooLargeError, match=r"t\.csv has a line beyond the limit"):
        foa.read_flows("t.csv", ZONES)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupted_reading_leaves_no_unpacked_copy(name, tmp_path):
    Path("t.gz").write_bytes(gzip.compress(FLOWS.encode()))
    (scratch := tmp_path / "scratch").mkdir()
    script = f"""
import os, signal, foa
signal.signal(signal.SIGINT, signal.default_int_handler)  # whatever the tests' own shell ignores
signal.signal(signal.SIGHUP, signal.SIG_DFL)
def interrupt(*_):
    print(*os.listdir({str(scratch)!r}), flush=True)
    signal.raise_signal(signal.{name})
foa.files.pairs.layouts._open_pairs = interrupt
foa.read_distances("t.gz", "12")
"""
    environment = os.environ | {"TMPDIR": str(scratch)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert run.returncode and run.stdout.startswith(b"foa-") and not list(scratch.iterdir())


def test_reading_leaves_the_handlers_of_signals_as_they_were():
    Path("t.gz").write_bytes(gzip.compress(FLOWS.encode()))
    before = signal.getsignal(signal.SIGTERM)
    assert foa.read_flows("t.gz", ZONES).sum() == 12
    assert signal.getsignal(signal.SIGTERM) is before
