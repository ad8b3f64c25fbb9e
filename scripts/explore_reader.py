"""A reader of the page that ``foa.explore`` writes, who uses only what the page offers."""

from __future__ import annotations

import json

from playwright.sync_api import Page

# Where a zone's own point is on the screen.
ON_SCREEN = """(zone) => {
    const map = document.querySelector("#map");
    const { x, y } = new DOMPoint(...foa.data.geometry.points[zone])
        .matrixTransform(map.getScreenCTM());
    return [x, y];
}"""

Point = tuple[float, float]


class Reader:
    """Clicks, drags, types and reads."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.answer = page.locator("#answer")

    def choose(self, label: str) -> None:
        """A tool, or a view."""
        self.page.locator(".choices").get_by_text(label, exact=True).click()

    def press(self, label: str) -> None:
        """A button."""
        self.page.get_by_role("button", name=label, exact=True).click()

    def at(self, zone: int) -> Point:
        """Where a zone is on the screen."""
        self.page.locator("#map").scroll_into_view_if_needed()
        x, y = self.page.evaluate(ON_SCREEN, zone)
        return x, y

    def click(self, *zones: int) -> None:
        """Each zone in turn."""
        for zone in zones:
            self.page.mouse.click(*self.at(zone))

    def drag(self, first: int, last: int) -> None:
        """From one zone to another."""
        self.page.mouse.move(*self.at(first))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(last), steps=3)
        self.page.mouse.up()

    def touch(self, *moments: list[Point]) -> None:
        """Put fingers down at the first moment's points, move them through the rest, and lift."""
        session = self.page.context.new_cdp_session(self.page)
        for k, points in enumerate([*moments, []]):
            kind = "touchStart" if k == 0 else "touchMove" if points else "touchEnd"
            fingers = [{"x": x, "y": y} for x, y in points]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    def find_and_pick(self, *names: str) -> None:
        """By the keyboard alone."""
        for name in names:
            self.page.locator("#search").fill(name)
            self.page.keyboard.press("Enter")
            self.page.keyboard.press("Enter")

    def slide(self, slider: str, *keys: str) -> None:
        """Move a slider by its keys."""
        for key in keys:
            self.page.locator(f"#{slider}").press(key)

    def outcome(self) -> str | None:
        """How the project ends, once it has."""
        self.page.locator("#answer:not([data-state=solving])").wait_for(state="attached")
        return self.answer.get_attribute("data-state")

    def gains(self) -> dict[str, float]:
        """The page's gains in full: the model's total, the headline, and the parts."""
        assert self.outcome() == "solved", self.answer.inner_text()
        return dict(json.loads(self.answer.get_attribute("data-gains") or ""))

    def copy(self) -> str:
        """What the button puts on the clipboard."""
        self.page.locator("#copy").click()
        self.page.get_by_text("Copied.").wait_for()
        return str(self.page.evaluate("navigator.clipboard.readText()"))

    def column(self, heading: str) -> list[str]:
        """One column of the table, from the top."""
        place = self.page.locator("#sheet thead th").all_text_contents().index(heading)
        return self.page.locator(f"#sheet tbody tr > :nth-child({place + 1})").all_text_contents()
