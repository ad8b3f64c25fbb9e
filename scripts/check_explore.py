"""Use the pages of ``foa explore`` in headless Chromium, and hold their answers against foa's."""

from __future__ import annotations

import io
import json
import os
import shlex
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from check_pages import WIDTHS, opened, page_and_filter, run_checks
from explore_reader import Reader
from playwright.sync_api import Browser
from scipy.spatial.distance import cdist

import foa
from foa.cli import main as command

SIDE = 6  # of the test city, in zones
AWKWARD = ["-7", "it's $(a) `b`", '"; \\n {x}', "a=b", "Zürich 東京", "10%"]  # its first ids
MARKUP = "</script><b id='markup'>$title &amp; <!--"  # the name of its first zone
FOLDER = "the city's fit"
AGREEMENT = 1e-3  # of the total gain

# The longest wait between two frames, in milliseconds, until the project is solved.
LONGEST_FRAME = """async () => {
    let [longest, last] = [0, await new Promise(requestAnimationFrame)];
    while (document.querySelector("#answer").dataset.state === "solving") {
        const now = await new Promise(requestAnimationFrame);
        [longest, last] = [Math.max(longest, now - last), now];
    }
    return longest;
}"""


def city(outlines: bool = True, **assumed: Any) -> Any:
    """A fit with one-way times that are not shortest paths, closed pairs and empty zones."""
    rng, K = np.random.default_rng(0), SIDE**2
    cells = np.array([(x, y) for y in range(SIDE) for x in range(SIDE)], float)
    minutes = 9 * cdist(cells, cells) * rng.uniform(0.85, 1.15, (K, K)) + 3
    minutes[0, 20] = minutes[30, 5] = minutes[5, 30] = np.inf
    jobs, residents = rng.lognormal(7, 1, K), rng.lognormal(7, 0.4, K)
    jobs[7] = residents[8] = jobs[9] = residents[9] = 0
    lonlat = (10, 50) + cells * (0.06, 0.04)
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (0.03, 0.02)
    zones = foa.Zones(
        None,
        ids=[*AWKWARD, *(f"z{k}" for k in range(len(AWKWARD), K))],
        distance=minutes,
        lonlat=lonlat,
        polygons=[[point + square] for point in lonlat] if outlines else None,
        columns={
            "name": [MARKUP, *(f"Ward {k}" for k in range(1, K))],
            "jobs": jobs,
            "residents": residents * jobs.sum() / residents.sum(),
        },
    )
    workers_a_firm = assumed.pop("L", 1)
    assume = foa.Assumptions(**{"wage": 30_000, "decay": 0.07} | assumed)
    return foa.calibrate(zones, assume=assume, L=workers_a_firm)


def quietly(*words: str) -> None:
    """Run a command of foa."""
    with redirect_stdout(io.StringIO()):
        assert command(words) == 0


def write_folder(fit: Any) -> None:
    """A folder that the commands take as a baseline."""
    fit.equilibrium.save("saved/equilibrium.npz")
    quietly("solve", "--baseline", "saved", "--minutes", "1", "--out", FOLDER)


class Session:
    """Opens pages, and collects their faults."""

    def __init__(self, browser: Browser, bay_area: Path, faults: list[str]) -> None:
        self.browser, self.bay_area, self.faults = browser, bay_area, faults

    @contextmanager
    def read(self, file: Any, device: str = "desktop", **options: Any) -> Iterator[Reader]:
        """A reader of this file."""
        options["permissions"] = ["clipboard-read", "clipboard-write"]
        with opened(self.browser, Path(file), self.faults, WIDTHS[device], **options) as page:
            yield Reader(page)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), "too wide"
            assert not page.locator("#markup").count(), "a name became markup"
            assert "NaN" not in page.locator("body").inner_text()


def agree(shown: dict[str, float], expected: dict[str, Any]) -> None:
    """Require each expected gain of the page."""
    for name, gain in expected.items():
        assert abs(shown[name] - gain) < AGREEMENT * abs(expected["total"]), (name, shown, expected)


def in_summary(folder: str) -> dict[str, float]:
    """The gains that a command found."""
    summary = json.loads(Path(folder, "summary.json").read_text())
    gains = {name: summary[f"{name}_gain"] for name in ("total", "households", "landlords")}
    for name in ("commuting", "agglomeration", "floor_space"):
        gains[name] = summary[f"gain_from_{name}"]
    return gains | {"headline": summary["appraised_gain"]}


def by_python(code: str, **names: Any) -> Any:
    """The comparison that copied Python makes."""
    with redirect_stdout(io.StringIO()):
        exec(code, names)
    return names["project"]


def copied_command_agrees(session: Session, **assumed: Any) -> None:
    """Draw and brush, run the copied command in a shell, and then explore its folder too."""
    write_folder(city(**assumed))
    quietly("explore", FOLDER, "--out", "city.html")
    with session.read("city.html") as reader:
        reader.choose("Railway")
        reader.click(0, 1, 2, 3, 4, 5, 30)
        reader.slide("speed", "ArrowRight")
        reader.slide("wait", "ArrowLeft")
        reader.choose("Floor space")
        reader.drag(0, 5)
        reader.drag(7, 10)  # over a zone with no land
        shown, copied = reader.gains(), reader.copy()
    assert shown["commuting"] > 0 and shown["floor_space"] > 0
    assert shlex.split(copied)[5:11] == ["id=-7", *AWKWARD[1:]]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(copied, shell=True, env=os.environ | {"PATH": path}, capture_output=True)
    assert done.returncode == 0, (copied, done.stderr)
    expected = in_summary(f"{FOLDER}-project")
    agree(shown, expected)
    quietly("explore", f"{FOLDER}-project", "--out", "project.html")
    with session.read("project.html") as reader:
        agree(reader.gains(), expected)
        assert "a line of 7 stops" in reader.page.locator("#changes").inner_text()
        assert reader.page.locator(".track").get_attribute("d")


def the_optimum_shows_its_taxpayers(session: Session) -> None:
    foa.explore(foa.optimum(city().equilibrium), "city.html")
    with session.read("city.html") as reader:
        assert "Taxpayers" in reader.page.locator("#details").inner_text()


def closed_city(session: Session) -> None:
    copied_command_agrees(session)


def open_city(session: Session) -> None:
    copied_command_agrees(session, migration=3)


def copied_python_agrees_zone_by_zone(session: Session) -> None:
    some_frozen = np.arange(SIDE**2) % 3 / 2
    for assumed in (
        {"supply": some_frozen, "L": 8, "migration": 50},
        {"supply": 1e-3, "wage": 1},
        {"supply": 0},
        {"supply": 0, "migration": 3},
    ):
        fit = city(outlines=False, **assumed)
        foa.explore(fit, "city.html")
        with session.read("city.html") as reader:
            reader.choose("Railway")
            reader.click(0, 1, 2, 3, 4, 5, 30)
            if fit.model.elastic:
                reader.choose("Floor space")
                reader.click(1, 2)
            shown, project = reader.gains(), by_python(reader.copy(), fit=fit)
            welfare, table = project.welfare, project.table()
            agree(shown, {"total": welfare.total, "landlords": welfare.landlords})
            reader.choose("Table")
            names = reader.column("Zone")
            order = [names.index(f"{name} ({id})") for id, name in table[["id", "name"]].values]
            for heading, name in (
                ("Change in jobs", "workers_change"),
                ("Gain to households", "households_gain"),
                ("Gain to landlords", "landlords_gain"),
            ):
                read = np.array([number(text) for text in reader.column(heading)])[order]
                noise = AGREEMENT * table[name].abs().max()
                assert np.allclose(read, table[name], rtol=6e-3, atol=noise), (assumed, name)


def number(text: str) -> float:
    """A number as the page writes it."""
    return float(text.replace("\N{MINUS SIGN}", "-").replace(",", "").replace(" million", "e6"))


def a_project_adds_to_a_scenario(session: Session) -> None:
    fit = city(migration=3)
    change = foa.compare(fit.equilibrium, t=0.8 * fit.model.t)
    foa.explore(change, "city.html", minutes=1, value_of_time=0.4)
    with session.read("city.html") as reader:
        own = {"total": change.welfare.total}
        own["headline"] = foa.appraise(change, 1, value_of_time=0.4).total
        agree(reader.gains(), own)
        reader.choose("Railway")
        reader.click(12, 35)
        shown, project = reader.gains(), by_python(reader.copy(), change=change)
        appraised = foa.appraise(project, 1, value_of_time=0.4).total
        agree(shown, {"total": project.welfare.total, "headline": appraised})
        reader.press("Reset")
        agree(reader.gains(), own)


def undo_and_reset_by_keyboard(session: Session) -> None:
    foa.explore(city(), "city.html", minutes=1)
    with session.read("city.html") as reader:
        keys = reader.page.keyboard
        keys.press("Tab")
        keys.press("ArrowRight")
        reader.find_and_pick("ward 12", "z35")
        first = reader.gains()
        for key in ["ArrowDown"] * 8 + ["Enter"]:
            keys.press(key)
        assert reader.gains()["total"] > first["total"]
        keys.press("Control+z")
        assert reader.gains() == first
        reader.press("Reset")
        assert reader.outcome() == "empty" and not reader.page.locator("#copy").is_visible()
        reader.press("Undo")
        assert reader.gains() == first
        reader.slide("speed", "Home")
        reader.slide("wait", "End")
        assert reader.outcome() == "idle"


def a_phone_works_by_touch(session: Session) -> None:
    foa.explore(city(), "city.html", minutes=1, title=MARKUP)
    with session.read("city.html", "phone", has_touch=True, color_scheme="dark") as reader:
        page = reader.page
        assert page.locator("h1").inner_text() == MARKUP
        reader.touch([reader.at(0)])
        assert MARKUP in page.locator("#card").inner_text()
        reader.choose("Railway")
        reader.touch([reader.at(12)])
        reader.touch([reader.at(17)])
        reader.choose("Floor space")
        reader.touch([reader.at(18)], [reader.at(19)], [reader.at(20)])
        before = reader.gains()
        assert before["commuting"] > 0 and "3 zones" in page.locator("#land-words").inner_text()
        gap = reader.at(15)[0] - reader.at(14)[0]
        reader.touch([reader.at(14), reader.at(15)], [reader.at(13), reader.at(16)])
        assert reader.at(15)[0] - reader.at(14)[0] > 2 * gap, "two fingers do not zoom"
        assert reader.gains() == before, "two fingers brush"


def no_sum_beyond_the_model(session: Session) -> None:
    fit = city(spillover=0.25)
    foa.explore(fit, "city.html", minutes=1)
    with session.read("city.html") as reader:
        reader.choose("Railway")
        reader.click(0, 14, 21, 28, 35, 5, 30)
        reader.slide("speed", "End")
        reader.slide("wait", "Home")
        assert reader.outcome() == "out-of-range"
        with warnings.catch_warnings(action="ignore"):
            assert not by_python(reader.copy(), fit=fit).in_range
        assert not reader.page.locator(".figure").count()
        assert "Gain" not in reader.page.locator("#layer").inner_text()

    # The same page, with too few rounds to settle in.
    text = Path("city.html").read_text(encoding="utf-8")
    Path("hasty.html").write_text(text.replace("MOST_ROUNDS = 150", "MOST_ROUNDS = 2"), "utf-8")
    with session.read("hasty.html") as reader:
        reader.choose("Railway")
        reader.click(0, 35)
        assert reader.outcome() == "unsettled" and not reader.page.locator(".figure").count()


def without_coordinates_it_is_a_table(session: Session) -> None:
    zones = city().model.city.replace(lonlat=None, polygons=None)
    eq = foa.solve(foa.Model(zones, t=0.1, tau=0.3, agglomeration=1e-5))
    foa.explore(eq, "city.html")
    with session.read("city.html", "phone") as reader:
        assert not reader.page.locator("#map").is_visible()
        assert "only shows results" in reader.page.locator("#obstacle").inner_text()
        for expected in (np.sort(eq.residents)[::-1], np.sort(eq.residents)):
            reader.page.locator("thead").get_by_text("Residents").click()
            assert np.allclose([*map(number, reader.column("Residents"))], expected, rtol=6e-3)
        reader.page.locator("#search").fill("zurich")
        assert reader.column("Zone") == [f"Ward 4 ({AWKWARD[4]})"]


def the_bay_area_is_small_and_quick(session: Session) -> None:
    assert session.bay_area.stat().st_size < 12e6
    with session.read(session.bay_area) as reader:
        reader.choose("Railway")
        reader.find_and_pick("150", "948")
        assert reader.gains()["total"] > 0
        reader.find_and_pick("1000")
        began = time.perf_counter()
        pause = reader.page.evaluate(LONGEST_FRAME) / 1000
        seconds = time.perf_counter() - began
        print(f"  solved in {seconds:.1f} s, with at most {pause:.1f} s between frames")
        assert reader.outcome() == "solved" and seconds < 10  # far above the aim, for busy machines


CHECKS: list[Callable[[Session], None]] = [
    closed_city,
    open_city,
    copied_python_agrees_zone_by_zone,
    a_project_adds_to_a_scenario,
    the_optimum_shows_its_taxpayers,
    undo_and_reset_by_keyboard,
    a_phone_works_by_touch,
    no_sum_beyond_the_model,
    without_coordinates_it_is_a_table,
    the_bay_area_is_small_and_quick,
]


def main() -> None:
    """Run from the command line."""
    bay_area, only = page_and_filter(__doc__, "the Bay Area's page, which make html writes")
    checks = {check.__name__: check for check in CHECKS}

    def run(name: str, browser: Browser, faults: list[str]) -> None:
        with TemporaryDirectory() as scratch, chdir(scratch):
            checks[name](Session(browser, bay_area, faults))

    run_checks("explore", checks, run, only)


if __name__ == "__main__":
    main()
