"""`stationscreen compare`: what moved between two runs."""

import json
from dataclasses import asdict
from pathlib import Path

import click


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "markdown", "json"]),
    default="text",
    show_default=True,
    help="Text for a terminal, Markdown for a message, JSON for a script.",
)
def command(old: Path, new: Path, form: str) -> None:
    """List what moved between two runs.

    Shows the series newly flagged, cleared, added and dropped from the run folder OLD to NEW, and
    warns if their settings differ. A series that is no longer tested is never called cleared.

    \b
      stationscreen compare runs/last-week runs/today
      stationscreen compare runs/last-week runs/today --format json | jq .newly_flagged
    """
    from stationscreen.api.comparison import compare
    from stationscreen.report.text.overview import comparison_lists
    from stationscreen.support.wording import printable

    comparison = compare(old, new)
    if form == "json":
        click.echo(json.dumps(asdict(comparison), indent=2))
    elif form == "markdown":
        click.echo(comparison.to_markdown(), nl=False)
    else:
        for warning in comparison.warnings:
            click.echo(f"Warning: {printable(warning)}")
        if comparison.flagged_means:
            click.echo(f"A series is flagged if {comparison.flagged_means}.")
        for title, names in comparison_lists(comparison).items():
            click.secho(f"\n{title}: {len(names):,}", bold=True)
            for name in names:
                click.echo(f"  {printable(name)}")
