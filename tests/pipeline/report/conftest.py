import os
import shutil

import pandas as pd
import pytest

from stationscreen.report import write_report
from tests.pipeline.report.runs import mixed_run


@pytest.fixture(scope="session")
def run():
    return mixed_run()


@pytest.fixture(scope="session")
def meta(run):
    sectors = ["Energy", "<b>Tech</b> & $co$", "Utilities"] * 20
    names = {"S00": "Société Générale", "S01": "<i>Italic</i> plc"}
    series = run.series["series"]
    return pd.DataFrame({"series": series, "name": series.map(names), "sector": sectors})


@pytest.fixture(scope="session")
def folder(run, meta, tmp_path_factory):
    """The run, stored with its metadata. Tests that write to it must take a copy."""
    folder = run.write(tmp_path_factory.mktemp("report") / "run")
    write_report(run, folder, meta=meta)
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_report(browser):
    """Opens a folder's report; fails the test on any request, console message or pop-up."""
    context = browser.new_context(offline=True)
    context.set_default_timeout(120_000)
    trouble = []

    def open_report(folder, width=1280, name="report.html"):
        url = (folder / name).as_uri()
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 860})
        page.on("request", lambda r: r.url.startswith((url, "data:")) or trouble.append(r.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        try:
            page.wait_for_selector("body[data-ready]" if name == "report.html" else "main")
        finally:
            assert trouble == []
        return page

    yield open_report
    context.close()
    assert trouble == []
