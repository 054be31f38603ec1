"""A schedule tells of each break once, however its verdict comes and goes."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from stationscreen import compare
from stationscreen.jobs.scheduling import history
from stationscreen.jobs.scheduling.previous_runs import newly_flagged
from stationscreen.jobs.scheduling.universes import read_universes
from stationscreen.storage.destination import claim
from stationscreen.storage.folder import finish, write_tables


def with_verdict(run, name, verdict):
    series = run.series.copy()
    series.loc[series["series"] == name, "verdict"] = verdict
    return replace(run, series=series, breaks=run.breaks[run.breaks["series"] != name])


def with_break(run, name, *, days=0, size=None):
    breaks = run.breaks.copy()
    own = breaks["series"] == name
    breaks.loc[own, ["break_date", "date_low", "date_high"]] += pd.Timedelta(days=days)
    breaks.loc[own, "size"] = size or breaks.loc[own, "size"]
    return replace(run, breaks=breaks)


@pytest.fixture
def announced(tmp_path):
    (tmp_path / "universes.toml").write_text('out = "runs"\n[universes.u]\ninputs = "u.csv"\n')
    universe, days = read_universes(tmp_path / "universes.toml", None)["u"], iter(range(10, 30))

    def announce(run):
        """As an operator may, it keeps only the newest folder."""
        folder = universe.folder / f"2026-01-{next(days)}T000000Z"
        with claim(folder, overwrite=False) as destination:
            write_tables(run, destination.begin_staging())
            finish(run, destination)
        earlier = history.finished_runs(universe)[:-1]
        names = newly_flagged(earlier, folder, history.changes_before(universe, folder))
        history.update_history(universe)
        for each in earlier:
            shutil.rmtree(each)
        return names

    return announce


def test_a_break_is_announced_once(announced, peers_run):
    weak, gone = (with_verdict(peers_run, "S00", each) for each in ("ambiguous", "no evidence"))
    runs = [weak, peers_run, weak, with_break(peers_run, "S00", days=20), gone, gone, peers_run]
    assert [*map(announced, runs)] == [[], ["S00"], [], [], [], [], []]


@pytest.mark.parametrize("other", [{"days": 400}, {"size": 0.3}])
def test_another_break_in_the_same_series_is_news(announced, peers_run, other):
    gone = with_verdict(peers_run, "S00", "no evidence")
    runs = [peers_run, gone, with_break(peers_run, "S00", **other)]
    assert [*map(announced, runs)] == [[], [], ["S00"]]


def test_a_break_that_was_on_the_shortlist_is_not_new_to_compare(peers_run):
    assert compare(with_verdict(peers_run, "S00", "ambiguous"), peers_run).new_breaks == []
    assert len(compare(with_verdict(peers_run, "S00", "no evidence"), peers_run).new_breaks) == 1
