"""Where an embedded server keeps its database.

That of `screen` is only a record of past runs, and lies in the cache. That of `serve` holds the
user's blocks and automations: it lies with their data, is migrated, and is never discarded.
"""

import itertools
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

_DATABASE = "prefect.db"
_SECONDS_FOR_A_PREDECESSOR = 15  # the server of a killed command takes a moment to end


@dataclass(frozen=True)
class Home:
    folder: Path
    lock: BaseFileLock
    is_lasting: bool

    @property
    def _marker(self) -> Path:
        """It names the version of Prefect that last served from this database."""
        return self.folder / "database-works"

    @property
    def is_current(self) -> bool:
        return self._marker.exists() and self._marker.read_text() == version("prefect")

    def prepare(self) -> None:
        database = self.folder / _DATABASE
        self._recognize_a_restored_one()
        if not self._marker.exists():  # it has never served, and may be half built
            for path in self.folder.glob(f"{_DATABASE}*"):
                path.unlink()
        elif self.is_lasting and not self.is_current and database.exists():
            spare = self.folder / f"from-prefect-{self._marker.read_text()}.db"
            if not spare.exists():  # or a failed migration would replace it
                _copy_database(database, spare)

    def record_success(self) -> None:
        if not self.is_current:
            self._marker.write_text(version("prefect"))

    def record_failure(self) -> None:
        if not self.is_lasting:  # it may be damaged, so we begin anew rather than fail for ever
            self._marker.unlink(missing_ok=True)

    def adopt(self, cached: Path) -> None:
        """Take over the newest database that release 0.1.0 kept in the cache, if we have none."""
        self._recognize_a_restored_one()
        found = [path for path in cached.glob(f"*/*/{_DATABASE}") if _has_served(path.parent)]
        if found and not self._marker.exists():
            newest = max(found, key=lambda path: (path.parent.name == "0", path.stat().st_mtime))
            self.prepare()
            _copy_database(newest, self.folder / _DATABASE)
            self._marker.write_text(newest.parents[1].name)

    def _recognize_a_restored_one(self) -> None:
        if self.is_lasting and not self._marker.exists() and _holds_work(self.folder / _DATABASE):
            self._marker.write_text("unknown")


def passing_home(root: Path) -> Home:
    """The first that no server is using, so that no two ever share a SQLite database."""
    for number in itertools.count():
        try:
            return _claim(root / version("prefect") / str(number), 0, is_lasting=False)
        except Timeout:
            continue
    raise AssertionError("unreachable")


def lasting_home(folder: Path, cached: Path) -> Home:
    """Raises `Timeout` if it is in use: another home would lack the user's automations."""
    home = _claim(folder, _SECONDS_FOR_A_PREDECESSOR, is_lasting=True)
    home.adopt(cached)
    return home


def _claim(folder: Path, seconds: float, *, is_lasting: bool) -> Home:
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    lock = FileLock(folder / "server.lock", timeout=seconds)
    lock.acquire()
    return Home(folder, lock, is_lasting)


def _has_served(folder: Path) -> bool:
    return (folder / "database-works").exists()


def _holds_work(database: Path) -> bool:
    if not database.exists():
        return False
    with closing(sqlite3.connect(database)) as connection:
        tables = {name for (name,) in connection.execute("select name from sqlite_master")}
        return any(
            connection.execute(f"select 1 from {table} limit 1").fetchone()
            for table in tables & {"automation", "block_document", "variable"}
        )


def _copy_database(source: Path, target: Path) -> None:
    partial = target.with_suffix(".partial")
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(partial)) as new:
        old.backup(new)
    partial.replace(target)
