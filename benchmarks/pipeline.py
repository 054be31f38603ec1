"""The whole pipeline: cores, growth, memory and start-up. Each function yields Markdown rows."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import stationscreen
from stationscreen import screen
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.processes import student

SAMPLE = Path(__file__).parents[1] / "data" / "sp500_sample_weekly.csv"
FIVE_TESTS = "kapetanios,lima_neri,xiao_lima,kpss,ikpss"


def returns_of(series: int, length: int, *, changing: bool = True) -> pd.DataFrame:
    """Independent t(6) returns; the volatility of every hundredth series may double half way."""
    values = student(6)(np.random.default_rng(0), (series, length)) / 100
    values[::100, length // 2 :] *= 1 + changing
    dates = pd.bdate_range("2000-01-03", periods=length, name="date")
    return pd.DataFrame(values.T, dates).add_prefix("S")


def workers(panel: Path) -> Iterator[str]:
    stationscreen("screen", SAMPLE, "--reps", 19, "--direct")  # compiles
    whole = [stationscreen("screen", panel, "--workers", count, "--direct") for count in (1, 2)]
    tests = [run.stages["test"] for run in whole]
    yield f"| {panel.name}, default settings | |"
    yield "|---|--:|"
    yield f"| Testing on one worker, and on two | {tests[0]:.1f} s, {tests[1]:.1f} s |"
    yield f"| Speed-up of testing | {tests[0] / tests[1]:.2f} |"
    yield f"| Speed-up of the whole command | {whole[0].seconds / whole[1].seconds:.2f} |"


def peers(panel: Path) -> Iterator[str]:
    yield "| The preset `peers`, warm | Wall, s |"
    yield "|---|--:|"
    for options in [("--direct",), ()]:
        *_, run = (stationscreen("screen", panel, "--preset", "peers", *options) for _ in range(2))
        yield f"| {' '.join([panel.name, *options])} | {run.seconds:.1f} |"
    screen(returns_of(100, 1_250), "returns", preset="peers")  # loads the kernels
    for series in (1_000, 2_500, 5_000, 10_000):
        frame, started = returns_of(series, 1_250), time.perf_counter()
        screen(frame, "returns", preset="peers")
        yield f"| {series:,} series × 1,250, from Python | {time.perf_counter() - started:.1f} |"


def growth() -> Iterator[str]:
    def seconds(series: int, length: int, tests: list[str], reps: int | None = 199) -> float:
        panel, started = returns_of(series, length), time.process_time()
        screen(panel, "returns", tests=tests, reps=reps, workers=1, seed=series + length)
        return time.process_time() - started

    linear = [name for name in METHODS if name != "gsadf"]
    seconds(2, 575, list(METHODS)), seconds(2, 5_750, linear)  # loads the kernels
    base = seconds(50, 575, linear)
    yield "| Growth, with 199 replicates | CPU, s | Ratio |"
    yield "|---|--:|--:|"
    yield f"| 50 series × 575, all but `gsadf` | {base:.1f} | |"
    for series, length in (500, 575), (50, 5_750):
        cost = seconds(series, length, linear)
        yield f"| {series} series × {length:,} | {cost:.1f} | {cost / base:.1f} |"
    for length in (2_500, 10_000, 25_000):
        yield f"| `gsadf`, one series × {length:,} | {seconds(1, length, ['gsadf']):.1f} | |"
    yield f"| The last, without `--reps` | {seconds(1, 25_000, ['gsadf'], None):.1f} | |"


def memory() -> Iterator[str]:
    yield "| Five tests, both calibrations | Wall, s | Peak, MB |"
    yield "|---|--:|--:|"
    with tempfile.TemporaryDirectory() as folder:
        for series, options in [
            (2, ("--direct", "--workers", 1, "--reps", 999)),
            (2, ("--direct", "--workers", 1, "--reps", 99_999)),
        ]:
            path = Path(folder, f"{series}.parquet")
            returns_of(series, 2_500).to_parquet(path)
            run = stationscreen("screen", path, "--tests", FIVE_TESTS, *options)
            label = f"{series:,} series × 2,500 {' '.join(map(str, options))}".strip()
            yield f"| {label} | {run.seconds:.0f} | {run.peak_bytes / 1e6:,.0f} |"


@contextmanager
def first_run_variables() -> Iterator[dict[str, str]]:
    """For a command with an empty kernel cache and Prefect home."""
    with tempfile.TemporaryDirectory() as home:
        yield {"NUMBA_CACHE_DIR": home, "XDG_CACHE_HOME": home, "HOME": home}


def start_up() -> Iterator[str]:
    """A run with next to no work in it."""
    yield "| Start-up | First run, s | Warm, s |"
    yield "|---|--:|--:|"
    yield f"| `--help` | | {stationscreen('--help').seconds:.2f} |"
    for options in [("--direct", "--preset", "kapetanios"), ("--direct",), ()]:
        with first_run_variables() as fresh:
            arguments = "screen", SAMPLE, "--start", 2020, "--reps", 19, *options
            first, warm = (stationscreen(*arguments, **fresh).seconds for _ in range(2))
        yield f"| `{' '.join(['screen', *options])}` | {first:.1f} | {warm:.1f} |"
