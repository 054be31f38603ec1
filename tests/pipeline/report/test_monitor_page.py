"""The monitor's page, in a real browser."""

import pytest

from stationscreen import InputError, monitor
from tests.pipeline.monitoring.panels import AT, DATES, START, eventful

NAME = "=1+1 <img src=x onerror=alert(1)> & Co"


@pytest.mark.parametrize("width", [1280, 380])
def test_new_alarms_have_charts_and_earlier_ones_stay_open(open_report, tmp_path, width):
    returns = eventful().rename(columns={"S02": NAME})
    for end in (AT + 12, AT + 45):
        watch = monitor(returns.iloc[:end], "returns", start=DATES[START], state=tmp_path)
    page = open_report(tmp_path, width, name="monitor.html")
    assert page.inner_text("h1").startswith(f"{len(watch.new_alarms)} new alarms")
    assert page.locator("#new svg").count() == len(watch.new_alarms)
    assert f"{NAME}: the mean rose" in page.inner_text("#new")
    assert {"S00", "S01", "S04"} <= {*page.locator("#open tbody th").all_inner_texts()}
    assert "S04\tnot watched\tstale: no move for 45 dates" in page.inner_text("#unwatched")
    assert f"Alarms so far {len(watch.alarms)}" in page.inner_text("#budget")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert f"'{NAME}" in (tmp_path / "alarms.csv").read_text()


def test_a_refused_run_heads_the_page_until_one_succeeds(open_report, tmp_path):
    returns = eventful().iloc[:AT, :3].rename(columns={"S02": NAME})
    monitor(returns, "returns", state=tmp_path)
    for _ in range(2):
        with pytest.raises(InputError):
            monitor(returns * [1, 1, 10], state=tmp_path)
    page = open_report(tmp_path, 380, name="monitor.html")
    assert page.title().startswith("Failed · No new alarm")
    assert page.locator("h1").first.inner_text().endswith("failed.")
    assert NAME in page.locator("#failure").inner_text()
    monitor(returns, state=tmp_path)
    assert open_report(tmp_path, 380, name="monitor.html").locator("#failure").count() == 0
