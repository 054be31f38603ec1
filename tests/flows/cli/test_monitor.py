import signal
from datetime import date

import pandas as pd
import pytest

from stationscreen import monitor
from stationscreen.storage.state import read_state
from tests.harness import files_with_credentials
from tests.pipeline.monitoring.panels import AT, DATES, LENGTH, START, as_prices, calm, eventful

BEGIN = f"--start={DATES[START]:%Y-%m-%d}"
# The command, killed just before or just after the given file takes its place.
DYING = """
import os, signal, sys
from stationscreen_flows.cli import main

name, when, replace = sys.argv.pop(1), sys.argv.pop(1), os.replace

def replace_and_die(source, target):
    is_it = os.path.basename(target).startswith(name)
    if not is_it or when == "after":
        replace(source, target)
    if is_it:
        os.kill(os.getpid(), signal.SIGKILL)

os.replace = replace_and_die
main()
"""


@pytest.fixture
def until(tmp_path):
    def write(end):
        as_prices(eventful()).iloc[:end].to_parquet(tmp_path / "prices.parquet")
        return tmp_path / "prices.parquet"

    return write


def test_a_backtest_and_the_morning_after(cli, until, out):
    first = cli("monitor", until(AT + 12), "--state", out, BEGIN)
    assert first.exit_code == 0
    assert "S00: volatility fell" in first.output
    assert "about 2.0 a year in this universe" in first.output
    assert "No new date." in cli("monitor", until(AT + 12), "--state", out).output
    later = cli("monitor", until(LENGTH), "--state", out).output
    assert "S02: the mean rose" in later
    assert "S00:" not in later
    table = pd.read_csv(out / "alarms.csv")
    assert list(table) == ["series", "date", "since", "change", "size", "raw_size"]
    assert table["series"].tolist() == read_state(out).alarms["series"].tolist()


def test_an_undelivered_alarm_fails_the_run_and_goes_with_the_next(cli, until, out, receiver):
    arguments = ("monitor", until(AT + 12), "--state", out, BEGIN, "--notify", receiver.url)
    failed = cli(*arguments)
    assert failed.exit_code == 1
    assert "1 message could not be delivered" in failed.output
    assert "notify entry 1 could not be reached" in failed.output
    assert "hunter" not in failed.output
    assert not files_with_credentials(out)
    receiver.come_up()
    assert cli(*arguments).exit_code == cli(*arguments).exit_code == 0
    (message,) = receiver.received
    assert "S00: volatility fell" in message["message"]


def test_old_or_missing_input_fails_the_run_and_sends_a_message(cli, until, out, receiver):
    flags = ("--state", out, "--notify", receiver.come_up().url)
    assert cli("monitor", until(AT), *flags, "--max-age", "3 days").exit_code == 2
    assert cli("monitor", out / "missing.csv", *flags).exit_code == 2
    assert cli("monitor", until(AT), *flags, "--max-age", "100 years").exit_code == 0
    stale, missing = receiver.received
    assert stale["title"] == "stationscreen: a run of out failed"
    assert "the input is stale" in stale["message"]
    assert "missing.csv" in missing["message"]


def test_a_failure_is_told_though_the_folder_cannot_be_written(cli, until, out, receiver):
    out.write_text("a file")
    assert cli("monitor", until(AT), "--state", out, "--notify", receiver.come_up().url).exit_code
    assert "is a file" in receiver.received[0]["message"]


def test_alarms_that_no_run_has_printed_are_printed_once(cli, until, out, monkeypatch):
    def exhausted(state):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("stationscreen.jobs.monitoring.running.monitor_html", exhausted)
        failed = cli("monitor", until(AT + 12), "--state", out, BEGIN)
    assert (failed.exit_code, "out of memory" in failed.output) == (1, True)
    first, second = (cli("monitor", until(AT + 12), "--state", out).output for _ in range(2))
    assert "S00: volatility fell" in first
    assert "S00:" not in second


def test_a_rewind_sends_nothing_again_and_a_departure_is_told(cli, until, out, receiver):
    flags = ("--state", out, BEGIN, "--notify", receiver.come_up().url)
    cli("monitor", until(AT + 12), *flags)
    again = cli("monitor", until(AT + 12), *flags, "--rewind", f"{DATES[AT]:%Y-%m-%d}")
    assert "No new alarm" in again.output
    assert len(receiver.received) == 1
    pd.read_parquet(until(AT + 18)).drop(columns="S39").to_parquet(out.parent / "fewer.parquet")
    cli("monitor", out.parent / "fewer.parquet", *flags)
    assert receiver.received[1]["title"] == "stationscreen: 1 notice from out"
    assert "Departed: 'S39'" in receiver.received[1]["message"]


def test_notices_of_a_run_by_hand_are_sent_once_by_the_next(cli, until, out, receiver):
    prices = pd.read_parquet(until(AT + 12))
    monitor(prices, start=DATES[START], state=out)
    monitor(as_prices(calm()).iloc[: AT + 18, :-1], state=out, rewind=DATES[AT - 1])
    as_prices(calm()).iloc[: AT + 19, :-1].to_parquet(path := out.parent / "calm.parquet")
    url = receiver.come_up().url
    for _ in range(2):
        cli("monitor", path, "--state", out, "--notify", url)
    (message,) = receiver.received
    assert "Departed: 'S39'" in message["message"]
    assert "Withdrawn, as the data no longer show it" in message["message"]


def test_a_frozen_feed_is_told_once_and_is_too_old(cli, out, receiver):
    prices = as_prices(calm(3)).set_axis(pd.date_range(end=date.today(), periods=LENGTH))
    prices.iloc[-7:] = prices.iloc[-8]
    monitor(prices.iloc[:-3], state=out)
    path, flags = out.parent / "day.parquet", ("--state", out, "--notify", receiver.come_up().url)
    for at, age, code in ((-3, "30 days", 0), (-2, "30 days", 0), (-1, "3 days", 2)):
        prices.iloc[[at]].to_parquet(path)
        assert cli("monitor", path, *flags, "--max-age", age).exit_code == code
    notice, failure = (each["message"] for each in receiver.received)
    assert f"No series has moved since {prices.index[-8]:%Y-%m-%d}" in notice
    assert "the input is stale: no series has moved" in failure
    assert "the input is stale" in (out / "monitor.html").read_text()


def test_peer_groups_come_from_the_metadata(cli, until, out, tmp_path):
    rows = (f"S{number:02},{'AB'[number % 2]}" for number in range(40))
    (tmp_path / "meta.csv").write_text("\n".join(["ticker,sector", *rows]))
    arguments = ("monitor", until(AT), "--state", out, "--peer-group", "sector")
    assert cli(*arguments).exit_code == 2
    assert cli(*arguments, "--meta", tmp_path / "meta.csv").exit_code == 0
    assert pd.read_csv(out / "series_status.csv")["peer_group"].tolist() == ["A", "B"] * 20


def test_kills_neither_lose_nor_double_an_alarm(cli, sandbox, until, out, receiver):
    expected = monitor(as_prices(eventful()), start=DATES[START]).alarms
    flags = ("--state", out, BEGIN, "--notify", receiver.come_up().url)
    for end, name, when in [
        (AT + 6, "state.zip", "before"),
        (AT + 7, "state.zip", "after"),
        (AT + 12, "alarms-", "after"),
        (AT + 25, "monitor.html", "after"),
    ]:
        sandbox.python("-c", DYING, name, when, "monitor", until(end), *flags).finish(
            -signal.SIGKILL
        )
    assert cli("monitor", until(LENGTH), *flags).exit_code == 0
    pd.testing.assert_frame_equal(read_state(out).alarms, expected, check_exact=True)
    lines = [line for each in receiver.received for line in each["message"].splitlines()]
    told = [line.split()[1].rstrip(":") for line in lines if ", since " in line]
    assert told == expected["series"].tolist()
