"""The default p-values beside those of a long run. Each function yields Markdown rows."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from stationscreen import Run, read_panel, screen
from stationscreen.model.routes import SCAN_SHARE
from stationscreen.studies.calibration import ALTERNATIVES, NULLS
from stationscreen.studies.screens import STATIONARITY

_LEVELS = dict.fromkeys(["q_robust", "q_paper", "q_unit_root", "q_bubble"], 0.05)
_LEVELS["q_scan"] = SCAN_SHARE * 0.05
_ROBUST = {"values": "returns", "tests": STATIONARITY, "calibration": "robust"}
_LENGTH = 575


def decisions(panel: Path) -> Iterator[str]:
    """Every tenth series, in rounds and with up to 99,999 replicates. Lists each difference."""
    frame = read_panel(panel).frame.iloc[:, ::10]
    runs = [screen(frame, max_reps=most) for most in (None, 99_999)]
    ours, theirs = map(_over_their_levels, runs)
    lost, gained = (ours > 1) & (theirs <= 1), (ours <= 1) & (theirs > 1)
    verdicts = (runs[0].series["verdict"] != runs[1].series["verdict"]).sum()
    yield f"{frame.shape[1]} series: {verdicts} verdicts differ. Of {len(ours):,} decisions with {(theirs <= 1).sum():,} rejections, {lost.sum()} are lost and {gained.sum()} gained."  # noqa: E501
    yield f"Replicates: {' and '.join(format(run.results['reps'].sum(), ',') for run in runs)}."
    is_plain = runs[1].results["exceedances"].eq(0).fillna(False)
    yield f"The {is_plain.sum()} rows that no replicate of the long run reaches read at most {runs[0].results['p_value'][is_plain].max():.4f}."  # noqa: E501
    for key in ours.index[lost | gained]:
        yield f"- {key}: {ours[key]:.2f} of its level in rounds, {theirs[key]:.2f} in the long run"


def _over_their_levels(run: Run) -> pd.Series:
    rows = run.results.set_index(["series", "test", "calibration"])
    series = run.series.set_index("series")
    parts = {name: rows[name] / 0.05 for name in ("p_value", "q_value")}
    parts |= {name: series[name] / level for name, level in _LEVELS.items()}
    flat = {name: x.set_axis(x.index.to_flat_index().map(str)) for name, x in parts.items()}
    return pd.concat(flat).dropna()


def size(series: int = 300) -> Iterator[str]:
    yield f"| Rejections by the ten robust tests, {series} series | At 0.05 | `--max-reps 9999` | At 0.01 | `--max-reps 9999` |"  # noqa: E501
    yield "|---|--:|--:|--:|--:|"
    rng, rates = np.random.default_rng(27), {}
    for name, process in NULLS.items():
        frame = pd.DataFrame(process(rng, (series, _LENGTH)).T).add_prefix("S")
        runs = [screen(frame, **_ROBUST, max_reps=most).results for most in (None, 9_999)]
        rates[name] = [(x["p_value"].dropna() <= a).mean() for a in (0.05, 0.01) for x in runs]
    rates["All"] = np.mean([*rates.values()], axis=0)
    for name, row in rates.items():
        yield f"| {name} | {' | '.join(f'{rate:.4f}' for rate in row)} |"


def false_share(universes: int = 8, series: int = 100, changed: int = 15) -> Iterator[str]:
    """GARCH noise, in which some series change in scale, mean or autocorrelation."""
    rng, rows = np.random.default_rng(27), []
    for seed in range(universes):
        shape = (changed // len(ALTERNATIVES), _LENGTH)
        planted = [process(rng, shape) for process in ALTERNATIVES.values()]
        values = np.vstack([*planted, NULLS["GARCH"](rng, (series - changed, _LENGTH))])
        frame = pd.DataFrame(values.T / 100).add_prefix("S")
        runs = (screen(frame, **_ROBUST, seed=seed, max_reps=most) for most in (None, 9_999))
        rows.append([_scores(run, changed) for run in runs])
    yield f"| {universes} universes, {changed} of {series} changed | False share of `changed` | Power | False share of a test's q ≤ 0.05 | Power |"  # noqa: E501
    yield "|---|--:|--:|--:|--:|"
    for label, row in zip(["Default", "`--max-reps 9999`"], np.mean(rows, axis=0), strict=True):
        yield f"| {label} | {' | '.join(f'{each:.3f}' for each in row)} |"


def _scores(run: Run, changed: int) -> list[float]:
    by_verdict = (run.series["verdict"] == "changed").to_numpy()[:, None]
    by_test = (run.results["q_value"] <= 0.05).to_numpy().reshape(len(run.series), -1)
    scores = []
    for flags in by_verdict, by_test:
        false_shares = flags[changed:].sum(axis=0) / np.maximum(flags.sum(axis=0), 1)
        scores += [false_shares.mean(), flags[:changed].mean()]
    return scores
