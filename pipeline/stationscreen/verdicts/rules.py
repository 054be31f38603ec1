"""Correct the p-values for the number of series, and turn them into verdicts."""

import numpy as np
import pandas as pd

from stationscreen.model.findings import as_text
from stationscreen.model.routes import TO_CHANGED, TO_SHORTLIST, Route, routes, scan_among_all
from stationscreen.options.settings import Settings
from stationscreen_core.inference.corrections import adjust, simes
from stationscreen_core.levels.dynamics import Dynamics
from stationscreen_core.numerics.arrays import Floats

# The routes whose null points the other way have columns of their own, with these words.
_WORDS = {"unit_root": ("rejected", "not rejected"), "bubble": ("explosive", "no evidence")}


def add_q_values(results: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Adjust across the series, within each test and calibration."""
    groups = results.groupby(["test", "calibration"])["p_value"]
    return results.assign(q_value=groups.transform(lambda p: _adjusted(p, settings)))


def add_verdicts(series: pd.DataFrame, results: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    by_name = routes(settings)
    scanned = pd.Series(scan_among_all(series["p_scan"], series["p_own"].notna()), series.index)
    series = series.assign(
        **{
            f"q_{each}": _adjusted(series[f"p_{each}"], settings)
            for each in ("robust", "paper", "own", "levels")
        },
        q_scan=_adjusted(scanned, settings).where(series["p_scan"].notna()),
    )
    alpha = settings.alpha
    is_changed = np.any([by_name[name].rejects(series) for name in TO_CHANGED], axis=0)
    is_listed = np.any([by_name[name].shortlists(series) for name in TO_SHORTLIST], axis=0)
    in_doubt = [Dynamics.UNCLEAR, Dynamics.SHIFTING, Dynamics.BROKEN_TREND]
    in_doubt += [Dynamics.ONE_ROOT, Dynamics.TWO_ROOTS]
    may_wander = series["dynamics"].isin(in_doubt) | (series["p_levels"] <= alpha)
    series["verdict"] = np.select(
        [
            is_changed,
            is_listed | by_name["paper"].rejects(series) | may_wander,
            series[["q_robust", "q_paper", "q_own", "q_scan", "q_levels"]].notna().any(axis=1),
        ],
        ["changed", "ambiguous", "no evidence"],
        "not tested",
    )

    for name, (rejected, kept) in _WORDS.items():
        route = by_name[name]
        combined = simes(_by_test(route, series, results, "p_value"), [*route.weights.values()])
        q = series[f"q_{name}"] = adjust(combined, settings.correction)
        has_a_bound = (_by_test(route, series, results, "p_is_bound") == 1).any(axis=1)
        series[f"q_{name}_is_bound"] = pd.arrays.BooleanArray(has_a_bound, np.isnan(q))
        words = pd.Series(np.where(route.rejects(series), rejected, kept), series.index)
        series[name] = as_text(words.mask(np.isnan(q)))
    return series


def _by_test(route: Route, series: pd.DataFrame, results: pd.DataFrame, column: str) -> Floats:
    rows = results[results["calibration"] == route.calibration].astype({column: float})
    table = rows.pivot(index="series", columns="test", values=column)
    return table.reindex(index=series["series"], columns=list(route.weights)).to_numpy(float)


def _adjusted(p_values: pd.Series, settings: Settings) -> pd.Series:
    return pd.Series(adjust(p_values.to_numpy(float), settings.correction), p_values.index)
