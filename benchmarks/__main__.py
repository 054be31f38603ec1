"""Measure our speed, and our results beside other libraries, on an otherwise idle machine.

python -m benchmarks [SECTION ...] [--panel FILE ...]
"""

import argparse
import os
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"  # for us and the peers alike, and before NumPy is imported

from benchmarks import (  # noqa: E402
    breaks,
    kernels,
    monitoring,
    p_values,
    pipeline,
    release,
    scale,
    stationarizing,
)


def main() -> None:
    sections = {
        "kernels": kernels.report,
        "vectors": release.kernels,
        "start-up": pipeline.start_up,
        "runs": lambda: release.default_runs(panels),
        "first-run": release.first_run,
        "few-changes": release.few_changes,
        "decisions": lambda: p_values.decisions(panels[-1]),
        "size": p_values.size,
        "false-share": p_values.false_share,
        "lone": scale.lone_change,
        "forecast": scale.long_series,
        "driver": scale.driver,
        "workers": lambda: pipeline.workers(panels[0]),
        "growth": pipeline.growth,
        "memory": pipeline.memory,
        "peers": lambda: pipeline.peers(panels[-1]),
        "breaks": breaks.report,
        "delay": lambda: monitoring.delay(panels[-1]),
        "day": monitoring.one_day,
        "stationarize": stationarizing.report,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; by default all")
    parser.add_argument(
        "--panel",
        type=Path,
        action="append",
        help="for runs; the first serves workers, the last the others. By default data/'s",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"unknown section {unknown.pop()}")
    panels = arguments.panel or [pipeline.SAMPLE]
    for name in arguments.sections or sections:
        for line in sections[name]():
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
