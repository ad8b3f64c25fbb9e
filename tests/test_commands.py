"""The command line and `make city`, from files to files."""

import html
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import foa
from foa.cli import main

ZONES = "id,name,x,y,land\n=1+1,<b>port,0,0,40\n007,@hill,3,4,20\n港区,lake,1,5,0\nd,vale,6,1,30\n"
FLOWS = (
    "origin,destination,n\n=1+1,=1+1,30\n=1+1,007,4\n007,=1+1,9\n007,007,11\nd,007,5\nd,=1+1,3\n"
)
SOLVE = "solve zones.csv --t 0.2 --tau 0.5 --agglomeration 0.01"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The first test's process draws.
    monkeypatch.setattr("foa.cli.outputs.draw_maps", lambda *_: None)
    Path("zones.csv").write_text(ZONES, encoding="utf-8")
    Path("flows.csv").write_text(FLOWS, encoding="utf-8")


def run(command):
    try:
        return main(command.split())
    except SystemExit as stop:
        return stop.code


def results(folder):
    table = pd.read_csv(f"{folder}/zones.csv", dtype={"id": str})
    return table, json.loads(Path(folder, "summary.json").read_text())


def test_solve_needs_no_extra_and_writes_what_the_api_gives():
    script = (
        "import sys, runpy; sys.modules.update(geopandas=None, shapely=None);"
        "import foa; assert not {'matplotlib', 'pandas', 'openpyxl'} & set(sys.modules);"
        "runpy.run_module('foa', run_name='__main__')"
    )
    subprocess.run([sys.executable, "-c", script, *SOLVE.split(), "--out", "out"], check=True)
    zones = foa.read_zones("zones.csv")
    expected = foa.solve(foa.Model(zones, t=0.2, tau=0.5, agglomeration=0.01))
    table, summary = results("out")
    assert table.firms.to_numpy() == pytest.approx(expected.firms)
    written = foa.read_zones("out/zones.csv")
    np.testing.assert_array_equal(written.columns["firms"], foa.load("out/equilibrium.npz").firms)
    assert table.rent.isna().tolist() == [False, False, True, False]
    assert summary["potential"] == pytest.approx(expected.potential)
    assert summary["stable"] is True and summary["residual"] < 1e-7 and summary["t"] == 0.2
    assert table.id.tolist() == ["'=1+1", "007", "港区", "d"] and table.name[1] == "'@hill"
    assert written.ids == zones.ids
    assert Path("out/map.png").read_bytes().startswith(b"\x89PNG")


def test_a_fit_is_input_to_a_scenario():
    assert (
        run("calibrate zones.csv --flows flows.csv --tau 0.5 --agglomeration 0.01 --out fit") == 0
    )
    fitted, summary = results("fit")
    assert fitted.jobs.tolist() == [42, 20, 0, 0]
    assert summary["mean_commute"] == pytest.approx(summary["observed_mean_commute"])
    fitted[::-1].to_csv("sorted.csv", index=False)
    assert run("solve sorted.csv --baseline fit --t 0.1 --out new") == 0
    expected = foa.compare(foa.load("fit/equilibrium.npz"), t=0.1)
    table, summary = results("new")
    assert table.firms_change[::-1].to_numpy() == pytest.approx(expected.firms, abs=1e-6)
    assert summary["surplus_change"] == pytest.approx(expected.surplus)
    assert run("solve zones.csv --baseline fit --out lacks-productivity") == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{SOLVE} --out .", "would replace the input zones.csv"),
        (f"{SOLVE} --out flows.csv/deeper", "must be a folder"),
        (f"{SOLVE} --distance none.csv --out out", "none.csv: No such file"),
        (f"{SOLVE} --distance flows.csv --out out", "no distance from"),
        (f"{SOLVE} --land name --out out", "row 2, column 'name'"),
        (f"{SOLVE} --max-iter 1 --out out", "did not converge"),
        (f"{SOLVE} --L -1 --out out", "L must be"),
        (f"{SOLVE} --L one --out out", "--L: invalid"),
        ("solve zones.csv --tau 1 --out out", "--t is required"),
        ("calibrate zones.csv --tau 1 --out out", "--flows is required"),
        ("calibrate zones.csv --flows flows.csv --jobs land --tau 1 --out out", "--rescale"),
        (f"{SOLVE} --rent-share=0.3 --out out", "--rent-share is an assumption of the fit"),
        ("calibrate zones.csv flows.csv --out out", "flows.csv; see foa calibrate --help"),
        ("", "COMMAND"),
    ],
)
def test_errors_take_one_line_and_write_nothing(capsys, command, message):
    assert run(command) in (1, 2)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("foa: error: ") and message in line
    assert {path.name: path.read_text("utf-8") for path in Path().iterdir()} == {
        "zones.csv": ZONES,
        "flows.csv": FLOWS,
    }


def test_an_unstable_city_is_flagged_at_each_step(capsys):
    assert run("calibrate zones.csv --flows flows.csv --within 1 --tau 0.5 --out fit") == 0
    assert results("fit")[1]["stable"] is False
    assert run("solve fit/zones.csv --baseline fit --out new") == 0
    first, second = capsys.readouterr().err.splitlines()
    assert first.startswith("foa: warning: the observed city is unstable")
    assert second.startswith("foa: warning: the baseline is unstable")


def test_options_reach_the_table_that_they_name():
    Path("times.csv").write_text("a;b;c;min\nd;007;x;1,5\nd;=1+1;x;999\n007;=1+1;x;2\n")
    Path("zones.csv").write_text("code,area\nd,1\n007,2\n=1+1,3\n")
    reading = "--id code --land area --distance times.csv --distance-origin a"
    reading += " --distance-destination b --distance-value min --unreachable 999"
    assert run(f"{SOLVE} {reading} --within 0 --symmetric --out out") == 0
    distance = foa.load("out/equilibrium.npz").model.city.distance
    assert distance.tolist() == [[0, 1.5, np.inf], [1.5, 0, 2], [np.inf, 2, 0]]


def test_a_late_failure_keeps_the_earlier_results(monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    Path("out").mkdir()
    Path("out/zones.csv").write_text("earlier")
    monkeypatch.setattr("foa.cli.outputs.draw_maps", full_disk)
    assert run(f"{SOLVE} --out out") == 1
    assert [path.read_text() for path in Path("out").iterdir()] == ["earlier"]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_city_keeps_paths_and_names_as_text(tmp_path):
    zones = Path("zones.csv").rename(tmp_path / """my "city's" $(error x) $HOME <i>.csv""")
    report = tmp_path / "a $b" / "report.html"
    files = [f"ZONES={zones}", f"FLOWS={tmp_path / 'flows.csv'}", f"REPORT={report}"]
    make = ["make", "-C", Path(__file__).parents[1], "-o", ".venv/installed", "city"]
    subprocess.run([*make, *files, "PARAMS=agglomeration=50"], check=True)
    page = report.read_text("utf-8")
    assert "$(error x) $HOME &lt;i&gt;.csv" in page and "&lt;b&gt;port" in page
    assert "the observed city is unstable" in page and "simulated" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 3


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_city_leads_with_the_answer_to_the_scenario(tmp_path):
    files = [f"{name.upper()}={tmp_path / name}.csv" for name in ("zones", "flows")]
    changes = ["LINK=007 vale 1", "COMMUTING_COST=-10%", "MORE_LAND='<b>port' 007 5"]
    make = ["make", "-C", Path(__file__).parents[1], "-o", ".venv/installed", "city"]
    settings = [f"REPORT={tmp_path / 'report.html'}", "PARAMS=wage=30000 migration=2"]
    subprocess.run([*make, *files, *changes, *settings], check=True)
    zones, assume = foa.read_zones("zones.csv"), foa.Assumptions(wage=30_000, migration=2)
    fit = foa.calibrate(zones, foa.read_flows("flows.csv", zones), assume=assume)
    city = fit.model.city.with_link("007", "d", 1).replace(
        land=fit.model.city.land * [1.05, 1.05, 1, 1]
    )
    change = foa.compare(fit.equilibrium, city=city, t=0.9 * fit.model.t)
    page = Path("report.html").read_text("utf-8")
    answer = page.split("<h2>")[1]
    assert answer.startswith("The answer") and change.in_words().split(", before")[0] in answer
    assert "5% more land in =1+1 &lt;b&gt;port" in answer and "matters most" in answer
    assert "flows.csv: homes in &#x27;origin&#x27;" in page and "all 6 rows kept" in page
    assert "$" not in page and "href=" not in page, "raw maths, or a dead link"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_city_appraises_a_line_as_the_command_does(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("NAME", "a computer's")
    files = [f"{name.upper()}={tmp_path / name}.csv" for name in ("zones", "flows")]
    asked = {
        "line": "007 vale name=<b>port --speed 3 --wait 0.2",
        "more_productivity": "007 2",
        "more_amenity": "vale -1",
        "minutes": "3",
        "value_of_time": "0.4",
        "cost": "1e6",
        "years": "20",
        "discount": "0.05",
        "by": "name",
    }
    variables = [f"{name.upper()}={text}" for name, text in asked.items()]
    outputs = [f"REPORT={tmp_path / 'report.html'}", f"WRITE_FLOWS={tmp_path / 'made.omx'}"]
    make = ["make", "-C", Path(__file__).parents[1], "-o", ".venv/installed", "city"]
    subprocess.run([*make, *files, *variables, *outputs, "PARAMS=wage=30000"], check=True)
    options = " ".join(f"--{name.replace('_', '-')} {text}" for name, text in asked.items())
    assert run("calibrate zones.csv --flows flows.csv --wage 30000 --out fit") == 0
    capsys.readouterr()
    assert run(f"solve --baseline fit {options} --out new") == 0
    appraised = capsys.readouterr().out.splitlines()[1]
    page = html.unescape(Path("report.html").read_text("utf-8"))
    assert "benefit-cost" in appraised and appraised in page.split("<h2>")[1]
    assert "the appraised gain runs from" in page and "By name" in page
    result = foa.load("new/equilibrium.npz")
    made = foa.read_flows("made.omx", result.model.city)
    assert made == pytest.approx(result.commuting(), abs=1e-5)


def test_an_earlier_output_solved_without_its_parameters_draws_a_warning(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("id,x,y,land\na,0,0,1\nb,1,0,2\nc,3,1,1\n")

    def solve(zones, out, *more):
        arguments = [tmp_path / zones, "--t", 1, "--tau", 1, "--out", tmp_path / out, *more]
        assert main(["solve", *map(str, arguments)]) == 0
        return capsys.readouterr().err

    assert not solve("in.csv", "first", "--agglomeration", 0.1)
    assert "made with agglomeration = 0.1" in solve("first/zones.csv", "second")
    assert not solve("first/zones.csv", "third", "--agglomeration", 0.5)
