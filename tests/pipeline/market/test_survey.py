"""Shocks and power: what a run says beside its verdicts."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import compare, load_run, screen
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import as_panel
from stationscreen.market import find_shocks
from stationscreen.report import View, in_brief, markdown_summary
from stationscreen.report.text.overview import data_alerts
from stationscreen.studies.screens import screen_rows
from tests.pipeline.market.panels import DATES, universe


def peers(panel, values="returns"):
    return screen(panel, values, preset="peers", workers=1)


@pytest.fixture(scope="module")
def prices():
    returns = universe(24)[:400]
    returns.iloc[300, 0] = np.log(0.6)
    returns.iloc[200, 1] = np.log(0.5)
    returns.iloc[[100, 101], 2] = np.log([10, 0.1])
    return 50 * np.exp(returns.cumsum())


@pytest.fixture(scope="module")
def run(prices):
    return peers(prices, "prices")


def test_a_crash_is_told_from_a_split_and_a_bad_price(run):
    shocks = run.shocks
    assert shocks[["series", "kind"]].to_numpy().tolist() == [
        *(["S00", "crash"], ["S01", "split"], ["S02", "bad price"])
    ]
    assert shocks["date"].tolist() == DATES[[300, 200, 100]].tolist()
    assert shocks["index"].tolist() == [299, 199, 99]
    assert shocks["move"].tolist() == pytest.approx([-0.4, -0.5, 9], rel=1e-5)
    usual = run.observations["S00"][:290].std()
    assert shocks["size"][0] == pytest.approx(-0.4 / usual, rel=0.2)


def test_a_shock_changes_no_verdict_but_is_in_the_headline(run, out):
    assert "changed" not in set(run.series["verdict"])
    headline, *sentences = in_brief(View(run))
    assert headline.startswith("None of the 24 series shows firm evidence of change of its own, ")
    assert "1 had a shock" in headline
    assert "S00 had a shock (−40%, 25 Feb 2016)." in sentences
    alerts = data_alerts(View(run))
    assert alerts["split-like jump"] == ["S01"]
    assert alerts["bad price"] == ["S02"]
    stored = load_run(run.write(out))
    for name in ("shocks", "power"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(run, name))
    assert 'id="shocks"' in (out / "report.html").read_text(encoding="utf-8")


def test_given_returns_are_simple_ones_and_a_lone_series_has_shocks_too(prices):
    alone = peers(prices[["S01"]].pct_change().reset_index(drop=True))
    assert alone.shocks[["kind", "index"]].to_numpy().tolist() == [["crash", 199]]
    assert alone.shocks["move"][0] == pytest.approx(-0.5)
    assert alone.power.empty
    assert "Its power was not measured, as that takes peers" in markdown_summary(alone)


def test_the_units_of_prices_do_not_move_a_p_value(prices, run):
    assert peers(100 * prices, "prices").series["p_own"].tolist() == run.series["p_own"].tolist()


def test_the_power_that_a_run_reports_is_what_it_has():
    def screened(rows, seed):
        return screen_rows(rows, np.random.default_rng(seed), preset="peers", survey=not seed)

    found = []
    for seed in range(1, 7):
        rows, rng = universe(100, seed)[:300].to_numpy().T.copy(), np.random.default_rng(seed)
        for row in rows[:5]:
            row[rng.integers(75, 225) :] *= 2.0 ** rng.choice([-1, 1])
        found += screened(rows, seed).series["verdict"][:5].eq("changed").tolist()
    power = screened(universe(100)[:300].to_numpy().T, 0).power.set_index("size")
    assert 0.2 < np.mean(found) < 0.8
    assert power.loc[2, "found"] == pytest.approx(np.mean(found), abs=0.2)
    assert power["found"].is_monotonic_increasing
    assert (power["listed"] >= power["found"]).all()


def test_a_run_that_could_see_little_says_so_and_what_would_help():
    months = universe(24)[:72].set_axis(pd.date_range("2010-01-31", periods=72, freq="ME"))
    headline, *sentences = in_brief(View(peers(months)))
    assert "This run would miss most " in headline
    assert "More observations would help: daily data, or a longer period." in sentences
    assert any(each.startswith("Swings of about 5 months or less") for each in sentences)


def test_a_long_run_states_its_swing_its_power_and_the_count_by_chance(peers_run):
    headline, *sentences = in_brief(View(peers_run))
    assert headline == "5 of 40 series changed."
    under = (peers_run.series["p_own"] <= 0.05).sum()
    said = " ".join(sentences)
    assert f"{under} series have p under 5%, where chance gives about 2.0." in said
    assert "Swings of about 10 weeks or less" in said
    assert "finds nearly all doublings" in said


def shocks_in(returns, missing=()):
    prices = 50 * np.exp(returns.cumsum())
    prices.iloc[list(missing), 0] = np.nan
    return find_shocks(clean_panel(as_panel(prices), values="prices")).table


@pytest.mark.parametrize("series", [1, 24])
def test_a_price_that_reopens_far_lower_after_a_halt_has_had_a_shock(series):
    returns = universe(series)[:300]
    returns.iloc[200, 0] = np.log(0.45)
    (row,) = shocks_in(returns, missing=range(200, 206)).itertuples()
    assert (row.kind, row.date) == ("crash", DATES[206])
    assert row.move == pytest.approx(np.expm1(returns.iloc[200:207, 0].sum()), rel=1e-5)


def test_a_halving_on_the_last_date_is_not_taken_for_a_split():
    returns = universe(1)[:300]
    returns.iloc[-1, 0] = np.log(0.5)
    assert shocks_in(returns)["kind"].tolist() == ["crash"]


@pytest.mark.parametrize(("falling", "found"), [(8, 8), (19, 19), (40, 0)])
def test_a_sectors_crash_is_a_shock_of_each_member_and_the_markets_is_of_none(falling, found):
    returns = universe(40)[:300]
    returns.iloc[200, :falling] += np.log(0.65)
    assert len(shocks_in(returns)) == found


def test_compare_lists_the_shocks_that_the_old_run_could_not_have_seen(prices, run):
    assert compare(peers(prices[:250], "prices"), run).new_shocks == [
        "S00: crash, -40.0%, 2016-02-25"
    ]
    assert compare(run, run).new_shocks == []


def test_the_headline_says_when_every_series_moved_together():
    panel = universe(24)[:400]
    panel.iloc[200:] *= 3
    assert "of its own, but the market's volatility moved " in in_brief(View(peers(panel)))[0]
