import asyncio
import threading

import numpy as np
import pandas as pd
import pytest
from distributed import default_client

from stationscreen import InputError, read_panel, screen
from stationscreen.cluster.connection import open_client
from stationscreen.evidence import task
from stationscreen.support.errors import ClusterError
from tests.harness import SETTINGS, assert_same_tables, make_returns


def test_two_workers_give_the_numbers_of_one(panel_file, expected):
    assert (expected.results["status"] == "ok").all()
    assert_same_tables(screen(read_panel(panel_file), workers=2, **SETTINGS), expected)


def test_the_order_of_the_columns_changes_no_number(panel_file, expected):
    shuffled = read_panel(panel_file).frame.sample(frac=1, axis="columns", random_state=1)
    run = screen(shuffled, **SETTINGS)
    assert run.series["series"].tolist() == shuffled.columns.tolist()
    for table, key in (("results", ["series", "test"]), ("series", "series")):
        left, right = (getattr(r, table).set_index(key).sort_index() for r in (run, expected))
        pd.testing.assert_frame_equal(left, right, check_exact=True)


def test_a_callers_client_is_used_and_left_open(panel_file, expected):
    with open_client(workers=1) as client:
        assert_same_tables(screen(read_panel(panel_file), client=client, **SETTINGS), expected)
        (worker,) = client.cluster.workers.values()
        assert worker.state.executed_count > 0
        assert client.submit(abs, -1).result() == 1


def test_it_runs_inside_an_event_loop_as_in_a_notebook(panel_file, expected):
    async def cell():
        return screen(read_panel(panel_file), **SETTINGS)

    assert_same_tables(asyncio.run(cell()), expected)
    with pytest.raises(ValueError, match="No clients found"):
        default_client()


def test_a_script_needs_no_main_guard_and_hears_nothing(sandbox, panel_file):
    script = sandbox.folder / "script.py"
    script.write_text(
        "import logging, sys\n"
        "logging.basicConfig()\n"
        "import stationscreen\n"
        f"panel = stationscreen.read_panel({str(panel_file)!r})\n"
        "for _ in range(2):\n"
        f"    run = stationscreen.screen(panel, workers=2, **{SETTINGS})\n"
        "print(len(run.series), 'prefect' in sys.modules)\n"
    )
    assert sandbox.python(script).finish() == "24 False\n"


def test_only_the_arguments_that_are_given_override_a_preset():
    returns = make_returns(series=2)
    alone = screen(returns, preset="kapetanios").manifest["settings"]
    assert (alone["calibration"], alone["dememorize"], alone["reps"]) == ("paper", False, 149)
    assert alone["values"] == "auto"
    given = screen(returns, preset="kapetanios", dememorize=True, reps=19).manifest["settings"]
    assert (given["calibration"], given["dememorize"], given["reps"]) == ("paper", True, 19)


def test_untestable_series_are_skipped_and_the_rest_go_on(expected):
    returns = make_returns()[["S00"]].assign(constant=0.01, empty=np.nan, short=np.nan)
    returns.iloc[:3, -1] = [0.01, -0.02, 0.03]
    results = screen(returns, **SETTINGS).results.set_index("series")
    assert results.loc["S00", "p_value"].tolist() == expected.p_values.loc["S00"].tolist()
    skipped = results.drop("S00")
    assert len(skipped) == 6
    assert (skipped["status"] == "skipped").all()
    assert skipped["reason"].notna().all()


def test_a_fault_on_a_worker_is_raised_even_if_it_cannot_be_pickled(expected, monkeypatch):
    def broken(batch, *context):
        raise RuntimeError("out of order", threading.Lock())

    monkeypatch.setattr(task, "screen_batch", broken)
    with pytest.raises(ClusterError, match="out of order"):
        screen(make_returns(series=2), **SETTINGS)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"workers": 0}, "workers"),
        ({"workers": 1, "client": object()}, "not both"),
        ({"client": "an address"}, "distributed.Client"),
        ({"tests": ["kpsss"]}, "kpsss"),
        ({"alpha": 5}, "alpha"),
    ],
)
def test_a_wrong_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        screen(make_returns(series=2), **arguments)


def test_another_seed_gives_other_replicates_of_the_same_statistics(panel_file, expected):
    results = screen(read_panel(panel_file), seed=1, **SETTINGS).results
    assert results["statistic"].tolist() == expected.results["statistic"].tolist()
    assert (results["p_value"] != expected.results["p_value"]).mean() > 0.5


def test_the_settings_reach_the_cleaning_and_the_observations_keep_their_dates():
    returns = make_returns(series=2)
    returns.iloc[:50, 1] = returns.iloc[100:104, 0] = np.nan
    observed = screen(returns, end="2019", **SETTINGS).observations
    assert observed.to_numpy() == pytest.approx(returns.loc[:"2019"].to_numpy(), nan_ok=True)
    assert "has gaps" in screen(returns, gaps="skip", **SETTINGS).series["reason"][0]
    assert len(screen(returns, frequency="monthly", **SETTINGS).observations) in range(45, 49)


def test_detrending_reaches_the_tests():
    returns = make_returns(series=1).add(np.linspace(0, 0.05, 200), axis="index")
    plain, detrended = (
        screen(returns, detrend=degree, dememorize=False, **SETTINGS) for degree in (0, 1)
    )
    assert plain.results["statistic"][0] > 10 * detrended.results["statistic"][0]
