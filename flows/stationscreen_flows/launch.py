"""A screen from the command line: check the input, start the servers, run, and sum up."""

import errno
import os
import sys

import click

from stationscreen.config import Job
from stationscreen.destination import claim
from stationscreen.execution import Execution
from stationscreen.ingest import redact
from stationscreen_flows.progress import ScreenProgress
from stationscreen_flows.server import prefect_api
from stationscreen_flows.summary import printable, terminal_summary

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def screen_job(job: Job, *, overwrite: bool, direct: bool) -> None:
    command = ["stationscreen", *map(redact, sys.argv[1:])]
    with claim(job.out, overwrite=overwrite) as destination, ScreenProgress() as progress:
        progress.begin("Reading")
        execution = Execution(job, destination, command=command)
        execution.ingest()
        progress.say(printable(execution.prepare()))
        try:
            (_run_directly if direct else _run_with_prefect)(execution, progress)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                error.add_note(f"There is no room to write the run in {job.out}.")
            if any(destination.checkpoints.glob("*/*.zip")):
                error.add_note("The finished batches are kept, and the same command resumes.")
            raise
    click.echo(terminal_summary(execution.run, job.out, execution.previous))


def _run_directly(execution: Execution, progress: ScreenProgress) -> None:
    _compile(execution, progress)
    execution.test(progress.advance)
    execution.store()
    execution.report()


def _run_with_prefect(execution: Execution, progress: ScreenProgress) -> None:
    # The API still gets every log line. On the terminal, we do the talking.
    for name in ("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "PREFECT_INTERNAL_LOGGING_LEVEL"):
        os.environ.setdefault(name, "CRITICAL")
    with prefect_api() as api:
        _compile(execution, progress)  # while the server starts on another core
        progress.begin("Starting Prefect")
        from stationscreen_flows.stages import run_as_flow

        api.wait_until_ready()
        run_as_flow(execution, progress.advance, server_will_stop=api.is_embedded)


def _compile(execution: Execution, progress: ScreenProgress) -> None:
    if compiling := execution.must_compile:
        progress.say("Compiling the tests. Later runs will not have to.")
    progress.begin("Compiling" if compiling else "Starting")
    execution.compile()
