"""Known answers for Leeds in the 2011 census (Office for National Statistics, table WU03EW).

The data are not in the repository. Set FOA_LEEDS to a folder with zones.csv, flows.csv and
zones.geojson for its 107 middle-layer zones.
"""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import foa
from foa.cli import main

LEEDS = Path(os.environ.get("FOA_LEEDS", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("FOA_LEEDS"), reason="FOA_LEEDS is not set")


def assert_known(t, mean_commute, common_part, amplification):
    assert t == pytest.approx(0.242590, abs=5e-7)
    assert mean_commute == pytest.approx(5.25885, abs=5e-6)
    assert common_part == pytest.approx(0.82496, abs=5e-6)
    assert amplification == pytest.approx(0.3794, abs=5e-5)


def test_api():
    zones = foa.read_zones(LEEDS / "zones.csv", polygons=LEEDS / "zones.geojson")
    flows = foa.read_flows(LEEDS / "flows.csv", zones)
    fit = foa.calibrate(zones, flows, tau=0.5, agglomeration=1e-4)
    eq = fit.equilibrium
    assert_known(fit.model.t, eq.mean_commute, fit.common_part, eq.amplification)
    assert foa.solve(fit.model).firms == pytest.approx(zones.columns["jobs"], rel=1e-6)
    with pytest.warns(UserWarning, match="unstable"):
        strong = foa.calibrate(zones, flows, tau=0.5, agglomeration=3e-4)
    assert strong.equilibrium.amplification == pytest.approx(1.138, abs=5e-4)


def test_command_line(tmp_path):
    fit, again = tmp_path / "fit", tmp_path / "again"
    assumed = ["--tau=0.5", "--agglomeration=1e-4"]
    files = [f"{LEEDS}/zones.csv", f"--flows={LEEDS}/flows.csv"]
    assert main(["calibrate", *files, *assumed, f"--out={fit}"]) == 0
    summary = json.loads((fit / "summary.json").read_text())
    assert_known(*(summary[name] for name in ("t", "mean_commute", "common_part", "amplification")))
    options = [f"--t={summary['t']}", "--start=uniform", f"--out={again}"]
    assert main(["solve", f"{fit}/zones.csv", *assumed, *options]) == 0
    jobs = pd.read_csv(LEEDS / "zones.csv").jobs.to_numpy()
    assert pd.read_csv(again / "zones.csv").firms.to_numpy() == pytest.approx(jobs, rel=1e-6)
