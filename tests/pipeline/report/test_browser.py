"""The report in a real Chromium."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stationscreen
from stationscreen import screen
from stationscreen.report import write_report
from stationscreen.report.page import document as page_module
from tests.pipeline.report.runs import AWKWARD, made_up_run, mixed_run

CELLS = "rows => rows.map(row => [...row.children].map(cell => cell.textContent.trim()))"
STATES = (
    "cells => cells.map(cell => ['n', 'r', 'q', 's', 'f'].find(s => cell.classList.contains(s)))"
)


def rows(page, table):
    return page.eval_on_selector_all(f"{table} tbody tr", CELLS)


def names(page):
    return page.locator("#matrix tbody .name").all_text_contents()


def open_series(page, name):
    page.fill("#search", name)
    page.locator("#matrix .name").first.click()
    page.wait_for_selector("dialog[open][aria-busy=false]")


def lines(page, selector):
    """The traces that Plotly holds for each chart that matches."""
    script = "boxes => boxes.map(box => box.data.map(({x, y}) => ({x, y})))"
    return page.eval_on_selector_all(f"{selector} .chart", script)


def assert_shows(text, value):
    """`text` is `value`, to the digits shown."""
    if text.startswith("<"):
        assert value < float(text[1:])
        return
    digits = text.lstrip("≤").replace("−", "-").replace(",", "")
    mantissa, _, exponent = digits.partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    low, high = (0, unit) if text.startswith("≤") else (-unit / 2, unit / 2)
    assert low - 1e-12 <= float(digits) - value <= high + 1e-12, (text, value)


def assert_page_equals_results(page, folder):
    chance = (
        pd.read_parquet(folder / "chance.parquet")
        .set_index(["test", "calibration"])["expected"]
        .to_dict()
    )
    results = pd.read_parquet(folder / "results.parquet")
    by_key = results.set_index(["series", "test", "calibration"]).to_dict("index")
    seen = 0
    for calibration in results["calibration"].unique():
        page.select_option("#columns", label=f"p-values, {calibration}")
        fields = page.eval_on_selector_all("[data-field]", "all => all.map(e => e.dataset.field)")
        while True:
            states = iter(page.eval_on_selector_all("#matrix td.cell", STATES))
            for name, cells in zip(names(page), rows(page, "#matrix"), strict=True):
                for test, text in list(zip(fields, cells, strict=True))[3:]:
                    row, state = by_key[name, test, calibration], next(states)
                    seen += 1
                    if row["status"] != "ok":
                        assert (text, state) == (row["status"], row["status"][0])
                        continue
                    assert_shows(text, row["p_value"])
                    assert text.startswith("≤") == row["p_is_bound"]
                    assert state == ("q" if row["q_value"] <= 0.05 else "nr"[row["reject"]])
            following = page.locator("#matrix-pager [data-step='1']")
            if following.get_attribute("aria-disabled") == "true":
                break
            following.click()
    assert seen == len(results)

    for test, own in results[results["status"] == "ok"].groupby("test"):
        cells = page.locator(f"tr[data-test={test}]")
        sides = [side for _, side in own.groupby("calibration")]
        for kind, expected in {
            "rejected] b": [side["reject"].sum() for side in sides],
            "by_chance]": [
                chance.get((test, side["calibration"].iloc[0]), 0.05 * len(side)) for side in sides
            ],
            "survived]": [(side["q_value"] <= 0.05).sum() for side in sides],
        }.items():
            shown = cells.locator(f"[data-count={kind}").all_text_contents()
            for text, value in zip(shown, expected, strict=True):
                assert_shows(text.rstrip("†").partition("up to")[0], value)


def assert_detail_equals_run(page, run, name):
    """Every point drawn is a true figure at its true date, and every result is listed."""
    open_series(page, name)
    values = run.observations[name].dropna()
    [[drawn]] = lines(page, "#detail-values")
    at = pd.to_datetime(drawn["x"]) if isinstance(drawn["x"][0], str) else drawn["x"]
    assert drawn["y"] == pytest.approx(values[at].tolist(), abs=np.ptp(values) / 60)
    assert {values.idxmin(), values.idxmax()} <= set(at)

    for [line], moment in zip(
        lines(page, "#detail-moments"),
        [np.mean, np.var, stats.skew, lambda x: stats.kurtosis(x, fisher=False)],
        strict=True,
    ):
        expected = [moment(values.loc[:end].to_numpy()) for end in line["x"]]
        assert line["y"] == pytest.approx(expected, abs=np.ptp(expected) / 60)
        assert len(values.loc[: line["x"][0]]) == len(values) // 5

    results = run.results[run.results["series"] == name]
    for cells, row in zip(rows(page, "#detail-results"), results.itertuples(), strict=True):
        if row.status != "ok":
            assert cells[-2:] == [row.status, row.reason]
            continue
        stored = (row.p_value, row.q_value, row.statistic, row.critical_value)
        for text, value in zip(cells[2:6], stored, strict=True):
            assert_shows(text, value)
    page.keyboard.press("Escape")
    return len(drawn["x"])


def test_a_real_screen_is_shown_as_stored(open_report, tmp_path):
    values = np.random.default_rng(1).normal(0, 0.02, (260, 12))
    values[130:, :3] += 0.02
    values[:40, 1] = np.nan
    values[:, 11] = 0.0
    dates = pd.date_range("2015-01-02", periods=260, freq="W-FRI")
    panel = pd.DataFrame(values, dates, [*AWKWARD, *"DEFGHIJKL"])
    run = stationscreen.screen(panel, "returns", tests=["kpss", "adf"], reps=299, workers=1)
    page = open_report(run.write(tmp_path / "run"))

    changed = (run.series["verdict"] == "changed").sum()
    assert page.inner_text("h1") == f"Of 11 series tested, {changed} changed."
    assert_page_equals_results(page, tmp_path / "run")
    assert_detail_equals_run(page, run, AWKWARD[1])

    scope = {"stationscreen": stationscreen, "panel": panel}
    exec(page.text_content("#python-call"), scope)
    pd.testing.assert_frame_equal(scope["run"].results, run.results)


def test_every_state_of_a_cell_equals_the_results(open_report, run, tmp_path):
    page = open_report(run.write(tmp_path / "run"))
    assert_page_equals_results(page, tmp_path / "run")
    assert page.locator(".tally b").all_text_contents() == ["3", "4", "52", "1"]

    look = """cell => [getComputedStyle(cell), getComputedStyle(cell, '::after')]
        .map(s => [s.fontWeight, s.fontStyle, s.content]).join()"""
    looks = {page.eval_on_selector(f".key .cell.{state}", look) for state in "nrqsf"}
    assert len(looks) == 5, "each state differs by more than its colour"


def test_search_sort_and_filter_by_keyboard(open_report, folder, run):
    page = open_report(folder)
    page.focus("#search")
    page.keyboard.type("societe gen")
    assert names(page) == ["Société Générale"]
    page.keyboard.type("zzz")
    assert rows(page, "#matrix") == [["No series matches."]]
    page.keyboard.press("Control+A")
    page.keyboard.press("Delete")

    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    assert names(page) == AWKWARD
    page.keyboard.press("Tab")
    page.keyboard.press("End")
    assert names(page) == ["日本株"]
    page.keyboard.press("Home")
    page.select_option("#show", label="Any test failed")
    assert names(page) == ["S07"]
    page.select_option("#show", label="With data alerts")
    assert names(page) == ["<i>Italic</i> plc"]
    page.select_option("#show", label="All series")

    p = run.p_values["kpss_robust"].dropna()
    page.focus("[data-field=kpss] button")
    for order, expected in (("ascending", p.nsmallest(25)), ("descending", p.nlargest(25))):
        page.keyboard.press("Enter")
        assert page.get_attribute("[data-field=kpss]", "aria-sort") == order
        for cells, value in zip(rows(page, "#matrix"), expected, strict=True):
            assert_shows(cells[4], value)
    page.focus("#matrix-pager [data-step='1']")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    assert {cells[4] for cells in rows(page, "#matrix")[-2:]} == {"skipped", "failed"}

    page.focus(".tally.warning")
    page.keyboard.press("Enter")
    assert page.inner_text("#matrix-pager span") == "4 series that match, of 60"
    page.focus("[data-field=when] button")
    page.keyboard.press("Enter")
    dates = run.series.query("verdict == 'ambiguous'")["change_date"].sort_values()
    assert [pd.Timestamp(cells[5]) for cells in rows(page, "#matrix")] == dates.tolist()


def test_the_detail_view_by_keyboard(open_report, folder, run):
    page = open_report(folder)
    page.locator("#matrix .name").first.focus()
    page.keyboard.press("Enter")
    page.wait_for_selector("dialog[open][aria-busy=false]")
    series = run.series.set_index("series").loc[AWKWARD[0]]
    assert page.inner_text("#detail-title") == AWKWARD[0]
    assert page.inner_text("#detail .lede") == series["diagnosis"]
    marks = page.eval_on_selector("#detail-values .chart", "box => box.layout.shapes")
    dates = series[["change_date", "change_date_low", "change_date_high"]].tolist()
    assert pd.to_datetime([marks[0]["x0"], marks[1]["x0"], marks[1]["x1"]]).tolist() == dates

    [[path, critical]] = lines(page, "#detail-path")
    stored = run.paths.set_index(["series", "test", "calibration"])
    stored = stored.loc[(AWKWARD[0], "kapetanios", "robust")]
    assert path["y"] == pytest.approx(list(stored["statistic"]), abs=0.01)
    assert critical["y"] == [2, 2]
    page.focus("#detail-path select")
    page.keyboard.press("End")
    assert "GSADF, robust" in page.inner_text("#detail-path figcaption")
    assert len(set(lines(page, "#detail-path")[0][1]["y"])) > 2

    page.focus("#detail-close")
    page.keyboard.press("ArrowRight")
    page.wait_for_selector("#detail-title:text-is('AT&T_50%')")
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.textContent") == AWKWARD[0]

    assert assert_detail_equals_run(page, run, "日本株") == 180
    open_series(page, "S04")
    assert page.inner_text("#detail .lede").startswith("No change was found")
    assert "Volatility went" not in page.inner_text("#detail-words")
    page.keyboard.press("Escape")
    open_series(page, "S08")
    assert page.inner_text("#detail .lede") == "Not tested: too short: 12 observations"


def test_pictures_and_exhibits_show_the_run_and_keep_names_as_text(open_report, folder, run):
    page = open_report(folder)
    assert page.locator(".findings .name").all_text_contents()[:3] == AWKWARD
    lanes = page.locator("#breaks .ytick").all_text_contents()
    assert {"<script>alert(1)</scrip…", "AT&T_50%", "日本株", "<i>Italic</i> plc"} <= set(lanes)
    assert sorted(page.locator("#spells .ytick").all_text_contents()) == ["S05", "S06"]
    assert "<b>Tech</b> & $co$ (20) " in page.locator("#groups .ytick").all_text_contents()
    assert lines(page, "#groups")[0][0]["x"] == [1 / 20] * 3

    own = run.results.query("test == 'kapetanios' and calibration == 'robust' and status == 'ok'")
    counts = own["p_value"].value_counts(bins=np.linspace(0, 1, 11), sort=False)
    assert lines(page, "#histograms")[0][0]["y"] == pytest.approx((counts / 59).tolist())
    agreement = page.eval_on_selector("#agreement .chart", "box => box.data[0]")
    assert (agreement["x"][0], agreement["y"][0], agreement["z"][0][0]) == (
        "Kapetanios",
        "KPSS",
        75,
    )

    page.click("#exhibit-table summary")
    page.click("#exhibit-grid summary")
    bold = page.locator("#exhibit-table .rejects .name").all_text_contents()
    assert bold == [f"{AWKWARD[0]} (1)", "AT&T_50% (2)", "S04 (3)", "日本株 (4)"]
    assert [len(cells) for cells in rows(page, "#exhibit-table")] == [4] * 30
    page.wait_for_selector("#exhibit-grid .drawn >> nth=3")
    assert page.locator("#exhibit-grid h3").all_text_contents()[1] == "2 AT&T_50%"
    variance = lines(page, "#exhibit-grid")[1][0]["y"][-1]
    assert variance == pytest.approx(run.observations["AT&T_50%"].var(ddof=0), rel=0.005)


def test_on_a_phone_and_on_paper(open_report, folder):
    page = open_report(folder, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(names(page)) == 60
    assert page.eval_on_selector("#breaks .chart", "box => box.layout.width") == 680
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert len(names(page)) == 25


def test_a_large_run_is_thinned_to_fit_and_stays_true(open_report, tmp_path, monkeypatch):
    kinds = {f"S{number:03}": "changed" if number < 40 else "bubble" for number in range(150)}
    run = made_up_run(kinds, length=2500, tests=["kapetanios", "gsadf"])
    write_report(run, tmp_path)
    limit = (tmp_path / "report.html").stat().st_size - 550_000
    monkeypatch.setattr(page_module, "_SMALL_PAGE", limit)
    write_report(run, tmp_path)
    assert (tmp_path / "report.html").stat().st_size <= limit

    page = open_report(tmp_path)
    assert assert_detail_equals_run(page, run, "S149") < 1000
    assert "only the highest and lowest" in page.text_content("#detail-values figcaption")
    assert len(lines(page, "#breaks")[0][0]["x"]) == 40
    assert sum(lines(page, "#spells")[0][0]["y"]) == 110 * 19


@pytest.mark.parametrize(
    ("make", "headline"),
    [
        (lambda: made_up_run({"AAPL": "changed"}), "AAPL changed."),
        (
            lambda: made_up_run(dict.fromkeys("ABCDEFGHIJKL", "stable"), tests=["kpss"]),
            "None of the 12 series shows firm evidence of change.",
        ),
        (
            lambda: made_up_run(dict.fromkeys("ABCDEFGHIJKL", "skipped")),
            "None of the 12 series could be tested.",
        ),
        (
            lambda: mixed_run(calibrations=["paper"], dated=False, values="levels"),
            "Of 59 series tested, 8 reject stationarity at 5%.",
        ),
        (
            lambda: mixed_run(tests=["adf", "gsadf"], calibrations=["robust"]),
            "Of 59 series tested, 2 had an explosive spell.",
        ),
    ],
    ids=["one series", "no rejection", "all skipped", "paper, undated levels", "no verdicts"],
)
def test_unusual_runs(open_report, tmp_path, make, headline):
    write_report(make(), tmp_path)
    page = open_report(tmp_path)
    assert page.inner_text("h1") == headline
    open_series(page, "")
    words = set(page.inner_text("body").replace(",", " ").replace(".", " ").split())
    assert not words & {"nan", "NaN", "NaT", "undefined", "<NA>", "Infinity"}
    for link in page.eval_on_selector_all("nav a", "all => all.map(a => a.hash)"):
        assert page.locator(link).count() == 1


def test_a_run_against_peers_shows_the_market_the_heat_map_and_every_break(
    open_report, peers_run, tmp_path
):
    page = open_report(peers_run.write(tmp_path / "run"))
    steps = page.evaluate("document.querySelector('#market .chart').data[2].y")
    assert steps[::3] == peers_run.regimes["volatility"].tolist()
    heat = page.evaluate("document.querySelector('#heat .chart').data[0]")
    collapsed = next(
        z for z, text in zip(heat["z"], heat["hovertext"], strict=True) if "S01" in text[0]
    )
    assert (len(heat["z"]), collapsed[-1] < -25, abs(collapsed[10]) < 8) == (40, True, True)
    latest = peers_run.breaks.sort_values("break_date", kind="stable")["series"][::-1]
    assert page.locator("#break-list button.name").all_inner_texts() == latest.tolist()
    assert page.locator("#tests").is_hidden()
    assert page.locator("#matrix tbody tr").count() == 25

    page.locator("#break-list button.name", has_text="S02").first.click()
    page.wait_for_selector("#detail[aria-busy=false]")
    assert page.locator("#detail-breaks li").count() == 2
    shapes = page.evaluate("document.querySelector('#detail-values .chart').layout.shapes")
    widths = [each["y1"] - each["y0"] for each in shapes if each.get("yref") != "paper"]
    assert len(widths) == 3
    assert widths[1] / widths[0] == pytest.approx(3, rel=0.2)
    peers, own = page.evaluate(
        "document.querySelector('#detail-peers .chart').data.map((x) => x.y)"
    )
    assert own[22] / peers[22] == pytest.approx(3, rel=0.4)


def test_a_run_on_levels_leads_with_their_dynamics(open_report, tmp_path):
    walks = pd.DataFrame(np.random.default_rng(0).standard_normal((300, 3)).cumsum(axis=0))
    run = screen(
        walks.assign(line=np.arange(300) + walks[0].diff()), "levels", tests="kpss", reps=19
    )
    page = open_report(run.write(tmp_path / "run"))
    assert page.locator("h1").inner_text().startswith("Of 4 series, ")
    page.locator(".findings button.name", has_text="line").click()
    page.wait_for_selector("#detail[aria-busy=false]")
    assert "It trends upwards, by 1 a period" in page.locator("#detail-words").inner_text()
    assert "They test nothing" in page.locator("#detail-values figcaption").inner_text()
    (line,) = page.evaluate(
        "document.querySelector('#detail-values .js-plotly-plot').layout.shapes"
    )
    assert (line["x0"], line["x1"], line["y1"]) == (0, 298, pytest.approx(299, abs=0.5))
