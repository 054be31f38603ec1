"""Test one series, and read the outcomes in terms of its own observations and dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen_core.declaration import Calibration, Family, Form, Method
from stationscreen_core.diagnosis.episodes import Episode, find_episodes
from stationscreen_core.engine.evaluation import Evaluation, Outcome, Sampling, evaluate
from stationscreen_core.engine.sample import Sample
from stationscreen_core.methods.broken_trend import Perron
from stationscreen_core.methods.bubbles import BubbleTest
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.scanning.without_peers import Scan


@dataclass(frozen=True)
class SeriesOutcomes:
    series: CleanSeries
    sample: Sample
    evaluation: Evaluation
    alpha: float
    dates_exactly: bool
    """Whether a bubble test's critical value is searched in full at every date."""

    def outcomes(self, *families: Family) -> list[Outcome]:
        return [each for each in self.evaluation.outcomes if each.method.family in families]

    def offset(self, outcome: Outcome) -> int:
        """What to add to a position in the test's form to get an index into the series."""
        return self.sample.offset(outcome.method.form)

    def break_index(self, outcome: Outcome) -> int | None:
        assert outcome.observed is not None
        position = outcome.method.break_position(outcome.observed)
        return None if position is None else position + self.offset(outcome)

    def options_used(self, outcome: Outcome) -> dict[str, Any]:
        assert outcome.observed is not None
        method = outcome.method
        options = method.model_dump(mode="json") | method.choices(outcome.observed)
        if isinstance(method, Perron):
            options["index"] = self.break_index(outcome)
        if method.form is Form.INNOVATIONS:
            options["dememorized_lags"] = self.sample.ar_order
        return options

    def path(self, outcome: Outcome) -> Floats | None:
        assert outcome.observed is not None
        return outcome.method.path(outcome.observed)

    def bubble_dating(self, outcome: Outcome) -> tuple[Floats | None, list[Episode]]:
        """The critical path and the episodes of a bubble test that rejects.

        Where it does not, crossings of a pointwise path are what chance gives, and are not dated.
        """
        method, path = outcome.method, self.path(outcome)
        if not isinstance(method, BubbleTest) or outcome.p.value > self.alpha:
            return None, []
        assert outcome.replicates is not None
        assert path is not None
        critical = outcome.replicates.critical_path(method, self.alpha, exact=self.dates_exactly)
        first = -self.offset(outcome)  # log prices begin one step before the first return
        return critical, find_episodes(path[first:], critical[first:], method.min_duration or 1)


def sample_of(series: CleanSeries, settings: Settings) -> Sample:
    return Sample(
        series.values, series.origin, settings.detrend, settings.dememorize, settings.standardize
    )


def requests_for(
    series: CleanSeries, sample: Sample, settings: Settings
) -> list[tuple[Method, Calibration]]:
    requests = [
        (_place_break(method, series, sample), calibration)
        for method in settings.methods()
        for calibration in settings.calibrations
    ]
    if settings.scans and series.peers is None and series.origin is not None:
        requests.append((Scan(), "robust"))
    return requests


def run_tests(series: CleanSeries, settings: Settings, sampling: Sampling) -> SeriesOutcomes:
    sample = sample_of(series, settings)
    requests = requests_for(series, sample, settings)
    if series.skip_reason:
        evaluation = Evaluation([Outcome(*request, series.skip_reason) for request in requests], {})
    else:
        evaluation = evaluate(sample, series.name, requests, sampling)
    return SeriesOutcomes(series, sample, evaluation, settings.alpha, not sampling.pause_level)


def _place_break(method: Method, series: CleanSeries, sample: Sample) -> Method:
    """Turn the break that the user gave into a position among this series' levels."""
    if not isinstance(method, Perron):
        return method
    index = method.index
    if method.date is not None and series.dates is not None:
        index = int(np.searchsorted(series.dates, np.datetime64(method.date)))
    if index is None:
        return method
    return method.model_copy(update={"index": index - sample.offset(method.form)})
