"""Diagnose each series that is changed or ambiguous, by the evidence against it."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from stationscreen.cluster.dispatch import Mapper
from stationscreen.cluster.task import Task
from stationscreen.evidence.costs import level_seconds
from stationscreen.evidence.diagnosis.effect_sizes import LocatedBreak
from stationscreen.evidence.diagnosis.levels import LevelDiagnosis, diagnose_levels
from stationscreen.evidence.failures import reason_of
from stationscreen.evidence.testing.outcomes import sample_of
from stationscreen.evidence.testing.panel_rows import RelativeReturns
from stationscreen.model.changes import (
    DIAGNOSIS_FAILED,
    UNKNOWN,
    describe_break,
    is_proportional,
    stale_alert,
)
from stationscreen.model.findings import Findings, Row
from stationscreen.model.routes import TO_SHORTLIST, routes
from stationscreen.model.schema import SIZES
from stationscreen.model.series import CleanSeries
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Form, Kind
from stationscreen_core.diagnosis.breaks import Search, find_breaks
from stationscreen_core.diagnosis.constants import DIAGNOSIS
from stationscreen_core.diagnosis.kinds import KindEstimate, likeliest_kind
from stationscreen_core.diagnosis.measures import Moments
from stationscreen_core.diagnosis.observation_scores import tie_score
from stationscreen_core.estimators.garch import longest_memory
from stationscreen_core.levels.dynamics import Dynamics
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.numerics.arrays import Integers
from stationscreen_core.numerics.streams import stream
from stationscreen_core.scanning.against_peers import statistics_against
from stationscreen_core.scanning.block_scores import Aspect
from stationscreen_core.scanning.without_peers import statistics_alone

logger = logging.getLogger(__name__)

_AS_CHANGE = {
    "break_index": "change_index",
    "break_date": "change_date",
    "index_low": "change_index_low",
    "index_high": "change_index_high",
    "date_low": "change_date_low",
    "date_high": "change_date_high",
    **{name: f"change_{name}" for name in (*SIZES, "before", "after", "gradual")},
}


@dataclass(frozen=True)
class FlaggedSeries:
    """A series, and what was found against it."""

    series: CleanSeries
    verdict: str
    seen: frozenset[Kind] = frozenset()
    """The kinds of change that the deciding tests, of those that reject, can see."""
    is_own: bool = False
    """Whether the test against peers is among the evidence."""
    was_scanned: bool = False
    """Whether the scan of the series alone rejects."""
    dynamics: Dynamics | None = None


@dataclass(frozen=True)
class DiagnosisTask(Task[FlaggedSeries, Findings]):
    settings: Settings

    def run(self, batch: Sequence[FlaggedSeries]) -> Findings:
        rows: dict[str, list[Row]] = defaultdict(list)
        for flagged in batch:
            try:
                summary, breaks = _diagnosis(flagged, self.settings)
            except Exception as error:
                logger.debug("series %r failed", flagged.series.name, exc_info=True)
                summary, breaks = _failed(reason_of(error)), []
            rows["series"].append({"series": flagged.series.name} | summary)
            rows["breaks"] += breaks
        return Findings.from_rows(rows)

    def seconds(self, item: FlaggedSeries) -> float:
        n = len(item.series.values)
        return 3e-3 + 2e-6 * n + (level_seconds(n) if item.dynamics else 0)

    def size(self, item: FlaggedSeries) -> int:
        return 2 * len(item.series.values)


def diagnose(
    mapper: Mapper, run: RunTables, series: Sequence[CleanSeries], settings: Settings
) -> Findings:
    """Rows of `series` that hold only the diagnosis, and the rows of `breaks`."""
    parts = []
    for delivery in mapper(DiagnosisTask(settings), list(_flagged(run, series, settings))):
        lost = [
            {"series": each.series.name} | _failed("its worker died")
            for each in delivery.batch.items
        ]
        parts.append(delivery.result or Findings.from_rows({"series": lost}))
    return Findings.concat(parts)


def _flagged(
    run: RunTables, series: Sequence[CleanSeries], settings: Settings
) -> Iterator[FlaggedSeries]:
    by_name = routes(settings)
    seen: dict[tuple[str, str], frozenset[Kind]] = defaultdict(frozenset)
    rejected = run.results[run.results["reject"].fillna(False)]
    for name, test, calibration in rejected[["series", "test", "calibration"]].to_numpy():
        seen[name, calibration] |= METHODS[test].sees
    table = run.series
    # A changed series is told by the routes that reject it, and an ambiguous one by those near it.
    is_changed = table["verdict"] == "changed"
    counts = {
        name: np.where(is_changed, by_name[name].rejects(table), by_name[name].shortlists(table))
        for name in TO_SHORTLIST
    }
    counts["paper"] = np.asarray(~is_changed & by_name["paper"].rejects(table))
    for at, (one, row) in enumerate(zip(series, table.to_dict("records"), strict=True)):
        if row["verdict"] in ("changed", "ambiguous"):
            kinds = [seen[one.name, each] for each in ("robust", "paper") if counts[each][at]]
            yield FlaggedSeries(
                one,
                row["verdict"],
                frozenset[Kind]().union(*kinds),
                is_own=bool(counts["own"][at]),
                was_scanned=bool(counts["scan"][at]),
                dynamics=Dynamics(row["dynamics"]) if isinstance(row["dynamics"], str) else None,
            )


def _diagnosis(flagged: FlaggedSeries, settings: Settings) -> tuple[Row, list[Row]]:
    otherwise: Row = {"change": "unknown", "diagnosis": UNKNOWN}
    if flagged.dynamics:
        levels = diagnose_levels(flagged.series, flagged.dynamics, settings)
        if levels.breaks:
            return _of_level_breaks(flagged, levels)
        otherwise = levels.without_breaks or otherwise
        # Only the stationarity tests can have changed a series whose dynamics are unclear.
        is_by_tests = flagged.dynamics is Dynamics.UNCLEAR and flagged.verdict == "changed"
        if otherwise["change"] != "unknown" and not is_by_tests:
            return otherwise, []
    placed = _against_peers(flagged, settings) if flagged.is_own else []
    if not placed:
        placed = _alone(flagged, settings)
    elif flagged.seen and flagged.verdict == "changed":
        placed += [each for each in _alone(flagged, settings) if each.scope == "market"]
    if flagged.dynamics:
        placed = [each for each in placed if not _may_be_nothing(each.row())]
    if not placed:
        return otherwise, []

    strongest = max(
        placed, key=lambda each: (not each.stale_share, each.scope == "own", each.strength)
    )
    row = strongest.row()
    others = [each for each in placed if each is not strongest]
    further = [each for each in map(LocatedBreak.row, others) if not _may_be_nothing(each)]
    breaks = [row, *further] if flagged.verdict == "changed" else []
    summary = _summary(flagged.series, row, strongest.sides)
    summary["diagnosis"] = describe_break(
        row, len(breaks), returns=flagged.series.origin is not None
    )
    if flagged.verdict != "changed":
        summary["scope"] = None
    if share := strongest.stale_share:
        summary["alerts"] = "; ".join([*flagged.series.alerts, stale_alert(row, share)])
    return summary, sorted(breaks, key=lambda each: each["break_index"])


def _of_level_breaks(flagged: FlaggedSeries, levels: LevelDiagnosis) -> tuple[Row, list[Row]]:
    strongest = max(levels.breaks, key=lambda each: each.rank)
    row, is_changed = strongest.row, flagged.verdict == "changed"
    breaks = [each.row for each in levels.breaks] if is_changed else []
    returns = is_proportional(row["change"], is_levels=True, in_logs=levels.in_logs)
    words = [
        describe_break(row, len(breaks), returns=returns),
        levels.without_breaks.get("diagnosis"),
    ]
    summary = _summary(flagged.series, row, strongest.sides)
    summary["diagnosis"] = " ".join(filter(None, words))
    return summary, sorted(breaks, key=lambda each: each["break_index"])


def _summary(series: CleanSeries, row: Row, sides: tuple[Integers, Integers]) -> Row:
    """The columns that describe a series' strongest break."""
    summary = {_AS_CHANGE.get(name, name): value for name, value in row.items()}
    for side, indices in zip(("before", "after"), sides, strict=True):
        moments = asdict(Moments.of(series.values[indices]))
        summary |= {f"{name}_{side}": value for name, value in moments.items()}
    return summary


def _against_peers(flagged: FlaggedSeries, settings: Settings) -> list[LocatedBreak]:
    series, relative = flagged.series, RelativeReturns.of(flagged.series)
    assert series.peers is not None
    search = Search(
        relative.returns,
        tie_score(series.values)[relative.indices],
        relative.market,
        series.peers.max_duration,
        settings.alpha if flagged.verdict == "changed" else 0,
        stream(settings.seed, series.name, "breaks against peers"),
    )
    first = _leading(statistics_against(relative.market, relative.returns))
    placed = _located(search, KindEstimate(first, first), series, relative.indices)
    return [replace(each, scope="market" if each.is_of_an_index else "own") for each in placed]


def _located(
    search: Search, first: KindEstimate, series: CleanSeries, indices: Integers
) -> list[LocatedBreak]:
    """Where another kind stood for a severalfold volatility, that is dated in its place."""
    found = find_breaks(search, first.shows_in, first.kind)
    placed = [LocatedBreak.of(each, series, indices) for each in found]
    if first.kind != "scale" and any(each.is_severalfold for each in placed):
        return _located(search, KindEstimate("scale", "scale"), series, indices)
    return [each.named() for each in placed if each.stale_share or not each.is_severalfold]


def _alone(flagged: FlaggedSeries, settings: Settings) -> list[LocatedBreak]:
    """Changes are looked for in the returns as they were tested."""
    series, sample = flagged.series, sample_of(flagged.series, settings)
    values = sample.returns
    indices = np.arange(len(values)) + sample.offset(Form.RETURNS)
    tied = tie_score(series.values)[indices]
    estimate = likeliest_kind(values, tied, flagged.seen)
    if flagged.was_scanned and not (estimate and estimate.kind in ("ties", "memory")):
        statistics = statistics_alone(values)
        aspect = max(statistics, key=lambda each: statistics[each][0])
        estimate = KindEstimate(aspect, aspect)
    if estimate is None:
        return []
    level = settings.alpha if flagged.verdict == "changed" else 0
    rng = stream(settings.seed, series.name, "breaks")
    search = Search(values, tied, None, longest_memory(len(values)), level, rng)
    placed = [each for each in _located(search, estimate, series, indices) if not each.is_noise]
    if flagged.verdict == "changed":
        return [each.with_scope() for each in placed]
    return placed


def _may_be_nothing(row: Row) -> bool:
    return row["change"] in ("location", "beta") and row["size_low"] < 0 < row["size_high"]


def _leading(statistics: dict[Aspect, float]) -> Aspect:
    if statistics["scale"] >= DIAGNOSIS.scale_precedence * max(statistics.values()):
        return "scale"
    return max(statistics, key=statistics.__getitem__)


def _failed(reason: str) -> Row:
    return {"change": "unknown", "diagnosis": DIAGNOSIS_FAILED + reason}
