"""Open every page of the rendered book from disk in headless Chromium, and list its faults."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from playwright.sync_api import Browser, Page, Route, sync_playwright

WIDTHS = {"desktop": 1280, "phone": 390}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

INSPECT = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const all = (selector) => [...document.querySelectorAll(selector)];
    const faults = [];
    for (const math of all("article .math"))
        if (!math.querySelector("mjx-container"))
            faults.push(`maths not typeset: ${math.textContent}`);
    for (const error of all("mjx-merror, mjx-mtext[style*='color: red']"))
        faults.push(`bad maths: ${error.closest("mjx-container").textContent}`);
    for (const image of all("article img")) {
        const name = image.src.slice(-40);
        if (!await image.decode().then(() => true, () => false))
            faults.push(`image did not load: ${name}`);
        if (!image.alt || /\\.(png|svg|jpe?g)$/.test(image.alt))
            faults.push(`image has no alt text: ${name}`);
    }
    const prose = document.querySelector("article")?.cloneNode(true);
    prose?.querySelectorAll("pre, code, script, style, .math").forEach((node) => node.remove());
    for (const raw of prose?.textContent.match(/\\$\\$.*|\\{(glue|cite|func|class).*/g) ?? [])
        faults.push(`raw markup: ${raw}`);
    if (all("script[src*='_static/live/']").length && !document.querySelector(".live"))
        faults.push("loads the live scripts, but shows nothing live");
    if (document.documentElement.scrollWidth > innerWidth)
        faults.push("wider than the window");
    return faults;
}"""


@contextmanager
def chromium() -> Iterator[Browser]:
    """Launch the browser named by ``$CHROMIUM``, or else the first on the path."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if not (executable := next(filter(None, map(shutil.which, names)), None)):
        sys.exit("Chromium was not found: install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@contextmanager
def opened(
    browser: Browser, file: Path, faults: list[str], width: int, **options: Any
) -> Iterator[Page]:
    """Open a page from disk, noting its errors. A request to the network is noted, not sent."""

    def refuse(route: Route) -> None:
        faults.append(f"asks the network for {route.request.url}")
        route.abort()

    with browser.new_context(viewport={"width": width, "height": 800}, **options) as context:
        page = context.new_page()
        page.route(lambda url: not url.startswith(("file:", "data:", "blob:")), refuse)
        if options.get("java_script_enabled", True):  # or every script fails to load
            page.on("requestfailed", lambda request: faults.append(f"cannot load {request.url}"))
        page.on("pageerror", lambda error: faults.append(f"script error: {error.message}"))
        page.goto(file.resolve().as_uri())
        yield page


def page_and_filter(description: str | None, meaning: str) -> tuple[Path, str]:
    """The command line of a script that checks one page: that page, and any ``--only``."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("page", type=Path, help=meaning)
    parser.add_argument("--only", default="", help="run the checks with this in their name")
    args = parser.parse_args()
    if not args.page.is_file():
        sys.exit(f"{args.page} is missing: run make html")
    return args.page.resolve(), args.only


def run_checks(
    title: str, names: Iterable[str], run: Callable[[str, Browser, list[str]], None], only: str = ""
) -> NoReturn:
    """Run each check whose name holds ``only``, print the faults that it notes, and exit."""
    if not (chosen := [name for name in names if only in name]):
        sys.exit(f"no check has {only!r} in its name")
    failed = 0
    with chromium() as browser:
        for name in chosen:
            faults: list[str] = []
            try:
                run(name, browser, faults)
            except Exception:
                faults.append(traceback.format_exc())
            failed += bool(faults)
            print(f"{name}:", "\n".join(faults) or "ok", flush=True)
    print(f"{title}: {len(chosen) - failed} passed, {failed} failed")
    sys.exit(bool(failed))


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not (pages := sorted(folder.glob("*.html"))):
        sys.exit(f"{folder} has no pages: run make html")

    def run(name: str, browser: Browser, faults: list[str]) -> None:
        for device, width in WIDTHS.items():
            with opened(browser, folder / name, faults, width) as page:
                faults.extend(f"{device}: {fault}" for fault in page.evaluate(INSPECT))

    run_checks("pages", [page.name for page in pages], run)


if __name__ == "__main__":
    main()
