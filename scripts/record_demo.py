"""Remake the README's animation from the real dashboard: `python -m scripts.record_demo`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.browser import driver, helpers

TARGET = driver.ROOT / "assets" / "demo.gif"


def record(url: str) -> list[tuple[Image.Image, int]]:
    """Pictures, each with how many milliseconds it is shown."""
    pictures = []
    with driver.playwright_chromium() as launch:
        page = driver.new_page(launch(), 1280, 720, reduced_motion="reduce")

        def shoot(milliseconds: int) -> None:
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            pictures.append((picture.resize((1000, 562), Image.Resampling.LANCZOS), milliseconds))

        driver.visit(page, url)
        shoot(900)
        helpers.press_run(page)
        helpers.wait_until_done(page)
        for frame in (0, 1, 2, 3, 5, 7, 9, 12, 16, 22, 30, 45, 80, 160, 299):
            page.get_by_role("slider", name="Generation").fill(str(frame))
            driver.settle(page)
            shoot(1400 if frame == 299 else 220)

        driver.choose(page, "Problem", "Vehicle crashworthiness")
        helpers.press_run(page)
        helpers.wait_until_done(page)
        driver.press(page, "Decide among")
        shoot(1200)
        for axis, top in ((0, 0.6), (2, 0.4)):
            driver.drag(page, driver.axis_point(page, axis, 0.01), driver.axis_point(page, axis, top))
            driver.settle(page)
            shoot(1200)
        helpers.step(page, "Compare")
        driver.press(page, "Add 3 really different")
        page.get_by_text("Chosen", exact=True).first.click()
        driver.settle(page)
        shoot(3000)
    return pictures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, driver.Server(Path(folder) / "home") as server:
        pictures, durations = zip(*record(server.url), strict=True)
    frames = [picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE) for picture in pictures]
    frames[0].save(TARGET, save_all=True, append_images=frames[1:], duration=list(durations), loop=0, optimize=True)
    print(f"Wrote {TARGET.name}: {TARGET.stat().st_size / 1e6:.1f} MB")
