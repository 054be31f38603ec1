"""Clean every series of a panel."""

from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.cleaning.calendars import Calendar, Calendars, Dates, Mask, lives
from stationscreen.cleaning.cleaner import Cleaner
from stationscreen.cleaning.closures import find_closures
from stationscreen.cleaning.kinds import choose_kinds
from stationscreen.cleaning.looks import Look, look_at
from stationscreen.model.notes import Note
from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanPanel
from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError

_CHOICES = {
    "values": VALUES,
    "frequency": ("daily", "weekly", "monthly"),
    "gaps": ("drop", "bridge", "skip"),
}


def clean_panel(
    panel: Panel,
    *,
    values: str = "auto",
    start: date | None = None,
    end: date | None = None,
    frequency: str | None = None,
    gaps: str = "drop",
    complete_only: bool = False,
) -> CleanPanel:
    """Turn each column into returns (or levels) over its own life. docs/input.md says how."""
    for option, given in {
        "values": values,
        "frequency": frequency or "daily",
        "gaps": gaps,
    }.items():
        if given not in _CHOICES[option]:
            raise InputError(f"{option} must be one of {', '.join(_CHOICES[option])}: {given!r}")
    frame = panel._in_local_time() if frequency else panel.frame
    index, names = frame.index, [str(name) for name in frame.columns]
    dates = index.to_numpy("datetime64[us]") if isinstance(index, pd.DatetimeIndex) else None
    if dates is None and (start or end or frequency):
        raise InputError("the panel has no dates, so start, end and frequency cannot apply")
    grid = frame.to_numpy(np.float64)
    if np.isnan(grid).all():
        raise InputError("every value in the panel is missing")

    origin = panel._origin
    looks = {name: look for at, name in enumerate(names) if (look := look_at(grid[:, at]))}
    kind, kinds = choose_kinds(names, looks, origin, values)
    period = slice(None) if dates is None else _period(dates, start, end)
    closures = find_closures(
        grid.T,
        dates,
        returns=np.isin(kinds, ("returns", "percent")),
        levels=np.isin(kinds, "levels"),
        period=period,
    )
    if closures.filled is not None:
        grid = np.where(closures.filled, np.nan, grid.T).T
    shut = closures.shut
    if dates is not None:
        grid, dates, shut = grid[period], dates[period], shut[period]
        dates.flags.writeable = False  # the series share it
    calendars = Calendars(dates, shut)
    whole, busy = _calendar_of_all(grid, calendars, np.isin(kinds, "prices"))
    cleaners = {
        each: Cleaner(each, frequency, gaps, complete_only, calendars, whole, busy)
        for each in ("prices", "returns", "levels")
    }
    cleaners["percent"] = cleaners["returns"]

    series, frequencies, coarse = [], Counter[str](), []
    for position, (name, own) in enumerate(zip(names, kinds, strict=True)):
        if name in kind.misfits:
            series.append(cleaners[own].skipped(name, kind.misfits[name]))
            continue
        is_stated = values != "auto" or name in origin.kinds
        # A heading yields to what the user states, as it outlives a change of unit.
        is_marked = name in origin.percent_signs or (
            not is_stated and name in origin.percent_headings
        )
        in_percent = own == "percent" or (own == "returns" and is_marked)
        column = grid[:, position] / (100 if in_percent else 1)
        closed = None if closures.filled is None else closures.filled[position, period]
        one, calendar = cleaners[own].clean(name, column, closed)
        if is_stated and own == "returns" and not in_percent and (doubt := _doubt(looks.get(name))):
            one = replace(one, alerts=(doubt, *one.alerts))
        series.append(one)
        if calendar.step:
            sampled = frequency is not None and calendar.is_finer_than(frequency)
            frequencies[frequency if frequency and sampled else calendar.frequency] += 1
            coarse.append(frequency is not None and calendar.is_coarser_than(frequency))
    usual = max(sorted(frequencies), key=frequencies.__getitem__, default="unknown")
    if coarse and all(coarse):
        raise InputError(f"the data are {usual}, so they cannot be sampled {frequency}")
    notes = [*origin.notes, *kind.notes, *closures.notes]
    if len(frequencies) > 1:
        mix = ", ".join(f"{count} {name}" for name, count in sorted(frequencies.items()))
        notes.append(Note(f"The series differ in frequency ({mix}); each is tested at its own."))
    if frequency and {"returns", "percent"} & {*kinds} and whole.is_finer_than(frequency):
        notes.append(
            Note(f"Compounded the returns to {frequency} ones, taking them as simple returns.")
        )
    return CleanPanel(series, kind.name, usual, notes)


def _period(dates: Dates, start: date | None, end: date | None) -> slice:
    """The rows from `start` to `end`, both days included."""
    days = dates.astype("datetime64[D]")
    first = np.searchsorted(days, np.datetime64(start, "D")) if start else 0
    stop = np.searchsorted(days, np.datetime64(end, "D"), "right") if end else len(days)
    if first >= stop:
        raise InputError(
            f"there are no dates from {start or 'the start'} to {end or 'the end'}: "
            f"the panel runs from {days[0]} to {days[-1]}"
        )
    return slice(int(first), int(stop))


def _calendar_of_all(
    grid: NDArray[np.float64], calendars: Calendars, are_prices: Mask
) -> tuple[Calendar, Mask]:
    """The rows at which any series has a value, and those at which most of the listed ones do."""
    present = ~np.isnan(grid)
    (_, _, alive), trading = lives(present.T), present.sum(axis=1)
    unpriced = np.count_nonzero((grid <= 0) & are_prices, axis=1)
    return calendars.of(np.flatnonzero(trading)), 2 * (trading - unpriced) > alive


def _doubt(look: Look | None) -> str | None:
    if look and look.like_prices and look.size > 1:
        return "wrong kind: tested as returns, but positive and persistent like prices"
    return None
