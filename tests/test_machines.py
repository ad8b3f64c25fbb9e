"""What foa writes, and how it behaves on machines unlike this one."""

import io
import os
import sys
import threading
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import box

import foa
from foa._support import arrays, machine
from foa.cli import main

SHAPES = [box(0, 0, 3, 3) - box(1, 1, 2, 2), box(3, 0, 4, 1) | box(3, 2, 5, 3)]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("zones.csv").write_text("id,x,y,land\n01,0,0,1\n港区,3,4,2\n", encoding="utf-8")
    frame = geopandas.GeoDataFrame({"id": ["01", "港区"]}, geometry=SHAPES, crs=4326)
    frame.set_geometry(frame.scale(0.01, 0.01, origin=(0, 0)).translate(9, 50)).to_file("in.gpkg")


def solve(zones, *more, t="0.1", out="out"):
    return main(["solve", zones, "--t", t, "--tau=0.5", "--agglomeration=0.1", "--out", out, *more])


def folder():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_outlines_come_back_as_a_geopackage_and_never_from_an_earlier_run():
    assert solve("in.gpkg") == 0
    written, given = geopandas.read_file("out/equilibrium.gpkg"), geopandas.read_file("in.gpkg")
    assert written.crs == given.crs and written.geom_equals(given).all()
    table = pd.read_csv("out/zones.csv", dtype={"id": str})
    pd.testing.assert_frame_equal(pd.DataFrame(written.drop(columns="geometry")), table)
    assert solve("zones.csv") == 0
    assert "equilibrium.gpkg" not in folder()


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("locked", ["zones.csv", "map.png", "equilibrium.gpkg"])
def test_one_locked_output_leaves_the_folder_as_it_was(monkeypatch, capsys, locked, links):
    def replace(source, target, real=os.replace):
        if locked in (Path(source).name, Path(target).name):
            raise PermissionError(13, "Access is denied", str(source))
        real(source, target)

    monkeypatch.setattr("foa.cli.outputs.draw_maps", lambda file, *_: file.write(os.urandom(9)))
    assert solve("in.gpkg") == 0
    Path("out/summary.json").unlink()
    before = folder()
    monkeypatch.setattr(os, "replace", replace)
    if not links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat("no hard links here"))
    assert solve("in.gpkg", t="0.3") == 1
    assert folder() == before
    assert f"{locked}: Access is denied; close any program" in capsys.readouterr().err


def test_a_console_that_cannot_print_a_name(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert solve("zones.csv", out="港é") == 0
    assert b"\\u6e2f\xe9" in console.buffer.getvalue()


def test_four_maps_that_lack_a_font_give_one_warning(capsys):
    Path("zones.csv").write_text("id,land\n\u0378,1\nb,2\n", encoding="utf-8")
    Path("d.csv").write_text(",\u0378,b\n\u0378,0,1\nb,1,0\n", encoding="utf-8")
    assert solve("zones.csv", "--distance=d.csv") == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "no installed font" in line


@pytest.mark.parametrize(
    ("line", "root", "limit", "none", "held"),
    [
        ("0:", "", "memory.max", "max", "anon"),
        ("7:cpu,memory", "memory", "memory.limit_in_bytes", str(2**63 - 4096), "total_rss"),
    ],
)
def test_the_memory_guard_finds_a_limit_above_its_own_cgroup(
    monkeypatch, line, root, limit, none, held
):
    job = Path("cgroups", root, "slurm/job_7")
    (task := job / "step_0/task_0").mkdir(parents=True)
    (task / limit).write_text(none)
    (job / limit).write_text(f"{100e9:.0f}\n")
    (job / "memory.stat").write_text(f"file {5e9:.0f}\n{held} {99.9e9:.0f}\n")
    Path("membership").write_text(f"9:pids:/other\n{line}:/slurm/job_7/step_0/task_0\n")
    monkeypatch.setattr(machine, "_CGROUPS", Path("cgroups"))
    monkeypatch.setattr(machine, "_MEMBERSHIP", Path("membership"))
    assert machine.available_memory() == 0.1e9
    with pytest.raises(foa.TooLargeError, match=r"0\.1 GB is free"):
        machine.require_memory(0.2e9, "it", "ask for more")


def test_threads_share_slices_keep_numpys_settings_and_pass_errors_on(monkeypatch):
    monkeypatch.setattr(arrays, "threads", lambda: 3)
    slices, seen, all_at_work = arrays.blocks(90, 10), [], threading.Barrier(3, timeout=30)

    def job(at):
        all_at_work.wait()
        seen.append((at.start, np.geterr()["over"]))

    with np.errstate(over="ignore"):
        arrays.in_parallel(job, slices, 10**6)
    assert sorted(seen) == [(start, "ignore") for start in range(0, 90, 10)]

    def failing(at):
        all_at_work.wait()
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError

    with pytest.raises(MemoryError):
        arrays.in_parallel(failing, slices[:3], 10**6)
