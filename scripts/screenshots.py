"""Remake the guides' pictures from the real dashboard: `python -m scripts.screenshots [GUIDE ...]`.

To give a new guide its picture, add a function that brings the page into the state to show, under `@scene`.
"""

import io
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tests import manual
from tests.browser import driver, helpers

FOLDER = manual.DOCS / "guides" / "images"
EXAMPLES = manual.ROOT / "assets" / "examples"
WIDTH, HEIGHT = 1280, 760

Scene = Callable[[Page, str], None]
SCENES: dict[str, Scene] = {}


def scene(function: Scene) -> Scene:
    """`slow_simulator` makes the picture of slow-simulator.md. It is given a new page and the server's address."""
    SCENES[function.__name__.replace("_", "-")] = function
    return function


@scene
def first_decision(page: Page, url: str) -> None:
    driver.visit(page, url)
    driver.choose(page, "Problem", "Vehicle crashworthiness")
    helpers.press_run(page)
    helpers.wait_until_done(page)
    driver.press(page, "Decide among")
    page.get_by_label("mass").and_(page.get_by_label("at most")).first.fill("1680")
    page.keyboard.press("Enter")
    driver.settle(page)
    helpers.step(page, "Rank")
    page.get_by_text("By what matters most to me").click()
    driver.settle(page)
    for goal, notches in {"mass": -2, "acceleration": 4, "intrusion": -2}.items():
        slider = page.get_by_role("slider", name=f"Importance of {goal}")
        for _ in range(abs(notches)):
            slider.press("ArrowRight" if notches > 0 else "ArrowLeft")
            driver.settle(page)


@scene
def spreadsheet(page: Page, url: str) -> None:
    _set_height(page, 610)
    driver.visit(page, f"{url}/import")
    _upload(page, EXAMPLES / "vans.csv")


@scene
def formulas(page: Page, url: str) -> None:
    _type_problem(page, url, manual.example_file("formulas.md", "beam.toml"))
    helpers.step(page, "Tables")


@scene
def planning(page: Page, url: str) -> None:
    _type_problem(page, url, manual.example_file("planning.md", "flour.toml"))
    driver.press(page, "Save and run")
    helpers.wait_until_done(page)
    for label in ("Decide among", "Next: rank", "Next: compare"):
        driver.press(page, label)
    page.get_by_text("Chosen", exact=True).first.click()
    driver.settle(page)
    page.get_by_role("tab", name="The plan").click()


@scene
def slow_simulator(page: Page, url: str) -> None:
    _set_height(page, 860)
    driver.visit(page, url)
    driver.choose(page, "Problem", "Heat sink")
    driver.press(page, "Settings")
    page.get_by_text("On a budget").click()
    driver.settle(page)
    driver.type_in(page, "Evaluations I can afford", 40)
    page.keyboard.press("Escape")
    helpers.press_run(page)
    helpers.wait_until_done(page)


@scene
def experiments(page: Page, url: str) -> None:
    _set_height(page, 860)
    driver.visit(page, f"{url}/import")
    _upload(page, EXAMPLES / "reaction.csv")
    for label in ("That is right", "What should I try next", "Suggest"):
        driver.press(page, label)


@scene
def lecture(page: Page, url: str) -> None:
    _set_height(page, 850)
    driver.visit(page, f"{url}/geometry?scene=concave&view=error")


def _set_height(page: Page, height: int) -> None:
    page.set_viewport_size({"width": WIDTH, "height": height})


def _type_problem(page: Page, url: str, text: str) -> None:
    driver.visit(page, f"{url}/problem")
    helpers.step(page, "Text")
    editor = page.get_by_label("The problem file")
    editor.fill(text)
    editor.press("Control+Enter")
    driver.settle(page)


def _upload(page: Page, path: Path) -> None:
    page.locator("input[type=file]").set_input_files(path)
    driver.button(page, "That is right").wait_for()
    driver.settle(page)


def _save(page: Page, path: Path) -> None:
    """Without a tooltip or a focus ring. A palette would be smaller, but merges the legends' colours."""
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    driver.settle(page)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.save(path, optimize=True)
    print(f"Wrote {path.name}: {path.stat().st_size / 1e3:.0f} kB")


def main(guides: list[str]) -> None:
    if unknown := set(guides) - set(SCENES):
        sys.exit(f"There is no scene for {', '.join(sorted(unknown))}. There are: {', '.join(SCENES)}.")
    simulator = EXAMPLES / "heat_sink" / "simulator.py"
    with (
        tempfile.TemporaryDirectory() as folder,
        driver.Server(Path(folder) / "home", "--problem", simulator) as server,
        driver.playwright_chromium() as launch,
    ):
        browser = launch()
        for guide in guides or SCENES:
            page = driver.new_page(browser, WIDTH, HEIGHT, reduced_motion="reduce")
            SCENES[guide](page, server.url)
            _save(page, FOLDER / f"{guide}.png")
            page.context.close()


if __name__ == "__main__":
    main(sys.argv[1:])
