"""Adjust p-values across series, and say what they come to."""

import numpy as np
import pandas as pd

from stationscreen.model.findings import as_text
from stationscreen.options.settings import SCAN_SHARE, Settings
from stationscreen_core.declaration import Family
from stationscreen_core.diagnosis.wandering import Dynamics
from stationscreen_core.inference.corrections import adjust, simes
from stationscreen_core.methods.registry import METHODS

# The column of each family whose null points the other way, and its words for each result.
_OWN_COLUMNS = {
    Family.UNIT_ROOT: ("unit_root", "rejected", "not rejected"),
    Family.BUBBLE: ("bubble", "explosive", "no evidence"),
}


def add_q_values(results: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Adjust across the series, within each test and calibration."""
    groups = results.groupby(["test", "calibration"])["p_value"]
    return results.assign(q_value=groups.transform(lambda p: _adjusted(p, settings)))


def add_verdicts(series: pd.DataFrame, results: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    # The scan stands in for the peers, so its few series are corrected as some among all.
    scanned = series["p_scan"].mask(series["p_own"].notna(), 1.0)
    series = series.assign(
        **{
            f"q_{each}": _adjusted(series[f"p_{each}"], settings)
            for each in ("robust", "paper", "own", "levels")
        },
        q_scan=_adjusted(scanned, settings).where(series["p_scan"].notna()),
    )
    alpha = settings.alpha
    firm = (series[["q_robust", "q_own", "q_levels"]] <= alpha).any(axis=1)
    may_wander = (
        series["dynamics"].eq(Dynamics.UNCLEAR)
        | series["dynamics"].eq(Dynamics.SHIFTING)
        | (series["p_levels"] <= alpha)
    )
    series["verdict"] = np.select(
        [
            firm | (series["q_scan"] <= SCAN_SHARE * alpha),
            (series["q_paper"] <= alpha) | may_wander,
            series[["q_robust", "q_paper", "q_own", "q_scan"]].notna().any(axis=1),
        ],
        ["changed", "ambiguous", "no evidence"],
        "not tested",
    )

    trusted = results[results["calibration"] == settings.calibrations[-1]]  # robust, if it ran
    by_test = trusted.pivot(index="series", columns="test", values="p_value")
    for family, (column, rejected, kept) in _OWN_COLUMNS.items():
        tests = [name for name, method in METHODS.items() if method.family is family]
        p_values = by_test.reindex(index=series["series"], columns=tests).to_numpy(float)
        q = series[f"q_{column}"] = adjust(simes(p_values), settings.correction)
        words = pd.Series(np.where(q <= settings.alpha, rejected, kept), series.index)
        series[column] = as_text(words.mask(np.isnan(q)))
    return series


def _adjusted(p_values: pd.Series, settings: Settings) -> pd.Series:
    return pd.Series(adjust(p_values.to_numpy(float), settings.correction), p_values.index)
