"""Draws docs/images/demo.png and demo.gif from the demo's report. Needs Chromium."""

import io
import shutil
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from pedsafe_ros.cli.main import main as pedsafe

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
FILM = range(70, 142, 2)  # tenths of a second
FRAME_MILLISECONDS = 200


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, nargs="?", help="default: run the demo to get one")
    report = parser.parse_args().report
    chromium = shutil.which("chromium") or sys.exit("needs chromium on the PATH")
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        if report is None:
            report = Path(scratch, "demo", "report.html")
            if status := pedsafe(["demo", "-o", str(report.parent)]):
                sys.exit(status)
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1400, "height": 1340}, offline=True)
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("[data-ready]")
        page.wait_for_selector(".shots canvas")
        page.screenshot(path=IMAGES / "demo.png")  # the report opens at its first warning
        _animate(page, IMAGES / "demo.gif")


def _animate(page: Page, path: Path) -> None:
    """The view stands still and all frames share a palette, so that only what moves is stored."""
    page.set_viewport_size({"width": 1040, "height": 635})
    page.add_style_tag(content="#view-controls, #legend { display: none }")
    page.locator("#map").drag_to(
        page.locator("#map"), target_position={"x": 300, "y": 210}
    )  # ends following
    frames = []
    for tenths in FILM:
        page.fill("#slider", f"{tenths / 10:g}")
        frames.append(Image.open(io.BytesIO(page.locator("#street").screenshot())).convert("RGB"))
    samples = frames[::6]
    sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(samples)))
    for index, frame in enumerate(samples):
        sheet.paste(frame, (0, index * frame.height))
    colors = sheet.quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=colors, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)


if __name__ == "__main__":
    main()
