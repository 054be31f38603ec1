"""Time and memory of reading and cleaning a large CSV, beside `pandas.read_csv`.

    python benchmarks/reading.py [--rows 5000] [--series 5000]

Each measurement has a process of its own, so that its peak memory is its own.
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from stationscreen.cleaning import clean_panel
from stationscreen.ingest import read_panel


def write_prices(path, rows, series, decimals):
    returns = np.random.default_rng(0).normal(0, 0.01, (series, rows))
    prices = 100 * np.exp(returns.cumsum(axis=1))
    columns = {"date": pd.bdate_range("2000-01-03", periods=rows).date}
    for number, column in enumerate(prices):
        columns[f"S{number}"] = column if decimals is None else column.round(decimals)
    csv.write_csv(pa.table(columns), path)


def with_pandas(path):
    pd.read_csv(path, index_col=0, parse_dates=True)


def read_and_clean(path):
    clean_panel(read_panel(path))


def measure(task, path):
    """Wall seconds, CPU seconds and the peak bytes of the whole process."""
    wall, cpu = time.perf_counter(), time.process_time()
    task(path)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return time.perf_counter() - wall, time.process_time() - cpu, peak


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=5000)
    parser.add_argument("--series", type=int, default=5000)
    size = parser.parse_args()
    array_bytes = 8 * size.rows * size.series
    tasks = {"pandas.read_csv": with_pandas, "read_panel": read_panel, "and clean": read_and_clean}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for title, decimals in (("cents", 2), ("full precision", None)):
            in_new_process(write_prices, path, size.rows, size.series, decimals)
            print(f"{size.rows} × {size.series}, {title}: {path.stat().st_size / 1e6:.0f} MB")
            for name, task in tasks.items():
                wall, cpu, peak = in_new_process(measure, task, path)
                print(
                    f"  {name:16} {wall:6.2f} s wall {cpu:6.2f} s CPU "
                    f"{peak / 1e6:6.0f} MB peak, {peak / array_bytes:.1f} × the array"
                )


if __name__ == "__main__":
    main()
