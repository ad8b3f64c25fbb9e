"""Known answers for projects in Leeds, by command. They come from a dense root-finder.

The data are not in the repository: see test_leeds.py.
"""

import json
import os
from pathlib import Path
from textwrap import wrap

import pandas as pd
import pytest

from foa.cli import main

CENTRE, EDGE = "E02006875", "E02002330"
LEEDS = Path(os.environ.get("FOA_LEEDS", "")).resolve()
pytestmark = pytest.mark.skipif(not os.environ.get("FOA_LEEDS"), reason="FOA_LEEDS is not set")

# For each key of summary.json, its value at migration = 0 and at migration = 3.
KNOWN = {
    "--commuting-cost -10": {
        "households_gain": (4656.805, 1223.796),
        "landlords_gain": (0, 3671.389),
        "gain_from_commuting": (4618.770, 4654.844),
        "gain_from_agglomeration": (38.036, 240.341),
    },
    f"--link {CENTRE} {EDGE} 5": {
        "gain_from_commuting": (1046.238, 1048.183),
        "gain_from_agglomeration": (39.410, 85.953),
        "hours_saved": (2889.56, 2894.93),
        "appraised_gain": (220.008, 266.886),
        "implied_value_of_time": (2.8966, 2.8966),
    },
    f"--more-land {CENTRE} 10": {
        "households_gain": (2983.113, 783.457),
        "landlords_gain": (567.505, 2917.876),
        "gain_from_agglomeration": (315.888, 451.794),
    },
    f"--more-productivity {CENTRE} 5": {
        "total_gain": (3044.942, 3200.849),
        "gain_from_agglomeration": (394.215, 534.684),
    },
}


@pytest.fixture(autouse=True)
def _quickly(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("foa.cli.outputs.draw_maps", lambda *_: None)


def run(command, out="out"):
    assert main([*command.split(), "--out", out]) == 0
    table = pd.read_csv(f"{out}/zones.csv", index_col="id")
    return json.loads(Path(out, "summary.json").read_text()), table


def fit(options):
    files = [f"{LEEDS}/zones.csv", f"--flows={LEEDS}/flows.csv"]
    assert main(["calibrate", *files, *options.split(), "--out", "fit"]) == 0


@pytest.mark.parametrize(("case", "migration"), [(0, 0), (1, 3)])
def test_known_answers(case, migration):
    fit(f"--migration {migration} --minutes 3")
    for project, answers in KNOWN.items():
        summary, _ = run(f"solve --baseline fit {project} --tol 1e-11")
        wanted = {key: both[case] for key, both in answers.items()}
        assert {key: summary[key] for key in wanted} == pytest.approx(wanted, rel=2e-6, abs=5e-4)
    summary, table = run(f"values fit --pair {CENTRE} {EDGE}")
    (pair,) = summary["pairs"]
    fitted = [summary[name] for name in ("t", "tau", "agglomeration")]
    assert fitted == pytest.approx([0.0362075, 0.897584, 2.07147e-6], rel=3e-6)
    prices = table.loc[[CENTRE, EDGE], ["rent", "wage"]].to_numpy().ravel()
    assert prices == pytest.approx([0.604351, 1.055117, 0.101251, 0.898660], abs=1e-6)
    found = [*table.loc[CENTRE, ["land_value", "productivity_value"]], pair["value"]]
    wanted = [(0.662516, 58_794.23, 2.870338), (0.686167, 61_285.51, 2.99196)][case]
    assert found == pytest.approx(wanted, rel=2e-6)
    assert pair["conventional"] == pytest.approx(2.371348, rel=2e-6)


@pytest.mark.parametrize("migration", [0, 3])
@pytest.mark.parametrize("appraisal", ["", "--minutes 3 --cost 2e8"])
def test_each_report_fits_forty_lines(appraisal, migration, capsys):
    fit(f"--wage 30000 --migration {migration}")
    line = f"--line {EDGE} E02002349 {CENTRE} E02002429 --speed 3 --wait 1"
    for project in (*KNOWN, line):
        capsys.readouterr()
        run(f"solve --baseline fit {project} {appraisal}")
        lines = capsys.readouterr().out.splitlines()
        assert sum(len(wrap(line, 80)) or 1 for line in lines) <= 40, project
