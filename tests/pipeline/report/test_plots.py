import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, load_run, monitor, screen
from tests.harness import REPOSITORY, make_returns
from tests.pipeline.monitoring.panels import DATES, START, as_prices, eventful

HOSTILE = "<a href='x'>$\\alpha$</a>"


def trace(figure, name):
    (found,) = [each for each in figure.data if each.name == name]
    return found


def shapes(figure, name):
    return [each for each in figure.layout.shapes if each.name == name]


def test_the_market_has_its_regimes(peers_run):
    steps = trace(peers_run.plot(), "regimes")
    assert list(steps.y[::3]) == peers_run.regimes["volatility"].tolist()
    assert list(steps.x[::3]) == peers_run.regimes["start_date"].tolist()


def test_a_series_has_its_returns_its_breaks_and_its_peers(peers_run):
    name = peers_run.breaks["series"][0]
    figure, breaks = peers_run.plot(name), peers_run.breaks.query("series == @name")
    assert np.array_equal(trace(figure, "returns").y, peers_run.observations[name].dropna())
    assert {each.x0 for each in shapes(figure, "break")} == {*breaks["break_date"]}
    assert [each.x1 for each in shapes(figure, "90% interval")] == breaks["date_high"].tolist()
    assert len(trace(figure, "with its peers").y)
    quiet = peers_run.series.query("verdict == 'no evidence'")["series"].iloc[0]
    assert not shapes(peers_run.plot(quiet), "break")


@pytest.mark.parametrize("is_dated", [True, False])
def test_a_path_peaks_at_its_statistic_on_the_series_own_dates(is_dated):
    returns = make_returns(series=3).rename(columns={"S00": HOSTILE})
    returns.iloc[120:, 0] += 0.03
    returns.iloc[:30, 0], returns["S02"] = np.nan, 0.0
    data = returns if is_dated else returns.reset_index(drop=True)
    run = screen(data, "returns", tests="sup_f,kpss,gsadf", reps=99)
    row = run.results.query("test == 'sup_f' and calibration == 'robust'").iloc[0]
    figure = run.plot(HOSTILE, test="sup_f")
    path = trace(figure, "statistic")
    assert max(path.y) == pytest.approx(row["statistic"])
    assert path.x[np.argmax(path.y)] == row["break_date" if is_dated else "break_index"]
    assert set(trace(figure, "critical value").y) == {row["critical_value"]}
    assert not any(markup in figure.layout.title.text for markup in ("<a", "$"))
    assert len(trace(run.plot(HOSTILE, test="gsadf"), "critical value").y)
    assert "no market" in run.plot().layout.title.text
    assert "constant" in run.plot("S02").layout.title.text
    for arguments, message in [
        (("S1", None), "try 'S01'"),
        (("S01", "kpss"), "no path .* have one: sup_f, gsadf"),
        (("S01", "adf"), "no test of this run"),
        ((None, "kpss"), "name it too"),
    ]:
        with pytest.raises(InputError, match=message):
            run.plot(arguments[0], test=arguments[1])


def test_levels_have_their_segments():
    steps = np.repeat([0.0, 8.0], 100) + np.random.default_rng(0).normal(size=200)
    figure = screen(pd.DataFrame({"x": steps}), "levels", preset="peers").plot()
    assert trace(figure, "segments (not tested)").y[::3] == pytest.approx((0, 8), abs=0.3)
    assert [each.x0 for each in shapes(figure, "break")] == [100]


@pytest.mark.parametrize("version", [1, 2])
def test_every_series_of_a_stored_run_can_be_drawn(version):
    run = load_run(REPOSITORY / f"tests/fixtures/format-{version}")
    assert run.plot().data
    for name in run.series["series"][:6]:
        assert name in run.plot(name).layout.title.text


def test_a_watch_draws_each_alarm_and_remembers_what_a_short_file_lacks(tmp_path):
    prices = as_prices(eventful())
    watch = monitor(prices.iloc[:-1], start=DATES[START], state=tmp_path)
    assert sum(len(each.x) for each in watch.plot().data) == len(watch.alarms) > 0
    figure, (alarm,) = watch.plot("S00"), watch.alarms.query("series == 'S00'").itertuples()
    returns = prices["S00"].pct_change()
    drawn = trace(figure, "returns")
    assert drawn.y == pytest.approx(returns[drawn.x[0] :].iloc[:-1])
    assert drawn.x[0] < DATES[START - 200]
    assert [(x.x0, x.x1) for x in shapes(figure, "onset to alarm")] == [(alarm.since, alarm.date)]
    later = monitor(prices.tail(2), state=tmp_path)
    assert trace(later.plot("S00"), "returns").y == pytest.approx(returns.tail(250), rel=1e-4)
    assert trace(later.plot("(market)"), "returns").y.size == 250
    history = monitor(prices)
    assert "No alarms" in history.plot().layout.title.text
    assert "All dates so far are history" in history.plot("S00").layout.title.text
    assert len(shapes(figure, "history")) == 1


def test_no_line_crosses_a_gap_and_no_path_is_drawn_unasked_where_nothing_rejects():
    returns = make_returns(series=1)
    returns.iloc[60:100] = np.nan
    figure = screen(returns, "returns", tests="ave_f", reps=99).plot()
    assert [each.name for each in figure.data] == ["returns"]
    assert np.flatnonzero(np.isnan(figure.data[0].y)).tolist() == [60]
