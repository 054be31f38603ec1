"""What a file says anew of the dates that were taken in: late values, corrections and other dates.

The values that were taken in are rebuilt from the trail, and the file's are laid over them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.monitor_state import LONGEST_HALT, TRAIL, MonitorState, Notice, Terms
from stationscreen.monitoring import intake
from stationscreen.support.wording import day, quoted
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.shocks.constants import SHOCKS

Mask = NDArray[np.bool_]

# In a series' usual moves. Prices that are readjusted and rounded differ by less than the second.
_SINGLE_PRECISION, _ROUNDING = 1e-3, 0.5
_MOST_WITHDRAWN = 2  # dates. A file that lacks more has a hole.
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Revision:
    """The frames have the trail's dates and those that came late, and the state's series."""

    values: pd.DataFrame
    """As they now stand, without the dates that the file withdraws."""
    changes: pd.DataFrame
    taken: pd.DataFrame
    """The changes as they were taken in."""
    differences: pd.DataFrame
    """Between the two, in usual moves. NaN where they agree."""
    remarks: list[str]

    @property
    def dates(self) -> pd.Index:
        return self.differences.dropna(how="all").index


def revision_by(frame: pd.DataFrame, state: MonitorState) -> Revision | None:
    """None if the file has no value for the trail's dates."""
    terms, seen = state.terms, pd.DatetimeIndex(state.trail_dates)
    frame = frame.loc[seen[0] :].reindex(columns=state.names)
    frame = pd.DataFrame(intake.usable(frame, terms), frame.index, frame.columns)
    frame.loc[:, np.isnan(state.latest[0])] = np.nan  # newcomers are learned apart
    frame = frame.dropna(how="all")
    if frame.empty or frame.index[0] > seen[-1]:
        return None
    dates = frame.index[frame.index <= seen[-1]].union(seen)
    taken = pd.DataFrame(state.trail.astype(float), seen, state.names).reindex(dates)
    usual = ((taken.abs() ** 0.5).where(taken != 0).mean() ** 2).fillna(1e-9).to_numpy()
    ends = np.where(state.latest[1] < len(seen), len(seen) - 1 - state.latest[1], -1).astype(int)
    is_last = np.arange(len(dates))[:, None] == np.append(dates.get_indexer(seen), -1)[ends]

    given, remarks = frame.reindex(dates).to_numpy(), list[str]()
    if terms.values in ("prices", "levels"):
        had = _had_values(taken, terms) | is_last
        before, given, remarks = _in_one_unit(frame, taken, had, usual, state)
    else:
        had = taken.notna().to_numpy()
        in_percent = taken.columns.isin(terms.in_percent) | (terms.values == "percent")
        before = np.where(is_last, state.latest[0], taken * np.where(in_percent, 100, 1))
        # A frozen feed's repeated row was taken as zeros, which a file's first row cannot show.
        is_first = (dates == frame.index[0])[:, None] & (len(frame) > 1) & ~is_last
        given = np.where(is_first & (before == 0), 0, given)
    is_given = _spanned(frame, dates, had)
    rows = np.where(is_given, given, np.where(had, before, np.nan))
    values = pd.DataFrame(rows, dates, state.names)
    values = values[values.notna().any(axis="columns") | ~had.any(axis=1)]

    found = intake.changes_of(values, intake.no_values(len(state.names)), terms, None)
    changes = pd.DataFrame(found, values.index, state.names).reindex(dates)
    is_open = np.logical_or.accumulate(is_given)
    if terms.values in ("prices", "levels"):  # a first value has no change
        is_open &= np.cumsum(~np.isnan(rows), axis=0) > ~np.isnan(rows)
    else:
        is_open &= is_given & ~(is_last & (given == state.latest[0]))
    changes = changes.where(is_open, taken)
    differences = (changes.fillna(0) - taken.fillna(0)).abs().div(usual)
    least = np.where(dates == seen[-1], _SINGLE_PRECISION, _ROUNDING)[:, None]
    differs = (differences > least) | (changes.isna() != taken.isna())
    return Revision(values, changes, taken, differences.where(differs), remarks)


def _had_values(taken: pd.DataFrame, terms: Terms) -> Mask:
    """A value has a change, unless it is a first one, or follows a leap or a long halt."""
    had = taken.notna()
    is_leap = taken.index.to_series().diff() > intake.longest_step(terms.step)
    is_first = taken.ffill(limit=LONGEST_HALT + 1).isna().to_numpy() | is_leap.to_numpy()[:, None]
    return np.asarray(had | (had.shift(-1, fill_value=False) & is_first))


def _spanned(frame: pd.DataFrame, dates: pd.Index, had: Mask) -> Mask:
    """Where the file has the last word: from each series' first value in it to its last."""
    known = frame.reindex(dates.union(frame.index)).notna().to_numpy()
    has_begun = np.logical_or.accumulate(known)[: len(dates)]
    goes_on = np.logical_or.accumulate(known[::-1])[::-1][: len(dates)]
    is_lacking = (~dates.isin(frame.index) & (dates < frame.index[-1]))[:, None]
    if np.any(is_lacking & has_begun & had, axis=1).sum() > _MOST_WITHDRAWN:
        return np.asarray(has_begun & goes_on & ~is_lacking)
    return np.asarray(has_begun & (goes_on | is_lacking))


def _in_one_unit(
    frame: pd.DataFrame, taken: pd.DataFrame, had: Mask, usual: Floats, state: MonitorState
) -> tuple[Floats, Floats, list[str]]:
    """The values that were taken in and the file's, made to meet on the first date that they share.

    So a readjusted past revises nothing. A series' only value in a file is a correction, though,
    and so is a first row in which most prices differ, as they do after a partial bar.
    """
    are_prices, columns = state.terms.values == "prices", np.arange(had.shape[1])

    def moved(values: Floats, change: Floats) -> Floats:
        return np.asarray(values * np.exp(change) if are_prices else values + change)

    def change(later: Floats, earlier: Floats) -> Floats:
        return np.asarray(np.log(later / earlier) if are_prices else later - earlier)

    given, sums = frame.reindex(taken.index).to_numpy(), np.nancumsum(taken.to_numpy(), axis=0)
    is_shared = had & ~np.isnan(given)
    first, shared = is_shared.argmax(axis=0), is_shared.sum(axis=0)
    before = moved(state.latest[0], sums - sums[-1])
    own, was = given[first, columns], before[first, columns]
    shift = np.where(shared > 0, change(own, was), 0)
    is_readjusted = (shared > 0) & (frame.count().to_numpy() > 1)
    if are_prices and np.any(shared == 1):
        middle = (
            np.median(np.abs(shift / usual)[shared == 1]),
            np.median(np.abs(shift[shared == 1])),
        )
        if middle[0] > _SINGLE_PRECISION and middle[1] < intake.OTHER_PRICES:
            is_readjusted &= shared > 1

    # The later of the two keeps its unit, as the next value will be in that.
    last_had = taken.index.to_numpy()[len(had) - 1 - had[::-1].argmax(axis=0)]
    is_later = (frame.notna().to_numpy() & (frame.index.to_numpy()[:, None] >= last_had)).any(
        axis=0
    )
    before = np.where(is_readjusted & is_later, moved(own, sums - sums[first, columns]), before)
    given = moved(given, np.where(is_readjusted & ~is_later, -shift, 0))
    is_same = ~is_later & (np.abs(change(given, before)) < _SINGLE_PRECISION * usual)

    is_doubtful = is_readjusted & (first >= len(had) - intake.LOOK_BACK)
    sizes = np.where(is_doubtful, np.abs(shift) / usual, 0)
    texts = {
        f"{quoted(state.names[at])} from {was[at]:.4g} to {own[at]:.4g} "
        f"on {day(taken.index[first[at]])}": sizes[at]
        for at in np.flatnonzero(sizes >= SHOCKS.large_size)
    }
    remark = Notice(
        f"Taken as a readjusted past, and not as a move: {largest(texts)}. If it was a move, give "
        "that date again with --rewind and the date before."
    )
    return before, np.where(is_same, before, given), [remark] if texts else []


def large_differences(revision: Revision, dates: pd.Index, terms: Terms) -> dict[str, float]:
    """Those on `dates` that could make or unmake a shock, in words, each with its size."""
    sizes, found = revision.differences.loc[dates], {}
    for row, column in np.argwhere(sizes.to_numpy() >= SHOCKS.large_size).tolist():
        move = revision.changes.loc[dates[row]].to_numpy()[column]
        move = np.expm1(move) if terms.values == "prices" else move
        text = f"{move:+.3g}" if terms.values == "levels" else f"{move:+.1%}"
        name, text = quoted(sizes.columns[column]), "no value" if np.isnan(move) else text
        found[f"{name} has {text} on {day(dates[row])}"] = sizes.to_numpy()[row, column]
    return found


def largest(sizes: dict[str, float]) -> str:
    texts = sorted(sizes, key=lambda text: -sizes[text])
    more = f"; and {len(texts) - _MOST_NAMED:,} more" * (len(texts) > _MOST_NAMED)
    return "; ".join(texts[:_MOST_NAMED]) + more


def correct_trail(state: MonitorState, revision: Revision) -> None:
    """So that what the charts cannot take in again is said only once."""
    trail = pd.DataFrame(state.trail.astype(float), state.trail_dates, state.names)
    changes = revision.changes.loc[: trail.index[-1], revision.changes.columns.isin(state.names)]
    trail = trail.reindex(trail.index.union(changes.index))
    trail.loc[changes.index, changes.columns] = changes
    trail = trail.tail(TRAIL)
    state.trail, state.trail_dates = trail.to_numpy(np.float32), trail.index.to_numpy("M8[us]")
