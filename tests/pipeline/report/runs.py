"""Runs made up by hand, so that a test can choose every figure that the report is given."""

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.stats import false_discovery_control

from stationscreen.api.run import Run
from stationscreen.model import schema
from stationscreen.model.findings import to_frame

AWKWARD = ["<script>alert(1)</script>", "AT&T_50%", "日本株"]
TESTS = {
    name: {"title": title, "null": null, "family": family, "tail": tail}
    for name, title, null, family, tail in [
        ("kapetanios", "Kapetanios", "The distribution is constant.", "stationarity", "upper"),
        ("kpss", "KPSS", "The mean is constant.", "stationarity", "upper"),
        ("adf", "Dickey–Fuller", "There is a unit root.", "unit root", "lower"),
        ("perron", "Perron", "There is a unit root, with a break.", "unit root", "lower"),
        ("gsadf", "GSADF", "The root is not explosive.", "bubble", "upper"),
    ]
}
ALPHA = 0.05


def made_up_run(
    kinds,
    *,
    tests=tuple(TESTS),
    calibrations=("paper", "robust"),
    length=200,
    dated=True,
    reps=9999,
    **settings,
):
    """`kinds` maps each name to what the tests find in it.

    changed, ambiguous, stable, lone (one test rejects), bubble, failing (kpss fails) or skipped.
    `perron` is always skipped. Every third series starts late.
    """
    rng = np.random.default_rng(0)
    index = pd.date_range("2001-01-05", periods=length, freq="W-FRI", unit="us", name="date")
    tables = {name: [] for name in schema.TABLES}
    observations = {}
    for position, (name, kind) in enumerate(kinds.items()):
        dates = index[length // 10 if position % 3 == 2 else 0 :]
        n = len(dates)
        at = int(rng.integers(n // 3, 2 * n // 3))
        values = 0.02 * rng.standard_t(6, n)
        values[at:] *= 2 if kind in ("changed", "ambiguous") else 1
        observations[name] = pd.Series(values, dates if dated else None)

        def place(prefix, at, suffix="", dates=dates):
            date = dates[at] if dated else None
            return {f"{prefix}_date{suffix}": date, f"{prefix}_index{suffix}": at}

        rows = [
            {"series": name, "test": test, "calibration": calibration}
            | _result(kind, test, calibration, reps, rng)
            for test in tests
            for calibration in calibrations
        ]
        for row in (row for row in rows if row["status"] == "ok"):
            row |= {"n": n} | (place("break", at) if row["test"] != "adf" else {})
            if row["test"] != "adf":
                tables["paths"].append(_path(row, n, at, rng))
            if row["test"] == "gsadf" and row["reject"]:
                ends = place("start", at - 9) | place("peak", at) | place("end", at + 9)
                tables["episodes"].append(row | ends | {"peak_statistic": 3.0, "ongoing": False})
        tables["results"] += rows
        summary = _summary(name, rows, reps) | {"n": n}
        if dated:
            summary |= {"first_date": dates[0], "last_date": dates[-1]}
        if kind in ("changed", "ambiguous", "lone") and "kapetanios" in tests:
            summary |= place("change", at) | place("change", at - 8, "_low")
            summary |= place("change", at + 8, "_high") | _diagnosis(values, at)
        tables["series"].append(summary)
    frames = {
        name: to_frame(pa.Table.from_pylist(rows, schema.TABLES[name]))
        for name, rows in tables.items()
    }
    _adjust(frames["results"], frames["series"])
    manifest = {
        "created": "2026-01-05T09:30:00+00:00",
        "settings": {"alpha": ALPHA, "seed": 0, "reps": reps, "correction": "bh"}
        | {"tests": {test: {} for test in tests}}
        | settings,
        "tests": {test: TESTS[test] for test in tests},
        "inputs": [{"path": "data/prices.csv", "sha256": "ab" * 32, "bytes": 1}],
        "values": settings.get("values", "returns"),
        "frequency": "weekly" if dated else None,
        "command": ["stationscreen", "screen", "my prices.csv", "--out", "runs/first"],
    }
    return Run(**frames, observations=pd.DataFrame(observations).sort_index(), manifest=manifest)


def mixed_run(**options):
    """Sixty series with some of everything, and the awkward names among those that changed."""
    kinds = ["ambiguous"] * 4 + ["lone", "bubble", "bubble", "failing", "skipped"] + ["stable"] * 48
    named = {f"S{number:02}": kind for number, kind in enumerate(kinds)}
    return made_up_run(named | dict.fromkeys(AWKWARD, "changed"), **options)


def _result(kind, test, calibration, reps, rng):
    if kind == "skipped" or test == "perron":
        reason = "too short: 12 observations" if kind == "skipped" else "needs a break date"
        return {"status": "skipped", "reason": reason}
    if (kind, test) == ("failing", "kpss"):
        return {"status": "failed", "reason": "the worker died"}
    is_strong = {
        "changed": test in ("kapetanios", "kpss"),
        "ambiguous": (test, calibration) == ("kapetanios", "paper"),
        "bubble": test in ("gsadf", "adf"),
    }.get(kind)
    p = 1 / (reps + 1) if is_strong else int(rng.integers(6, 100)) / 100 + 0.0005
    if (kind, test) == ("lone", "kapetanios"):
        p = 0.04
    sign = -1 if test == "adf" else 1
    return {
        "status": "ok",
        "statistic": sign * (2 + 0.4 * np.log(ALPHA / p)),
        "critical_value": sign * 2.0,
        "p_value": p,
        "p_is_bound": bool(is_strong),
        "reject": p <= ALPHA,
        "reps": reps,
    }


def _path(row, n, at, rng):
    index = np.unique([*np.linspace(n // 5, n - 1, 63).astype(int), at])
    shape = np.exp(-np.abs(index - at) / (n / 5)) * np.where(
        index == at, 1, rng.uniform(0.8, 1, len(index))
    )
    critical = np.linspace(1.5, 2, len(index)).tolist() if row["test"] == "gsadf" else None
    statistic = (row["statistic"] * shape).tolist()
    return row | {"index": index.tolist(), "statistic": statistic, "critical_value": critical}


def _summary(name, rows, reps):
    summary = {"series": name, "alerts": "stale prices: 9 in a row" if name == "S01" else ""}
    ok = [row | TESTS[row["test"]] for row in rows if row["status"] == "ok"]
    for calibration in ("paper", "robust"):
        own = [r for r in ok if (r["family"], r["calibration"]) == ("stationarity", calibration)]
        if own:
            p = min(row["p_value"] for row in own)
            summary |= {f"p_{calibration}": p, f"p_{calibration}_is_bound": p == 1 / (reps + 1)}
    for family, column, words in [
        ("unit root", "unit_root", ("not rejected", "rejected")),
        ("bubble", "bubble", ("no evidence", "explosive")),
    ]:
        if own := [row["p_value"] for row in ok if row["family"] == family]:
            summary |= {column: words[min(own) <= ALPHA], f"q_{column}": min(own)}
    return summary | {"reason": None if ok else rows[0]["reason"]}


def _diagnosis(values, at):
    before, after = values[:at].std(), values[at:].std()
    sentence = f"Volatility went from {before:.1%} to {after:.1%}."
    return {"change": "scale", "std_before": before, "std_after": after, "diagnosis": sentence}


def _adjust(results, series):
    def q_values(p):
        known = p.dropna().astype(float)
        return pd.Series(false_discovery_control(known), known.index).reindex(p.index)

    results["q_value"] = results.groupby(["test", "calibration"])["p_value"].transform(q_values)
    for calibration in ("paper", "robust"):
        series[f"q_{calibration}"] = q_values(series[f"p_{calibration}"])
    q = series[["q_robust", "q_paper"]].astype(float)
    series["verdict"] = np.select(
        [q["q_robust"] <= ALPHA, q["q_paper"] <= ALPHA, q.notna().any(axis="columns")],
        ["changed", "ambiguous", "no evidence"],
        "not tested",
    )
