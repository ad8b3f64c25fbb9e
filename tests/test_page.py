"""What foa.explore writes. scripts/check_explore.py uses the page itself, in a browser."""

import json
import re
import shutil
import zlib
from base64 import b64decode
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import foa
from foa.cli import main
from foa.page import geometry, preview, writing

FLOWS = [[500, 90, 40], [300, 200, 20], [200, 30, 150]]
TIMES = [[5, 20, 30], [22, 5, 25], [30, 25, 5]]
XY = [[0, 0], [10, 0], [0, 15]]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self._inside = [], {}, None
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.data = json.loads(self.text["data"])

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._inside = dict(attributes).get("id", tag)

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, text):
        self.text[self._inside] = self.text.get(self._inside, "") + text


def fitted(assume=None, **zones):
    city = foa.Zones(None, **{"distance": TIMES, "xy": XY, "ids": "abc"} | zones)
    return foa.calibrate(city, FLOWS, assume=assume or foa.Assumptions(wage=30_000))


def page_of(result, folder, **options):
    foa.explore(result, folder / "city.html", **options)
    return Page(folder / "city.html")


def unpacked(text):
    planes = np.frombuffer(zlib.decompress(b64decode(text)), np.uint8).reshape(3, -1)
    bits = planes.astype(np.uint32) << np.array([[24], [16], [8]], np.uint32)
    return bits.sum(axis=0, dtype=np.uint32).view(np.float32)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-30, 1e30) | st.sampled_from([0, np.inf]), min_size=1))
def test_distances_keep_their_stated_accuracy(distances):
    found = unpacked(preview.packed(np.array(distances, float)))
    np.testing.assert_allclose(found, distances, rtol=1 / 65_000, atol=0)


def test_the_page_holds_the_city(tmp_path):
    fit = fitted()
    page = page_of(fit, tmp_path)
    assert page.data["columns"]["rent"] == fit.equilibrium.rent.tolist()
    assert unpacked(page.text["distances"]).reshape(3, 3).tolist() == TIMES
    assert page.data["obstacle"] is None and page.text["h1"] == "city"


def test_every_script_is_in_the_page(tmp_path):
    foa.explore(fitted(), tmp_path / "city.html")
    text = (tmp_path / "city.html").read_text(encoding="utf-8")
    scripts = list(Path(writing.__file__).parent.glob("*/*.js"))
    assert scripts and all(script.read_text(encoding="utf-8") in text for script in scripts)


def test_text_stays_text(tmp_path):
    names = ["</script><img src=x>", "<!--<script>", "$view \u2028 & 東京"]
    page = page_of(fitted(ids=names, columns={"name": names}), tmp_path, title=names[0])
    assert page.data["ids"] == page.data["names"] == names and page.text["h1"] == names[0]
    assert page.tags == page_of(fitted(), tmp_path).tags


def test_the_worst_page_of_1454_zones_is_under_12_mb(tmp_path):
    rng, K = np.random.default_rng(0), 1454
    xy, angles = 100 * rng.random((K, 2)), np.linspace(0, 2 * np.pi, 600)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    zones = foa.Zones(
        None,
        distance=rng.lognormal(3, 1, (K, K)),  # noise, which does not compress
        xy=xy,
        polygons=[[point + circle] for point in xy],
        columns={"jobs": np.ones(K), "residents": np.ones(K)},
    )
    page = page_of(foa.calibrate(zones, assume=foa.Assumptions(decay=0.05)), tmp_path)
    assert page.data["model"] and (tmp_path / "city.html").stat().st_size < 12e6
    assert all(page.data["geometry"]["outlines"])


def test_outlines_keep_their_shape_across_the_180th_meridian():
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 0.1
    lonlat = np.array([(179.9, 60), (-179.9, 60)])
    polygons = [[lonlat[0] + square], [lonlat[1] + square, (lonlat[1] + square / 2)[::-1]]]
    zones = foa.Zones([1, 1], lonlat=lonlat, polygons=polygons)
    drawn = geometry.geometry(zones)
    assert drawn["size"] == [geometry.SIDE, geometry.SIDE]  # a degree east is half as long here
    x, y, *steps = map(int, re.findall(r"-?\d+", drawn["outlines"][0]))
    corners = np.cumsum(np.reshape([x, y, *steps], (-1, 2)), axis=0) / geometry.SIDE
    assert corners.tolist() == [[0, 1], [0.5, 1], [0.5, 0], [0, 0]]

    eq = foa.solve(foa.Model(zones, t=0.1, tau=0.5))
    areas = eq.workers / geometry.densities(eq)["workers_density"]
    np.testing.assert_allclose(areas, np.array([1, 0.75]) * 22.239**2 / 2, rtol=1e-4)


def test_a_page_that_only_shows_results_says_why_and_holds_no_distances(tmp_path, monkeypatch):
    def obstacle(result):
        page = page_of(result, tmp_path)
        assert page.data["model"] is None and "distances" not in page.text
        return page.data["obstacle"]

    fit = fitted()
    assert "no coordinates" in obstacle(fitted(xy=None))
    assert "planner" in obstacle(foa.optimum(fit.equilibrium))
    assert "under assumptions" in obstacle(foa.solve(foa.Model(fit.model.city, t=1, tau=1)))
    with pytest.warns(UserWarning, match="unstable"):
        unstable = fitted(foa.Assumptions(spillover=1))
    assert "unstable" in obstacle(unstable)
    assert preview.MOST_ZONES >= 2000
    monkeypatch.setattr(preview, "MOST_ZONES", 2)
    assert "up to 2." in obstacle(fit)


def test_bad_arguments_write_nothing(tmp_path):
    fit, path = fitted(), tmp_path / "city.html"
    unfitted = foa.solve(foa.Model(foa.Zones([1, 2, 3], xy=XY), t=0.1, tau=0.5))
    with pytest.raises(TypeError, match="an equilibrium, a comparison or a fit"):
        foa.explore(fit.model, path)
    with pytest.raises(TypeError, match="not a Line"):
        foa.explore(foa.solve(foa.Model(foa.Line(5, length=5), t=0.1, tau=0.5)), path)
    with pytest.raises(ValueError, match=r"end in \.html"):
        foa.explore(fit, tmp_path / "zones.csv")
    with pytest.raises(ValueError, match="minutes must be"):
        foa.explore(fit, path, minutes=0)
    with pytest.raises(ValueError, match="assumes none"):
        foa.explore(unfitted, path, minutes=1)
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A fit, and a scenario with another t, on zones whose ids a CSV reader could mistake."""
    root = tmp_path_factory.mktemp("folders")
    fitted(ids=["007", "NA", "=1"]).equilibrium.save(root / "fit/equilibrium.npz")
    cheaper = ["solve", "--baseline", str(root / "fit"), "--commuting-cost", "-20"]
    assert main([*cheaper, "--minutes", "2", "--out", str(root / "appraised")]) == 0
    assert main([*cheaper, "--out", str(root / "plain")]) == 0
    return root


@pytest.fixture
def folders(written, tmp_path, monkeypatch):
    shutil.copytree(written, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_a_folder_gives_the_page_of_its_comparison_even_if_sorted(folders, tmp_path):
    table = pd.read_csv("appraised/zones.csv", dtype=str, keep_default_na=False)
    table[::-1].to_csv("appraised/zones.csv", index=False)
    assert main(["explore", "appraised", "--out", "folder.html"]) == 0
    before = foa.load("fit/equilibrium.npz")
    change = foa.compare(before, t=0.8 * before.model.t)
    found, expected = Page("folder.html").data, page_of(change, tmp_path, minutes=2).data
    assert found["origin"] == {"folder": "appraised", "out": "appraised-project"}
    for part in ("time", "sources", "total"):
        assert found["scenario"][part] == pytest.approx(expected["scenario"][part])
    for name, values in expected["scenario"]["columns"].items():
        assert found["scenario"]["columns"][name] == pytest.approx(values)


def test_a_scenarios_page_names_and_draws_its_project(folders):
    assert main(["solve", "--baseline", "fit", "--link", "=1", "007", "1", "--out", "link"]) == 0
    assert main(["explore", "link", "--out", "city.html"]) == 0
    scenario = Page("city.html").data["scenario"]
    assert scenario["routes"] == [[2, 0]] and scenario["changes"][0].startswith("a link of 1")


def test_a_scenario_is_not_appraised_at_its_own_t(folders, capsys):
    assert main(["explore", "plain", "--minutes", "2", "--out", "city.html"]) == 0
    assert "solve it again with --minutes" in capsys.readouterr().err
    assert Page("city.html").data["scenario"]["time"] is None


def test_the_folders_of_values_and_optimum_open(folders):
    for command in ("values", "optimum"):
        assert main([command, "appraised", "--out", command]) == 0
        assert main(["explore", command, "--out", f"{command}.html"]) == 0
    values = foa.marginal_values(foa.load("appraised/equilibrium.npz"))
    assert Page("values.html").data["columns"]["land_value"] == pytest.approx(values.land)
    assert Page("optimum.html").data["scenario"]["total"] > 0


def test_a_damaged_folder_is_one_error(folders, capsys):
    Path("plain/zones.csv").write_text("id,residents_change\n007,1\n")
    for folder, message in (("nowhere", "not a folder that holds"), ("plain", "not as foa wrote")):
        capsys.readouterr()
        assert main(["explore", folder, "--out", "city.html"]) == 1
        assert message in capsys.readouterr().err and not Path("city.html").exists()


@pytest.mark.parametrize("summary", sorted(Path(__file__).parent.glob("released/*/*/summary.json")))
def test_released_folders_open(summary, tmp_path):
    assert main(["explore", str(summary.parent), "--out", str(tmp_path / "city.html")]) == 0
    scenario = Page(tmp_path / "city.html").data["scenario"]
    assert (scenario is not None) == (summary.parent.name in ("project", "scenario"))
