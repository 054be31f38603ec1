"""What moved between two runs."""

import json
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from stationscreen.model.changes import signed
from stationscreen.model.tables import RunTables
from stationscreen.verdicts.novelty import SAME_DATE, changes_in, is_known

# What it means to be flagged, strongest evidence first. Runs are compared on the first they share.
_MEANINGS = {
    "robust": "its verdict is changed",
    "paper": "it rejects under the paper calibration, after the correction for many series",
    "bubble": "it had an explosive spell",
    "unit root": "it rejects a unit root",
}
_SAME_ENOUGH = {"preset"}  # only a name for the other settings
_OTHER_ROUTES = ["q_own", "q_scan", "q_levels"]  # to the verdict changed, besides the robust tests


@dataclass(frozen=True)
class RunDifference:
    """The series whose status differs between two runs, by name."""

    newly_flagged: list[str]
    """Flagged now and not before. A flagged series that is new is here and in `added`."""
    cleared: list[str]
    """Flagged before; tested again, and no longer flagged. Each is `weakened` or `gone`."""
    no_longer_tested: list[str]
    """Flagged before, and still in the panel, but a test that rejected it has no result now."""
    added: list[str]
    """Only in the new run."""
    dropped: list[str]
    """Only in the old run."""
    warnings: list[str]
    """Why a difference may come from the settings and not from the data."""
    flagged_means: str | None
    """Completes 'A series is flagged if'; None if the runs have none in common."""
    on_their_own: list[str] = field(default_factory=list)
    """Those of the newly flagged that moved against their peers."""
    new_breaks: list[str] = field(default_factory=list)
    """Breaks that the old run had none within 30 days of, each as 'series: kind, date'."""
    new_regimes: list[str] = field(default_factory=list)
    """The first dates of the market's regimes that began after the old run's last one."""
    weakened: list[str] = field(default_factory=list)
    """Those of the cleared that are still ambiguous."""
    strengthened: list[str] = field(default_factory=list)
    """Those of the newly flagged that were ambiguous before."""
    new_shocks: list[str] = field(default_factory=list)
    """Shocks on dates that the old run did not reach, each as 'series: kind, move, date'."""

    @property
    def gone(self) -> list[str]:
        """Those of the cleared that are not even ambiguous now."""
        weakened = set(self.weakened)
        return [name for name in self.cleared if name not in weakened]


def run_difference(old: RunTables, new: RunTables) -> RunDifference:
    """How the status of each series moved from `old` to `new`."""
    old_names, new_names = pd.Index(old.series["series"]), pd.Index(new.series["series"])
    warnings = _setting_warnings(old, new)
    shared = [basis for basis in bases(new) if basis in bases(old)]
    if shared:
        before, now = flags(old, shared[0]), flags(new, shared[0])
    else:
        before = now = pd.Series(dtype=bool)
        warnings.append(
            "The runs share no kind of test, so no series is called flagged or cleared."
        )
    was_flagged, is_flagged = before.index[before], now.index[now]
    if len(old_names.intersection(new_names)) == 0:
        warnings.append("The runs have no series in common.")
    no_longer_flagged = new_names[new_names.isin(was_flagged) & ~new_names.isin(is_flagged)]
    lost = _lost_a_test(old, new, shared[0]) if shared else set()
    retested = no_longer_flagged.isin(now.index) & ~no_longer_flagged.isin(lost)
    newly_flagged = is_flagged.difference(was_flagged, sort=False)
    own = new.series["series"][new.series["scope"] == "own"]
    cleared = no_longer_flagged[retested]
    were_ambiguous, are_ambiguous = (
        run.series["series"][(run.series["verdict"] == "ambiguous") & ("robust" in shared)]
        for run in (old, new)
    )
    return RunDifference(
        weakened=cleared[cleared.isin(are_ambiguous)].tolist(),
        strengthened=newly_flagged[newly_flagged.isin(were_ambiguous)].tolist(),
        on_their_own=newly_flagged[newly_flagged.isin(own)].tolist(),
        new_breaks=_new_breaks(old, new) if "robust" in shared else [],
        new_shocks=_new_shocks(old, new),
        new_regimes=_new_regimes(old.regimes, new.regimes),
        newly_flagged=newly_flagged.tolist(),
        cleared=cleared.tolist(),
        no_longer_tested=no_longer_flagged[~retested].tolist(),
        added=new_names.difference(old_names, sort=False).tolist(),
        dropped=old_names.difference(new_names, sort=False).tolist(),
        warnings=warnings,
        flagged_means=_MEANINGS[shared[0]] if shared else None,
    )


def bases(run: RunTables) -> list[str]:
    """The kinds of evidence that the run set out to gather, strongest first."""
    has_others = run.series[_OTHER_ROUTES].notna().any(axis=None) or run.results.empty
    return [
        basis for basis in _MEANINGS if len(_rows(run, basis)) or (basis == "robust" and has_others)
    ]


def flags(run: RunTables, basis: str) -> "pd.Series[bool]":
    """Whether each series is flagged on `basis`. Series without a result are left out."""
    series = run.series.set_index("series")
    if basis == "bubble":
        flagged = series["bubble"].dropna() == "explosive"
    elif basis == "unit root":
        flagged = series["unit_root"].dropna() == "rejected"
    elif basis == "robust":
        decided = series[["q_robust", *_OTHER_ROUTES]].notna().any(axis="columns")
        flagged = series["verdict"][decided] == "changed"
    else:
        flagged = series[f"q_{basis}"].dropna() <= run.manifest["settings"]["alpha"]
    return flagged.astype(bool)


def _rows(run: RunTables, basis: str) -> pd.DataFrame:
    is_calibration = basis in ("robust", "paper")
    family = "stationarity" if is_calibration else basis
    tests = [name for name, test in run.manifest["tests"].items() if test["family"] == family]
    rows = run.results[run.results["test"].isin(tests)]
    return rows[rows["calibration"] == basis] if is_calibration else rows


def _lost_a_test(old: RunTables, new: RunTables, basis: str) -> set[str]:
    """Series for which a test that rejected before was skipped, failed or left out this time."""
    before, now = _rows(old, basis), _rows(new, basis)
    key = ["series", "test"]
    rejected = pd.MultiIndex.from_frame(
        before.loc[before["reject"].fillna(False).astype(bool), key]
    )
    retested = pd.MultiIndex.from_frame(now.loc[now["status"] == "ok", key])
    lost = set(rejected.difference(retested).get_level_values("series"))
    were_own = old.series["series"][old.series["scope"] == "own"]
    return lost | (set(were_own) - set(new.series["series"][new.series["q_own"].notna()]))


def _new_breaks(old: RunTables, new: RunTables) -> list[str]:
    known = changes_in(old.series, old.breaks, ("changed", "ambiguous"))
    fresh = new.breaks[~is_known(new.breaks, known)]
    places = fresh["break_date"].dt.date.where(fresh["break_date"].notna(), fresh["break_index"])
    return [
        f"{name}: {kind}, {place}"
        for name, kind, place in zip(fresh["series"], fresh["change"], places, strict=True)
    ]


def _new_shocks(old: RunTables, new: RunTables) -> list[str]:
    shocks, before = new.shocks, old.series.set_index("series").reindex(new.shocks["series"])
    is_dated = shocks["date"].notna()
    was_seen = (is_dated & (shocks["end_date"] <= before["last_date"].array)) | (
        ~is_dated & (shocks["end_index"] < before["n"].array).fillna(False)
    )
    fresh = shocks[~was_seen.astype(bool)]
    places = fresh["date"].dt.date.where(fresh["date"].notna(), fresh["index"])
    as_move = signed if new.manifest.get("values") == "levels" else "{:+.1%}".format
    return [
        f"{name}: {kind}, {as_move(move)}, {place}"
        for (name, kind, move), place in zip(
            fresh[["series", "kind", "move"]].to_numpy(), places, strict=True
        )
    ]


def _new_regimes(old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    if old.empty:
        return []
    starts = new["start_date"][1:]
    return [str(start.date()) for start in starts[starts > old["start_date"].max() + SAME_DATE]]


def _setting_warnings(old: RunTables, new: RunTables) -> list[str]:
    before, now = _settings(old), _settings(new)
    warnings = []
    window = new.manifest.get("window")
    if window and window == old.manifest.get("window"):
        before["start"] = now["start"]  # a trailing window moves by design
    old_tests, new_tests = before.pop("tests", {}), now.pop("tests", {})
    for tests, others, side in ((old_tests, new_tests, "old"), (new_tests, old_tests, "new")):
        if only := [name for name in tests if name not in others]:
            warnings.append(f"The tests differ: only the {side} run has {', '.join(only)}.")
    for name in (name for name in new_tests if name in old_tests):
        before |= {f"{name}.{key}": value for key, value in old_tests[name].items()}
        now |= {f"{name}.{key}": value for key, value in new_tests[name].items()}
    warnings += [
        f"The setting {key} differs: {_shown(before.get(key))} before, {_shown(now.get(key))} now."
        for key in before | now
        if key not in _SAME_ENOUGH and before.get(key) != now.get(key)
    ]
    versions = [run.manifest.get("versions", {}).get("stationscreen") for run in (old, new)]
    if all(versions) and versions[0] != versions[1]:
        warnings.append(
            f"The version of stationscreen differs: {versions[0]} before, {versions[1]} now."
        )
    ends = [run.series["last_date"].max() for run in (old, new)]
    if pd.notna(ends[0]) and pd.notna(ends[1]) and ends[1] < ends[0]:
        warnings.append("The new run's data end before the old run's: are the two swapped?")
    return warnings


def _settings(run: RunTables) -> dict[str, Any]:
    """The settings, with what was chosen in place of each 'auto'."""
    chosen = {key: run.manifest[key] for key in ("values", "frequency") if run.manifest.get(key)}
    peers = "on" if run.series["q_own"].notna().any() else "off"
    return {**run.manifest["settings"], **chosen, "peers": peers}


def _shown(value: object) -> str:
    if value is None:
        return "not set"
    return value if isinstance(value, str) else json.dumps(value)
