"""The flags that say how to read a file, shared by `screen` and `inspect`."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_FLAGS: dict[str, dict[str, Any]] = {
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


def reading_options(command: Command) -> Command:
    """Add a flag for each field of `ReadOptions`."""
    for name, declaration in reversed(_FLAGS.items()):
        command = click.option(f"--{name.replace('_', '-')}", **declaration)(command)
    return command


def take_reading_options(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Remove the reading flags from a command's `kwargs`, and return those that were given."""
    taken = {name: kwargs.pop(name, None) for name in _FLAGS}
    return {name: value for name, value in taken.items() if value not in (None, ())}
