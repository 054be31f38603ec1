"""The rows that one tested series adds to the tables of a run."""

import json
import math

import numpy as np

from stationscreen.evidence.testing.level_rows import level_rows
from stationscreen.evidence.testing.outcomes import SeriesOutcomes
from stationscreen.model.findings import Row
from stationscreen.model.routes import judges_levels
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Family, Form
from stationscreen_core.diagnosis.integration import order_of_integration
from stationscreen_core.engine.evaluation import Outcome
from stationscreen_core.numerics.arrays import Floats, Integers

_PATH_POINTS = 64
_UNIT_ROOT_ALERT = (
    "trend or unit root: the stationarity tests take it for memory and cannot see it, "
    "so read the order of integration, or test the differences"
)
_ABSORBED = "de-memorizing removed a trend or unit root first, so this tests only the shocks"


def rows_of(tested: SeriesOutcomes, settings: Settings) -> dict[str, list[Row]]:
    levels = level_rows(tested.series, settings)
    summary = _summary(tested)
    if tested.series.origin is None and judges_levels(settings):
        summary["reason"] = levels.skip_reason
    rows: dict[str, list[Row]] = {"results": [], "paths": [], "episodes": []}
    for outcome in tested.outcomes(Family.STATIONARITY, Family.UNIT_ROOT, Family.BUBBLE):
        key = {
            "series": tested.series.name,
            "test": outcome.method.name,
            "calibration": outcome.calibration,
        }
        if outcome.skip_reason:
            n = len(tested.series.values)
            rows["results"].append(
                key | {"status": "skipped", "reason": outcome.skip_reason, "n": n}
            )
            continue
        rows["results"].append(key | _result(tested, outcome, drifts=levels.drifts))
        if (path := tested.path(outcome)) is None:
            continue
        critical, episodes = tested.bubble_dating(outcome)
        if critical is None and outcome.method.family is Family.BUBBLE:
            critical = np.full(len(path), outcome.critical_values[tested.alpha])
        kept = _thin(outcome.sign * path)
        rows["paths"].append(
            key
            | {
                "index": (kept + tested.offset(outcome)).astype(np.int32),
                "statistic": path[kept].astype(np.float32),
                "critical_value": None if critical is None else critical[kept].astype(np.float32),
            }
        )
        for episode in episodes:
            row: Row = {"peak_statistic": episode.peak_statistic, "ongoing": episode.ongoing}
            for name, index in (
                ("start", episode.start),
                ("peak", episode.peak),
                ("end", episode.end),
            ):
                row |= {f"{name}_index": index, f"{name}_date": tested.series.date(index)}
            rows["episodes"].append(key | row)
    return rows | levels.rows | {"series": [summary], "paused": _paused(tested)}


def _paused(tested: SeriesOutcomes) -> list[Row]:
    return [
        {"series": tested.series.name, "test": each.method.name}
        | {"calibration": each.calibration, **vars(each.p.paused)}
        for each in tested.evaluation.outcomes
        if each.p.paused
    ]


def _result(tested: SeriesOutcomes, outcome: Outcome, *, drifts: bool) -> Row:
    assert outcome.observed is not None
    index = tested.break_index(outcome)
    absorbed = outcome.method.family is Family.STATIONARITY and _absorbs(tested, outcome, drifts)
    return {
        "status": "ok",
        "n": outcome.observed.length,
        "statistic": outcome.statistic,
        "p_value": outcome.p.value,
        "reject": outcome.p.value <= tested.alpha,
        "reps": outcome.p.replicates,
        "exceedances": outcome.p.exceedances,
        "break_date": tested.series.date(index),
        "break_index": index,
        "p_is_bound": outcome.p.is_bound,
        "critical_value": outcome.critical_values[tested.alpha],
        "options": json.dumps(tested.options_used(outcome)),
        "note": "; ".join(filter(None, [_ABSORBED if absorbed else None, outcome.note])) or None,
    }


def _absorbs(tested: SeriesOutcomes, outcome: Outcome, drifts: bool) -> bool:
    """Whether an autoregression hides a trend or a unit root from this test."""
    sample = tested.sample
    has_lags = (
        sample.ar_order > 0 if outcome.method.form is Form.INNOVATIONS else len(sample.slopes) > 0
    )
    return has_lags and (drifts or sample.is_integrated)


def _thin(path: Floats) -> Integers:
    """The position of the highest point in each of a few equal blocks."""
    defined = np.flatnonzero(~np.isnan(path))
    width = math.ceil(len(defined) / _PATH_POINTS)
    padded = np.append(defined, np.full(-len(defined) % width, defined[-1])).reshape(-1, width)
    return np.asarray(padded[np.arange(len(padded)), path[padded].argmax(axis=1)])


def _summary(tested: SeriesOutcomes) -> Row:
    series, combined = tested.series, tested.evaluation.combined
    row = series.describe()
    for calibration, p in combined.items():
        row |= {f"p_{calibration}": p.value, f"p_{calibration}_is_bound": p.is_bound}
    for outcome in tested.outcomes(Family.SCAN):
        row["p_scan"] = outcome.p.value
        row["p_scan_is_bound"] = None if outcome.skip_reason else outcome.p.is_bound
    row["reason"] = None if combined or series.peers else _why_untested(tested)

    if series.origin is None:
        return row
    if combined and tested.sample.is_integrated:
        row["alerts"] = "; ".join([*series.alerts, _UNIT_ROOT_ALERT])
    if any(not outcome.skip_reason for outcome in tested.outcomes(Family.UNIT_ROOT)):
        integration = order_of_integration(tested.sample.levels, tested.alpha)
        row |= {"integration_order": integration.by_adf, "integration_note": integration.note}
    return row


def _why_untested(tested: SeriesOutcomes) -> str | None:
    deciding = tested.outcomes(Family.STATIONARITY, Family.SCAN)
    if any(not outcome.skip_reason for outcome in deciding):
        return None
    outcomes = deciding or tested.evaluation.outcomes
    if outcomes and all(outcome.skip_reason for outcome in outcomes):
        return outcomes[0].skip_reason
    return tested.series.skip_reason or "no stationarity test was asked for"
