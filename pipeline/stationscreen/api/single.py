"""One test on one series."""

import datetime
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stationscreen.evidence.testing.outcomes import run_tests
from stationscreen.model.series import CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.support.errors import InputError

_LEVELS = (0.01, 0.05, 0.10)


@dataclass(frozen=True)
class TestResult:
    """What `run_test` found."""

    __test__ = False  # not a test case, whatever pytest makes of the name

    test: str
    null: str
    """The null hypothesis in words. A small p-value is evidence against it."""
    calibration: str
    statistic: float
    p_value: float
    p_is_bound: bool
    """No replicate was as extreme, so read "p ≤ p_value"."""
    critical_values: dict[float, float]
    """At the levels 0.01, 0.05 and 0.1; NaN where there were too few replicates."""
    n: int
    reps: int
    """0 if the p-value comes from a table."""
    break_index: int | None
    """Where in the data the evidence peaks, for a test that can say."""
    break_date: datetime.datetime | None
    options: dict[str, Any]
    """The options used, with automatic choices filled in."""
    note: str | None


def run_test(
    test: str,
    data: ArrayLike,
    *,
    calibration: Literal["paper", "robust"] = "robust",
    reps: int = 999,
    seed: int = 0,
    dememorize: bool = False,
    **options: Any,
) -> TestResult:
    """Run one test on a series as it is given: nothing is logged or differenced.

    Pass returns to a stationarity test, and log prices to a unit-root or bubble test.

    Parameters
    ----------
    test
        Its name, such as ``"lima_neri"``. ``stationscreen tests`` lists them with their options.
    data
        One-dimensional, oldest first. A pandas Series lends its dates and its name, which keys
        the random stream as it does in `screen`.
    calibration
        ``"robust"`` allows for volatility clustering; ``"paper"`` is the published procedure.
    reps
        The number of replicates, where the p-value is simulated.
    dememorize
        Whether the stationarity tests see the residuals of an adequate autoregression.
    **options
        The test's own, such as ``lags=3``.

    Returns
    -------
    TestResult
        The statistic, its p-value and critical values, and the null in words.

    Raises
    ------
    InputError
        If an option is wrong or the test cannot run on this series.

    References
    ----------
    The manual's page "The tests" has the formula and the source of each.

    Examples
    --------
    >>> import numpy as np
    >>> from stationscreen import run_test
    >>> rng = np.random.default_rng(0)
    >>> returns = np.concatenate([rng.normal(0, 1, 500), rng.normal(1, 1, 500)])
    >>> run_test("kpss", returns).p_value
    0.001
    """
    if calibration not in ("paper", "robust"):
        raise InputError(f"calibration must be 'paper' or 'robust', not {calibration!r}")
    choices = {"calibration": calibration, "reps": reps, "seed": seed, "dememorize": dememorize}
    # One test has no rounds, so reps=None stands for the plain stopping rule.
    settings = Settings.resolve({"tests": {test: options}, "max_reps": 9_999} | choices)
    tested = run_tests(_as_series(data), settings, replace(settings.sampling, levels=_LEVELS))
    (outcome,) = tested.evaluation.outcomes
    if outcome.skip_reason or outcome.observed is None:
        raise InputError(f"{test} cannot run on this series: {outcome.skip_reason}")
    index = tested.break_index(outcome)
    return TestResult(
        test=test,
        null=outcome.method.null,
        calibration=calibration,
        statistic=outcome.statistic,
        p_value=outcome.p.value,
        p_is_bound=outcome.p.is_bound,
        critical_values=outcome.critical_values,
        n=outcome.observed.length,
        reps=outcome.p.replicates,
        break_index=index,
        break_date=tested.series.date(index),
        options=tested.options_used(outcome),
        note=outcome.note,
    )


def _as_series(data: ArrayLike) -> CleanSeries:
    if np.asarray(data).dtype.kind in "cmM":
        raise InputError(f"the data must be real numbers, not {np.asarray(data).dtype}")
    try:
        values = np.ma.filled(np.ma.asarray(data, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data must be numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"the data must be one series, not an array of shape {values.shape}")
    name, dates = "", None
    if isinstance(data, pd.Series):
        name = "" if data.name is None else str(data.name)
        index = data.index.to_timestamp() if isinstance(data.index, pd.PeriodIndex) else data.index
        if isinstance(index, pd.DatetimeIndex):
            if not index.is_monotonic_increasing:
                raise InputError("the dates must be in ascending order: call sort_index() first")
            dates = index.tz_localize(None).to_numpy()
    return CleanSeries(name, np.array(values), dates, origin=None)
