"""How a scheduled run stands to those before it: whether it is needed, and what is news."""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from stationscreen.jobs.manifest import installed_versions
from stationscreen.jobs.stages import Prepared
from stationscreen.model.schema import FAILED
from stationscreen.model.tables import RunTables
from stationscreen.storage.folder import read_run
from stationscreen.support.versions import code_version
from stationscreen.verdicts.comparison import run_difference
from stationscreen.verdicts.faults import faults
from stationscreen.verdicts.novelty import changes_in, is_known


def digest_of(meta: pd.DataFrame | None) -> str | None:
    return None if meta is None else hashlib.sha256(meta.to_csv().encode()).hexdigest()


def repeats(previous: RunTables, prepared: Prepared) -> bool:
    """Whether testing `prepared` could only give `previous` again."""
    now = prepared.provenance | {
        "settings": prepared.settings.model_dump(mode="json"),
        "code": code_version(),
        "versions": installed_versions(),
    }
    is_same = all(previous.manifest.get(key) == value for key, value in now.items())
    return is_same and not faults(previous, strict=True)


def newly_flagged(
    earlier: Sequence[Path], folder: Path, found_before: Iterable[pd.DataFrame] = ()
) -> list[str]:
    """Each series is compared with the last of the `earlier` runs in which it did not fail.

    One that comes back with only the changes that were `found_before` is no news.
    """
    if not earlier:
        return []
    run = read_run(folder)
    unsettled, old_news = set(run.series["series"]), set[str]()
    for before in map(read_run, reversed(earlier)):
        flagged = set(run_difference(before, run).newly_flagged)
        old_news |= unsettled - flagged
        has_failed = before.series["reason"].fillna("").str.startswith(FAILED)
        unsettled &= flagged & set(before.series["series"][has_failed])
        if not unsettled:
            break
    changes = changes_in(run.series, run.breaks)
    changes = changes[~changes["series"].isin(old_news)]
    old_news |= set(changes["series"])
    for known in found_before:
        if changes.empty:
            break
        changes = changes[~is_known(changes, known)]
    old_news -= set(changes["series"])
    return [name for name in run.series["series"] if name not in old_news]
