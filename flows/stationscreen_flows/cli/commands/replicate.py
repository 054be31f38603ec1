"""`stationscreen replicate`: rerun a Monte Carlo study."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stationscreen.support.errors import InputError

if TYPE_CHECKING:
    from stationscreen.studies.harness import Study


@click.command("replicate")
@click.argument(
    "name",
    metavar="STUDY",
    type=click.Choice(
        [
            "kapetanios",
            "lima-neri",
            "koutris",
            "calibration",
            "discovery",
            "peers",
            "stories",
            "levels",
            "monitor",
            "stationarize",
        ]
    ),
)
@click.option(
    "--runs",
    type=click.IntRange(min=1),
    help="Simulated series a cell, or universes. By default as in the docs.",
)
@click.option("--table", "tables", multiple=True, help="Only this table; may be repeated.")
@click.option(
    "--panel", metavar="INPUT", help="For peers and monitor: take the noise from this panel."
)
@click.option("--start", metavar="DATE", help="The panel's first date to use.")
@click.option("--end", metavar="DATE", help="Its last.")
@click.option(
    "--length",
    type=click.IntRange(min=60),
    help="Observations in a universe. [default: the panel's, up to 1250]",
)
@click.option(
    "--block",
    type=click.IntRange(min=1),
    help="The mean block of resampled dates. [default: 63 days, 26 weeks or 12 months]",
)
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
    **noise: Any,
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
      peers        changes planted in the noise of --panel, or in simulated
                   noise: main, kinds, further, size; and on request short,
                   power, large, tests, chance
      stories      one series alone: false breaks, kinds of change
      levels       steps, turns, unit roots and seasons: breaks, walks,
                   stationary, short, order, segments
      monitor      false alarms and delays, in the same noise: budget, delay,
                   alone, levels, steps; and on request threshold,
                   variances, to refit it
      stationarize the right number of differences: orders; and the check on
                   dates after the fit: later

    \b
      stationscreen replicate lima-neri --table 3 --runs 2000
      stationscreen replicate calibration --runs 200 --table power
      stationscreen replicate peers --panel prices.csv --table main --runs 20
    """
    from stationscreen.cluster.connection import open_client
    from stationscreen.studies import STUDIES
    from stationscreen.studies.harness import run_study
    from stationscreen.studies.tables import to_markdown
    from stationscreen_flows.cli.progress import progress_bars

    given = [f"--{flag}" for flag, value in noise.items() if value is not None]
    if given and name not in ("peers", "monitor"):
        raise InputError(f"{given[0]} is for the studies peers and monitor")
    study = _study_in_noise(name, **noise) if given else STUDIES[name]
    experiments = study.select(tables)
    if not experiments:
        raise InputError("the panel has too few series for that table")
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


def _study_in_noise(
    name: str,
    panel: str | None,
    start: str | None,
    end: str | None,
    length: int | None,
    block: int | None,
) -> "Study":
    from stationscreen.ingest import read_panel
    from stationscreen.jobs.stages import prepare
    from stationscreen.options.settings import Settings
    from stationscreen.studies import monitoring, peers
    from stationscreen.studies.noise import RealNoise, SimulatedNoise

    study_of = peers.study_of if name == "peers" else monitoring.study_of
    if panel:
        clean = prepare(read_panel(panel), Settings.resolve({"start": start, "end": end}))
        return study_of(RealNoise.of(clean, length, block))
    if start or end or block or not length:
        raise InputError("--start, --end and --block need a --panel")
    return study_of(SimulatedNoise(length))
