"""Cautions for results that are as strong as their replicates can show, and still not enough."""

import math

import pandas as pd

from stationscreen.report.formatting import counted, p_text
from stationscreen.report.view.run import View
from stationscreen_core.inference.corrections import lone_threshold

_FINDINGS = {"stationarity": "changes", "bubble": "bubbles", "unit root": "mean reversions"}


def floor_cautions(view: View) -> list[str]:
    """One for each family of tests in which the correction holds back a series at its floor."""
    trusted = view.results[view.results["calibration"].isin(view.calibrations[-1:])]
    families = trusted["test"].map({name: test["family"] for name, test in view.tests.items()})
    cautions = (
        _caution(view, str(name), rows) for name, rows in trusted.groupby(families, sort=False)
    )
    return [caution for caution in cautions if caution]


def _caution(view: View, family: str, rows: pd.DataFrame) -> str | None:
    series, by_series = view.series, rows.groupby("series")
    at_floor = by_series["at_floor"].any().reindex(series.index, fill_value=False)
    if family == "stationarity":
        calibration = view.calibrations[-1]
        p, q = series[f"p_{calibration}"], series[f"q_{calibration}"]
        at_floor &= series[f"p_{calibration}_is_bound"].astype("boolean").fillna(False).astype(bool)
    else:
        q = series[f"q_{family.replace(' ', '_')}"]
        p = (by_series["p_value"].count() * by_series["p_value"].min()).clip(upper=1)  # at most
    is_found = (series["verdict"] == "changed") & (family == "stationarity")  # by another route
    stuck = p.reindex(series.index)[at_floor & (q > view.alpha) & ~is_found]
    if stuck.empty:
        return None

    tested, reps = int(q.count()), int(rows["reps"].max())
    threshold = lone_threshold(tested, view.alpha, view.settings["correction"])
    # The floor falls in proportion to the replicates, and must reach that.
    enough = math.ceil((reps + 1) * stuck.max() / threshold - 1e-6)
    flag = "--reps" if view.settings.get("reps") else "--max-reps"
    return (
        f"Too few replicates: {counted(len(stuck), 'series has', 'series have')} the smallest "
        f"p-value that {reps:,} replicates can give ({p_text(stuck.max(), view.alpha, True)}), "
        f"which is not small enough to pass the correction among {tested:,} series. "
        f"Real {_FINDINGS[family]} may be hidden: {flag} {enough} would let even a single one pass."
    )
