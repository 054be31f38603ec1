"""`stationscreen simulate`: a universe with known answers."""

from pathlib import Path

import click

from stationscreen.support.errors import InputError


@click.command("simulate")
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path, dir_okay=False),
    help="The price file, .csv or .parquet. The answer key goes beside it, as NAME.key.csv.",
)
@click.option("--series", default=100, show_default=True, type=click.IntRange(min=1))
@click.option(
    "--length",
    default=2_500,
    show_default=True,
    type=click.IntRange(20, 500_000),
    help="Daily returns in each series.",
)
@click.option(
    "--changed",
    default=0.1,
    show_default=True,
    type=click.FloatRange(0, 1),
    help="The share of series with a planted change.",
)
@click.option(
    "--kinds",
    default="location,scale",
    show_default=True,
    help="The changes to plant in turn, from location, scale, skew, tails and beta.",
)
@click.option(
    "--common-volatility",
    default=0.0,
    type=click.FloatRange(0, 2),
    metavar="SPREAD",
    help="Scale all series by one slowly swinging volatility, whose log has this standard "
    "deviation. Stocks have about 0.4.",
)
@click.option("--seed", default=0, show_default=True)
@click.option("--overwrite", is_flag=True, help="Replace the files if they exist.")
def command(
    out: Path,
    series: int,
    length: int,
    changed: float,
    kinds: str,
    common_volatility: float,
    seed: int,
    overwrite: bool,
) -> None:
    """Write a made-up universe with planted changes, and its answer key.

    Every series has volatility clustering, part of it from a common factor, so the unchanged
    ones are stationary but not easy. A change of location is 0.4 standard deviations; a change of
    scale doubles or halves the volatility; a beta falls to zero, and the volatility stays.

    \b
      stationscreen simulate --series 400 --length 2500 --out universe.csv
      stationscreen screen universe.csv --out runs/universe
    """
    from stationscreen.studies.simulation import as_prices, simulate_returns

    key_path = out.with_suffix(".key.csv")
    if out.suffix not in (".csv", ".parquet"):
        raise InputError(f"--out {out} must end in .csv or .parquet")
    for path in (out, key_path):
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; pass --overwrite to replace it")
    planted = [kind.strip() for kind in kinds.split(",")]
    returns, key = simulate_returns(
        series=series,
        length=length,
        changed=changed,
        seed=seed,
        kinds=planted,
        common_volatility=common_volatility,
    )
    prices = as_prices(returns)
    out.parent.mkdir(parents=True, exist_ok=True)
    if out.suffix == ".csv":
        prices.to_csv(out, float_format="%.10g")
    else:
        prices.to_parquet(out)
    key.to_csv(key_path, index=False)
    count = key["changed"].sum()
    click.echo(f"Wrote {series:,} series to {out}; {key_path} lists the {count:,} that change.")
