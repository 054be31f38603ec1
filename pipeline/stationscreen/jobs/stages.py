"""The stages of a screen, in their order. The library, the command and the flows all run these.

    ingest → prepare → market → test → judge → explain → survey → store → report

They come in three parts, because the command's servers listen only once the input has
proved usable, and the library stops before storing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from stationscreen.cleaning import clean_panel
from stationscreen.cluster.dispatch import Mapper
from stationscreen.evidence.checkpoints import Checkpoints
from stationscreen.evidence.diagnosis.task import diagnose
from stationscreen.evidence.gathering import Evidence, gather
from stationscreen.evidence.planted import run_trials
from stationscreen.evidence.task import SeriesTask
from stationscreen.jobs.forecast import forecast
from stationscreen.jobs.manifest import describe_run
from stationscreen.jobs.publishing import Extras, publish
from stationscreen.jobs.runner import Runner
from stationscreen.jobs.worker_pool import OnCluster, WorkerPool
from stationscreen.market import analyse_market, find_shocks, with_alerts
from stationscreen.model.market import Market
from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanPanel
from stationscreen.model.tables import RunTables
from stationscreen.options.settings import Settings
from stationscreen.storage.destination import Destination
from stationscreen.verdicts.judging import judge, with_diagnoses
from stationscreen.verdicts.power import power_table
from stationscreen_core.engine.degeneracy import SHORTEST, why_untestable
from stationscreen_core.resampling.joint import FEWEST_SERIES


@dataclass(frozen=True)
class Prepared:
    """A panel that is ready to be tested."""

    clean: CleanPanel
    settings: Settings
    provenance: dict[str, Any]
    """What the manifest is to say of where it came from."""

    def with_provenance(self, **more: Any) -> "Prepared":
        return replace(self, provenance=self.provenance | more)


def ingest(runner: Runner, read: Callable[[], Panel]) -> Panel:
    return runner.run("ingest", read, _what_was_read)


def read_and_prepare(
    runner: Runner, read: Callable[[], Panel], settings_for: Callable[[Panel], Settings]
) -> Prepared:
    """`settings_for` sees the panel first, as a trailing window starts from its last date."""
    panel = ingest(runner, read)
    settings = settings_for(panel)
    clean = runner.run("prepare", lambda: prepare(panel, settings), _what_can_be_tested)
    return Prepared(clean, settings, panel.provenance())


def analyse(
    runner: Runner,
    prepared: Prepared,
    mapper: Mapper,
    *,
    peer_labels: Mapping[str, str] | None = None,
    checkpoints: Path | None = None,
    survey: bool = True,
) -> RunTables:
    """Without `survey`, which changes no verdict, the run has no shocks and no power."""
    clean, settings = prepared.clean, prepared.settings
    if isinstance(mapper, OnCluster):
        runner.foresee(forecast(clean.series, settings, mapper.threads()))
    market = runner.run(
        "market", lambda: analyse_market(clean, settings, peer_labels), _who_has_peers
    )
    task = SeriesTask(settings, _joint_calendar(clean))
    kept = Checkpoints(checkpoints, market.series, settings) if checkpoints else None
    evidence = runner.run(
        "test",
        lambda: gather(mapper, task, market.series, checkpoints=kept, on_advance=runner.advance),
        _what_was_tested,
    )
    manifest = describe_run(clean, prepared.provenance, evidence.resumed, runner.timings)
    manifest["forecast"] = runner.forecast
    run = runner.run(
        "judge",
        lambda: judge(evidence.findings, clean, market, settings, manifest),
        _verdict_counts,
    )
    run = runner.run(
        "explain",
        lambda: with_diagnoses(run, diagnose(mapper, run, market.series, settings)),
        lambda diagnosed: f"Found {len(diagnosed.breaks)} breaks.",
    )
    if not survey:
        return run
    return runner.run(
        "survey",
        lambda: _with_power(_with_shocks(run, clean), mapper, market, evidence, settings),
        lambda surveyed: f"Found {len(surveyed.shocks)} shocks.",
    )


def analyse_and_publish(
    runner: Runner, prepared: Prepared, pool: WorkerPool, destination: Destination, extras: Extras
) -> RunTables:
    with pool.running() as mapper:
        labels, kept = extras.peer_labels, destination.checkpoints
        run = analyse(runner, prepared, mapper, peer_labels=labels, checkpoints=kept)
        publish(runner, run, destination, extras, mapper)
    return run


def prepare(panel: Panel, settings: Settings) -> CleanPanel:
    return clean_panel(
        panel,
        values=settings.values,
        start=settings.start,
        end=settings.end,
        frequency=settings.frequency,
        gaps=settings.gaps,
        complete_only=settings.complete_only,
    )


def _with_shocks(run: RunTables, clean: CleanPanel) -> RunTables:
    shocks = find_shocks(clean)
    series, manifest = (
        with_alerts(run.series, shocks.table, is_levels=clean.values == "levels"),
        run.manifest | {"shocks": shocks.summary},
    )
    return replace(run, series=series, shocks=shocks.table, manifest=manifest)


def _with_power(
    run: RunTables, mapper: Mapper, market: Market, evidence: Evidence, settings: Settings
) -> RunTables:
    """A change in a series that has changed already would be found whatever its size."""
    is_compared = run.series["p_own"].notna()
    is_host = is_compared & (run.series["verdict"] != "changed")
    hosts = list(compress(market.series, is_host))
    trials = run_trials(mapper, hosts, int(is_compared.sum()), settings.seed)
    statistics = evidence.findings.tables["peer_statistics"]
    return replace(run, power=power_table(trials, statistics, market, settings))


def _joint_calendar(clean: CleanPanel) -> NDArray[Any] | None:
    testable = sum(one.skip_reason is None for one in clean.series)
    return clean.matrix.index.to_numpy() if testable >= FEWEST_SERIES else None


def _who_has_peers(market: Market) -> str:
    if reason := market.summary.get("skipped"):
        return f"No peers: {reason}."
    return f"{len(market.groups)} of {len(market.series)} series are compared with peers."


def _what_was_read(panel: Panel) -> str:
    return f"Read {', '.join(source['path'] for source in panel.provenance()['inputs'])}."


def _what_can_be_tested(clean: CleanPanel) -> str:
    usable = [one for one in clean.series if one.skip_reason is None]
    # Long series of returns are seldom degenerate, and the check takes seconds in a large panel.
    doubtful = [one for one in usable if one.origin is None or len(one.values) < SHORTEST]
    testable = len(usable) - sum(bool(why_untestable(x.values, x.origin)) for x in doubtful)
    return " ".join([f"{testable} of {len(clean.series)} series can be tested.", *clean.notes])


def _what_was_tested(evidence: Evidence) -> str:
    count = len(evidence.findings.tables["series"])
    return f"Tested {count} series, {evidence.resumed} of them in an earlier attempt."


def _verdict_counts(run: RunTables) -> str:
    counts = run.series["verdict"].value_counts()
    return f"Verdicts: {', '.join(f'{n} {verdict}' for verdict, n in counts.items())}."
