"""`stationscreen serve`."""

import logging
from pathlib import Path

import click

_EPILOG = """\b
Example of CONFIG.toml:
  out = "runs"
  [universes.us-large]
  inputs = "exports/us-large.csv"
  cron = "30 18 * * fri"
  timezone = "America/New_York"
  window = "10 years"
  max_age = "3 days"
  notify = ["${ALERT_URL}"]
"""


@click.command(epilog=_EPILOG)
@click.argument("config", metavar="CONFIG.toml", type=click.Path(path_type=Path))
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="A Dask cluster for every universe. It wins over the file.",
)
def command(config: Path, scheduler: str | None) -> None:
    """Screen or monitor one or more universes on a schedule, until stopped.

    Each screen gets a dated folder and is compared with the one before it; with monitor = true, a
    run takes in the new dates and raises alarms. Alarms, newly flagged series, bad input and failed
    runs go to the URLs in notify, and raise Prefect events for your automations.

    It uses the Prefect server that PREFECT_API_URL or your profile names, or else starts one on
    this machine and prints its address.
    """
    from stationscreen.jobs.scheduling.universes import read_universes
    from stationscreen.support.credentials import redact
    from stationscreen.support.files import locked
    from stationscreen_flows.server.api import prefect_api

    config = config.absolute()
    universes = read_universes(config, scheduler)
    for universe in universes.values():  # find now what would otherwise fail unattended
        universe.job.read_extras()
        with locked(universe.folder, wait=True):
            pass
    with prefect_api(serving=config) as api:
        api.start()
        from prefect import serve

        from stationscreen_flows.events import retrying
        from stationscreen_flows.scheduled import deployment_of

        api.wait_until_ready()
        for name, universe in universes.items():
            cron, timezone = universe.schedule.cron, universe.schedule.timezone
            when = f"at '{cron}' ({timezone})" if cron else "on request"
            click.echo(f"Serving {name} {when}, into {universe.folder}")
        click.echo(f"Prefect is at {redact(api.url).removesuffix('/api')}. Stop with Ctrl-C.")
        deployments = [
            deployment_of(universe, config, scheduler) for universe in universes.values()
        ]
        logging.getLogger("asyncio").addFilter(_is_not_cancellation)
        # One run fills every core. None may start early: its input may not be there yet.
        with retrying(lambda: read_universes(config, scheduler).values()):
            serve(*deployments, limit=1, prefetch_seconds=0, print_starting_message=False)


def _is_not_cancellation(record: logging.LogRecord) -> bool:
    """Stopping cancels the connection to a run in progress, which asyncio logs as an error."""
    from asyncio import CancelledError

    return not (record.exc_info and isinstance(record.exc_info[1], CancelledError))
