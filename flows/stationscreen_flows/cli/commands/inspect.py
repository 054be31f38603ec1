"""`stationscreen inspect`: show how a file is understood."""

import json
from pathlib import Path
from typing import Any

import click

from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen_flows.cli.flags import reading_options, take_reading_options

_MOST_NAMES = 8


@click.command("inspect")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--values",
    type=click.Choice(VALUES),
    default="auto",
    help="What the numbers are. Prices become log returns; levels are left as they are.",
)
@click.option("--start", metavar="DATE", help="The first date to use, as YYYY-MM-DD.")
@click.option("--end", metavar="DATE", help="The last date to use.")
@click.option(
    "--frequency",
    type=click.Choice(["daily", "weekly", "monthly"]),
    help="Sample finer data at this frequency.",
)
@click.option(
    "--gaps",
    type=click.Choice(["drop", "bridge", "skip"]),
    default="drop",
    help="Drop the return that spans a gap (the default), keep it, or skip the series.",
)
@click.option("--complete-only", is_flag=True, help="Skip series that do not fill the period.")
@click.option(
    "--meta",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Metadata, whose column 'kind' gives the kind of each series.",
)
@click.option("--all", "everything", is_flag=True, help="List every series, not just the first.")
@click.option("--json", "as_json", is_flag=True, help="Print everything as JSON.")
@click.option(
    "--export",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Write the values that would be tested to a .csv or .parquet file.",
)
@click.option("--overwrite", is_flag=True, help="Let --export replace a file.")
@reading_options
def command(
    inputs: tuple[str, ...],
    start: str | None,
    end: str | None,
    meta: Path | None,
    everything: bool,
    as_json: bool,
    export: Path | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Show how files are read and cleaned, without testing anything.

    INPUT is a CSV, Parquet, Excel, JSON or Stata file, an archive, a folder, a glob or a URL. The
    output gives the layout, the dates, the kind of values, every guess with the flag that
    overrides it, and what looks wrong in the data. `screen` takes the same flags.

    \b
    Examples:
      stationscreen inspect prices.csv
      stationscreen inspect 'downloads/*.csv' --value-column Close
      stationscreen inspect export.xlsx --sheet Prices --date-order dmy
      stationscreen inspect prices.csv --frequency weekly --export weekly_returns.csv
    """
    if export and export.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--export: {export} must end in .csv or .parquet")
    if export and export.exists() and not overwrite:
        raise InputError(f"--export: {export} exists. Pass --overwrite to replace it")

    from stationscreen.cleaning import clean_panel
    from stationscreen.cleaning.summary import export_panel, summarize
    from stationscreen.ingest import read_panel
    from stationscreen.ingest.metadata import with_metadata
    from stationscreen.options.settings import Settings

    period = Settings.resolve({"start": start, "end": end})
    panel = with_metadata(read_panel(inputs, **take_reading_options(options)), meta)
    clean = clean_panel(panel, start=period.start, end=period.end, **options)
    summary = summarize(panel, clean)
    if export:
        export_panel(clean, export)
    if as_json:
        click.echo(json.dumps(summary, indent=2))
        return
    _show(summary, len(summary["series"]) if everything else _MOST_NAMES)
    if export:
        tested = [one for one in clean.series if not one.skip_reason]
        kinds = sorted({"levels" if one.origin is None else "returns" for one in tested})
        how = f"--values {kinds[0]}" if len(kinds) == 1 else "these kinds in --meta"
        click.echo(f"\nWrote the {' and '.join(kinds)} to {export}; screen it with {how}.")


def _show(summary: dict[str, Any], most: int) -> None:
    reading, series = summary["reading"], summary["series"]
    paths = [each["path"] for each in summary["inputs"]]
    form = [reading["format"]]
    form += [
        f"{name} {reading[name]!r}"
        for name in ("sheet", "encoding", "separator")
        if name in reading
    ]
    layout = [reading["layout"]]
    layout += [
        f"{role} from {reading[name]!r}"
        for role, name in (("names", "id_column"), ("values", "value_column"))
        if name in reading
    ]
    dates = "none"
    if summary["first_date"]:
        dates = (
            f"{summary['first_date']} to {summary['last_date']}, "
            f"from {reading['date_column']!r} ({reading['dates']})"
        )
    skipped = [each for each in series if each["skip_reason"]]
    kind = "values" if "kinds" in reading else summary["values"]
    facts = {
        "Input": paths[0] + (f" and {len(paths) - 1} more" if len(paths) > 1 else ""),
        "Format": ", ".join(form),
        "Layout": ", ".join(layout),
        "Dates": dates,
        "Frequency": summary["frequency"],
        "Values": f"{summary['cells']:,} {kind} in {summary['rows']:,} rows",
        "Series": f"{len(series):,}" + (f", of which {len(skipped):,} skipped" if skipped else ""),
    }
    for name, fact in facts.items():
        click.echo(f"{name:<10} {fact}")
    _section("Notes", summary["notes"])
    _section("Skipped", _grouped([(each["name"], each["skip_reason"]) for each in skipped], most))
    alerts = [(each["name"], alert) for each in series for alert in each["alerts"]]
    _section("Alerts", _grouped(alerts, most))
    _section("Series", _table(series[:most]))
    if len(series) > most:
        click.echo(f"  and {len(series) - most:,} more (--all lists them)")


def _section(title: str, lines: list[str]) -> None:
    if lines:
        click.echo(f"\n{title}")
        click.echo("\n".join(f"  {line}".rstrip() for line in lines))


def _grouped(findings: list[tuple[str, str]], most: int) -> list[str]:
    """A heading for each kind of finding, and under it the first few series."""
    by_kind: dict[str, list[tuple[str, str]]] = {}
    for name, finding in findings:
        kind, _, details = finding.partition(": ")
        by_kind.setdefault(kind, []).append((name, details))
    lines = []
    for kind, found in by_kind.items():
        lines.append(f"{kind} ({len(dict(found)):,} series)")
        shown = found if most > _MOST_NAMES else found[:3]
        lines += [f"  {name}: {details}".removesuffix(": ") for name, details in shown]
    return lines


def _table(series: list[dict[str, Any]]) -> list[str]:
    keys = ("name", "count", "first_date", "last_date", "last_value", "tested")
    rows = [[key.replace("_", " ") for key in keys]]
    for each in series:
        cells = [each[key] for key in keys]
        rows.append(
            ["" if c is None else f"{c:.8g}" if isinstance(c, float) else str(c) for c in cells]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
