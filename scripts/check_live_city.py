"""Drive the front page's live city in headless Chromium, from disk and with no network."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

import matplotlib
import numpy as np
from check_pages import WIDTHS, opened, page_and_filter, run_checks
from live_reader import Reader
from playwright.sync_api import Browser

import foa
from foa import _book as book

Check = Callable[[Reader], None]
CHECKS: dict[Check, dict[str, Any]] = {}

COAST = (0.98, 0.02), (0.95, 0.5), (0.98, 0.98), (0.85, 0.9), (0.85, 0.3), (0.6, 0.4)
ZIGZAG = [(x, (y + 0.5) / 8) for y in range(8) for x in ((0.02, 0.98), (0.98, 0.02))[y % 2]]

# The steps that the city takes in the next frames.
STEPS_TAKEN = """async () => {
    const frames = async (n) => { while (n--) await new Promise(requestAnimationFrame); };
    await frames(5);
    const city = foa.panel.city;
    let steps = 0;
    city.step = () => steps++;
    await frames(10);
    delete city.step;
    return steps;
}"""

# Throw the sliders to some notches, and say whether every number stays finite on the way.
STAYS_FINITE = """([notches, steps]) => {
    for (const [name, notch] of Object.entries(notches)) {
        const slider = document.querySelector(`#live-${name}`);
        slider.value = notch;
        slider.dispatchEvent(new Event("input"));
    }
    const { city, runner } = foa.panel, { OPEN, WATER } = foa.City;
    runner.pause();
    for (let step = 0; step < steps; step++) city.step();
    const finite = (name, where) =>
        foa.measures[name](city).every((x, i) => Number.isFinite(x) === where(city.ground[i]));
    return finite("firms", (kind) => kind !== WATER) && finite("rent", (kind) => kind !== WATER)
        && finite("wage", (kind) => kind === OPEN)
        && Object.values(foa.measures.totals(city)).every(Number.isFinite);
}"""

# The worst relative error of the fast sums, on values that span a hundred orders of magnitude.
KERNEL_ERROR = """() => {
    const side = foa.City.SIDE, far = (i, j) =>
        Math.hypot(i % side - j % side, Math.floor(i / side) - Math.floor(j / side));
    const values = new Float64Array(side * side).map((_, i) => Math.exp(-4 * far(i, 150)));
    return Math.max(...[0.01, 0.5, 4].flatMap((rate) => {
        const weight = (d) => Math.exp(-rate * d);
        const plain = (i) => values.reduce((sum, value, j) => sum + weight(far(i, j)) * value, 0);
        const sums = new foa.Kernel(side, weight).apply(values, values.slice());
        return [...sums].map((sum, i) => Math.abs(sum / plain(i) - 1));
    }));
}"""

# How many different pictures of the firms are shown between a shake and its settling.
PICTURES_SHOWN = """async () => {
    const panel = document.querySelector("#live-city"), seen = new Set();
    panel.querySelector("#live-shake").click();
    while (panel.dataset.state === "moving" && seen.size < 3) {
        seen.add(panel.querySelector("canvas").toDataURL());
        await new Promise(requestAnimationFrame);
    }
    return seen.size;
}"""

# The bar's value in each frame, from a reset until the city has settled.
PROGRESS_SHOWN = """async () => {
    const panel = document.querySelector("#live-city"), bar = panel.querySelector("progress");
    panel.querySelector("#live-reset").click();
    const values = [bar.value];
    while (panel.dataset.state === "moving") {
        await new Promise(requestAnimationFrame);
        values.push(bar.value);
    }
    return values;
}"""


def check(**options: Any) -> Callable[[Check], Check]:
    """Register a check, to be run on a fresh page with these options for the browser."""

    def register(function: Check) -> Check:
        CHECKS[function] = {"width": WIDTHS["desktop"]} | options
        return function

    return register


@check()
def fast_sums_match_plain_ones(reader: Reader) -> None:
    assert reader.page.evaluate(KERNEL_ERROR) < 1e-6


@check()
def presets_agree_with_foa(reader: Reader) -> None:
    centres = {"Downtown": 1, "One centre": 1, "Ring": 1, "Ring and core": 2}
    centres |= {"Four towns": 4, "Nine towns": 9, "Mixed": 0}
    for preset, details in reader.page.evaluate("foa.PRESETS").items():
        assert reader.begin(preset) == centres[preset], preset
        model = reader.agree_with_foa().model
        settings = {"t": model.t, "tau": model.tau, "theta": model.theta_f, "L": model.L}
        assert settings == details["settings"]
        assert reader.map("firms").reshape(48, 48)[reader.place()[::-1]] > 0.4, "few jobs there"


@check()
def a_painted_coast_agrees_with_foa(reader: Reader) -> None:
    reader.begin("Ring")
    reader.paint("Water", *COAST)
    wet = reader.agree_with_foa().model.city.land.reshape(48, 48) == 0
    assert wet[:, -1].all() and wet[29, 29] and not wet[18, 29], "the water is not where painted"
    reader.paint("Bar firms", (0.2, 0.2), (0.2, 0.6))
    assert np.isinf(reader.agree_with_foa().model.productivity).any()


@check()
def extremes_stay_finite(reader: Reader) -> None:
    names = list(reader.page.evaluate("foa.SLIDERS"))
    corners = list(product(*((0, len(reader.stops(name)) - 1) for name in names)))
    for brush in (None, "Bar firms", "Water"):
        reader.press("Reset")
        if brush:  # as much as the page allows
            reader.paint(brush, *ZIGZAG)
            assert "must stay" in reader.panel.locator("#live-hint").inner_text()
        for corner in corners:
            notches = dict(zip(names, corner, strict=True))
            assert reader.page.evaluate(STAYS_FINITE, [notches, 150]), (brush, notches)


@check()
def haste_stays_finite(reader: Reader) -> None:
    """Paint, shake and throw the sliders from end to end, with no time to settle."""
    rng = np.random.default_rng(0)
    ends = {name: [0, len(reader.stops(name)) - 1] for name in reader.page.evaluate("foa.SLIDERS")}
    sites = np.indices((48, 48)).reshape(2, -1).T
    for turn in range(200):
        for kind in rng.integers(3, size=6).tolist():
            patch = np.hypot(*(sites - rng.uniform(0, 48, 2)).T) < rng.uniform(4, 20)
            reader.page.evaluate(f"foa.panel.city.paint({np.flatnonzero(patch).tolist()}, {kind})")
        if turn % 3 == 0:
            reader.page.evaluate("document.querySelector('#live-shake').click()")
        notches = {name: int(rng.choice(pair)) for name, pair in ends.items()}
        assert reader.page.evaluate(STAYS_FINITE, [notches, int(rng.choice([1, 30]))]), turn


@check()
def a_centre_splits(reader: Reader) -> None:
    assert reader.begin_experiment("Split a centre") == 1 and reader.says("one centre")
    before = reader.agree_with_foa()
    towns = reader.next_step()
    after = reader.agree_with_foa()
    assert towns > 1 and after.model.t == 0.25 and reader.says("t to 0.25. It breaks into towns")
    assert after.mean_commute < before.mean_commute / 2 and reader.says("more than half")
    loss = (before.surplus - after.surplus) / after.model.city.land.sum()
    assert reader.readout("surplus").startswith("fell")
    assert abs(reader.number("surplus") - loss) < 0.01

    reader.begin("Reset")
    assert 1 < reader.slide("t", 0.25, slowly=True) < towns


@check()
def the_city_has_a_history(reader: Reader) -> None:
    assert reader.begin_experiment("Give it a history") == 1 and reader.says("one ring")
    assert reader.next_step() == 1 and reader.says("t to 0.4. It is still one ring")
    first, middle = reader.run_python(), 24 * 48 + 24
    assert reader.map("firms")[middle] < 0.5
    assert reader.next_step() == 2 and reader.says("t to 0.5. A second centre opens inside")
    assert reader.map("firms")[middle] > 0.9
    assert reader.next_step() == 2 and reader.says("The new centre stays")
    last = reader.agree_with_foa()
    assert first.model.t == last.model.t == 0.4
    assert first.stable and foa.count_centres(first) == 1


@check()
def a_flooded_town_stays_away(reader: Reader) -> None:
    assert reader.begin_experiment("Flood a town") == 4 and reader.says("four towns")
    quarter = np.zeros((48, 48), bool)
    quarter[24:, :24] = True
    town = quarter.ravel() & (reader.map("firms") > 0.5)
    assert reader.next_step() == 3 and reader.says("Three remain")
    flooded = np.isnan(reader.map("firms"))
    assert flooded[town].all() and flooded.sum() < 2 * town.sum() and reader.says("little else")
    assert reader.readout("surplus") == "not comparable (new area)"
    reader.agree_with_foa()
    assert reader.next_step() == 3 and reader.says("The land is back, but the town is not")
    assert reader.map("firms")[town].max() < 0.5  # which NaN, for water, would fail
    reader.agree_with_foa()


@check()
def after_a_wide_flood_the_town_grows_back(reader: Reader) -> None:
    reader.begin("Four towns")
    for ground, towns in (("WATER", 3), ("OPEN", 4)):
        paint = f"foa.panel.city.paint(foa.floodPlain(18), foa.City.{ground})"
        reader.page.evaluate(f"{paint}; foa.panel.changed()")
        assert reader.settle() == towns
    assert reader.map("firms").reshape(48, 48)[reader.place()[::-1]] > 0.9


@check()
def blurred_choices_dissolve_centres(reader: Reader) -> None:
    assert reader.begin_experiment("Blur the choices") == 9 and reader.says("nine towns")
    assert reader.next_step() == 0 and reader.says("every centre dissolves")
    assert reader.agree_with_foa().model.theta_f == 0.2 and reader.says("to 0.2")
    assert reader.readout("surplus").startswith("not comparable")
    reader.slide("t", 0.25)
    assert reader.readout("surplus").startswith("fell")
    reader.slide("L", 3)
    assert reader.readout("surplus") == "not comparable (new L)"


@check()
def an_experiment_plays_pauses_and_gives_way(reader: Reader) -> None:
    page = reader.page
    page.clock.install()
    hold = page.evaluate("foa.Tour.HOLD = 1e6")  # so that only the jumps of the clock reach it
    for interruption in ("Pause", "slider"):
        assert reader.begin("Blur the choices") == 9
        if interruption == "Pause":
            reader.press("Pause")
        else:
            reader.panel.locator("#live-t").dispatch_event("input")
            reader.settle()
        page.clock.fast_forward(hold)
        assert page.evaluate("foa.panel.city.settings.theta") == 1, interruption
        if interruption == "Pause":
            reader.begin("Go on")
            page.clock.fast_forward(hold)
            assert reader.settle() == 0
        assert not page.evaluate("foa.panel.busy")


@check()
def progress_shows_while_it_settles(reader: Reader) -> None:
    reader.settle()
    bar = reader.panel.get_by_role("progressbar")
    assert not bar.is_visible()
    shown = reader.page.evaluate(PROGRESS_SHOWN)
    assert shown[0] < 0.1 and shown[-1] == 1 and any(0.3 < value < 0.7 for value in shown)
    reader.page.evaluate("foa.panel.city.shake(0.9); foa.panel.runner.pause()")
    assert bar.is_visible()


@check()
def mouse_and_keyboard_choose_a_place(reader: Reader) -> None:
    reader.settle()
    eq = reader.run_python()
    reader.page.mouse.click(*reader.pixels(((10.5 / 48, 7.5 / 48),))[0])
    assert reader.place() == (10, 40)
    reader.place_agrees(eq)
    for key in ["ArrowRight", *["ArrowUp"] * 9]:
        reader.easel.press(key)
    assert reader.place() == (11, 47)
    reader.place_agrees(eq)
    reader.paint("Choose a place", (0.1, 0.1), (20.5 / 48, 20.5 / 48))
    assert reader.place() == (20, 27)
    reader.paint("Water", (0.9, 0.9))
    assert reader.place() == (20, 27), "a brush moves the place"


@check()
def colours_are_the_books(reader: Reader) -> None:
    maps = {"firms": book.LAND_USE_MAP, "rent": book.RENT_MAP, "wage": book.WAGE_MAP}
    for name, scale in maps.items():
        samples = matplotlib.colormaps[scale](np.arange(11) / 10)
        expected = " ".join(matplotlib.colors.to_hex(colour)[1:] for colour in samples)
        assert reader.page.evaluate(f"foa.SCALES.{name}") == expected, name
    for name, colour in {"firms": book.FIRMS, "households": book.HOMES}.items():
        style = f"getComputedStyle(foa.panel.root).getPropertyValue('--{name}')"
        assert reader.page.evaluate(style) == colour, name


@check()
def shake_and_reset(reader: Reader) -> None:
    reader.begin("Ring")
    ring = reader.map("firms")
    reader.press("Shake")
    reader.run_python()  # a city that is still moving can be copied too
    reader.settle()
    assert np.abs(reader.map("firms") - ring).max() > 0.5
    reader.paint("Water", *COAST)
    reader.slide("L", 2)
    reader.begin("Reset")
    np.testing.assert_array_equal(reader.map("firms"), ring)


@check()
def it_rests(reader: Reader) -> None:
    page = reader.page
    reader.settle()
    assert page.evaluate(STEPS_TAKEN) == 0, "it runs when settled"
    shake = "document.querySelector('#live-shake').click()"
    page.evaluate(f"{shake}; document.querySelector('#live-pause').click()")
    assert page.evaluate(STEPS_TAKEN) == 0, "it runs when paused"
    page.evaluate(f"scrollTo({{ top: 1e6, behavior: 'instant' }}); {shake}")
    assert page.evaluate(STEPS_TAKEN) == 0, "it runs when out of view"
    page.evaluate("scrollTo({ top: 0, behavior: 'instant' })")
    assert page.evaluate(STEPS_TAKEN) > 0, "it does not go on when back in view"


@check()
def the_keyboard_paints(reader: Reader) -> None:
    reader.panel.get_by_role("radio", name="Choose a place").press("ArrowRight")
    for key in ("ArrowUp", "Space", *["Shift+ArrowRight"] * 12):
        reader.easel.press(key)
    wet = np.isnan(reader.map("firms")).reshape(48, 48)
    assert wet[26, 24:].all() and not wet[:, :20].any() and not wet[:22].any()


@check(width=WIDTHS["phone"], has_touch=True, is_mobile=True, color_scheme="dark")
def a_finger_chooses_scrolls_and_paints(reader: Reader) -> None:
    stroke = [(0.5, y / 10) for y in range(8, 2, -1)]
    reader.page.touchscreen.tap(*reader.pixels(((10.5 / 48, 7.5 / 48),))[0])
    reader.page.wait_for_function("foa.panel.place.site === 40 * 48 + 10")
    reader.swipe(*stroke)
    reader.page.wait_for_function("scrollY > 0")
    assert not np.isnan(reader.map("firms")).any() and reader.place() == (10, 40)
    reader.take("Water")
    reader.swipe(*stroke)
    assert np.isnan(reader.map("firms")).reshape(48, 48)[10:33, 24].all()


@check()
def reduced_motion_shows_only_the_end(reader: Reader) -> None:
    for preference, pictures in (("no-preference", 3), ("reduce", 1)):
        reader.page.emulate_media(reduced_motion=preference)  # type: ignore[arg-type]
        reader.begin("Ring")
        assert reader.page.evaluate(PICTURES_SHOWN) == pictures, preference
        reader.settle()


@check()
def there_is_a_picture_in_print(reader: Reader) -> None:
    picture = reader.page.get_by_alt_text("Three square maps")
    assert reader.panel.is_visible() and not picture.is_visible()
    reader.page.emulate_media(media="print")
    assert picture.is_visible() and not reader.panel.is_visible()


@check(java_script_enabled=False)
def there_is_a_picture_without_javascript(reader: Reader) -> None:
    assert reader.page.get_by_alt_text("Three square maps").is_visible()
    assert not reader.panel.count()


def main() -> None:
    """Run from the command line."""
    index, only = page_and_filter(__doc__, "the rendered index.html")
    checks = {check.__name__: check for check in CHECKS}
    matplotlib.use("agg")

    def run(name: str, browser: Browser, faults: list[str]) -> None:
        with opened(browser, index, faults, **CHECKS[checks[name]]) as page:
            checks[name](Reader(page))

    run_checks("live-city", checks, run, only)


if __name__ == "__main__":
    main()
