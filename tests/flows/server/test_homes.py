import sqlite3
from contextlib import closing

import pytest
from filelock import Timeout

from stationscreen_flows.server import homes


def automations(folder, *new):
    with closing(sqlite3.connect(folder / "prefect.db")) as database, database:
        database.execute("create table if not exists automation (name)")
        database.executemany("insert into automation values (?)", [[name] for name in new])
        return [name for (name,) in database.execute("select name from automation")]


def test_what_the_first_release_kept_in_the_cache_is_taken_over_once(tmp_path):
    (old := tmp_path / "cache/3.6.0/0").mkdir(parents=True)
    (old / "database-works").touch()
    automations(old, "mine")
    for later in ([], ["more"]):
        home = homes.lasting_home(tmp_path / "data", tmp_path / "cache")
        home.prepare()
        assert automations(home.folder, "more") == ["mine", *later, "more"]
        assert not home.is_current
        home.record_failure()
        home.lock.release()
    assert automations(old) == ["mine"]


def test_a_second_server_gets_no_empty_home_in_place_of_the_lasting_one(tmp_path, monkeypatch):
    monkeypatch.setattr(homes, "_SECONDS_FOR_A_PREDECESSOR", 0.1)
    first = homes.lasting_home(tmp_path / "data", tmp_path / "cache")
    with pytest.raises(Timeout):
        homes.lasting_home(tmp_path / "data", tmp_path / "cache")
    first.lock.release()


@pytest.mark.parametrize("own", [[], ["mine"]])
def test_a_database_that_was_put_there_is_kept_unless_it_is_empty(tmp_path, own):
    (folder := tmp_path / "data").mkdir()
    automations(folder, *own)
    home = homes.lasting_home(folder, tmp_path / "cache")
    home.prepare()
    assert (folder / "prefect.db").exists() == bool(own)
    assert automations(folder) == own
    home.lock.release()
