"""`stationscreen report`: rebuild a run's report, and export its exhibits."""

from pathlib import Path

import click

from stationscreen.support.errors import InputError

_KINDS = ("tex", "pdf", "svg", "xlsx")


def _parse_kinds(_context: click.Context, _option: object, given: tuple[str, ...]) -> set[str]:
    kinds = {kind.strip().lower() for text in given for kind in text.split(",")}
    if unknown := kinds - {*_KINDS, "all"}:
        raise click.BadParameter(f"{min(unknown)!r} is not one of {', '.join(_KINDS)} or all")
    return set(_KINDS) if "all" in kinds else kinds


@click.command("report")
@click.argument("folder", metavar="RUN", type=click.Path(path_type=Path))
@click.option(
    "--meta",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Display names and groups: a table with columns such as series,name,sector.",
)
@click.option(
    "--previous",
    type=click.Path(path_type=Path),
    metavar="RUN",
    help="An earlier run: show what is newly flagged, cleared, added and dropped.",
)
@click.option("--fresh", is_flag=True, help="Forget the --meta and --previous given before.")
@click.option(
    "--export",
    "kinds",
    multiple=True,
    callback=_parse_kinds,
    metavar="KINDS",
    help="Also write files to RUN/exhibits: any of tex,pdf,svg,xlsx, or all.",
)
@click.option("--test", metavar="NAME", help="The test to export.  [default: the run's first]")
@click.option(
    "--calibration",
    type=click.Choice(["paper", "robust"]),
    help="The calibration to export.  [default: robust, if the run has it]",
)
def command(
    folder: Path,
    meta: Path | None,
    previous: Path | None,
    fresh: bool,
    kinds: set[str],
    test: str | None,
    calibration: str | None,
) -> None:
    """Rebuild a run's report, and export its exhibits.

    Nothing is tested again: report.html and summary.md are made from the run folder alone, which
    remembers the last --meta and --previous.

    \b
    Add company names and sectors, and last week's run:
      stationscreen report runs/today --meta sectors.csv --previous runs/last-week
    Kapetanios's table and grids of moments for a paper, and every table for Excel:
      stationscreen report runs/today --export tex,pdf,xlsx --calibration paper
    """
    from stationscreen.api.comparison import compare
    from stationscreen.api.run import load_run
    from stationscreen.ingest.metadata import read_meta
    from stationscreen.model.notes import Note
    from stationscreen.report.exports.files import export
    from stationscreen.report.storage import stored_view, write_view
    from stationscreen.report.view.run import View

    if (test or calibration) and not kinds:
        raise InputError("--test and --calibration choose what to export: add --export")
    run = load_run(folder)
    kept = View(run) if fresh else stored_view(run, folder)
    guesses: list[Note] = []
    names = read_meta(meta, run.series["series"].tolist(), guesses) if meta else kept.meta
    for guess in guesses:
        click.echo(guess, err=True)
    if meta and names is not None and not names["series"].isin(run.series["series"]).any():
        raise InputError(
            f"{meta} names none of the run's series: it has {names['series'].iloc[0]!r} "
            f"where the run has {run.series['series'].iloc[0]!r}"
        )
    view = View(run, names, compare(previous, run) if previous else kept.comparison)
    written = [folder / "report.html", folder / "summary.md"]
    try:
        if kinds:
            exported = export(view, folder / "exhibits", kinds, test=test, calibration=calibration)
            written += exported.files
            for note in exported.notes:
                click.echo(note, err=True)
        write_view(view, folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error
    click.echo("\n".join(map(str, written)))
