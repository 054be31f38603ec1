"""The size of report.html, what it costs to write, and how fast its table responds.

    python benchmarks/report.py RUN [--series 5000]

With --series, the run is tiled to that many. Each copy's figures are disturbed, because exact
copies would compress to nothing and flatter the size.
"""

import argparse
import dataclasses
import shutil
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from stationscreen import Run, load_run
from stationscreen.report import write_report

# Milliseconds for each action, layout included.
_TIMINGS = """() => Object.entries({
    sort: () => document.querySelector("#matrix [data-field]:last-child button").click(),
    "sort by name": () => document.querySelector("#matrix [data-field] button").click(),
    search: () => {
        document.querySelector("#search").value = "1";
        document.querySelector("#search").dispatchEvent(new Event("input", {bubbles: true}));
    },
}).map(([name, act]) => {
    const start = performance.now();
    act();
    document.body.offsetHeight;
    return `${name} ${Math.round(performance.now() - start)} ms`;
}).join(", ")"""


def tiled(run: Run, count: int) -> Run:
    rng = np.random.default_rng(0)
    originals = np.resize(run.series["series"], count)
    copies = pd.DataFrame({"series": originals, "copy": [f"S{i:05}" for i in range(count)]})

    def copied(table: pd.DataFrame) -> pd.DataFrame:
        table = copies.merge(table, on="series")
        return table.assign(series=table.pop("copy"))

    def noisy(values, spread=0.1):
        return values * rng.lognormal(0, spread, np.shape(values))

    results, series, paths = map(copied, (run.results, run.series, run.paths))
    for column in ("statistic", "critical_value", "p_value", "q_value"):
        results[column] = noisy(results[column]).clip(upper=1 if column[1] == "_" else None)
    for column in ("p_robust", "p_paper"):  # these decide the order, and so who shares a chunk
        series[column] = noisy(series[column], 1).clip(upper=1)
    paths["statistic"] = [noisy(path, 0.03) * noisy(1) for path in paths["statistic"]]
    observations = noisy(run.observations[originals].set_axis(copies["copy"], axis="columns"), 0.3)
    tables = {"results": results, "series": series, "paths": paths, "observations": observations}
    return dataclasses.replace(run, **tables, episodes=copied(run.episodes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run")
    parser.add_argument("--series", type=int)
    arguments = parser.parse_args()
    run = load_run(arguments.run)
    run = tiled(run, arguments.series) if arguments.series else run
    print(f"{len(run.series)} series × {len(run.observations)} points, {len(run.results)} results")

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "report.html")
        start = time.process_time()
        write_report(run, file.parent)
        print(f"{file.stat().st_size / 1e6:.1f} MB in {time.process_time() - start:.1f} CPU s")
        tracemalloc.start()
        write_report(run, file.parent)
        print(f"peak allocation {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()

        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        print(
            f"drawn in {page.evaluate('performance.now()') / 1000:.1f} s; {page.evaluate(_TIMINGS)}"
        )


if __name__ == "__main__":
    main()
