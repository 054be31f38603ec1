"""The rows that one examined series adds to the tables of a run."""

import json
import math
from dataclasses import asdict

import numpy as np

from stationscreen.evidence.examination import Examination
from stationscreen.model.changes import describe_change
from stationscreen.model.findings import Row
from stationscreen.model.series import CleanSeries
from stationscreen_core.declaration import Family, Form
from stationscreen_core.diagnosis.change import Moments, diagnose
from stationscreen_core.diagnosis.integration import order_of_integration
from stationscreen_core.engine.evaluation import Outcome
from stationscreen_core.numerics.arrays import Floats, Integers

_PATH_POINTS = 64
_WANDERS = (
    "trend or unit root: the stationarity tests take it for memory and cannot see it, "
    "so read the order of integration, or test the differences"
)


def rows_of(examination: Examination) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {"results": [], "paths": [], "episodes": []}
    for outcome in examination.evaluation.outcomes:
        key = {
            "series": examination.series.name,
            "test": outcome.method.name,
            "calibration": outcome.calibration,
        }
        if outcome.skip_reason:
            n = len(examination.series.values)
            rows["results"].append(
                key | {"status": "skipped", "reason": outcome.skip_reason, "n": n}
            )
            continue
        rows["results"].append(key | _result(examination, outcome))
        if (path := examination.path(outcome)) is None:
            continue
        critical, episodes = examination.bubble_dating(outcome)
        if critical is None and outcome.method.family is Family.BUBBLE:
            critical = np.full(len(path), outcome.critical_values[examination.alpha])
        kept = _thin(outcome.sign * path)
        rows["paths"].append(
            key
            | {
                "index": (kept + examination.offset(outcome)).astype(np.int32),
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
                row |= {f"{name}_index": index, f"{name}_date": examination.date(index)}
            rows["episodes"].append(key | row)
    return rows | {"series": [_summary(examination)]}


def describe_data(series: CleanSeries) -> Row:
    """The columns of the series table that need no test."""
    row: Row = {"series": series.name, "n": len(series.values), "alerts": "; ".join(series.alerts)}
    if series.dates is not None and len(series.dates):
        row["first_date"], row["last_date"] = (
            series.dates[[0, -1]].astype("datetime64[us]").tolist()
        )
    return row


def _result(examination: Examination, outcome: Outcome) -> Row:
    assert outcome.observed is not None
    index = examination.break_index(outcome)
    return {
        "status": "ok",
        "n": outcome.observed.length,
        "statistic": outcome.statistic,
        "p_value": outcome.p.value,
        "reject": outcome.p.value <= examination.alpha,
        "reps": outcome.p.replicates,
        "break_date": examination.date(index),
        "break_index": index,
        "p_is_bound": outcome.p.is_bound,
        "critical_value": outcome.critical_values[examination.alpha],
        "options": json.dumps(examination.options_used(outcome)),
        "note": outcome.note,
    }


def _thin(path: Floats) -> Integers:
    """The position of the highest point in each of a few equal stretches."""
    defined = np.flatnonzero(~np.isnan(path))
    width = math.ceil(len(defined) / _PATH_POINTS)
    padded = np.append(defined, np.full(-len(defined) % width, defined[-1])).reshape(-1, width)
    return np.asarray(padded[np.arange(len(padded)), path[padded].argmax(axis=1)])


def _summary(examination: Examination) -> Row:
    row = describe_data(examination.series)
    evaluation = examination.evaluation
    for calibration, p in evaluation.combined.items():
        row |= {f"p_{calibration}": p.value, f"p_{calibration}_is_bound": p.is_bound}

    tested = [outcome for outcome in evaluation.outcomes if not outcome.skip_reason]
    stationarity = [o for o in evaluation.outcomes if o.method.family is Family.STATIONARITY]
    if not stationarity and tested:
        row["reason"] = "no stationarity test was asked for"
    elif not evaluation.combined:
        row["reason"] = (stationarity or evaluation.outcomes)[0].skip_reason

    if evaluation.combined and examination.sample.wanders:
        row["alerts"] = "; ".join([*examination.series.alerts, _WANDERS])

    p_values = [outcome.p for outcome in stationarity] + list(evaluation.combined.values())
    if any(p.value <= examination.alpha for p in p_values):
        row |= _diagnosis(examination)
    if any(outcome.method.family is Family.UNIT_ROOT for outcome in tested):
        integration = order_of_integration(examination.sample.levels, examination.alpha)
        row |= {"integration_order": integration.by_adf, "integration_note": integration.note}
    return row


def _diagnosis(examination: Examination) -> Row:
    """The change is looked for in the returns as tested, and measured in the series' own units."""
    sample, values = examination.sample, examination.series.values
    found = diagnose(sample.returns)
    positions = {"": found.position, "_low": found.interval[0], "_high": found.interval[1]}
    row: Row = {"change": found.kind}
    for suffix, position in positions.items():
        index = position + sample.offset(Form.RETURNS)
        row |= {f"change_index{suffix}": index, f"change_date{suffix}": examination.date(index)}
    for side, part in zip(
        ("before", "after"), np.split(values, [row["change_index"]]), strict=True
    ):
        row |= {f"{name}_{side}": value for name, value in asdict(Moments.of(part)).items()}
    return row | {"diagnosis": describe_change(row, returns=sample.origin is not None)}
