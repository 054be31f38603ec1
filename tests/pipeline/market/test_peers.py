"""From a panel to what the market did, and which series changed on their own."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from stationscreen import InputError, compare, load_run, read_panel, screen
from tests.harness import PROBE, assert_same_tables, checkpoints_in
from tests.pipeline.market.panels import DATES, STORM, N, universe, with_changes


def peers(panel, **options):
    return screen(panel, **{"values": "returns", "preset": "peers"} | options)


def test_each_planted_change_is_found_named_dated_and_sized(peers_run):
    series = peers_run.series.set_index("series")
    assert series.query("verdict == 'changed'").index.tolist() == [f"S0{i}" for i in range(5)]
    assert series["q_own"].tolist() == pytest.approx(false_discovery_control(series["p_own"]))
    breaks = peers_run.breaks
    assert breaks["change"].tolist() == ["scale"] * 4 + ["beta", "location"]
    assert set(breaks["scope"]) == set(series["scope"].dropna()) == {"own"}
    assert breaks["break_index"].tolist() == pytest.approx([500, 1_100, 300, 600, 400, 600], abs=30)
    assert breaks["size"].tolist() == pytest.approx([2.5, 0.1, 3, 1 / 3, -1, 0.012], rel=0.25)
    assert breaks["break_date"].tolist() == DATES[breaks["break_index"]].tolist()
    assert breaks["break_date"].between(breaks["date_low"], breaks["date_high"]).all()
    assert series.loc["S02", "diagnosis"].endswith("It is the strongest of 2 breaks.")
    assert series.query("verdict != 'changed'")[["change", "diagnosis"]].isna().all(axis=None)


def test_the_market_is_described_in_the_units_of_a_series(peers_run):
    market, regimes, steady = peers_run.market, peers_run.regimes, universe()
    assert market["date"].tolist() == DATES.tolist()
    assert market["count"].tolist() == with_changes().count(axis="columns").tolist()
    assert np.corrcoef(market["return"], steady.mean(axis="columns"))[0, 1] > 0.98
    assert regimes["start_index"].tolist() == pytest.approx([0, STORM.start, STORM.stop], abs=3)
    assert regimes["end_date"].iloc[-1] == DATES[-1]
    calm = steady[: STORM.start].std().median()
    assert regimes["volatility"].tolist() == pytest.approx([calm, 3 * calm, calm], rel=0.12)
    assert regimes["correlation"].tolist() == pytest.approx([0.81 / 1.81] * 3, abs=0.1)


def test_a_lasting_change_of_the_market_is_significant_and_no_series_own():
    panel = universe(24, seed=1)
    panel.iloc[STORM] /= 3
    assert peers(panel).manifest["market"]["p_value"] > 0.05
    panel.iloc[N // 2 :] *= 2
    run = screen(
        panel, "returns", tests="kapetanios", calibration="robust", peers="on", max_reps=999
    )
    assert run.manifest["market"]["p_value"] <= 0.05
    changed = run.series.query("verdict == 'changed'")
    assert len(changed) >= 20
    assert set(changed["scope"]) == set(run.breaks["scope"]) == {"market"}
    assert changed["change_size"].median() == pytest.approx(2, rel=0.15)


def test_a_third_that_change_one_way_do_not_drag_in_the_rest():
    panel = universe(60, seed=2)
    panel.iloc[600:, :20] *= 2
    changed = peers(panel).series["verdict"] == "changed"
    assert changed[:20].all()
    assert changed[20:].sum() <= 2


def test_no_number_depends_on_the_workers_or_the_order_of_the_columns(peers_run):
    shuffled = with_changes().sample(frac=1, axis="columns", random_state=0)
    run = peers(shuffled, workers=2)
    for name in ("series", "breaks", "market", "regimes"):
        ours, theirs = (getattr(each, name) for each in (run, peers_run))
        if "series" in ours:
            ours = ours.sort_values("series", kind="stable", ignore_index=True)
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_the_units_of_a_series_change_no_verdict(peers_run):
    run = peers(with_changes() * np.geomspace(1e-4, 1, 40))
    assert run.series["p_own"].tolist() == pytest.approx(
        peers_run.series["p_own"].tolist(), abs=0.02
    )


def test_peers_leave_the_tests_numbers_alone_and_come_only_when_wanted():
    options = {"tests": "kpss,lima_neri", "reps": 19}
    off, on = (screen(with_changes(), "returns", peers=x, **options) for x in (None, "on"))
    pd.testing.assert_frame_equal(off.results, on.results, check_exact=True)
    assert off.manifest["settings"]["peers"] == "off"
    assert off.series[["p_own", "scope"]].isna().all(axis=None)
    assert (len(off.market), len(off.regimes), len(on.market)) == (0, 0, N)


@pytest.mark.parametrize(("series", "used"), [(19, False), (20, True)])
def test_by_default_peers_take_twenty_series(series, used):
    run = screen(universe(series)[:100], "returns", reps=1, calibration="paper")
    assert run.series["p_own"].notna().all() == used
    assert ("fewer than 20" in run.manifest["market"].get("skipped", "")) != used


def test_with_too_few_peers_a_series_is_scanned_alone():
    panel = universe(3)
    panel.iloc[STORM] /= 3
    panel.iloc[400:800, 0] *= 0.1
    run = peers(panel)
    assert "fewer than 10" in run.manifest["market"]["skipped"]
    assert run.series["verdict"].tolist() == ["changed", "no evidence", "no evidence"]
    assert run.breaks["break_index"].tolist() == pytest.approx([400, 800], abs=5)
    assert run.breaks["scope"].isna().all()


def test_levels_have_no_peers():
    run = screen(universe(20).cumsum()[:200], "levels", tests="kpss", reps=19, peers="on")
    assert "levels" in run.manifest["market"]["skipped"]
    assert run.series["p_own"].isna().all()


def test_a_series_without_peers_says_why_and_dates_without_them_are_left_out():
    panel = universe(24)
    panel.iloc[:200, 5:] = np.nan
    panel.iloc[:-40, 23] = np.nan
    panel.iloc[320:, 0] = np.nan
    panel["coarse"] = panel["S01"][::10]
    panel["flat"] = 0.01
    run = peers(panel)
    series = run.series.set_index("series")
    notes = series["peer_note"].str.partition(":")[0]
    assert notes.dropna().to_dict() == {
        **dict.fromkeys(["S00", "coarse"], "too few peers"),
        **dict.fromkeys(["S01", "S02", "S03", "S04"], "some dates left out"),
        "S23": "too short",
    }
    untested = series.query("verdict == 'not tested'")["reason"].str.partition(":")[0]
    assert untested.to_dict() == {"S23": "too short", "flat": "constant"}
    assert series["p_scan"].dropna().index.tolist() == ["S00", "coarse"]
    assert run.market["volatility"].isna().tolist() == [row < 200 for row in range(N)]


def test_a_day_on_which_the_market_was_shut_is_no_calm_day():
    panel = universe(24)
    panel.iloc[100:600:2] = 0.0
    run = peers(panel)
    assert len(run.market) == len(panel) - 250
    assert "changed" not in set(run.series["verdict"])


def test_without_dates_only_whole_series_are_lined_up():
    series = peers(with_changes().reset_index(drop=True)).series.set_index("series")
    assert series.query("scope == 'own'").index.tolist() == [f"S0{i}" for i in range(5)]
    assert series["peer_note"].dropna().index.tolist() == ["S05", "S06"]


@pytest.fixture
def two_markets(tmp_path):
    """Stocks, and fewer currencies, whose volatility halves together."""
    stocks, currencies = universe(30), universe(12, seed=5).add_prefix("FX")
    currencies.iloc[300:] *= 0.4
    pd.concat([stocks, currencies], axis="columns", sort=True).to_csv(tmp_path / "returns.csv")
    classes = dict.fromkeys(stocks, "stock") | dict.fromkeys(currencies, "currency") | {"S29": ""}
    pd.Series(classes, name="Class").rename_axis("series").to_csv(tmp_path / "meta.csv")
    return tmp_path / "returns.csv", tmp_path / "meta.csv", classes


def test_currencies_are_no_peers_of_stocks(two_markets, cli, out):
    returns, meta, classes = two_markets
    assert (peers(read_panel(returns)).series["scope"] == "own").sum() >= 12
    flags = [returns, "--preset=peers", "--direct", "--out", out, "--peer-group"]
    assert "give --meta" in cli("screen", *flags, "class").stderr
    assert "only 'Class'" in cli("screen", *flags, "sector", "--meta", meta).stderr
    assert cli("screen", *flags, "class", "--meta", meta).exit_code == 0
    run = load_run(out)
    assert "own" not in set(run.series["scope"])
    assert run.series["peer_group"].value_counts().to_dict() == {"stock": 29, "currency": 12}
    assert run.series["peer_note"].dropna().tolist() == ["no group: the metadata give it none"]
    assert_same_tables(peers(read_panel(returns), peer_group=classes), run)


@pytest.mark.parametrize(
    "options", [{"peers": "off"}, {"peers": "yes"}, {"peer_group": "sector"}], ids=str
)
def test_wrong_options_are_refused(options):
    with pytest.raises(InputError, match="peer"):
        peers(universe(3), **options)


def test_a_killed_run_resumes_with_the_same_numbers(sandbox, peers_run, out):
    with_changes().to_parquet(sandbox.folder / "panel.parquet")
    arguments = [
        "screen",
        "panel.parquet",
        "--values=returns",
        "--preset=peers",
        "--direct",
        "--out",
        out,
    ]
    sandbox.hold("S39")
    driver = sandbox.python(PROBE, *arguments, "--workers=1")
    driver.until(lambda: "S39" in sandbox.tested() and checkpoints_in(out), "the run is midway")
    driver.end()
    sandbox.release()
    said = sandbox.python(PROBE, *arguments).finish()
    assert load_run(out).manifest["resumed"] > 0
    assert_same_tables(out, peers_run)
    assert said.index("The market was stormiest") < said.index("Changed on their own: S0")


def test_compare_names_new_breaks_and_regimes(peers_run):
    earlier = peers(with_changes()[:690])
    moved = compare(earlier, peers_run)
    assert "S01" in moved.on_their_own
    assert f"S01: scale, {DATES[peers_run.breaks['break_index'][1]].date()}" in moved.new_breaks
    assert not [each for each in moved.new_breaks if each.startswith("S00")]
    assert moved.new_regimes == [str(day.date()) for day in peers_run.regimes["start_date"][1:]]
    assert compare(peers_run, peers_run).new_breaks == []
    alone = screen(with_changes(), "returns", tests="kpss", reps=19)
    assert len(compare(peers_run, alone).no_longer_tested) == 5


def test_chance_allows_more_rejections_among_series_that_move_together():
    own = np.random.default_rng(0).standard_normal((300, 60))
    common = 0.4 * np.sin(np.arange(300) / 25)[:, None]
    apart, together = (
        screen(
            pd.DataFrame(values),
            "returns",
            tests="kpss,adf",
            calibration="paper",
            reps=199,
            dememorize=False,
        )
        for values in (own, own + common)
    )
    assert apart.chance["test"].tolist() == ["kpss"]
    assert apart.chance["rejected"][0] == apart.results.query("test == 'kpss'")["reject"].sum()
    assert apart.chance["expected"][0] == pytest.approx(3, abs=1.5)
    assert apart.chance["bound"][0] <= 8
    assert together.chance["bound"][0] > 2 * apart.chance["bound"][0]
