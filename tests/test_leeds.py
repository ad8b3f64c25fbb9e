"""Known answers for Leeds in the 2011 census (Office for National Statistics, table WU03EW).

The data are not in the repository. Set FOA_LEEDS to a folder with zones.csv, flows.csv and
zones.geojson for its 107 middle-layer zones.
"""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foa
from foa.cli import main

CENTRE, EDGE = "E02006875", "E02002330"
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


# With the default assumptions, from a dense root-finder, by the value of migration.
POLICY = {
    0: {
        "cheaper": (4656.805, 0, 236_326, 51_392.61),
        "roomier": (2983.113, 567.505),
        "values": (0.662516, 58_794.23, 2.870338, 2.371348),
    },
    3: {
        "cheaper": (1223.796, 3671.389, 239_997.39, 52_310.32),
        "roomier": (783.457, 2917.876),
        "values": (0.686167, 61_285.51, 2.99196, 2.371348),
    },
}


def assert_policy(migration, **answers):
    for name, known in POLICY[migration].items():
        assert answers[name] == pytest.approx(known, rel=1.1e-6, abs=1e-6), name


@pytest.mark.parametrize("migration", POLICY)
def test_policy_by_the_api(migration):
    zones = foa.read_zones(LEEDS / "zones.csv")
    flows, ends = foa.read_flows(LEEDS / "flows.csv", zones), [*map(zones.index, (CENTRE, EDGE))]
    fit = foa.calibrate(zones, flows, assume=foa.Assumptions(migration=3) if migration else None)
    eq, model, centre = fit.equilibrium, fit.model, ends[0]
    numbers = model.t, model.tau, model.agglomeration
    assert numbers == pytest.approx((0.0362075, 0.897584, 2.07147e-6), rel=3e-6)
    prices = [*eq.rent[ends], *eq.wage[ends]]
    assert prices == pytest.approx([0.604351, 0.101251, 1.055117, 0.898660], abs=5e-7)
    assert model.theta_h * fit.standard_error == pytest.approx(0.010, abs=5e-4)
    if not migration:
        assert eq.amplification == pytest.approx(0.1208, abs=5e-5)
        assert foa.optimum(eq).welfare.total == pytest.approx(586.55, abs=5e-3)

    land = model.city.land.copy()
    land[centre] *= 1.1
    a, b = foa.compare(eq, t=0.9 * model.t), foa.compare(eq, city=zones.replace(land=land))
    values = foa.marginal_values(eq)
    pair = [values.pair(CENTRE, EDGE, conventional=usual) for usual in (False, True)]
    assert_policy(
        migration,
        cheaper=(a.welfare.households, a.welfare.landlords, a.scenario.N, a.scenario.firms[centre]),
        roomier=(b.welfare.households, b.welfare.landlords),
        values=(values.land[centre], values.productivity[centre], *pair),
    )


# Commuting and agglomeration for two scenarios, the link's hours and appraised total, and the
# agglomeration of more land; then the total and the agglomeration of more productivity.
SOURCES = {
    0: [4618.770, 38.036, 1046.238, 39.410, 2889.56, 220.008, 315.888, 3044.942, 394.215],
    3: [4654.844, 240.341, 1048.183, 85.953, 2894.93, 266.886, 451.794, 3200.849, 534.684],
}


@pytest.mark.parametrize("migration", SOURCES)
def test_sources_and_appraisal_by_the_api(migration):
    zones = foa.read_zones(LEEDS / "zones.csv")
    flows = foa.read_flows(LEEDS / "flows.csv", zones)
    eq = foa.calibrate(zones, flows, assume=foa.Assumptions(migration=migration)).equilibrium
    model, at_centre = eq.model, np.array(zones.ids) == CENTRE
    cheaper = foa.compare(eq, t=0.9 * model.t).welfare.by_source
    link = foa.compare(eq, city=zones.with_link(CENTRE, EDGE, 5))
    roomier = foa.compare(eq, city=zones.replace(land=model.city.land * (1 + 0.1 * at_centre)))
    better = foa.compare(eq, productivity=model.productivity + 0.05 * at_centre).welfare
    answer = foa.appraise(link, minutes=3)
    found = [
        *(cheaper.commuting, cheaper.agglomeration),
        *(link.welfare.by_source.commuting, link.welfare.by_source.agglomeration),
        *(answer.hours, answer.total),
        roomier.welfare.by_source.agglomeration,
        *(better.total, better.by_source.agglomeration),
    ]
    assert found == pytest.approx(SOURCES[migration], rel=2e-6, abs=5e-4)
    assert answer.implied_value_of_time == pytest.approx(2.8966, abs=5e-5)


@pytest.mark.parametrize("migration", POLICY)
def test_policy_on_the_command_line(tmp_path, monkeypatch, migration):
    def run(*words, out="out"):
        assert main([*words, "--out", out]) == 0
        centre = pd.read_csv(f"{out}/zones.csv", index_col="id").loc[CENTRE]
        return centre.to_dict() | json.loads(Path(out, "summary.json").read_text())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("foa.cli.outputs.draw_maps", lambda *_: None)
    opened = ["--migration=3"] * bool(migration)
    run("calibrate", f"{LEEDS}/zones.csv", f"--flows={LEEDS}/flows.csv", *opened, out="fit")
    a = run("solve", "--baseline", "fit", "--commuting-cost", "-10%")
    b = run("solve", "--baseline", "fit", "--more-land", CENTRE, "10")
    c = run("values", "fit", "--pair", CENTRE, EDGE)
    pair = c["pairs"][0]
    assert_policy(
        migration,
        cheaper=(a["households_gain"], a["landlords_gain"], a["N"], a["firms"]),
        roomier=(b["households_gain"], b["landlords_gain"]),
        values=(c["land_value"], c["productivity_value"], pair["value"], pair["conventional"]),
    )
    assert migration or run("optimum", "fit")["total_gain"] == pytest.approx(586.55, abs=5e-3)


@pytest.mark.parametrize("migration", POLICY)
def test_from_the_files_to_sensitivity_without_the_slow_paths(tmp_path, monkeypatch, migration):
    def slow(*_):
        pytest.fail("a slow path was used")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("foa.cli.outputs.draw_maps", lambda *_: None)
    monkeypatch.setattr("foa.solvers.default.auto.descend", slow)
    monkeypatch.setattr("foa.solvers.settling.clear", slow)
    files = [f"{LEEDS}/zones.csv", f"--flows={LEEDS}/flows.csv"]
    assert main(["calibrate", *files, f"--migration={migration}", "--out=fit"]) == 0
    scenario = ["solve", "--baseline=fit", "--sensitivity", "--out=out"]
    assert main([*scenario, "--commuting-cost=-10"]) == 0
    table = pd.read_csv("out/sensitivity.csv")
    gains = [table.households[0], table.landlords[0]]
    assert gains == pytest.approx(POLICY[migration]["cheaper"][:2], abs=5e-3)
    assert len(table) == 15 and table.total.notna().all()
    if not migration:  # one of its rows opens the city
        opened = table[(table.assumption == "migration") & (table.value == 3)].iloc[0]
        known = POLICY[3]["cheaper"][:2]
        assert [opened.households, opened.landlords] == pytest.approx(known, abs=5e-3)
    assert main([*scenario, "--link", CENTRE, EDGE, "5"]) == 0
    link = {0: 1046.238 + 39.410, 3: 1048.183 + 85.953}[migration]
    assert pd.read_csv("out/sensitivity.csv").total[0] == pytest.approx(link, abs=5e-3)
