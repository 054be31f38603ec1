"""The `stationscreen` command: its subcommands and its exit codes."""

import atexit
import gc
import os
from importlib import import_module
from typing import Any

import click

from stationscreen.support.errors import ClusterError, FaultError, InputError
from stationscreen.support.garbage import collect_garbage_seldom
from stationscreen.support.parent import THREAD_LIMITS
from stationscreen_flows.cli.signals import stopping_on_signals

_COMMANDS = [
    "screen",
    "monitor",
    "stationarize",
    "inspect",
    "report",
    "compare",
    "serve",
    "tests",
    "simulate",
    "replicate",
]


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Loads a subcommand when it is asked for, and turns expected errors into one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.commands.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with stopping_on_signals():
                return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(_message(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader has left, as `head` does
        except (ClusterError, FaultError, OSError) as error:
            raise click.ClickException(_message(error)) from error


def _message(error: Exception) -> str:
    from stationscreen.support.credentials import redact

    return redact("\n".join([str(error), *getattr(error, "__notes__", [])]))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stationscreen", prog_name="stationscreen")
def main() -> None:
    """Screen a panel of asset prices or returns for non-stationarity.

    \b
    Check how a file is read, screen it, and open runs/first/report.html:
      stationscreen inspect prices.csv
      stationscreen screen prices.csv --out runs/first

    Exit codes: 0 done, 2 bad input or options, 1 anything else.
    """
    for name in THREAD_LIMITS:  # Dask supplies the parallelism; BLAS threads would fight it
        os.environ.setdefault(name, "1")
    collect_garbage_seldom()
    atexit.register(gc.freeze)  # which spares the last search, at exit
