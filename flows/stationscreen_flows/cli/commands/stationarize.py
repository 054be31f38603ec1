"""`stationscreen stationarize`."""

from pathlib import Path
from typing import Any

import click

from stationscreen.options.values import VALUES
from stationscreen.support.errors import FaultError, InputError
from stationscreen_flows.cli.flags import (
    cluster_options,
    reading_options,
    take_cluster_options,
    take_reading_options,
)

_PATH = click.Path(path_type=Path)


@click.command("stationarize")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    type=_PATH,
    metavar="FILE",
    help="NAME.csv or NAME.parquet. NAME.summary.csv is written beside it.",
)
@click.option(
    "--overwrite", is_flag=True, help="Replace those files, and recipes that it fits anew."
)
@click.option(
    "--end", metavar="DATE", help="The last date to fit to. The later ones check the result."
)
@click.option("--start", metavar="DATE", help="The first date to fit to.")
@click.option(
    "--recipes",
    metavar="FILE",
    help="Use the recipes in this TOML file or, if there is none yet, fit them and store them "
    "there. fred-md uses the input's own codes. [default: fit, and store in NAME.recipes.toml]",
)
@click.option("--values", type=click.Choice(VALUES), help="What the file holds. [default: auto]")
@click.option("--meta", type=_PATH, metavar="FILE", help="The kind of each series.")
@click.option("--seed", type=int, metavar="N", help="The same seed, the same recipes. [default: 0]")
@cluster_options
@reading_options
def command(
    inputs: tuple[str, ...],
    out: Path,
    overwrite: bool,
    recipes: str | None,
    meta: Path | None,
    **flags: Any,
) -> None:
    """Transform each series as little as it takes to pass, and write the result.

    The steps are logarithms, a seasonal cycle, a trend or differences, de-memorizing, and dividing
    by the volatility. Each uses only the past. A series that nothing mends is kept, and marked in
    the summary. Recipes hold no data, so give them the history along with any new dates.

    \b
      stationscreen stationarize prices.csv --out calm.csv --end 2019
      stationscreen stationarize longer.csv --out next.csv --recipes calm.recipes.toml
    """
    from stationscreen.ingest import read_panel
    from stationscreen.ingest.metadata import with_metadata
    from stationscreen.jobs.stationarizing import read_recipes, stationarize_panel
    from stationscreen.options.cluster import ClusterOptions
    from stationscreen.options.stationarizing import FRED_MD, StationarizeOptions
    from stationscreen.recipes.book import RecipeBook
    from stationscreen.recipes.result import Outputs
    from stationscreen.recipes.summary import summary_lines
    from stationscreen.support.validation import validated
    from stationscreen_flows.cli.progress import progress_bars

    reading = take_reading_options(flags)
    cluster = validated(ClusterOptions, take_cluster_options(flags))
    options = validated(StationarizeOptions, flags, quote=True)
    outputs, given = Outputs.beside(out), None
    if recipes not in (None, FRED_MD):
        if (path := Path(str(recipes))).suffix.lower() != ".toml":
            raise InputError(f"--recipes takes a file that ends in .toml, or {FRED_MD}: {recipes}")
        given = read_recipes(path) if path.exists() else None
        outputs = outputs._replace(recipes=None if given else path)
    outputs.refuse_losses([*inputs, *filter(None, [meta])], overwrite=overwrite)

    with progress_bars() as bars:
        bar = bars.add_task("Filtering", total=None)
        panel = with_metadata(read_panel(inputs, **reading), meta)
        made = stationarize_panel(
            panel,
            options,
            cluster,
            given=RecipeBook.of_codes(panel) if recipes == FRED_MD else given,
            on_advance=lambda done, total: bars.update(bar, completed=done, total=total),
        )
    outputs.write(made)
    click.echo("\n".join(summary_lines(made.table, made.notes)))
    click.echo(f"\nData: {outputs.data}\nSummary: {outputs.summary}")
    click.echo(
        f"Recipes: {outputs.recipes}" if outputs.recipes else f"Used the recipes in {recipes}."
    )
    if made.fault:
        raise FaultError(made.fault)
