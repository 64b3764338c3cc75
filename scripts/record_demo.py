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
        page = driver.new_page(launch(), 1440, 810, reduced_motion="reduce")

        def shoot(milliseconds: int) -> None:
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            pictures.append((picture.resize((1000, 562), Image.Resampling.LANCZOS), milliseconds))

        driver.visit(page, url)
        shoot(1500)
        driver.press(page, "Watch an example")
        helpers.wait_until_done(page)
        for frame in (0, 1, 2, 4, 7, 12, 20, 40, 299):
            page.get_by_role("slider", name="Generation").fill(str(frame))
            driver.settle(page)
            shoot(2200 if frame == 299 else 300)

        driver.press(page, "Decide among")
        shoot(1800)
        driver.drag(page, driver.axis_point(page, 0, 0.01), driver.axis_point(page, 0, 0.6))
        driver.settle(page)
        shoot(1500)
        helpers.step(page, "Rank")
        for side in "BAB":
            shoot(1400)
            driver.press(page, f"I prefer {side}")
        driver.press(page, "Next: compare")
        page.get_by_text("Chosen", exact=True).first.click()
        driver.settle(page)
        shoot(3500)
    return pictures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, driver.Server(Path(folder) / "home") as server:
        pictures, durations = zip(*record(server.url), strict=True)
    frames = [picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE) for picture in pictures]
    frames[0].save(TARGET, save_all=True, append_images=frames[1:], duration=list(durations), loop=0, optimize=True)
    print(f"Wrote {TARGET.name}: {TARGET.stat().st_size / 1e6:.1f} MB")
