"""Projects as planners state them, and their appraisal, by command against the API."""

import json
import shlex
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import foa
from foa.cli import main, outputs
from foa.files.results import flows as flows_file

FILES = {
    "zones.csv": "id,town,x,y,ward\n"
    "-a,Port,0,0,=west\n=b,Hill,3,4,east\n03,Vale,9,1,east\n港,Old Mill,1,8,=west\n",
    "flows.csv": "home,-a,=b,03,港\n"
    "-a,900,90,40,10\n=b,500,400,60,30\n03,200,80,300,50\n港,90,40,90,200\n",
    "minutes.csv": "id,-a,=b,03,港\n-a,4,12,25,41\n=b,18,5,21,30\n03,31,19,6,14\n港,45,33,16,5\n",
}
FIT = "calibrate zones.csv --flows flows.csv --distance minutes.csv --name town --wage 100 --L 2"
LINK = "solve --baseline fit --link Port Vale 9"
DRAW = outputs.draw_maps


@pytest.fixture(autouse=True)
def baseline(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "draw_maps", lambda *_: None)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    run(FIT, "fit")
    capsys.readouterr()
    return foa.load("fit/equilibrium.npz")


def run(command, out="out"):
    assert main([*shlex.split(command), "--out", out]) == 0
    return json.loads(Path(out, "summary.json").read_text())


def solved():
    return foa.load("out/equilibrium.npz")


def edited(**changes):
    """A copy of the fit's table, in another order, with these amounts added in the zone Hill."""
    table = pd.read_csv("fit/zones.csv", dtype={"id": str})
    for column, amount in changes.items():
        table[column] = table[column] + amount * (table.name == "Hill")
    table[::-1].to_csv("edited.csv", index=False, float_format="%.10g")


def test_each_line_has_its_own_options(baseline, capsys, monkeypatch):
    monkeypatch.setattr(outputs, "draw_maps", DRAW)
    lines = "--line id=-a Hill Vale --times 4 6 --wait 2 --line Port 'Old Mill' --speed 0.5"
    summary = run(f"solve --baseline fit {lines}")
    zones = baseline.model.city.with_line(["-a", "=b", "03"], [4, 6], wait=2)
    assert_allclose(solved().model.city.distance, zones.with_link("-a", "港", 2 * 65**0.5).distance)
    assert summary["routes"] == [["-a", "=b", "03"], ["-a", "港"]]
    said = capsys.readouterr().out
    assert "a line of 3 stops from -a Port to 03 Vale, which takes 10" in said
    assert "0.5 units of x and y of straight line for each unit of distance" in said


def test_productivity_and_amenity_rise_by_shares_of_the_wage(baseline):
    run("solve --baseline fit --more-productivity ward=east Hill 5% --more-amenity Port -2%")
    before, after = baseline.model, solved().model
    assert_allclose(after.productivity - before.productivity, [0, 10, 10, 0], atol=1e-9)
    assert_allclose(after.amenity - before.amenity, [-2, 0, 0, 0], atol=1e-9)


def test_a_link_is_said_back_in_both_directions(baseline, capsys):
    run(LINK)
    said, old, new = capsys.readouterr().out, baseline.commuting(), solved().commuting()
    assert f"distance 25 today and 9 after, commuters {old[0, 2]:#.4g} and {new[0, 2]:#.4g}" in said
    assert f"Back: distance 31 today and 9 after, commuters {old[2, 0]:#.4g}" in said
    shorter = solved().model.city.distance < baseline.model.city.distance
    assert f"shorter for {shorter.sum()} of 16 pairs" in said
    assert f"from {old[shorter].sum():#.4g} to {new[shorter].sum():#.4g}" in said
    assert "--minutes" in said and "closure" not in said


@pytest.mark.parametrize(
    ("minutes", "words"),
    [(1, "takes 10 minutes from end to end, with a wait of 1 minute."), (3, "10 (30 minutes)")],
)
def test_a_line_is_said_back_in_minutes(capsys, minutes, words):
    run(f"solve --baseline fit --line Port Hill Vale --times 4 6 --wait 1 --minutes {minutes}")
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(("last", "warns"), [("03", True), ("03%", False), ("3", False)])
def test_an_id_in_place_of_the_percentage_is_pointed_out(capsys, last, warns):
    run(f"solve --baseline fit --more-land Port {last}")
    assert ("03 is a zone's id" in capsys.readouterr().err) == warns


def test_other_distances_say_that_they_replace_the_baselines_railway(capsys):
    Path("slow.csv").write_text(FILES["minutes.csv"].replace("41", "50"), encoding="utf-8")
    run(LINK, "linked")
    run("solve --baseline linked --more-land Port 5", "roomier")
    for folder, is_lost in (("fit", False), ("linked", True), ("roomier", True)):
        capsys.readouterr()
        assert run(f"solve --baseline {folder} --distance slow.csv")["railways"] == 0
        assert ("links and lines are lost" in capsys.readouterr().err) == is_lost


def test_why_there_is_no_gain_is_said_once(capsys):
    run(f"{FIT} --supply 0", "frozen")
    run("solve --baseline frozen --more-land Port 5")
    said = capsys.readouterr().out
    assert said.count("Total land changes") == 1 and "surplus" not in said


@pytest.mark.parametrize(("spillover", "is_most"), [(0.2, True), (0.001, False)])
def test_a_gain_that_is_mostly_agglomeration_says_what_it_rests_on(capsys, spillover, is_most):
    run(f"{FIT} --spillover {spillover} --decay-ratio 1 --minutes 1 --value-of-time 0.1", "other")
    for command in ("solve --baseline other --link Port Vale 20", "values other --speed 0.5"):
        capsys.readouterr()
        run(command)
        assert ("rests on assumed spillovers" in capsys.readouterr().out) == is_most


def test_a_slower_link_says_how_to_model_a_closure(capsys):
    run("solve --baseline fit --link Port Vale 40")
    said = capsys.readouterr().out
    assert "Nothing changes" in said and "To model a closure" in said and "--distance" in said


@pytest.mark.parametrize(
    ("changes", "wanted", "unwanted"),
    [
        ({}, ["nothing that the model reads has changed"], "no effect"),
        ({"land": 100}, ["land changes in 1 zone (=b Hill up from 1,295 to 1,395)"], "no effect"),
        ({"productivity": -3}, ["=b Hill down from", "--more-productivity"], "land changes"),
        ({"jobs": 9, "rent": 1}, ["columns rent, jobs have no effect"], "land changes"),
        ({"x": 1}, ["coordinates change only the maps"], "no effect"),
    ],
)
def test_an_edited_table_is_said_back(capsys, changes, wanted, unwanted):
    edited(**changes)
    run("solve edited.csv --baseline fit")
    said = capsys.readouterr().out
    assert all(words in said for words in wanted) and unwanted not in said, said


def test_districts_add_up_their_zones_though_an_edited_table_lacks_the_column(capsys):
    edited(land=100)
    summary = run("solve edited.csv --baseline fit --by Ward --link Port Vale 9 --minutes 1")
    zones, districts = pd.read_csv("out/zones.csv"), pd.read_csv("out/districts.csv", index_col=0)
    east = zones[zones.name.isin(["Hill", "Vale"])]
    assert sorted(districts.index) == ["'=west", "east"]
    for name in ("land", "workers", "residents_change", "households_gain", "landlords_gain"):
        assert districts[name]["east"] == pytest.approx(east[name].sum())
    assert districts.wage["east"] == pytest.approx(np.average(east.wage, weights=east.workers))
    share = east.households_gain.sum() / summary["total_gain"]
    assert f"{share:+.1%}" in capsys.readouterr().out.partition("By Ward")[2]
    run(LINK)
    assert not Path("out/districts.csv").exists()


@pytest.mark.parametrize("command", [FIT, "optimum fit", "solve fit/zones.csv --t 1 --tau 1"])
def test_other_commands_give_districts_and_flows(command):
    summary = run(f"{command} --by name --write-flows out/flows.csv")
    assert pd.read_csv("out/districts.csv").residents.sum() == pytest.approx(summary["N"])
    assert pd.read_csv("out/flows.csv").commuters.sum() == pytest.approx(summary["N"])


def test_a_scenario_may_take_its_names_from_another_column(capsys):
    run("solve --baseline fit --name ward --more-land name=east 10")
    assert "10% more land in =b east, 03 east" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["new/flows.csv", "flows.OMX"])
def test_flows_are_written_in_blocks_and_read_back(name, monkeypatch):
    monkeypatch.setattr(flows_file, "_CELLS_AT_ONCE", 9)
    run(f"{LINK} --write-flows {name}")
    assert_allclose(foa.read_flows(name, solved().model.city), solved().commuting(), rtol=1e-12)


def test_an_omx_file_has_whole_numbers_for_ids_that_are_such():
    Path("numbered.csv").write_text("id,x,y,land\n7,0,0,5\n12,1,0,3\n")
    run("solve numbered.csv --t 1 --tau 1 --agglomeration 0.1 --write-flows flows.omx")
    with h5py.File("flows.omx") as file:
        assert file["lookup/zone"][...].tolist() == [7, 12]
        assert file.attrs["SHAPE"].tolist() == [2, 2]


@pytest.mark.parametrize("name", ["trips.csv", "trips.omx"])
def test_flows_replace_earlier_flows_and_no_data(name, capsys):
    run(f"{LINK} --write-flows {name}")
    run(f"{LINK} --write-flows {name}")
    if name.endswith(".csv"):
        Path(name).write_bytes(b"origin,destination,commuters\r\n03,03,300\r\n")
    else:
        with h5py.File(name, "w") as content:
            content["data/commuters"] = np.ones((4, 4))
    data = Path(name).read_bytes()
    assert main([*LINK.split(), "--write-flows", name, "--out", "out"]) == 1
    assert "not flows that foa wrote" in capsys.readouterr().err and Path(name).read_bytes() == data


def test_a_long_csv_of_flows_is_announced(monkeypatch):
    monkeypatch.setattr(flows_file, "_MANY_ROWS", 15)
    with pytest.warns(UserWarning, match="will have 16 rows"):
        flows_file.FlowsFile("long.csv", foa.load("fit/equilibrium.npz").model.city)


def test_a_failure_in_the_flows_leaves_every_file_as_it_was(monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    run(f"{FIT} --write-flows earlier.csv", "fit")
    earlier = Path("earlier.csv").read_bytes()
    monkeypatch.setattr(flows_file, "_rows", full_disk)
    assert main([*LINK.split(), "--write-flows", "earlier.csv", "--out", "out"]) == 1
    assert Path("earlier.csv").read_bytes() == earlier and not list(Path("out").iterdir())
    assert not list(Path().glob(".*"))


def test_an_appraisal_leads_the_report_and_the_sensitivity(baseline, capsys):
    terms = "--minutes 1 --value-of-time 0.4 --cost 900 --years 20 --discount 0.05"
    summary = run(f"{LINK} {terms} --sensitivity")
    change = foa.compare(baseline, city=baseline.model.city.with_link("-a", "03", 9))
    answer = foa.appraise(change, 1, value_of_time=0.4, cost=900, years=20, discount=0.05)
    assert capsys.readouterr().out.partition("\n")[2].startswith(answer.in_words())
    wanted = {
        "appraised_gain": answer.total,
        "hours_saved": answer.hours,
        "benefit_cost_ratio": answer.benefit_cost_ratio,
        "total_gain": change.welfare.total,
        "gain_from_agglomeration": change.welfare.by_source.agglomeration,
        "in_range": True,
    }
    assert {key: summary[key] for key in wanted} == pytest.approx(wanted)
    assert pd.read_csv("out/sensitivity.csv").appraised[0] == pytest.approx(answer.total, rel=1e-5)


def test_a_baseline_remembers_the_minutes_and_the_value_of_time(baseline, capsys):
    def remembered(command, out="out"):
        summary = run(command, out)
        return summary["minutes"], summary["value_of_time"]

    assert remembered(LINK) == (None, None)
    assert remembered(f"{FIT} --minutes 2 --value-of-time 0.3", "fit") == (2, 0.3)
    assert remembered(f"{LINK} --value-of-time 0 --cost 5", "linked") == (2, 0)
    assert remembered("optimum linked --minutes 1") == (1, 0)
    assert json.loads(Path("out/summary.json").read_text())["cost"] is None
    capsys.readouterr()
    (pair,) = run("values fit --pair Port Vale --speed 2 --among ward=east Port")["pairs"]
    values, time = foa.marginal_values(baseline), {"minutes": 2, "value_of_time": 0.3}
    assert pair["appraised"] == pytest.approx(values.pair("-a", "03", **time))
    links = values.links(2, among=["-a", "=b", "03"], **time)
    assert_allclose(pd.read_csv("out/best_links.csv").appraised, links.appraised)
    assert "The best new links as appraised" in capsys.readouterr().out


@pytest.mark.filterwarnings("default::UserWarning")
def test_a_scenario_with_no_sources_is_solved_without_its_appraisal(capsys):
    assert run("solve --baseline fit --theta-h 0.05 --minutes 1")["appraised_gain"] is None
    assert "is not appraised" in capsys.readouterr().err


def test_a_result_out_of_range_says_so_first_and_has_no_sum(capsys, monkeypatch):
    monkeypatch.setattr(outputs, "draw_maps", DRAW)
    summary = run("solve --baseline fit --agglomeration 0.5 --minutes 1 --by ward")
    said = capsys.readouterr().out
    assert said.startswith("This result is out of range") and "in all" not in said
    assert "households" not in said and said.count("out of range") == 1
    assert summary["in_range"] is False and summary["appraised_gain"] is None


def test_sensitivity_on_an_older_fit_says_that_it_fits_again(capsys):
    shutil.copytree(Path(__file__).parent / "released/4c7b435/assumed", "older")
    for folder, is_older in (("older", True), ("fit", False)):
        run(f"solve --baseline {folder} --commuting-cost -5 --sensitivity")
        assert ("fitted again with today's rents" in capsys.readouterr().out) == is_older


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve --baseline fit --line Port Vale", "either --times or --speed"),
        ("solve --baseline fit --line Port Vale --times 1 --speed 1", "either --times or --speed"),
        ("solve --baseline fit --line Port --speed 1", "at least two stops"),
        ("solve --baseline fit --line Port Vale --speed 0", "speed must be"),
        ("solve --baseline fit --line Port ward=east --times 1", "2 zones have ward=east"),
        ("solve --baseline fit --wait 1 --line Port Vale --times 1", "put it after --line"),
        ("solve --baseline fit --line Port Vale --times 1 --times 2", "given twice"),
        ("solve --baseline fit --link Port Vale inf", "To model a closure"),
        ("solve --baseline fit --link Port Port 1", "2 times at '-a'"),
        ("solve --baseline fit --more-amenity Port nan", "above -100 and finite"),
        ("solve --baseline fit --more-amenity ward=north 1", "no zone has 'north'"),
        (f"{LINK} --by borough", "no column 'borough'"),
        (f"{LINK} --cost 5", "--cost is for an appraisal; give --minutes"),
        (f"{LINK} --minutes 0", "minutes must be"),
        (f"{LINK} --minutes 1 --discount 3.5", "write 3.5% as 0.035"),
        (f"{LINK} --write-flows flows.xlsx", ".csv or .omx"),
        (f"{LINK} --write-flows fit/zones.csv", "the flows would replace"),
        (f"{LINK} --write-flows out/zones.csv", "the flows would replace"),
        (f"{LINK} --write-flows zones.csv/flows.csv", "must be a file in a folder"),
        (f"{FIT} --write-flows flows.csv", "the flows would replace flows.csv"),
        (f"{LINK} --write-flows flows.csv", "not flows that foa wrote"),
        (f"{FIT} --name city", "no column 'city'"),
        ("calibrate zones.csv --flows flows.csv --tau 1 --minutes 1", "a fit with --tau has none"),
        ("solve zones.csv --t 1 --tau 1 --more-amenity Port 5", "needs a --baseline"),
    ],
)
def test_errors_name_the_cause_and_write_nothing(capsys, command, message):
    try:
        status = main([*command.split(), "--out", "out"])
    except SystemExit as stop:
        status = stop.code
    assert status in (1, 2) and message in capsys.readouterr().err and not Path("out").exists()


@pytest.mark.parametrize("option", ["--more-productivity Port 5", "--minutes 1"])
def test_a_share_of_the_wage_needs_a_wage(capsys, option):
    run("solve fit/zones.csv --t 1 --tau 1", "plain")
    assert main(["solve", "--baseline", "plain", *option.split(), "--out", "out"]) == 1
    assert "this baseline assumes none" in capsys.readouterr().err
