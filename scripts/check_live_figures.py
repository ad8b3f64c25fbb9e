"""Move the live figures' sliders in headless Chromium, and compare what they draw with Python."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from check_pages import WIDTHS, opened, run_checks
from playwright.sync_api import Browser, Page

import foa

FIGURES = Path(__file__).parents[1] / "figures"


def slide(page: Page, value: float) -> dict[str, Any]:
    """Set the slider. Return the chart's picture, with each line's values under its kind."""
    page.locator(".live-figure input").fill(f"{value:g}")
    picture = page.evaluate("foa.figure.chart.picture")
    assert page.locator(".live-verdict").inner_text() == picture["verdict"]
    return picture | {line["kind"]: np.array(line["ys"]) for line in picture["lines"]}


def stops(page: Page) -> np.ndarray:
    """Every value of the slider."""
    slider = page.locator(".live-figure input")
    low, high, step = (float(slider.get_attribute(name) or "") for name in ("min", "max", "step"))
    return np.arange(low, high + step / 2, step)


def bid_rents(page: Page) -> None:
    """The bids are linear in t, so the still picture's two costs give them at every other."""
    still = pd.read_csv(FIGURES / "why-bid-rents.csv")
    district = still.x.abs() < 10
    verdicts = set()
    for t in stops(page):
        picture = slide(page, t)
        np.testing.assert_allclose(picture["lines"][0]["xs"], still.x)
        bids = {}
        for kind in ("firm", "household"):
            cheap, expensive = still[f"{kind}s, t=0.06"], still[f"{kind}s, t=0.15"]
            bids[kind] = cheap + (expensive - cheap) * (t - 0.06) / (0.15 - 0.06)
            np.testing.assert_allclose(picture[kind], bids[kind], rtol=0, atol=1e-5)
            assert picture["y"][0] < bids[kind].min() < bids[kind].max() < picture["y"][1]
        wrong = (bids["firm"] > bids["household"]) != district
        verdict = picture["verdict"]
        assert verdict.startswith("Not") == wrong.any(), t
        assert ("in the middle" in verdict) == wrong[still.x.abs().idxmin()], t
        assert ("at the ends" in verdict) == wrong[0], t
        shaded = sum(
            band["to"] - band["from"] for band in picture["bands"] if band["kind"] == "wrong"
        )
        assert np.isclose(shaded, 40 * wrong.mean()), t
        verdicts.add(wrong.any())
    assert verdicts == {False, True}


def two_sites(page: Page) -> None:
    """The curve is the still picture's and foa's, and the dots are foa's equilibria."""
    still = pd.read_csv(FIGURES / "potential-two-sites.csv")
    for theta in (5, 10, 15):
        picture = slide(page, theta)
        drawn = np.interp(still.first_site, picture["lines"][0]["xs"], picture["potential"])
        np.testing.assert_allclose(drawn, still[f"theta_{theta}"], rtol=0, atol=1e-5)

    pair = foa.Model(foa.Line(2, length=4, land=1), t=0.01, tau=1)
    for theta in stops(page):
        picture, model = slide(page, theta), pair.replace(theta_h=theta, theta_f=theta)
        even = foa.solve(model, method="paper")
        for k in (0, 150, 700):
            x = picture["lines"][0]["xs"][k]
            height = foa.balance(model, [x, 1 - x]).potential - even.potential
            assert abs(picture["potential"][k] - height) < 1e-7, (theta, x)
        larger = foa.solve(model, start=[0.9, 0.1]).firms[0]
        expected = {
            "stable": [0.5] if even.stable else [1 - larger, larger],
            "unstable": [] if even.stable else [0.5],
        }
        for kind, shares in expected.items():
            dots = [dot["x"] for dot in picture["dots"] if dot["kind"] == kind]
            np.testing.assert_allclose(dots, shares, rtol=0, atol=1e-3, err_msg=f"{theta}")
        assert picture["verdict"].startswith("One valley") == even.stable, theta


def keyboard_and_print(page: Page) -> None:
    """An arrow key redraws the chart. The still picture is shown in print, and only there."""
    figure, still = page.locator(".live-figure"), page.locator(".live-still img")
    before = figure.locator(".live-chart").inner_html()
    figure.get_by_role("slider").press("ArrowLeft")
    assert figure.locator(".live-chart").inner_html() != before
    assert figure.is_visible() and not still.is_visible()
    page.emulate_media(media="print")
    assert still.is_visible() and not figure.is_visible()


PAGES: dict[str, Callable[[Page], None]] = {
    "why_centres.html": bid_rents,
    "potential.html": two_sites,
}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the rendered book")
    folder = parser.parse_args().folder
    if missing := [name for name in PAGES if not (folder / name).is_file()]:
        sys.exit(f"{folder} lacks {missing[0]}: run make html")

    def run(name: str, browser: Browser, faults: list[str]) -> None:
        with opened(browser, folder / name, faults, WIDTHS["phone"]) as page:
            PAGES[name](page)
            keyboard_and_print(page)

    run_checks("live-figures", PAGES, run)


if __name__ == "__main__":
    main()
