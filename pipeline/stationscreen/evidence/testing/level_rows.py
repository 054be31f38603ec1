"""The rows that a series of levels adds: its segments, and the evidence on its dynamics."""

from dataclasses import asdict

import numpy as np

from stationscreen.model.findings import Row
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.engine.degeneracy import why_untestable
from stationscreen_core.levels.adjustment import adjust_levels
from stationscreen_core.levels.dynamics import gather_evidence
from stationscreen_core.levels.segments import find_segments
from stationscreen_core.numerics.arrays import Floats


def why_unclassified(series: CleanSeries) -> str | None:
    return series.skip_reason or why_untestable(series.values, None)


def level_rows(series: CleanSeries, settings: Settings) -> dict[str, list[Row]]:
    """Segments describe every series, even one that nothing can test."""
    values = series.values
    if series.origin is not None or not len(values) or not np.isfinite(values).all():
        return {}
    if why_unclassified(series):
        return {"segments": _segments(series, values)}
    adjusted = adjust_levels(values, series.dates)
    evidence = gather_evidence(adjusted.values, (settings.seed, series.name))
    form = {
        "in_logs": adjusted.in_logs,
        "season": " and ".join(cycle.name for cycle in adjusted.cycles) or None,
    }
    described = adjusted.restore(adjusted.values) if adjusted.cycles else values
    return {
        "levels": [{"series": series.name} | form | asdict(evidence)],
        "segments": _segments(series, described),
    }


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
