"""Remake report.png: the first screen of a default run on the sample in data/.

Run from the root of the repository, with chromium on PATH.
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import stationscreen
from stationscreen.ingest.metadata import read_meta
from stationscreen.report import write_report

run = stationscreen.screen(stationscreen.read_panel("data/sp500_sample_weekly.csv"))
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    write_report(run, Path(folder), meta=read_meta("data/sectors.csv"))
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1240, "height": 1000}, device_scale_factor=1.5)
    page.goto(Path(folder, "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    bottom = page.evaluate("document.querySelector('#summary').getBoundingClientRect().bottom")
    clip = {"x": 0, "y": 0, "width": 1240, "height": bottom - 16}
    image = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
image.convert("RGB").quantize(256).save(Path(__file__).with_name("report.png"), optimize=True)
