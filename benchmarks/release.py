"""This checkout beside the latest release, which is taken from git, on the same libraries."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.commands import Measured, stationscreen
from benchmarks.pipeline import FIVE_TESTS, SAMPLE, first_run_variables, returns_of
from stationscreen import load_run

RELEASE = "8fef188"
_ROOT = Path(__file__).parents[1]
_AVX2_ALONE = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2,+popcnt",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


@contextmanager
def _released() -> Iterator[tuple[Path, dict[str, str]]]:
    """Its folder, and the variables that make Python import it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        roots = (str(Path(folder, name)) for name in ("core", "pipeline", "flows"))
        yield Path(folder), {"PYTHONPATH": os.pathsep.join(roots)}


def foreseen_seconds(run: Measured) -> float:
    """Those of the stages that the forecast is of."""
    return sum(
        s for stage, s in run.stages.items() if stage not in ("ingest", "prepare", "compile")
    )


def default_runs(panels: Sequence[Path]) -> Iterator[str]:
    yield f"| Default run, through Prefect | Wall, s | CPU, s | Peak, MB | {RELEASE}: wall, s | CPU, s | Times faster | Forecast, s | Those stages, s |"  # noqa: E501
    yield "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
    with _released() as (_, variables):
        for each in ({}, variables):  # compiles
            stationscreen("screen", SAMPLE, "--reps", 19, **each)
        for panel in panels:
            new, old = (stationscreen("screen", panel, **each) for each in ({}, variables))
            print(new.stages, file=sys.stderr)
            figures = [new.seconds, new.cpu_seconds, new.peak_bytes / 1e6, old.seconds]
            cells = [f"{x:,.0f}" for x in (*figures, old.cpu_seconds)]
            cells += [f"{old.seconds / new.seconds:.1f}", f"{new.forecast:.0f}"]
            yield f"| {' | '.join([panel.name, *cells])} | {foreseen_seconds(new):.0f} |"


def few_changes() -> Iterator[str]:
    """Where rounds cost most: each discovery must pass a correction among thousands."""
    yield "| 50 changes among 5,000 × 2,500, five tests | Wall, s | CPU, s | Peak, MB | Found | False |"  # noqa: E501
    yield "|---|--:|--:|--:|--:|--:|"
    with _released() as (_, variables), tempfile.TemporaryDirectory() as folder:
        returns_of(5_000, 2_500).to_parquet(path := Path(folder, "panel.parquet"))
        for label, each in ("This checkout", {}), (RELEASE, variables):
            stationscreen("screen", SAMPLE, "--tests", FIVE_TESTS, "--reps", 19, "--direct", **each)
            out = Path(folder, label)
            run = stationscreen("screen", path, "--tests", FIVE_TESTS, out=out, **each)
            is_changed = load_run(out).series["verdict"] == "changed"
            found = is_changed[::100].sum()
            figures = run.seconds, run.cpu_seconds, run.peak_bytes / 1e6, found
            cells = (f"{x:,.0f}" for x in (*figures, is_changed.sum() - found))
            yield f"| {' | '.join([label, *cells])} |"


def first_run(turns: int = 2) -> Iterator[str]:
    """The default run on the sample, with no compiled kernel and no Prefect database."""
    yield f"| First run on the sample | Wall, s | {RELEASE}, s | Ratio |"
    yield "|---|--:|--:|--:|"
    with _released() as (_, variables):
        for turn in range(turns):
            seconds = []
            for each in ({}, variables):
                with first_run_variables() as fresh:
                    seconds.append(stationscreen("screen", SAMPLE, **fresh, **each).seconds)
            yield f"| Turn {turn + 1} | {seconds[0]:.1f} | {seconds[1]:.1f} | {seconds[0] / seconds[1]:.2f} |"  # noqa: E501


def kernels() -> Iterator[str]:
    """The last column of `kernels`, four ways. Without AVX-512 both pairs measure the same."""

    def ratios(folder: Path, variables: dict[str, str]) -> list[list[str]]:
        command = [sys.executable, "-m", "benchmarks", "kernels"]
        table = subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)
        return [line.strip("| ").split(" | ") for line in table.strip().splitlines()[2:]]

    with _released() as (folder, released):
        tables = [
            ratios(root, variables | target)
            for target in ({}, _AVX2_ALONE)
            for root, variables in ((_ROOT, {}), (folder, released))
        ]
    yield f"| Work | Beside | T | Ours, µs | Times faster | {RELEASE} | AVX2 alone | {RELEASE} |"
    yield "|---|---|--:|--:|--:|--:|--:|--:|"
    for rows in zip(*tables, strict=True):
        yield f"| {' | '.join([*rows[0][:4], *(row[-1] for row in rows)])} |"
