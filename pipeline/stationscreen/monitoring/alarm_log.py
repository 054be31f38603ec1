"""The log of alarms. One that is withdrawn and raised again keeps its place, and is not new."""

from datetime import datetime

import pandas as pd

from stationscreen.model.findings import Row, to_frame, to_table
from stationscreen.model.monitor_state import ALARM_LOG
from stationscreen_core.monitoring.constants import MONITOR


def withdrawn_after(log: pd.DataFrame, last: datetime | None) -> pd.DataFrame:
    return log.assign(is_withdrawn=log["is_withdrawn"] | (log["date"] > (last or datetime.min)))


def with_alarms(log: pd.DataFrame, rows: list[Row]) -> pd.DataFrame:
    if not rows:
        return log
    defaults = {"is_step": False, "is_withdrawn": False}
    raised = to_frame(to_table([defaults | row for row in rows], ALARM_LOG))
    free: dict[tuple[str, str], list[int]] = {}
    for place in log.index[log["is_withdrawn"].astype(bool)]:
        free.setdefault((str(log.at[place, "series"]), str(log.at[place, "change"])), []).append(
            place
        )
    places, count, since, date = [], len(log), log["since"].tolist(), log["date"].tolist()
    size = log["size"].tolist()
    for row in rows:
        # Corrected data may move an alarm by a few dates. It is the same if the spans meet.
        candidates = free.get((row["series"], row["change"]), [])
        same = [at for at in candidates if since[at] <= row["date"] and row["since"] <= date[at]]
        same = [at for at in same if _says_the_same(row["change"], size[at], row["size"])]
        if same:
            candidates.remove(same[0])
        places.append(same[0] if same else count)
        count += not same
    kept = log.drop(index=places, errors="ignore")
    return pd.concat([kept, raised.set_axis(places)]).sort_index().reset_index(drop=True)


def _says_the_same(change: str, told: float, size: float) -> bool:
    """The other direction is news, and so is a far worse shock."""
    if change == "shock" and abs(size) >= MONITOR.worse_shock * abs(told):
        return False
    neutral = 1 if change in ("scale", "market") else 0
    return (told > neutral) == (size > neutral)
