"""Refuse new rows that cannot follow those that a monitor has taken in."""

import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.monitor_state import MonitorState
from stationscreen.monitoring.intake import OTHER_PRICES, longest_step, usable
from stationscreen.monitoring.revisions import Revision
from stationscreen.support.errors import InputError
from stationscreen.support.wording import day, listing, rough_duration
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.quorum import FEWEST_PEERS

_TIME_ZONES = timedelta(days=1)
_DATES_AFTER_A_LEAP = 3  # one or two may be misprints
_LATEST = 5  # rows, which are also judged apart, as a feed may turn within a file
_FEWEST = 3  # steps, values or series that show anything
_MOST_NEGATIVE = 0.2  # of new prices
_OTHER_UNIT = 30  # times the usual size of a return. The worst days of markets come near it.
_LEAST_PRICE = 0.02  # a money-market return may be positive and grow thirtyfold, but stays below
_ONE_WAY = 0.9  # of the series move together on such a day
_CENT_TOLERANCE, _CENT_SHARE = 0.2, 0.1
_OTHER_STEP = 2.5  # times the usual one
_LEAST_FACTOR, _FACTOR_TOLERANCE = 2, 0.1  # of a restated history


def require_plausible_dates(dates: pd.Index, taken: NDArray[np.datetime64], now: datetime) -> None:
    """`dates` are those of a file that have a value, and `taken` the latest that were taken in."""
    known = dates.union(pd.DatetimeIndex(taken))
    last = taken[-1].item() if len(taken) else None
    steps = np.diff(known.to_numpy("datetime64[us]"))
    usual: timedelta = np.sort(steps)[len(steps) // 2].item()
    horizon = now + _TIME_ZONES + usual  # a period may be dated by its end
    if last is not None and last > horizon:
        raise InputError(
            f"this monitor has taken in {day(last)}, which is in the future. Go back with "
            "--rewind and the last good date"
        )
    if known[-1] > horizon:
        raise InputError(
            f"the input has the date {day(known[known > horizon][0])}, which is in the future. "
            "Nothing was taken in: correct that date"
        )
    for at in range(max(len(known) - _DATES_AFTER_A_LEAP + 1, 1), len(known)):
        if (last is None or known[at] > last) and steps[at - 1] > longest_step(usual):
            raise InputError(
                f"the dates leap from {day(known[at - 1])} to {day(known[at])}. Nothing was taken "
                "in: correct that date. If it is right, give the dates between too, or at least "
                f"{_DATES_AFTER_A_LEAP} from the leap on"
            )


def require_the_same_frequency(old: pd.Index, new: pd.Index, state: MonitorState) -> None:
    """A single long step may be a missed run, so it takes the file's own steps to be coarser."""
    usual = _seconds(state.trail_dates)
    ahead = _seconds(np.append(state.trail_dates[-1], new.to_numpy("datetime64[us]")))
    own = _seconds(old.append(new).to_numpy("datetime64[us]"))[-_LATEST:]
    shortest, middle, longest = np.quantile(usual, [0.05, 0.5, 0.95])
    step = min(np.median(ahead), np.median(ahead[-_LATEST:]))
    if len(own) >= _FEWEST and own.min() > max(_OTHER_STEP * middle, longest):
        step = own.min()
    elif step >= shortest / 2:
        return
    raise _other_frequency(middle, step, state)


def _other_frequency(usual: float, step: float, state: MonitorState) -> InputError:
    return InputError(
        f"this monitor's dates are {rough_duration(usual)} apart, but the new ones "
        f"{rough_duration(step)}. Give it the same frequency, or begin another state folder. If "
        f"{day(state.progress.last_date)} was an unfinished period, add --rewind "
        f"{state.trail_dates[-2].item():%Y-%m-%d}"
    )


def require_a_plausible_revision(
    frame: pd.DataFrame, revision: Revision, state: MonitorState
) -> None:
    """Old dates in another frequency, kind or unit correct nothing."""
    previous, last = state.trail_dates[-2:].tolist()
    old = frame.loc[state.trail_dates[0] : last].reindex(columns=state.names).dropna(how="all")
    if len(old) > _FEWEST:
        usual = float(np.median(_seconds(state.trail_dates)))
        step = float(np.median(_seconds(old.index.to_numpy("datetime64[us]"))))
        if not 1 / _OTHER_STEP < step / usual < _OTHER_STEP:
            raise _other_frequency(usual, step, state)
    require_the_same_kind(old.iloc[:0], old, state)
    if previous < frame.index[-1] < last and np.any(old.iloc[-1].notna() & (state.latest[1] == 0)):
        raise InputError(
            f"the input ends on {day(frame.index[-1])}, but this monitor went from {day(previous)} "
            f"to {day(last)}. Nothing was taken in. If that date was a misprint, add --rewind "
            f"{previous:%Y-%m-%d}. If it was right, give a file that has it too"
        )
    names = revision.differences.dropna(axis="columns", how="all").columns
    ratios = (revision.changes[names] / revision.taken[names]).where(revision.taken[names] != 0)
    factors = ratios.median()
    agree = ((ratios / factors - 1).abs() < _FACTOR_TOLERANCE).sum()
    is_far = (factors > _LEAST_FACTOR) | factors.between(0, 1 / _LEAST_FACTOR, "neither")
    if len(other := factors[is_far & (agree >= _LATEST) & (agree > ratios.count() / 2)]):
        raise InputError(
            f"the past moves of {listing(other.index, 3)} are about {other.iloc[0]:.3g} times "
            "what they were, as after a change of unit. Nothing was taken in: give the old unit, "
            "or begin another state folder"
        )


def _seconds(dates: NDArray[np.datetime64]) -> Floats:
    return np.asarray(np.diff(dates) / np.timedelta64(1, "s"))


def require_the_same_kind(old: pd.DataFrame, new: pd.DataFrame, state: MonitorState) -> None:
    kind = state.terms.values
    rows = pd.concat([old, new]).drop(columns=list(state.terms.skipped), errors="ignore")
    rows = rows.loc[:, rows.iloc[-1].notna()]
    for part in (rows.tail(len(new)), rows.tail(_LATEST), rows.tail(1)):
        if kind == "prices":
            values = part.to_numpy(np.float64)
            is_signed = np.sum(values < 0) > max(_MOST_NEGATIVE * np.isfinite(values).sum(), 2)
            unlike = "many of the new values are negative" if is_signed else None
        else:
            unlike = None if kind == "levels" else _unlike_returns(part, state)
        if unlike:
            what = {"returns": "decimal returns", "percent": "returns in percent"}.get(kind, kind)
            raise InputError(
                f"this monitor watches {what}, but {unlike}. Give it {what}, or begin another "
                "state folder"
            )


def _unlike_returns(rows: pd.DataFrame, state: MonitorState) -> str | None:
    """A crash is large too, but it goes one way, and takes no more than everything."""
    terms, trail = state.terms, np.abs(state.trail[:, state.positions(list(rows.columns))])
    is_percent = rows.columns.isin(terms.in_percent) | (terms.values == "percent")
    values = rows.to_numpy(np.float64) / np.where(is_percent, 100, 1)
    usual = np.nansum(np.sqrt(trail), axis=0) / np.maximum(np.sum(trail > 0, axis=0), 1)
    is_known = np.isfinite(values) & (values != 0) & (usual > 0)
    if is_known.sum() < _FEWEST:
        return None
    moves = values[is_known]
    ratio = np.median(np.abs(moves) / np.broadcast_to(usual, values.shape)[is_known] ** 2)
    is_large = ratio > _OTHER_UNIT / (3 if len(rows) >= _LATEST else 1)
    if is_large and moves.min() > 0 and np.median(moves) > _LEAST_PRICE:
        return "the new values are all positive and far larger, like prices"
    if is_known.any(axis=0).sum() < FEWEST_PEERS:  # a few series may really change so much
        return None
    is_crash = np.mean(moves < 0) >= _ONE_WAY and np.median(moves) > -1
    if ratio > _OTHER_UNIT and not is_crash:
        return f"the new values are {ratio:,.0f} times their usual size"
    if ratio < 1 / _OTHER_UNIT:
        return f"the new values are 1/{1 / ratio:,.0f} of their usual size"
    return None


def require_the_same_unit(new: pd.DataFrame, state: MonitorState) -> None:
    """One series that leaps a hundredfold raises a shock alarm. Many are pence after pounds."""
    if state.terms.values not in ("prices", "levels"):
        return
    previous, are_prices = state.latest[0].copy(), state.terms.values == "prices"
    for date, row in zip(new.index, usable(new, state.terms), strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = np.log(row / previous)
        is_known = np.isfinite(moves)
        count, leapt = is_known.sum(), np.abs(np.abs(moves) - math.log(100)) < _CENT_TOLERANCE
        is_other = leapt.sum() >= max(_FEWEST, (_CENT_SHARE if are_prices else 0.5) * count)
        if are_prices and count and not is_other:
            is_other = np.sum(leapt & (moves > 0)) == count
            if count >= FEWEST_PEERS and abs(np.median(moves[is_known])) > OTHER_PRICES:
                is_other, leapt = True, np.abs(moves) > OTHER_PRICES
        if is_other:
            way_on = f"a file that has {day(state.progress.last_date)} in the new unit too"
            raise InputError(
                f"on {day(date)}, {listing(new.columns[leapt], 3)} are about "
                f"{math.exp(np.sort(moves[leapt])[leapt.sum() // 2]):.3g} times what they were, as "
                "after a change of unit. Nothing was taken in: give the old unit, or "
                + (way_on if are_prices else "begin another state folder")
            )
        previous = np.where(np.isnan(row), previous, row)
