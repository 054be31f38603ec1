"""`screen`, the way into the library."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
from distributed import Client

from stationscreen.api.run import Run
from stationscreen.ingest import as_panel
from stationscreen.jobs.runner import Runner
from stationscreen.jobs.stages import analyse, read_and_prepare
from stationscreen.jobs.worker_pool import WorkerPool, start_workers
from stationscreen.options.cluster import DEFAULT_TIMEOUT, ClusterOptions
from stationscreen.options.settings import Settings
from stationscreen.support.errors import InputError
from stationscreen.support.validation import validated
from stationscreen.verdicts.faults import faults

_QUEUE_SECONDS = 86_400


def screen(
    panel: object,
    values: str | None = None,
    *,
    preset: str | None = None,
    tests: str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    calibration: str | None = None,
    reps: int | None = None,
    max_reps: int | None = None,
    alpha: float | None = None,
    seed: int | None = None,
    correction: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    frequency: str | None = None,
    gaps: str | None = None,
    complete_only: bool | None = None,
    dememorize: bool | None = None,
    detrend: int | None = None,
    standardize: int | None = None,
    peers: str | None = None,
    peer_group: "Mapping[str, str] | pd.Series[str] | None" = None,
    workers: int | None = None,
    client: Client | None = None,
    timeout: float | None = None,
) -> Run:
    """Test every series of a panel for non-stationarity.

    An argument that is left out takes the preset's value, or else the default given here.

    Parameters
    ----------
    panel
        What `read_panel` returns, or dates × series in pandas, polars, Arrow or NumPy.
    values
        "prices" become log returns; "returns" (decimals), "percent" and "levels" are tested as
        given. The default, "auto", tells them apart and says how in ``run.manifest["notes"]``.
    preset
        "peers", "kapetanios", "lima-neri", "koutris" or "unit-roots". Without one, every test
        runs.
    tests
        Names, such as ``["kpss"]``, or names with options: ``{"adf": {"lags": 3}}``.
    options
        Options by test, like those in `tests`, but without choosing which tests run.
    calibration
        "paper", "robust" (to volatility clustering) or, by default, "both".
    reps, max_reps
        Exactly `reps` bootstrap replicates. Or up to `max_reps`, for each test that looks like
        rejecting. By default a plain rejection pauses after about 400, and goes on only while a
        decision is open. Its p-value is then valid, and marked as a bound.
    alpha
        The level of the tests and of the correction; 0.05 by default.
    seed
        0 by default. A test's p-value depends on the seed and on the series' name and data, never
        on the workers. The other series decide ``p_own`` and, by default, how far a bound goes.
    correction
        For testing many series: "bh" (Benjamini–Hochberg, the default), "by" or "holm".
    start, end
        The first and last date to use.
    frequency
        Sample the panel "daily", "weekly" or "monthly". By default it is used as it is.
    gaps
        A return across missing values is left out ("drop", the default) or kept ("bridge"), or
        its series is skipped ("skip").
    complete_only
        Skip the series that do not cover the whole period.
    dememorize
        Test the residuals of an autoregression.
    detrend
        The degree of a polynomial trend to remove.
    standardize
        Divide by a rolling standard deviation with this half-window.
    peers
        "on" also tests each series against the others, and describes the market. The default,
        "auto", does so if 20 series overlap and neither a preset nor tests are named.
    peer_group
        The group of each series, by name, such as its sector. Its peers are then those of its
        group.
    workers
        Threads of the embedded Dask cluster; by default one for each core.
    client
        A `distributed.Client` to use instead. It is left open.
    timeout
        Seconds to wait whenever the client has no worker; a day by default, as jobs may queue.

    Returns
    -------
    Run
        The verdicts, p-values, breaks and shocks.

    Raises
    ------
    InputError
        For a wrong option or an unusable panel. A series that cannot be tested raises nothing:
        its rows have the status "skipped", and a reason.

    References
    ----------
    Kapetanios (2007), "Testing for strict stationarity", Queen Mary working paper 602.

    Lima and Neri (2010), "A test for strict stationarity".

    Besag and Clifford (1991), for stopping early, and Benjamini and Hochberg (1995), for the
    correction.

    Examples
    --------
    >>> import stationscreen
    >>> panel = stationscreen.read_panel("data/sp500_sample_weekly.csv")
    >>> run = stationscreen.screen(panel, start="2010", tests=["kpss", "adf"])
    >>> run.p_values.columns.tolist()
    ['kpss_paper', 'kpss_robust', 'adf_paper', 'adf_robust']
    >>> run.series["verdict"].unique().tolist()
    ['no evidence']
    """
    cluster = cluster_options(workers, client, timeout)
    settings = Settings.resolve(
        {
            "values": values,
            "preset": preset,
            "tests": tests,
            "options": options,
            "calibration": calibration,
            "reps": reps,
            "max_reps": max_reps,
            "alpha": alpha,
            "seed": seed,
            "correction": correction,
            "start": start,
            "end": end,
            "frequency": frequency,
            "gaps": gaps,
            "complete_only": complete_only,
            "dememorize": dememorize,
            "detrend": detrend,
            "standardize": standardize,
            "peers": peers,
            "peer_group": None if peer_group is None else "group",
        }
    )
    runner, labels = Runner(), _labels(peer_group)
    prepared = read_and_prepare(runner, lambda: as_panel(panel), lambda _: settings)
    with runner.timing("compile"):
        pool = (
            WorkerPool(cluster, client)
            if client
            else start_workers(cluster, prepared.clean.series, settings)
        )
    with pool.running() as mapper:
        run = Run(**vars(analyse(runner, prepared, mapper, peer_labels=labels)))
    if complaint := faults(run, strict=True):
        warnings.warn(complaint, RuntimeWarning, stacklevel=2)
    return run


def cluster_options(
    workers: int | None, client: Client | None, timeout: float | None
) -> ClusterOptions:
    if client is not None and workers is not None:
        raise InputError("give workers or a client, not both")
    if client is not None and (not isinstance(client, Client) or client.asynchronous):
        raise InputError("client must be a distributed.Client that is not asynchronous")
    return validated(ClusterOptions, {"workers": workers, "timeout": _patience(client, timeout)})


def _patience(client: Client | None, timeout: float | None) -> float:
    if timeout is not None:
        return timeout
    return _QUEUE_SECONDS if client else DEFAULT_TIMEOUT


def _labels(groups: object) -> dict[str, str] | None:
    if groups is None:
        return None
    if not isinstance(groups, Mapping | pd.Series):
        raise InputError(
            "peer_group must map each series' name to its group, as a dict or a Series"
        )
    return {str(name): str(group) for name, group in groups.items() if pd.notna(group)}
