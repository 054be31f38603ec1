"""The rows that a series of levels adds: its segments, and the evidence on its dynamics."""

from dataclasses import asdict, dataclass, field

import numpy as np

from stationscreen.model.findings import Row
from stationscreen.model.routes import classifies_levels
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.dynamics import Dynamics, classify, gather_evidence
from stationscreen_core.levels.segments import find_segments
from stationscreen_core.numerics.arrays import Floats

_DRIFTING = (Dynamics.TREND, Dynamics.BROKEN_TREND, Dynamics.ONE_ROOT, Dynamics.TWO_ROOTS)


@dataclass(frozen=True)
class LevelRows:
    rows: dict[str, list[Row]] = field(default_factory=dict)
    drifts: bool = False
    """Whether the series, judged alone, has a trend or a unit root."""
    skip_reason: str | None = None


def level_rows(series: CleanSeries, settings: Settings) -> LevelRows:
    """Segments describe every series of levels, even one that nothing can test."""
    values = series.values
    if series.origin is not None:
        return LevelRows()
    if reason := series.skip_reason or why_untestable(values, None):
        can_be_drawn = len(values) and np.isfinite(values).all()
        return LevelRows(
            {"segments": _segments(series, values)} if can_be_drawn else {}, False, reason
        )
    adjusted = adjust_levels(values, series.dates)
    described = adjusted.restore(adjusted.values) if adjusted.cycles else values
    rows = {"segments": _segments(series, described)}
    if not classifies_levels(settings):
        return LevelRows(rows)
    evidence = gather_evidence(adjusted.values, (settings.seed, series.name))
    season = " and ".join(cycle.name for cycle in adjusted.cycles) or None
    row = {"series": series.name, "in_logs": adjusted.in_logs, "season": season} | asdict(evidence)
    (alone,) = classify([evidence], settings.alpha, settings.correction)
    return LevelRows(rows | {"levels": [row]}, alone.dynamics in _DRIFTING)


def _segments(series: CleanSeries, values: Floats) -> list[Row]:
    return [
        {
            "series": series.name,
            "start_index": each.start,
            "start_date": series.date(each.start),
            "end_date": series.date(each.stop - 1),
            "level": each.level,
            "slope": each.slope,
            "scale": each.scale,
            "end_index": each.stop - 1,
        }
        for each in find_segments(values)
    ]
