import asyncio
from contextlib import suppress
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.jobs.scheduling import history
from stationscreen.jobs.scheduling.universes import Schedule, StaleInputError, read_universes
from tests.harness import REPOSITORY, make_returns

ONE = 'out = "runs"\n[universes.us]\ninputs = "us.csv"\n'


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "universes.toml").write_text(text)
        return tmp_path / "universes.toml"

    return write


def test_each_universe_overrides_the_defaults(config, tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", "secret")
    text = f'seed = 1\nwindow = "5 years"\n{ONE}[universes.eu]\nseed = 2\nwindow = "1 year"\n'
    us, eu = read_universes(config(text + 'inputs = "http://127.0.0.1/?t=${TOKEN}"')).values()
    assert (us.job.settings.seed, us.schedule.window) == (1, "5 years")
    assert (eu.job.settings.seed, eu.schedule.window) == (2, "1 year")
    assert (us.job.inputs, us.folder) == ([str(tmp_path / "us.csv")], tmp_path / "runs/us")
    assert eu.job.inputs == ["http://127.0.0.1/?t=secret"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('out = "runs"', "[universes.NAME]"),
        (ONE + 'cron = "daily"', "cron"),
        (ONE + 'cron = "0 25 * * *"', "cron"),
        (ONE + 'timezone = "New York"', "New York"),
        (ONE + 'window = "long"', "window"),
        (ONE + 'window = "5 years"\nstart = 2001-01-01', "not both"),
        (ONE + "max_age = 3", "max_age"),
        (ONE + 'corn = "0 0 * * *"', "corn"),
        (ONE + 'previous = "runs/old"', "previous"),
        (ONE + 'meta = "sectors.csv"', "sectors.csv"),
        (ONE.replace(".us]", '."../us"]'), "letters"),
        (ONE.replace(".us]", ".history]"), "history"),
    ],
)
def test_serve_names_a_mistake_before_it_starts(cli, config, text, cause):
    result = cli("serve", config(text))
    assert result.exit_code == 2
    assert cause in result.stderr


def test_the_window_trails_the_last_value_and_not_the_last_row():
    frame = make_returns(end="2020-12-25")
    frame.iloc[-1] = np.nan
    assert Schedule(window="2 years").window_start(frame) == date(2018, 12, 18)
    with pytest.raises(InputError, match="dates"):
        Schedule(window="2 years").window_start(frame.reset_index(drop=True))


@pytest.mark.parametrize(
    ("schedule", "step", "fresh", "stale"),
    [
        ({"max_age": "3 days"}, "B", "2020-12-04 23:00", "2020-12-05 00:00"),
        (
            {"max_age": "3 days", "timezone": "Asia/Tokyo"},
            "B",
            "2020-12-04 14:00",
            "2020-12-04 15:00",
        ),
        ({}, "B", "2020-12-07", "2020-12-08"),
        ({}, "7D", "2020-12-19", "2020-12-20"),
        ({}, "MS", "2021-02-05", "2021-02-06"),
    ],
)
def test_when_input_turns_stale(schedule, step, fresh, stale):
    frame = pd.DataFrame({"a": 1.0}, index=pd.date_range(end="2020-12-01", periods=50, freq=step))
    check = Schedule(**schedule).check_freshness
    assert check(frame, pd.Timestamp(fresh, tz=UTC)) == []
    with pytest.raises(StaleInputError, match="2020-12-01"):
        check(frame, pd.Timestamp(stale, tz=UTC))


def test_series_that_fell_behind_the_others_are_counted():
    frame = make_returns(end="2020-12-25")
    frame.iloc[-10:, :3] = np.nan
    (note,) = Schedule().check_freshness(frame, datetime(2020, 12, 26, tzinfo=UTC))
    assert note.startswith("3 of 24 series")


def test_history_gathers_finished_runs_and_a_crashed_one_hands_on_its_work(config, expected):
    (universe,) = read_universes(config(ONE)).values()
    days = [datetime(2021, 1, day, 18, 30, tzinfo=UTC) for day in (1, 2, 3, 4)]
    for day in days[:2]:
        expected.write(history.next_folder(universe, day))
        history.update_history(universe)
    crashed = history.next_folder(universe, days[2])
    (crashed / ".unfinished").mkdir(parents=True)
    history.update_history(universe)

    results = pd.read_parquet(universe.job.out / "history/results")
    assert results.groupby(["universe", "run"]).size().to_dict() == {
        ("us", day): len(expected.results) for day in days[:2]
    }
    assert history.finished_runs(universe)[-1].name == "2021-01-02T183000Z"
    assert (history.next_folder(universe, days[3]) / ".unfinished").is_dir()
    assert not crashed.exists()


def test_the_history_of_an_earlier_release_gains_the_later_columns(tmp_path, peers_run):
    (tmp_path / "u.toml").write_text('out = "runs"\n[universes.us]\ninputs = "a.csv"\n')
    universe = read_universes(tmp_path / "u.toml")["us"]
    old = pd.read_parquet(REPOSITORY / "tests/fixtures/format-1/series.parquet")
    old.insert(0, "universe", "us")
    old.insert(1, "run", pd.Timestamp("2020-01-01", tz="UTC").as_unit("us"))
    (tmp_path / "runs/history/series").mkdir(parents=True)
    old.to_parquet(tmp_path / "runs/history/series/us-2020-01-01T000000Z.parquet")
    peers_run.write(universe.folder / "2021-01-01T000000Z")
    history.update_history(universe)
    past = pd.read_parquet(tmp_path / "runs/history/series")
    assert past["series"].tolist() == [*old["series"], *peers_run.series["series"]]
    assert (past["scope"] == "own").sum() == 5
    assert len(pd.read_parquet(tmp_path / "runs/history/breaks")) == len(peers_run.breaks)


def test_prefect_accepts_every_cron_that_we_do():
    from prefect.schedules import Cron
    from prefect.server.schemas.schedules import CronSchedule

    days = ["*", "L", "LW", "lw", "15W", "1,L", "1,LW", "L/2", "1-7", "*/2", "31"]
    weekdays = [
        "*",
        "5L",
        "5l",
        "7",
        "5#2",
        "fri#2",
        "1,5#2",
        "1#1,5#3",
        "5L,1#1",
        "mon-fri",
        "*/2",
    ]
    accepted = []
    for cron in (f"0 7 {day} * {weekday}" for day in days for weekday in weekdays):
        with suppress(ValueError):
            accepted.append(Schedule(cron=cron).cron)
    assert {"0 7 L * *", "0 7 * * fri#2", "0 7 * * mon-fri", "0 7 1,L * *"} < set(accepted)
    assert "0 7 */2 * 5#2" in accepted
    assert [Cron(cron).cron for cron in accepted] == accepted
    for cron in accepted:
        assert asyncio.run(CronSchedule(cron=cron).get_dates(1)), cron
