"""The universes of a schedule file, and the rules for their windows and their freshness."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd
from cronsim import CronSim, CronSimError
from pydantic import BaseModel, ConfigDict, field_validator

from stationscreen.delivery.notifying import receivers_for
from stationscreen.delivery.outbox import Outbox, Receivers
from stationscreen.jobs.config import Job, Layer, build_job, layer_from_file, read_toml
from stationscreen.jobs.scheduling.following import Stationarizing
from stationscreen.options.monitoring import MonitorOptions
from stationscreen.support.errors import InputError
from stationscreen.support.validation import validated

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")  # it names a folder and a deployment
_PERIOD = re.compile(r"([1-9]\d{0,3}) *(hour|day|week|month|year)s?")
# What both our check and Prefect's scheduler understand.
_DAYS = re.compile(r"(L|[\d*/-]+)(,(L|[\d*/-]+))*")
_WEEKDAYS = re.compile(r"[^L#]+|\w+#\d(,\w+#\d)*")
_DIALECT = (
    "a day may be L, the last, but not LW; a weekday may be 5#2, the second Friday, but not 5L, "
    "nor a mix of days with and without #"
)
_LONG_WEEKEND = pd.Timedelta(days=4)
HISTORY = "history"


class StaleInputError(InputError):
    """The input was read, but its data end too long ago."""


class Schedule(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    cron: str | None = None
    timezone: str = "UTC"
    window: str | None = None
    """How much data to test, counted back from the last date."""
    max_age: str | None = None
    """How old the last date may be."""

    @field_validator("cron")
    @classmethod
    def _check_cron(cls, cron: str) -> str:
        advice = "give minute, hour, day, month and weekday, such as '30 18 * * mon-fri'"
        if len(cron.split()) != 5:
            raise ValueError(advice)
        try:
            CronSim(cron, datetime.now())
        except CronSimError as error:
            raise ValueError(f"{error}: {advice}") from None
        _, _, day, month, weekday = cron.upper().split()
        if not _DAYS.fullmatch(day) or not _WEEKDAYS.fullmatch(weekday):
            raise ValueError(f"Prefect cannot run that: {_DIALECT}")
        if "#" in weekday and not _ever_coincide(f"0 0 {day} {month} *", f"0 0 * * {weekday}"):
            raise ValueError("with # in the weekday, Prefect needs a date that also has that day")
        return cron

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, timezone: str) -> str:
        try:
            ZoneInfo(timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{timezone!r} is not a zone such as America/New_York") from None
        return timezone

    @field_validator("window", "max_age")
    @classmethod
    def _check_period(cls, period: str) -> str:
        _offset(period)
        return period

    def window_start(self, frame: pd.DataFrame) -> date | None:
        if self.window is None:
            return None
        return (_dates(frame, "window")[-1] - _offset(self.window)).date()

    def check_freshness(self, frame: pd.DataFrame, now: datetime) -> list[str]:
        """Raise `StaleInputError` if all series are stale; return a note if only some are."""
        if self.max_age is None and not isinstance(frame.index, pd.DatetimeIndex):
            return []
        dates = _dates(frame, "max_age")
        local_now = pd.Timestamp(now.astimezone(ZoneInfo(self.timezone)).replace(tzinfo=None))
        if self.max_age:
            oldest = local_now - _offset(self.max_age)
        else:  # a period may be dated by its start, and be published only after its end
            step = dates.to_series().diff().median() if len(dates) > 1 else pd.Timedelta(0)
            oldest = local_now - 2 * step - _LONG_WEEKEND
        if (dates == dates.normalize()).all():  # a date without a time lasts all day
            oldest = oldest.normalize()
        if dates[-1] < oldest:
            raise StaleInputError(
                f"the input is stale: its data end on {dates[-1]:%Y-%m-%d}, and max_age asks for "
                f"{oldest:%Y-%m-%d} or later"
            )
        ended = int(frame[frame.index >= oldest].isna().all().sum())
        note = f"{ended} of {frame.shape[1]} series have no value since {oldest:%Y-%m-%d}."
        return [note] if ended else []

    def check_movement(self, last_move: datetime, last_date: datetime, now: datetime) -> None:
        """For `max_age`, the dates that a frozen feed goes on adding do not count."""
        if self.max_age and last_move < last_date:
            try:
                self.check_freshness(pd.DataFrame([1.0], pd.DatetimeIndex([last_move])), now)
            except StaleInputError:
                raise StaleInputError(
                    f"the input is stale: no series has moved since {last_move:%Y-%m-%d}, and "
                    f"max_age is {self.max_age}"
                ) from None


class _Alerting(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    monitor: bool = False
    false_alarms: float | None = None
    notify: list[str] = []

    @field_validator("notify", mode="before")
    @classmethod
    def _one_or_many(cls, urls: Any) -> Any:
        return [urls] if isinstance(urls, str) else urls


@dataclass(frozen=True)
class Universe:
    name: str
    schedule: Schedule
    job: Job
    """Its `out` is the folder that holds the universe's own folder and the history."""
    monitor: MonitorOptions | None = None
    """If given, the universe is monitored, and not screened."""
    receivers: Receivers = field(default_factory=dict, repr=False)
    stationarizing: Stationarizing | None = None
    """If given, each screen is followed by data that pass."""

    @property
    def folder(self) -> Path:
        return self.job.out / self.name

    @property
    def outbox(self) -> Outbox:
        return Outbox(self.folder / "outbox")


def read_universes(path: Path, scheduler: str | None = None) -> dict[str, Universe]:
    """Each ``[universes.NAME]`` of the file, over the defaults at its top."""
    defaults = read_toml(path)
    tables = defaults.pop("universes", None)
    if not tables or not isinstance(tables, dict):
        raise InputError(f"{path} has no [universes.NAME] table")
    if len({name.lower() for name in tables}) < len(tables):
        raise InputError(f"{path}: the names of two universes differ only in case")
    universes = {}
    for name, table in tables.items():
        try:
            universes[name] = _universe(name, defaults, table, path, scheduler)
        except InputError as error:
            raise InputError(f"universe {name}: {error}") from None
    return universes


def _universe(
    name: str, defaults: dict[str, Any], table: Any, path: Path, scheduler: str | None
) -> Universe:
    if not _NAME.fullmatch(name) or name.lower() == HISTORY:
        raise InputError(f"a name has letters, digits, - and _, and is not '{HISTORY}'")
    if not isinstance(table, dict):
        raise InputError(f"it must be a table, [universes.{name}]")
    timing: dict[str, Any] = {}
    alerts: dict[str, Any] = {}
    layers: list[Layer] = []
    follow = False
    for source in map(dict, (defaults, table)):
        follow = source.pop("stationarize", follow)
        timing |= {key: source.pop(key) for key in Schedule.model_fields if key in source}
        alerts |= {key: source.pop(key) for key in _Alerting.model_fields if key in source}
        layers.append(layer_from_file(source, path))
    layers.append(Layer(cluster={"scheduler": scheduler}))
    schedule, job = validated(Schedule, timing), build_job(*layers)
    if job.previous:
        raise InputError("previous cannot be set: each run is compared with the one before it")
    if schedule.window and (job.settings.start or job.settings.end):
        raise InputError("give a window, or start and end, not both")
    alerting = validated(_Alerting, alerts)
    if not alerting.monitor and "false_alarms" in table:
        raise InputError("false_alarms needs monitor = true")
    monitor = _monitor_options(job, alerting.false_alarms) if alerting.monitor else None
    if monitor and table.get("stationarize"):
        raise InputError("stationarize follows a screen, and does not apply to a monitor")
    stationarizing = None if monitor else Stationarizing.of(follow, path, job.settings)
    return Universe(name, schedule, job, monitor, receivers_for(alerting.notify), stationarizing)


def _monitor_options(job: Job, false_alarms: float | None) -> MonitorOptions:
    settings = job.settings
    for name in ("end", "frequency"):
        if getattr(settings, name):
            raise InputError(f"{name} does not apply to a monitor")
    given = {"values": settings.values, "start": settings.start, "false_alarms": false_alarms}
    return validated(MonitorOptions, given, quote=True)


def _offset(period: str) -> pd.DateOffset:
    if not (match := _PERIOD.fullmatch(period.strip())):
        raise ValueError("give hours, days, weeks, months or years, such as '10 years'")
    length: dict[str, Any] = {f"{match[2]}s": int(match[1])}
    return pd.DateOffset(**length)


def _dates(frame: pd.DataFrame, option: str) -> pd.DatetimeIndex:
    """The dates that have a value: some vendors add the rows before they fill them."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(f"{option} needs an input with dates")
    dates = pd.DatetimeIndex(frame.index[frame.notna().any(axis="columns").to_numpy()])
    if dates.empty:
        raise InputError("the input holds no values")
    return dates


def _ever_coincide(*crons: str) -> bool:
    start, end = datetime(2001, 1, 1), datetime(2029, 1, 1)  # the calendar's whole cycle
    first, second = (set(takewhile(end.__gt__, CronSim(cron, start))) for cron in crons)
    return bool(first & second)
