"""Compile the kernels that a run needs, once in each process."""

import contextlib
import hashlib
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from stationscreen.evidence.diagnosis.task import DiagnosisTask, FlaggedSeries
from stationscreen.evidence.testing.batch import screen_batch
from stationscreen.model.series import CleanSeries, Peers
from stationscreen.options.settings import Settings
from stationscreen_core.numerics.compiling import cache_root, source_fingerprint
from stationscreen_core.processes import autoregression

_DECIDE_KERNELS = {"tests", "calibration", "peers"}
_warm: set[str] = set()
_warming = threading.Lock()


def warm_up(settings: Settings) -> None:
    needs = _needs(settings)
    with _warming:
        if needs not in _warm:
            _compile_kernels(settings)
            _warm.add(needs)


def _needs(settings: Settings) -> str:
    return settings.model_dump_json(include=_DECIDE_KERNELS) + "levels" * (
        settings.values == "levels"
    )


def _compile_kernels(settings: Settings) -> None:
    """Compile, or load from the cache, what these settings need, by testing a made-up series."""
    values = autoregression(0.5)(np.random.default_rng(0), (1, 400))[0]
    values[200:] *= 3  # so that the diagnosis runs too
    tests = dict(settings.tests)
    if tests.get("perron"):
        tests["perron"] = {"index": 200}
    brief = settings.model_copy(update={"tests": tests, "reps": 32, "alpha": 0.5})
    series = CleanSeries("", values, None, 0.0)
    if settings.peers != "off":
        steady = np.ones(len(values), np.float32)
        series = replace(series, peers=Peers(steady, values[::-1].astype(np.float32), 25, 32))
    DiagnosisTask(brief).run(
        [FlaggedSeries(series, "changed", frozenset({"scale"}), is_own=bool(series.peers))]
    )
    brief = brief.model_copy(update={"alpha": 0.1})  # the tables have it without a solver
    if settings.values == "levels":
        screen_batch([CleanSeries("", values, None, None)], brief)
    screen_batch([series], brief)  # last, as helpers may be compiling these meanwhile
    if marker := _compiled_marker(settings):
        with contextlib.suppress(OSError):
            marker.touch()


def kernels_are_compiled(settings: Settings) -> bool:
    marker = _compiled_marker(settings)
    return marker is not None and marker.exists()


def _compiled_marker(settings: Settings) -> Path | None:
    needs = source_fingerprint() + _needs(settings)
    root = cache_root()
    return root and root / f"{hashlib.sha256(needs.encode()).hexdigest()[:16]}.compiled"
