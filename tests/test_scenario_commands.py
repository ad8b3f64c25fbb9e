"""Scenarios on the command line: the baseline supplies all but the change."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import foa
from foa.cli import main, outputs

FILES = {
    "zones.csv": "id,name,price,slope\n01,port,30,0\n02,hill,14,1\n03,vale,11,2\n04,vale,9,1\n",
    "flows.csv": "home,01,02,03,04\n01,90,9,4,0\n02,50,40,6,3\n03,20,8,30,5\n04,9,4,9,20\n",
    # Its rows are workplaces, and 9999 means no route.
    "minutes.csv": "id,01,02,03,04\n01,4,12,25,41\n02,18,5,21,30\n03,31,19,6,14\n04,9999,33,16,5\n",
}
FIT = "calibrate zones.csv --flows flows.csv --distance minutes.csv --distance-transpose"
FIT += " --unreachable 9999 --wage 100 --migration 1 --supply slope --rent price"
DRAW = outputs.draw_maps


@pytest.fixture(autouse=True)
def fit(tmp_path, monkeypatch):
    """A fit in the folder `fit`, and the same by the API."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "draw_maps", lambda *_: None)
    for name, text in FILES.items():
        Path(name).write_text(text)
    run(FIT, "fit")
    zones = foa.read_zones("zones.csv", distance="minutes.csv", transpose=True, unreachable=9999)
    assume = foa.Assumptions(wage=100, migration=1, supply=zones.columns["slope"])
    return foa.calibrate(zones, foa.read_flows("flows.csv", zones), assume=assume, rent="price")


def run(command, out="out"):
    assert main([*command.split(), "--out", out]) == 0
    return json.loads(Path(out, "summary.json").read_text())


def project(model):
    city = model.city.with_link("01", "03", 9).replace(land=model.city.land * [1, 1.2, 1, 1.2])
    return model.replace(city=city, t=0.9 * model.t)


def test_a_scenario_needs_only_the_baseline_and_the_change(fit, capsys, monkeypatch):
    monkeypatch.setattr(outputs, "draw_maps", DRAW)
    changes = "--link port 03 9 --commuting-cost -10% --more-land hill 04 20"
    summary = run(f"solve --baseline fit {changes} --sensitivity")
    change = foa.compare(fit.equilibrium, project(fit.model))
    for name in ("households", "landlords", "total", "conventional"):
        assert summary[f"{name}_gain"] == pytest.approx(getattr(change.welfare, name))
    assert summary["N"] == pytest.approx(change.scenario.N) and summary["tipped"] is False
    assert_allclose(pd.read_csv("out/zones.csv").landlords_gain, change.welfare.by_zone.landlords)
    expected = foa.sensitivity(fit, project).table()
    assert_allclose(pd.read_csv("out/sensitivity.csv").total, expected.total, rtol=1e-5)
    assert change.in_words() in capsys.readouterr().out

    Path("out/best_links.csv").write_text("the user's own")
    run("optimum fit")
    assert not Path("out/sensitivity.csv").exists() and Path("out/best_links.csv").exists()


@pytest.mark.parametrize("zones", ["", "fit/zones.csv", "backwards.csv"])
@pytest.mark.parametrize("distance", ["", "minutes.csv", "saved_again.csv"])
def test_the_same_distances_given_again_are_no_change(capsys, zones, distance):
    pd.read_csv("fit/zones.csv", dtype=str)[::-1].to_csv("backwards.csv", index=False)
    pd.read_csv("minutes.csv", dtype=str)[::-1].to_csv("saved_again.csv", index=False, sep=";")
    summary = run(f"solve {zones} --baseline fit" + f" --distance {distance}" * bool(distance))
    assert summary["total_gain"] == pytest.approx(0, abs=1e-6)
    said = capsys.readouterr()
    assert "Nothing changes" in said.out and "the baseline's" in said.out and not said.err


@pytest.mark.filterwarnings("ignore:.*9999")
def test_a_baseline_that_does_not_say_how_it_was_read_knows_its_distances():
    Path("fit/summary.json").write_text("{}")
    summary = run("solve fit/zones.csv --baseline fit --distance minutes.csv")
    assert summary["total_gain"] == pytest.approx(0, abs=1e-6)


def test_an_edited_distance_file_is_read_as_the_baselines_was(fit, capsys):
    Path("faster.csv").write_text(FILES["minutes.csv"].replace(",25,", ",15,"))
    run("solve --baseline fit --distance faster.csv")
    change = foa.load("out/equilibrium.npz").model.city.distance != fit.model.city.distance
    assert np.argwhere(change).tolist() == [[2, 0]]
    ids = fit.model.city.ids
    pd.DataFrame(np.arange(16).reshape(4, 4) + 0.5, ids, ids).to_csv("other.csv", index_label="id")
    run("solve --baseline fit --distance other.csv")
    assert "read with --distance-transpose" in capsys.readouterr().err
    assert foa.load("out/equilibrium.npz").model.city.distance[0, 1] == 1.5


@pytest.mark.parametrize("zones", ["", "fit/zones.csv"])
def test_another_distance_within_zones_is_a_change(fit, capsys, zones):
    run(f"solve {zones} --baseline fit --within 2")
    expected = np.where(np.eye(4), 2, fit.model.city.distance)
    assert_allclose(foa.load("out/equilibrium.npz").model.city.distance, expected)
    assert "within zones by --within 2" in capsys.readouterr().out


CONNECTORS = ["01,p", "02,p", "02,q", "03,q", "04,r"]
ROADS = "from,to,period,minutes\np,q,am,20\nq,r,am,10\n"
ROADS += "".join(f"{ends},am,2\n{ends},night,1\n" for ends in CONNECTORS)
BY_ROAD = "calibrate zones.csv --flows flows.csv --distance roads.csv --network --symmetric"
BY_ROAD += " --no-through-zones --distance-where period=am"


def test_the_report_says_how_each_file_was_read(capsys):
    Path("roads.csv").write_text(ROADS)
    capsys.readouterr()
    run(BY_ROAD)
    said = capsys.readouterr()
    zones, roads, flows = (line for line in said.out.splitlines() if line.startswith("read "))
    assert "ids in 'id'; all 4 rows kept" in zones and "4 rows of homes" in flows
    assert "values in 'minutes', each both ways; 7 rows kept, with period = am, and 5 left" in roads
    assert "no trip passes through another zone" in roads and "roads.csv" not in said.err


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize(
    ("file", "options", "from_01_to_04"),
    [
        (ROADS, "", 34),
        (ROADS, "--through-zones", 18),
        (ROADS + "02,r,night,1\n", "", 34),
        (ROADS.replace("p,q,am,20", "p,q,am,12"), "", 26),  # which changes half the pairs
        (ROADS.replace("p,q,am,20", "p,q,am,12"), "--network", 26),
    ],
)
def test_a_baseline_remembers_how_its_network_was_read(file, options, from_01_to_04):
    Path("roads.csv").write_text(ROADS)
    run(BY_ROAD, "by_road")
    Path("new.csv").write_text(file)
    summary = run(f"solve --baseline by_road --distance new.csv {options}")
    assert foa.load("out/equilibrium.npz").model.city.distance[0, 3] == from_01_to_04
    assert json.loads(summary["distance_options"])["distance_where"] == {"period": ["am"]}


def test_a_scenario_on_a_scenario_undoes_it(capsys):
    there = run("solve --baseline fit --commuting-cost -20 --unreachable 9999", "there")
    t = foa.load("fit/equilibrium.npz").model.t
    back = run(f"solve --baseline there --t {t}")
    assert back["total_gain"] == pytest.approx(-there["total_gain"])
    assert f"Scenario: t = {t:.9g}." in capsys.readouterr().out


def test_the_planner_s_city_is_no_baseline(capsys):
    run("optimum fit", "best")
    for command in ("optimum best", "values best", "solve --baseline best --commuting-cost -5"):
        assert main([*command.split(), "--out", "out"]) == 1
        assert "is the planner's city" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["solve --baseline fit", "values fit", "optimum fit"])
def test_the_table_that_was_fitted_is_not_replaced(capsys, command):
    assert main([*command.split(), "--out", "."]) == 1
    assert "would replace zones.csv" in capsys.readouterr().err
    assert Path("zones.csv").read_text() == FILES["zones.csv"]


def test_values_and_links(fit, monkeypatch, capsys):
    monkeypatch.setattr(outputs, "draw_maps", DRAW)
    summary = run("values fit --pair port hill --speed 2 --count 2 --confirm 1")
    values = foa.marginal_values(fit.equilibrium)
    assert summary["pairs"][0]["value"] == pytest.approx(values.pair("01", "02"))
    assert_allclose(pd.read_csv("out/zones.csv").land_value, values.land)
    expected = values.links(2, count=2, confirm=1)
    assert_allclose(pd.read_csv("out/best_links.csv").gain, expected.gain)
    links = capsys.readouterr().out.partition("best new links")[2]
    assert "01 port" in links and "the mean wage is 100" in links


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve --baseline fit --link port moon 3", "no zone has the id 'moon'"),
        ("solve --baseline fit --link port vale 3", "2 zones are called 'vale'"),
        ("solve --baseline fit --link port hill soon", "must be a number"),
        ("solve --baseline fit --more-land port", "must be a number"),
        ("solve --baseline fit --more-land 10", "needs zones"),
        ("solve --baseline fit --commuting-cost -100", "above -100"),
        ("solve --baseline fit --commuting-cost 5 --t 1", "give one"),
        ("solve zones.csv --t 1 --tau 1 --link 01 02 1", "needs a --baseline"),
        ("solve --t 1 --tau 1", "ZONES is required"),
        ("solve --baseline fit --symmetric", "--symmetric is for a distance file"),
        ("solve --baseline fit --land slope", "--land names a column of ZONES"),
        ("solve --baseline fit/equilibrium.npz", "give the --out of an earlier command"),
        ("solve --baseline fit --where name=port", "--where names a column of ZONES"),
        (f"{FIT} --no-through-zones", "--through-zones is for a table of links; set --network"),
        ("values nowhere", "give the --out of an earlier command"),
        ("values fit --count 3", "--speed"),
        (f"{FIT} --tau 1", "does not mix with --wage"),
        (f"{FIT} --supply steep", "no 'steep'"),
    ],
)
def test_errors_name_the_cause_and_write_nothing(capsys, command, message):
    assert main([*command.split(), "--out", "out"]) == 1
    assert message in capsys.readouterr().err and not Path("out").exists()
