"""A lone change, the forecast, and the driver's own work. Each yields Markdown rows."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import LocalCluster

from benchmarks.commands import stationscreen
from benchmarks.pipeline import returns_of
from benchmarks.release import foreseen_seconds
from stationscreen import load_run


def lone_change(series: int = 5_000, length: int = 500) -> Iterator[str]:
    yield f"| {series:,} series × {length}, default settings | Wall, s | CPU, s | Changed | Its q_robust |"  # noqa: E501
    yield "|---|--:|--:|---|--:|"
    frame = returns_of(series, length, changing=False)
    with tempfile.TemporaryDirectory() as folder:
        for label, factor in ("No change", 1), ("The volatility of S1 triples", 3):
            frame.iloc[length // 2 :, 1] *= factor
            frame.to_parquet(path := Path(folder, "panel.parquet"))
            run = stationscreen("screen", path, "--direct", out=(out := Path(folder, str(factor))))
            found = load_run(out).series
            changed = ", ".join(found["series"][found["verdict"] == "changed"]) or "none"
            figures = f"{run.seconds:.0f} | {run.cpu_seconds:.0f}"
            yield f"| {label} | {figures} | {changed} | {found['q_robust'][1]:.3f} |"


def long_series(length: int = 25_000) -> Iterator[str]:
    yield f"| One series × {length:,} | Forecast, s | Those stages, s |"
    yield "|---|--:|--:|"
    values = np.random.default_rng(1).standard_t(6, length) / 100
    with tempfile.TemporaryDirectory() as folder:
        for label, factor in ("Steady", 1), ("Its volatility doubles", 2):
            values[length // 2 :] *= factor
            pd.DataFrame({"S": values}).to_parquet(path := Path(folder, "one.parquet"))
            arguments = "screen", path, "--direct", "--date-column", "none"
            *_, run = (stationscreen(*arguments) for _ in range(2))
            yield f"| {label} | {run.forecast:.1f} | {foreseen_seconds(run):.1f} |"


def driver() -> Iterator[str]:
    """With a scheduler and workers in other processes, the command's CPU time is all its own."""
    yield "| Series × 2,500, preset `peers` | Through Prefect, s | Peak, MB | Driver's CPU, s | Workers' CPU, s | Its stages, s |"  # noqa: E501
    yield "|---|--:|--:|--:|--:|---|"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with tempfile.TemporaryDirectory() as folder:
        for series in (2_000, 20_000):
            returns_of(series, 2_500).to_parquet(path := Path(folder, "panel.parquet"))
            arguments = "screen", path, "--preset", "peers"
            whole = stationscreen(*arguments)
            with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
                apart = stationscreen(
                    *arguments, "--direct", "--scheduler", cluster.scheduler_address
                )
                with cluster.get_client() as client:
                    theirs = sum(client.run(time.process_time).values())
            stages = ", ".join(f"{name} {seconds:.1f}" for name, seconds in apart.stages.items())
            figures = f"{whole.seconds:.0f} | {whole.peak_bytes / 1e6:,.0f}"
            figures += f" | {apart.own_cpu_seconds:.1f} | {theirs:.0f}"
            yield f"| {series:,} | {figures} | {stages} |"
