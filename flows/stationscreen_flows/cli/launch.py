"""A screen from the command line: check the input, start the servers, run, and sum up."""

import errno
import sys
from contextlib import nullcontext
from functools import partial

import click

from stationscreen.jobs.config import Job
from stationscreen.jobs.runner import Runner
from stationscreen.jobs.stages import Prepared, analyse_and_publish, read_and_prepare
from stationscreen.jobs.worker_pool import WorkerPool, must_compile, start_workers
from stationscreen.storage.destination import claim
from stationscreen.support.credentials import redact
from stationscreen.support.garbage import loading
from stationscreen.support.wording import printable
from stationscreen_flows.cli.progress import ScreenProgress
from stationscreen_flows.cli.summary import terminal_summary
from stationscreen_flows.server.api import PrefectApi

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def screen_job(job: Job, api: PrefectApi | None, *, overwrite: bool) -> None:
    """With no `api`, the stages run directly."""
    command = ["stationscreen", *map(redact, sys.argv[1:])]
    with claim(job.out, overwrite=overwrite) as destination, ScreenProgress() as progress:
        progress.begin("Reading")
        job.refuse_to_replace_inputs()
        runner, extras = Runner(progress.advance, progress.say), job.read_extras()
        prepared = read_and_prepare(runner, job.read_with_kinds, lambda _: job.settings)
        prepared = prepared.with_provenance(command=command)
        progress.say(printable(runner.sentences["prepare"]))
        extras = job.with_meta(extras, prepared.clean)
        if extras.meta is not None:
            names = [one.name for one in prepared.clean.series]
            matched = extras.meta["series"].isin(names).sum()
            progress.say(f"The metadata match {matched:,} of the {len(names):,} series.")
        try:
            if api:
                api.start()
            pool = _start_workers(job, prepared, runner, progress)  # while the server starts
            rest = partial(
                analyse_and_publish,
                prepared=prepared,
                pool=pool,
                destination=destination,
                extras=extras,
            )
            if api is None:
                run = rest(runner)
            else:
                progress.begin("Starting Prefect")
                with loading():
                    from stationscreen_flows.screening import run_as_flow
                api.wait_until_ready()
                run = run_as_flow(job, extras, runner, rest, server_will_stop=api.is_embedded)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                error.add_note(f"There is no room to write the run in {job.out}.")
            if any(destination.checkpoints.glob("*/*.zip")):
                error.add_note("The finished batches are kept, and the same command resumes.")
            raise
    click.echo(terminal_summary(run, job.out, extras))
    job.refuse_faults(run)


def _start_workers(
    job: Job, prepared: Prepared, runner: Runner, progress: ScreenProgress
) -> WorkerPool:
    if compiling := must_compile(job.cluster, job.settings):
        progress.say("Compiling what these settings need. That is done once.")
    progress.begin("Compiling" if compiling else "Starting")
    with runner.timing("compile"), nullcontext() if compiling else loading():
        return start_workers(job.cluster, prepared.clean.series, job.settings)
