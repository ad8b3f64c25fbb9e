"""Work the front page's live city as a reader would, and compare what it shows with foa."""

from __future__ import annotations

import io
import re
from contextlib import redirect_stdout
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from playwright.sync_api import Page
from scipy.special import logsumexp

import foa

Place = tuple[float, float]  # shares of the map's width and height, from its top left


class Reader:
    """Someone with the front page open."""

    def __init__(self, page: Page) -> None:
        self.page = page
        page.set_default_timeout(120_000)  # for a busy machine; no check depends on the time taken
        self.panel = page.locator("#live-city")
        self.easel = self.panel.get_by_role("application")

    def press(self, button: str) -> None:
        self.panel.get_by_role("button", name=button, exact=True).click()

    def settle(self) -> int:
        """Wait for the city to settle, and return the number of centres that the page reports."""
        # Longer frames take the same steps, and spend less time drawing them.
        budget = self.page.evaluate("foa.Runner.BUDGET")
        self.page.evaluate("foa.Runner.BUDGET = 500")
        self.page.wait_for_selector("#live-city:not([data-state=moving])")
        self.page.evaluate(f"foa.Runner.BUDGET = {budget}")
        status = self.panel.locator(".live-status").inner_text()
        assert status.startswith("Settled"), f"the page says {status!r}"
        return int(status.split()[2].replace("no", "0"))

    def begin(self, preset: str) -> int:
        self.press(preset)
        return self.settle()

    def stops(self, slider: str) -> list[float]:
        return self.page.evaluate("(name) => foa.SLIDERS[name].stops", slider)

    def slide(self, slider: str, value: float, *, slowly: bool = False) -> int:
        """Move a slider in one jump, or by arrow key with a wait at each notch, and settle."""
        control, goal = self.panel.locator(f"#live-{slider}"), self.stops(slider).index(value)
        if not slowly:
            control.fill(str(goal))
        while (notch := int(control.input_value())) != goal:
            control.press("ArrowRight" if notch < goal else "ArrowLeft")
            self.settle()
        return self.settle()

    def pixels(self, places: tuple[Place, ...]) -> list[Place]:
        self.easel.scroll_into_view_if_needed()
        self.easel.hover()  # which waits for smooth scrolling to end
        box = self.easel.bounding_box()
        assert box, "the map is not shown"
        return [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in places]

    def take(self, brush: str) -> None:
        self.panel.get_by_role("radio", name=brush).check()

    def paint(self, brush: str, *places: Place) -> None:
        """Make one stroke with the mouse."""
        self.take(brush)
        first, *others = self.pixels(places)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for pixel in others:
            self.page.mouse.move(*pixel)
        self.page.mouse.up()

    def swipe(self, *places: Place) -> None:
        """Make one stroke with a finger."""
        session = self.page.context.new_cdp_session(self.page)
        for k, (x, y) in enumerate(self.pixels(places)):
            touch = {"type": "touchMove" if k else "touchStart", "touchPoints": [{"x": x, "y": y}]}
            session.send("Input.dispatchTouchEvent", touch)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def begin_experiment(self, name: str) -> int:
        """Press its button, and settle. It then waits at each step for `next_step`."""
        self.page.evaluate("foa.Tour.HOLD = 1e9")
        return self.begin(name)

    def next_step(self) -> int:
        self.page.evaluate("foa.panel.tour.advance()")
        return self.settle()

    def says(self, words: str) -> bool:
        """Whether the current step of the experiment has these words."""
        return words in self.panel.locator("[aria-current=step]").inner_text()

    def readout(self, name: str) -> str:
        """That of "commute", "commute-to" or "surplus"."""
        return self.panel.locator(f"#live-{name}").inner_text()

    def number(self, name: str) -> float:
        """The first number in a readout."""
        return float(re.findall(r"[\d.]+", self.readout(name))[0])

    def place(self) -> tuple[int, int]:
        """The column and the row of the chosen place."""
        column, row = self.page.evaluate("[foa.panel.place.column, foa.panel.place.row]")
        return column, row

    def map(self, name: str) -> np.ndarray:
        """The values behind the map of "firms", "rent", "wage" or "workers"."""
        measure = "(name) => [...foa.measures[name](foa.panel.city, foa.panel.place.site)]"
        values = self.page.evaluate(measure, name)
        return np.array(values, float)

    def run_python(self) -> foa.Equilibrium:
        """Run the lines that the page offers, in which foa solves on from the city on show."""
        self.press("Copy as Python")
        names: dict[str, Any] = {}
        with redirect_stdout(io.StringIO()):
            exec(self.panel.get_by_role("textbox").input_value(), names)
        plt.close("all")
        return names["eq"]

    def agree_with_foa(self) -> foa.Equilibrium:
        """Check the settled city's maps and readouts against foa's."""
        centres, eq = self.settle(), self.run_python()
        land = np.where(eq.model.city.land > 0, eq.model.city.land, np.nan)
        for name, values in {"firms": eq.firms / land, "rent": eq.rent, "wage": eq.wage}.items():
            np.testing.assert_allclose(self.map(name), values, rtol=0, atol=0.01, err_msg=name)
        surplus = self.page.evaluate("foa.measures.totals(foa.panel.city).surplus")
        assert abs(surplus - eq.surplus / np.nansum(land)) < 0.01, "surplus"
        assert abs(self.number("commute") - eq.mean_commute) < 0.01, "commute"
        self.place_agrees(eq)
        assert centres == foa.count_centres(eq), f"foa does not count {centres} centres"
        assert eq.stable, "foa finds the city unstable"
        return eq

    def place_agrees(self, eq: foa.Equilibrium) -> None:
        """Check the cross-section through the chosen place, and the homes of its workers."""
        model, city = eq.model, eq.model.city
        column, row = self.place()
        site, dry = row * 48 + column, city.land > 0

        # A bid is the group's payoff before rent, plus the constant that makes its demand add up.
        theta, T = model.theta_f, city.distances()
        wage, rent = np.nan_to_num(eq.wage, nan=-np.inf), np.nan_to_num(eq.rent, nan=np.inf)
        output = np.exp(-model.tau * T) @ eq.firms
        payoffs = {
            "firm": (model.M, np.nan_to_num(output - model.L * eq.wage, nan=-np.inf)),
            "household": (model.N, logsumexp(theta * (wage - model.t * T), axis=1) / theta),
        }
        lines = self.page.evaluate("foa.panel.section.picture.lines")
        drawn = {line["kind"]: np.array(line["ys"], float) for line in lines}
        for kind, (number, payoff) in payoffs.items():
            level = np.log(number / city.land.max()) - logsumexp(theta * (payoff - rent))
            bid = np.where(dry & np.isfinite(payoff), payoff + level / theta, np.nan)
            expected = bid.reshape(48, 48)[row]
            np.testing.assert_allclose(drawn[kind], expected, rtol=0, atol=0.02, err_msg=kind)

        if np.isnan(eq.wage[site]):
            assert self.readout("commute-to") == "no jobs there"
            assert np.isnan(self.map("workers")).all()
            return
        workers = eq.commuting()[:, site]
        shares = workers / workers.sum()
        np.testing.assert_allclose(self.map("workers"), np.where(dry, shares, np.nan), rtol=0.01)
        assert abs(self.number("commute-to") - shares @ T[:, site]) < 0.02
