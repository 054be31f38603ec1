"""`stationscreen monitor`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen_flows.cli.flags import reading_options, take_reading_options

if TYPE_CHECKING:
    from stationscreen.delivery.outbox import Outbox, Receivers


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
    "--meta",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table with a row per series, for --peer-group.",
)
@click.option(
    "--peer-group",
    "column",
    metavar="COLUMN",
    help="Compare each series with those that share its value in this column of --meta.",
)
@click.option(
    "--max-age",
    metavar="PERIOD",
    help="Fail if the last date on which anything moved is older than this, such as '3 days'.",
)
@click.option(
    "--rewind",
    metavar="DATE",
    help="Forget what was taken in after this date, and then take in the input.",
)
@click.option(
    "--notify",
    metavar="URL",
    multiple=True,
    help="Send new alarms, notices and failures to this webhook or Apprise URL, best given as "
    "'${NAME}'. Repeatable.",
)
@reading_options
def command(inputs: tuple[str, ...], folder: Path, notify: tuple[str, ...], **flags: Any) -> None:
    """Take in the new dates of a panel, and raise alarms.

    An alarm says that a series' scale, mean or beta moved against its peers, that its price went
    stale, that it had a shock, or that the market moved. Run it as often as you like: each date is
    taken in once.

    \b
      stationscreen monitor prices.csv --state watch --start 2020   # a backtest, to begin
      stationscreen monitor prices.csv --state watch                # each morning after
    """
    from stationscreen.delivery.notifying import receivers_for
    from stationscreen.delivery.outbox import Outbox
    from stationscreen.jobs.monitoring import show_failure
    from stationscreen.support.wording import counted

    receivers = receivers_for(notify)
    outbox = Outbox(folder / "outbox") if receivers else None
    try:
        _run(inputs, folder, outbox, flags)
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        show_failure(folder, reason)
        if outbox:
            _tell_of_failure(reason, outbox, receivers)
        if isinstance(error, MemoryError):
            raise click.ClickException("out of memory; the state is intact: run again") from None
        raise
    if outbox and (waiting := outbox.deliver(receivers)):
        raise click.ClickException(
            f"{counted(waiting, 'message')} could not be delivered yet: "
            f"{'; '.join(outbox.reasons())}. The next run tries again"
        )


def _run(
    inputs: tuple[str, ...], folder: Path, outbox: "Outbox | None", flags: dict[str, Any]
) -> None:
    from stationscreen.ingest import read_panel
    from stationscreen.jobs.monitoring import PAGE, continue_monitor, printing, with_meta
    from stationscreen.jobs.scheduling.universes import Schedule
    from stationscreen.options.monitoring import MonitorOptions
    from stationscreen.report.monitor import text as monitor_text
    from stationscreen.support.validation import validated
    from stationscreen.support.wording import printable

    reading, meta, column = take_reading_options(flags), flags.pop("meta"), flags.pop("column")
    if bool(meta) != bool(column):
        raise InputError("--peer-group names a column of --meta: give both, or neither")
    schedule = validated(Schedule, {"max_age": flags.pop("max_age")}, quote=True)
    options, is_first = validated(MonitorOptions, flags, quote=True), not (folder / PAGE).exists()
    panel = read_panel(inputs, **reading)
    now = datetime.now().replace(tzinfo=UTC)  # a schedule's zone is UTC, and the input's is local
    if schedule.max_age:
        schedule.check_freshness(panel.frame, now)
    update = continue_monitor(panel, with_meta(options, panel, meta, column), folder, outbox)
    state = update.state
    # What reading left out of today's file is news on every run.
    notes = (
        state.terms.notes if is_first else [x for x in panel._origin.notes if x.kind != "remark"]
    )
    with printing(state, folder) as alarms:
        summary = monitor_text.summary(state, alarms, update.taken, update.remarks)
        for line in (*map(printable, notes), *summary, f"Page: {folder / PAGE}"):
            click.echo(line)
    schedule.check_movement(state.last_move, state.trail_dates[-1].item(), now)


def _tell_of_failure(reason: str, outbox: "Outbox", receivers: "Receivers") -> None:
    """A failure that still waits is replaced by the next, so an outage ends in one message."""
    from stationscreen.delivery.outbox import DeliveryError, Message
    from stationscreen.support.credentials import redact
    from stationscreen.support.wording import printable

    name = printable(outbox.folder.resolve().parent.name)
    message = Message(title=f"stationscreen: a run of {name} failed", body=redact(reason))
    try:
        outbox.post("failure", message)
        outbox.deliver(receivers)
        problems = outbox.reasons()
    except (OSError, InputError):  # the fault may be the disk's
        problems = []
        for send in receivers.values():
            try:
                send(message)
            except DeliveryError as failure:
                problems.append(str(failure))
    if problems:
        click.echo(f"Messages could not be delivered: {'; '.join(problems)}.", err=True)
