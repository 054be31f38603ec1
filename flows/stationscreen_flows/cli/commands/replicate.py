"""`stationscreen replicate`: rerun a Monte Carlo study."""

from pathlib import Path

import click

from stationscreen.support.errors import InputError


@click.command("replicate")
@click.argument(
    "name",
    metavar="STUDY",
    type=click.Choice(["kapetanios", "lima-neri", "koutris", "calibration", "discovery"]),
)
@click.option(
    "--runs",
    type=click.IntRange(min=1),
    help="Simulated series a cell (universes, for discovery). By default as in the docs.",
)
@click.option("--table", "tables", multiple=True, help="Only this table; may be repeated.")
@click.option("--seed", default=0, show_default=True, help="Keys every random stream.")
@click.option("--workers", type=click.IntRange(min=1), help="Threads; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@click.option(
    "--out", type=click.Path(path_type=Path), help="Also write the cells to this new CSV file."
)
def command(
    name: str,
    runs: int | None,
    tables: tuple[str, ...],
    seed: int,
    workers: int | None,
    scheduler: str | None,
    out: Path | None,
) -> None:
    """Rerun a Monte Carlo study, beside its published figures.

    Prints Markdown tables whose cells read: ours ±standard error (published).

    \b
    STUDY is one of:
      kapetanios   his Tables 1 and 2
      lima-neri    their Tables 1 to 8, and "critical values"
      koutris      their Tables 3 to 9
      calibration  the robust tests: size, levels, further, power, paper
      discovery    false discoveries and diagnoses in simulated universes

    \b
      stationscreen replicate lima-neri --table 3 --runs 2000
      stationscreen replicate calibration --runs 200 --table power
    """
    from stationscreen.cluster.connection import open_client
    from stationscreen.studies import STUDIES
    from stationscreen.studies.harness import run_study
    from stationscreen.studies.tables import to_markdown
    from stationscreen_flows.cli.progress import progress_bars

    study = STUDIES[name]
    experiments = study.select(tables)
    if out and (out.exists() or not out.parent.is_dir()):
        raise InputError(f"--out {out} must be a new file in a folder that exists")
    runs = runs or study.default_runs
    with open_client(workers, scheduler) as client, progress_bars() as bars:
        bar = bars.add_task(f"Simulating {name}", total=None)
        cells = run_study(
            study,
            experiments,
            runs,
            seed,
            client,
            lambda done, total: bars.update(bar, completed=done, total=total),
        )
    click.echo(f"{runs:,} runs a cell, seed {seed}. Cells: ours ±standard error (published).\n")
    click.echo(to_markdown(study, cells), nl=False)
    if out:
        cells.to_csv(out, index=False)
