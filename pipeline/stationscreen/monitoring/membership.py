"""Give each series a place in the state and in a group, and learn a newcomer from its history."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from stationscreen.model.monitor_state import MonitorState, PeerGroup
from stationscreen.monitoring.intake import changes_of, halts, no_values, seen_rows
from stationscreen.support.wording import listing, quoted
from stationscreen_core.monitoring.monitor import Monitor, learned_from
from stationscreen_core.monitoring.state import Memory, blank_memory
from stationscreen_core.quorum import FEWEST_PEERS

_FEWEST_SHARED = 20  # returns that make two names one series
_MOST_NAMED = 6


def admit(state: MonitorState, frame: pd.DataFrame, labels: Mapping[str, str] | None) -> list[str]:
    """Returns what there is to say of it. Without `labels`, every series keeps its group."""
    _set_names(state, sorted({*state.names, *frame.columns}))
    newcomers = _take_histories(state, frame)
    was_in = {name: group.label for group in state.groups for name in group.members}
    renamed = _former_names(state, frame, newcomers)
    inherited = {new: was_in.get(old, "") for new, old in renamed.items()}
    is_in = _group_labels(state, frame, labels or {}, was_in | inherited)
    renamed = {new: old for new, old in renamed.items() if is_in[new] == is_in[old]}
    moved = [name for name, label in was_in.items() if is_in[name] != label]
    if is_in != was_in:
        _regroup(state, is_in)
    for group in state.groups:
        _learn(state, group, {*newcomers, *moved} - {*renamed}, renamed)
    if gone := {old: new for new, old in renamed.items() if old not in frame.columns}:
        _set_names(state, [name for name in state.names if name not in gone])
        _regroup(state, {name: is_in[name] for name in state.names})
        state.log = state.log.assign(series=state.log["series"].replace(gone))
    remarks = [f"{quoted(new)} continues {quoted(old)}." for new, old in renamed.items()]
    if len(remarks) > _MOST_NAMED:
        remarks[_MOST_NAMED:] = [f"In all, {len(renamed):,} series were renamed."]
    if learned := [name for name in newcomers if name not in renamed]:
        remarks.append(f"Learned from their history in the input: {listing(learned)}.")
    if moved:
        remarks.append(f"Learned anew in another peer group: {listing(moved)}.")
    return remarks


def _set_names(state: MonitorState, names: list[str]) -> None:
    if names == state.names:
        return
    places = state.positions(names)
    is_kept, kept = places >= 0, places[places >= 0]
    latest, waiting = no_values(len(names)), np.full(len(names), np.nan)
    trail = np.full((len(state.trail), len(names)), np.nan, np.float32)
    latest[:, is_kept], trail[:, is_kept] = state.latest[:, kept], state.trail[:, kept]
    waiting[is_kept] = state.waiting[kept]
    state.names, state.latest, state.trail, state.waiting = names, latest, trail, waiting


def _take_histories(state: MonitorState, frame: pd.DataFrame) -> list[str]:
    """Fill in the trail of the series that had no value so far, but have old ones in `frame`."""
    unknown = np.array(state.names, object)[np.isnan(state.latest[0])]
    old = frame.iloc[: seen_rows(frame, state)].reindex(columns=unknown)
    old = old.dropna(axis="columns", how="all")
    if old.empty:
        return []
    dates = pd.DatetimeIndex(state.trail_dates)
    rows = old.reindex(old.index[old.index < dates[0]][-1:].append(dates))
    latest, places = no_values(old.shape[1]), state.positions(list(old.columns))
    changes = changes_of(rows, latest, state.terms, None)[-len(dates) :]
    state.trail[:, places], state.latest[:, places] = changes, latest
    return list(old.columns[np.sum(~np.isnan(changes), axis=0) > 0])


def _group_labels(
    state: MonitorState, frame: pd.DataFrame, labels: Mapping[str, str], was_in: dict[str, str]
) -> dict[str, str]:
    """A group begins once enough of its series trade. Until then they are in the unnamed one."""
    wanted = {name: labels.get(name, was_in.get(name, "")) for name in state.names}
    if not labels:
        return wanted
    if state.progress.last_date is None:
        trading = frame.columns[frame[frame.index < state.terms.start].notna().any()].tolist()
    else:
        trading = np.array(state.names, object)[state.is_listed].tolist()
    counts = Counter(wanted[name] for name in trading)
    enough = {*was_in.values(), *(label for label in counts if counts[label] >= FEWEST_PEERS)}
    return {name: label if label in enough else "" for name, label in wanted.items()}


def _regroup(state: MonitorState, is_in: dict[str, str]) -> None:
    """Those that stay in their group keep their memory, and the others have none."""
    terms, before = state.terms, {group.label: group for group in state.groups}
    state.groups = []
    for label in sorted({*is_in.values()}):
        members = [name for name in state.names if is_in[name] == label]
        has_peers = bool(label) if terms.has_groups else terms.has_peers
        group = before.get(label) or PeerGroup(label, has_peers, [], Monitor.blank(0))
        places = pd.Index(group.members).get_indexer(pd.Index(members))
        memory = blank_memory(len(members))
        for new, old in zip(memory, group.monitor.series, strict=True):
            new[places >= 0] = old[places[places >= 0]]
        group.members, group.monitor.series = members, memory
        state.groups.append(group)


def _former_names(state: MonitorState, frame: pd.DataFrame, newcomers: list[str]) -> dict[str, str]:
    """A newcomer whose history is that of a series with no new value is that series, renamed."""
    if not newcomers:
        return {}
    latest = frame.iloc[min(seen_rows(frame, state), len(frame) - 1) :]
    ended = sorted({*state.names} - {*latest.columns[latest.notna().any()]} - {*newcomers})
    theirs, found = state.trail[:, state.positions(ended)], {}
    for name, own in zip(newcomers, state.trail[:, state.positions(newcomers)].T, strict=True):
        shared = (np.abs(theirs) > 0) & ~np.isnan(own)[:, None]
        equal = (shared & np.isclose(theirs, own[:, None], rtol=1e-3, atol=0)).sum(axis=0)
        for at in np.flatnonzero(equal >= np.maximum(0.9 * shared.sum(axis=0), _FEWEST_SHARED)):
            found[name] = ended[at]
    return found


def _learn(state: MonitorState, group: PeerGroup, names: set[str], renamed: dict[str, str]) -> None:
    memory: Memory = group.monitor.series
    for new in renamed.keys() & group.members:
        for part in memory:
            part[group.members.index(new)] = part[group.members.index(renamed[new])]
    if (is_new := np.array([name in names for name in group.members])).any():
        trail = state.trail[:, state.positions(group.members)].astype(float)
        trail[halts(trail, state.terms)[0]] = np.nan
        stamps = state.trail_dates.astype(np.int64).astype(float)
        learned = learned_from(trail, stamps, has_peers=group.has_peers)
        if is_new.all():
            group.monitor = learned
        else:
            group.monitor.adopt(learned, is_new, has_peers=group.has_peers)
