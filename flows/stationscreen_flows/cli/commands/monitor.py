"""`stationscreen monitor`."""

from pathlib import Path
from typing import Any

import click

from stationscreen.options.values import VALUES
from stationscreen_flows.cli.commands.reading import reading_options, take_reading_options


@click.command("monitor")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--state",
    "folder",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Where the monitor lives, with its alarms and its page.",
)
@click.option(
    "--start",
    metavar="DATE",
    help="Learn from the dates before it. One in the past makes a backtest. "
    "[default: after the first input's last date]",
)
@click.option(
    "--false-alarms",
    type=float,
    metavar="RATE",
    help="The expected number for each series and year. [default: as before, or 0.05]",
)
@click.option(
    "--values",
    type=click.Choice(VALUES),
    help="What the file holds. [default: auto]",
)
@click.option(
    "--notify",
    metavar="URL",
    multiple=True,
    help="Send new alarms to this webhook or Apprise URL, best given as '${NAME}'. Repeatable.",
)
@reading_options
def command(inputs: tuple[str, ...], folder: Path, notify: tuple[str, ...], **flags: Any) -> None:
    """Take in the new dates of a panel, and raise alarms.

    An alarm says that a series' scale, mean or beta moved against its peers, that its price went
    stale, or that the market moved. Run it as often as you like: each date is taken in once.

    \b
      stationscreen monitor prices.csv --state watch --start 2020   # a backtest, to begin
      stationscreen monitor prices.csv --state watch                # each morning after
    """
    from stationscreen.delivery.notifying import receivers_for
    from stationscreen.delivery.outbox import Outbox
    from stationscreen.ingest import read_panel
    from stationscreen.jobs.monitoring import PAGE, continue_monitor
    from stationscreen.options.monitoring import MonitorOptions
    from stationscreen.report.monitor import text as monitor_text
    from stationscreen.support.validation import validated
    from stationscreen.support.wording import counted, printable

    reading = take_reading_options(flags)
    options, receivers = validated(MonitorOptions, flags, quote=True), receivers_for(notify)
    outbox = Outbox(folder / "outbox") if receivers else None
    is_first = not (folder / PAGE).exists()
    try:
        state, taken = continue_monitor(read_panel(inputs, **reading), options, folder, outbox)
    finally:
        waiting = outbox.deliver(receivers) if outbox else 0
    news = [monitor_text.headline(state), *monitor_text.lines(state, state.new_alarms)]
    notes = map(printable, state.terms.notes if is_first else [])
    for line in (*notes, *(news if taken else ["No new date."]), *monitor_text.budget(state)):
        click.echo(line)
    click.echo(f"Page: {folder / PAGE}")
    if waiting:
        raise click.ClickException(
            f"{counted(waiting, 'message')} could not be delivered yet; the next run tries again"
        )
