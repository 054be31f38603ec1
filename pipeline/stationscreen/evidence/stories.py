"""Tell what happened to each series that is changed or ambiguous, by the evidence against it."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from stationscreen.cluster.dispatch import Mapper
from stationscreen.cluster.task import Task
from stationscreen.evidence.crosswise import Relative
from stationscreen.evidence.examination import sample_of
from stationscreen.evidence.measures import Placed
from stationscreen.model.changes import UNKNOWN, UNTOLD, describe_break, describe_wandering
from stationscreen.model.findings import Findings, Row
from stationscreen.model.series import CleanSeries
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import SCAN_SHARE, Settings
from stationscreen_core.declaration import Form, Kind
from stationscreen_core.diagnosis.breaks import Search, find_breaks
from stationscreen_core.diagnosis.change import Clue, Moments, clearest_kind
from stationscreen_core.diagnosis.lenses import slope, tie_score
from stationscreen_core.diagnosis.wandering import Dynamics
from stationscreen_core.estimators.garch import longest_memory
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.streams import stream
from stationscreen_core.scanning.alone import statistics_alone
from stationscreen_core.scanning.peers import statistics_against
from stationscreen_core.scanning.scores import Aspect

logger = logging.getLogger(__name__)

# A series whose scale changes has a new beta too, so scale needs only this much of the lead.
_SCALE_FIRST = 0.5
_AS_CHANGE = {
    "break_index": "change_index",
    "break_date": "change_date",
    "index_low": "change_index_low",
    "index_high": "change_index_high",
    "date_low": "change_date_low",
    "date_high": "change_date_high",
    **{name: f"change_{name}" for name in ("size", "before", "after", "gradual")},
}


@dataclass(frozen=True)
class Case:
    """A series, and what was found against it."""

    series: CleanSeries
    verdict: str
    seen: frozenset[Kind] = frozenset()
    """The kinds of change that the deciding tests, of those that reject, can see."""
    is_own: bool = False
    stands_out: bool = False
    """Against its peers, before the correction."""
    was_scanned: bool = False
    """Whether the scan of the series alone rejects."""
    dynamics: str | None = None


@dataclass(frozen=True)
class StoryTask(Task[Case, Findings]):
    settings: Settings

    def run(self, batch: Sequence[Case]) -> Findings:
        rows: dict[str, list[Row]] = defaultdict(list)
        for case in batch:
            try:
                summary, breaks = _story(case, self.settings)
            except Exception as error:
                logger.debug("series %r failed", case.series.name, exc_info=True)
                summary, breaks = _untold(f"{type(error).__name__}: {error}"), []
            rows["series"].append({"series": case.series.name} | summary)
            rows["breaks"] += breaks
        return Findings.from_rows(rows)

    def seconds(self, item: Case) -> float:
        return 3e-3 + 2e-6 * len(item.series.values)

    def size(self, item: Case) -> int:
        return 2 * len(item.series.values)


def tell_stories(
    mapper: Mapper, run: RunTables, series: Sequence[CleanSeries], settings: Settings
) -> Findings:
    """Rows of `series` that hold only the diagnosis, and the rows of `breaks`."""
    parts = []
    for delivery in mapper(StoryTask(settings), list(_cases(run, series, settings.alpha))):
        lost = [
            {"series": each.series.name} | _untold("its worker died")
            for each in delivery.parcel.items
        ]
        parts.append(delivery.result or Findings.from_rows({"series": lost}))
    return Findings.concat(parts)


def _cases(run: RunTables, series: Sequence[CleanSeries], alpha: float) -> Iterator[Case]:
    seen: dict[tuple[str, str], frozenset[Kind]] = defaultdict(frozenset)
    rejected = run.results[run.results["reject"].fillna(False)]
    for name, test, calibration in rejected[["series", "test", "calibration"]].to_numpy():
        seen[name, calibration] |= METHODS[test].sees
    for one, row in zip(series, run.series.to_dict("records"), strict=True):
        if row["verdict"] in ("changed", "ambiguous"):
            calibration = "robust" if row["verdict"] == "changed" else "paper"
            yield Case(
                one,
                row["verdict"],
                seen[one.name, calibration] if row[f"q_{calibration}"] <= alpha else frozenset(),
                is_own=row["q_own"] <= alpha,
                stands_out=row["p_own"] <= alpha,
                was_scanned=row["q_scan"] <= SCAN_SHARE * alpha,
                dynamics=row["dynamics"]
                if row["p_levels"] < 1 or row["dynamics"] == Dynamics.UNCLEAR
                else None,
            )


def _story(case: Case, settings: Settings) -> tuple[Row, list[Row]]:
    if case.dynamics not in (None, Dynamics.SHIFTING):
        return _of_wandering(case), []
    placed = _against_peers(case, settings) if case.is_own else []
    if not placed:
        placed = _alone(case, settings)
    elif case.seen:
        placed += [each for each in _alone(case, settings) if each.scope == "market"]
    if not placed:
        is_scoped = case.series.peers and case.verdict == "changed"
        scope = ("own" if case.stands_out else "market") if is_scoped else None
        return {"change": "unknown", "diagnosis": UNKNOWN, "scope": scope}, []

    strongest = max(placed, key=lambda each: (each.scope == "own", each.strength))
    breaks = [each.row() for each in placed] if case.verdict == "changed" else []
    row = strongest.row()
    summary = {_AS_CHANGE.get(name, name): value for name, value in row.items()}
    for side, indices in zip(("before", "after"), strongest.sides, strict=True):
        moments = asdict(Moments.of(case.series.values[indices]))
        summary |= {f"{name}_{side}": value for name, value in moments.items()}
    summary["diagnosis"] = describe_break(row, len(breaks), returns=case.series.origin is not None)
    return summary, sorted(breaks, key=lambda each: each["break_index"])


def _against_peers(case: Case, settings: Settings) -> list[Placed]:
    series, relative = case.series, Relative.of(case.series)
    assert series.peers is not None
    search = Search(
        relative.returns,
        tie_score(series.values)[relative.indices],
        relative.market,
        series.peers.longest_swing,
        settings.alpha,
        stream(settings.seed, series.name, "breaks against peers"),
    )
    found = find_breaks(search, _leading(statistics_against(relative.market, relative.returns)))
    return [replace(Placed.of(each, series, relative.indices), scope="own") for each in found]


def _alone(case: Case, settings: Settings) -> list[Placed]:
    """Changes are looked for in the returns as they were tested."""
    series, sample = case.series, sample_of(case.series, settings)
    values = sample.returns
    indices = np.arange(len(values)) + sample.offset(Form.RETURNS)
    tied = tie_score(series.values)[indices]
    clue = Clue("location", "location") if case.dynamics else clearest_kind(values, tied, case.seen)
    if case.was_scanned and not (clue and clue.kind in ("ties", "memory")):
        statistics = statistics_alone(values)
        aspect = max(statistics, key=lambda each: statistics[each][0])
        clue = Clue(aspect, aspect)
    if clue is None:
        return []
    level = settings.alpha if case.verdict == "changed" else 0
    rng = stream(settings.seed, series.name, "breaks")
    search = Search(values, tied, None, longest_memory(len(values)), level, rng)
    placed = [
        Placed.of(each, series, indices) for each in find_breaks(search, clue.shows_in, clue.kind)
    ]
    placed = [each for each in placed if not each.is_noise]
    if case.verdict == "changed":
        return [each.with_scope(stands_out=case.stands_out) for each in placed]
    return placed


def _leading(statistics: dict[Aspect, float]) -> Aspect:
    if statistics["scale"] >= _SCALE_FIRST * max(statistics.values()):
        return "scale"
    return max(statistics, key=statistics.__getitem__)


def _of_wandering(case: Case) -> Row:
    values = case.series.values
    if case.dynamics != Dynamics.TREND:
        return {"change": "unit root", "diagnosis": describe_wandering(str(case.dynamics))}
    rise = slope(values, np.arange(len(values), dtype=float))
    before, after = values.mean() + rise * (len(values) - 1) * np.array([-0.5, 0.5])
    sizes = {"change_before": before, "change_after": after, "change_size": after - before}
    return sizes | {"change": "trend", "diagnosis": describe_wandering(Dynamics.TREND, rise)}


def _untold(reason: str) -> Row:
    return {"change": "unknown", "diagnosis": UNTOLD + reason}
