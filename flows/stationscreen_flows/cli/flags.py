"""The flags that several commands share: how to read a file, and where to run."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_READING_FLAGS: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "NAME", "help": "The workbook's sheet, by name or by number from 1."},
    "encoding": {"metavar": "NAME", "help": "The text encoding, such as cp1252 or shift_jis."},
    "separator": {"metavar": "CHAR", "help": "What separates cells: a character, tab or space."},
    "skip_rows": {
        "type": click.IntRange(min=0),
        "metavar": "N",
        "help": "Ignore the first N lines: titles, or an earlier table.",
    },
    "header_rows": {
        "type": click.IntRange(min=0),
        "metavar": "N",
        "help": "The header has N rows (0 for none).",
    },
    "layout": {
        "type": click.Choice(["wide", "long"]),
        "help": "wide: every column is a series. long: a row per date and series.",
    },
    "date_column": {"metavar": "NAME", "help": "The column of dates, or 'none'."},
    "id_column": {"metavar": "NAME", "help": "The column that names the series in a long file."},
    "value_column": {"metavar": "NAME", "help": "The column or field to take, such as Close."},
    "date_order": {
        "type": click.Choice(["dmy", "mdy", "ymd"]),
        "help": "Whether 01/02/03 starts with the day, the month or the year.",
    },
    "date_format": {
        "metavar": "FORMAT",
        "help": "A strptime format such as %d%m%Y, or excel, unix, unix-ms or roc (Taiwan).",
    },
    "decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark."},
    "missing": {
        "metavar": "MARK",
        "multiple": True,
        "help": "A further mark for a missing value, such as -1. May be repeated.",
    },
    "duplicates": {
        "type": click.Choice(["first", "last"]),
        "help": "Which value to keep where a series has two for one date.",
    },
}
_FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}
_CLUSTER_FLAGS: dict[str, dict[str, Any]] = {
    "workers": {"type": int, "metavar": "N", "help": "Threads to use. [default: one per core]"},
    "scheduler": {"metavar": "ADDRESS", "help": "Use this Dask cluster, not the embedded one."},
    "timeout": {
        "type": float,
        "metavar": "SECONDS",
        "help": "How long to wait for the scheduler, or for a worker. [default: 60]",
    },
    "tls_ca_file": _FILE | {"help": "The CA of a tls:// scheduler."},
    "tls_cert": _FILE | {"help": "This client's certificate."},
    "tls_key": _FILE | {"help": "Its key, unless in the same file."},
}


def reading_options(command: Command) -> Command:
    """Add a flag for each field of `ReadOptions`."""
    return _with_flags(command, _READING_FLAGS)


def cluster_options(command: Command) -> Command:
    """Add a flag for each field of `ClusterOptions`."""
    return _with_flags(command, _CLUSTER_FLAGS)


def take_reading_options(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Remove the reading flags from a command's `kwargs`, and return those that were given."""
    taken = {name: kwargs.pop(name, None) for name in _READING_FLAGS}
    return {name: value for name, value in taken.items() if value not in (None, ())}


def take_cluster_options(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Remove the cluster's flags from a command's `kwargs`, and return them."""
    return {name: kwargs.pop(name) for name in _CLUSTER_FLAGS}


def _with_flags(command: Command, flags: dict[str, dict[str, Any]]) -> Command:
    for name, declaration in reversed(flags.items()):
        command = click.option(f"--{name.replace('_', '-')}", **declaration)(command)
    return command
