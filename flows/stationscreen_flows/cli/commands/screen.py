"""`stationscreen screen`."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import click

from stationscreen.options.presets import PRESETS
from stationscreen.options.values import VALUES
from stationscreen.support.errors import InputError
from stationscreen.support.garbage import loading
from stationscreen_flows.cli.flags import (
    cluster_options,
    reading_options,
    take_cluster_options,
    take_reading_options,
)
from stationscreen_flows.server.api import PrefectApi, prefect_api

_PATH = click.Path(path_type=Path)

_EPILOG = """\b
Presets:
{}

\b
Examples:
  stationscreen screen prices.csv --out runs/all
  stationscreen screen prices.csv --preset peers --out runs/quick
  stationscreen screen prices.csv --preset kapetanios --out runs/study
  stationscreen screen returns.xlsx --values percent --tests kpss,adf \\
      --option adf.lags=3 --out runs/two
  stationscreen screen --config screen.toml --scheduler tcp://head:8786
""".format("\n".join(f"  {name:<12}{preset.description}" for name, preset in PRESETS.items()))


@click.command(epilog=_EPILOG)
@click.argument("inputs", metavar="INPUT...", nargs=-1)
@click.option("--out", type=_PATH, metavar="DIR", help="The folder for the tables and the report.")
@click.option("--overwrite", is_flag=True, help="Replace the run in DIR once this one succeeds.")
@click.option(
    "--config", type=_PATH, metavar="FILE.toml", help="Options from a file. Flags win over it."
)
@click.option(
    "--preset",
    type=click.Choice(list(PRESETS)),
    metavar="NAME",
    help="A study's settings (see below). Other options win over it.",
)
@click.option(
    "--tests", metavar="A,B", multiple=True, help="Run only these. `stationscreen tests` lists all."
)
@click.option(
    "--option",
    "options",
    metavar="TEST.NAME=VALUE",
    multiple=True,
    help="An option of one test, such as adf.trend=ct. May be repeated.",
)
@click.option(
    "--calibration",
    type=click.Choice(["paper", "robust", "both"]),
    help="paper: as published, which rejects too often when volatility clusters. "
    "robust: allows for that. [default: both]",
)
@click.option(
    "--reps",
    type=int,
    metavar="N",
    help="Exactly N replicates. [default: about 400, and more while a decision is open]",
)
@click.option(
    "--max-reps",
    type=int,
    metavar="N",
    help="Up to N for every test that looks like rejecting, needed or not.",
)
@click.option("--alpha", type=float, help="The level of the tests. [default: 0.05]")
@click.option(
    "--correction",
    type=click.Choice(["bh", "by", "holm"]),
    help="For testing many series: Benjamini-Hochberg, Benjamini-Yekutieli or Holm. [default: bh]",
)
@click.option("--seed", type=int, metavar="N", help="The same seed, the same numbers. [default: 0]")
@click.option(
    "--values",
    type=click.Choice(VALUES),
    help="What the file holds. Prices become log returns; levels, such as yields, are tested as "
    "they are. [default: auto]",
)
@click.option("--start", metavar="DATE", help="The first date to use, as YYYY-MM-DD.")
@click.option("--end", metavar="DATE", help="The last date to use.")
@click.option(
    "--frequency",
    type=click.Choice(["daily", "weekly", "monthly"]),
    help="Sample the panel so. [default: as in the file]",
)
@click.option(
    "--gaps",
    type=click.Choice(["drop", "bridge", "skip"]),
    help="Drop a return that spans missing values, keep it, or skip its series. [default: drop]",
)
@click.option(
    "--complete-only/--no-complete-only",
    default=None,
    help="Skip the series that do not cover the whole period.",
)
@click.option(
    "--dememorize/--no-dememorize", default=None, help="Test the residuals of an autoregression."
)
@click.option("--detrend", type=int, metavar="DEGREE", help="Remove a polynomial trend first.")
@click.option(
    "--standardize",
    type=int,
    metavar="HALF_WINDOW",
    help="Divide by a rolling standard deviation, to look for change beyond the variance.",
)
@click.option(
    "--peers",
    type=click.Choice(["auto", "on", "off"]),
    help="Test each series against the others too. auto: if 20 or more overlap, and neither a "
    "preset nor tests are named. [default: auto]",
)
@click.option("--peer-group", metavar="COLUMN", help="Find peers within this column of --meta.")
@click.option("--meta", type=_PATH, metavar="FILE", help="The series' names, sectors and kinds.")
@click.option("--previous", type=_PATH, metavar="DIR", help="An earlier run to compare with.")
@cluster_options
@click.option(
    "--strict/--no-strict",
    default=None,
    help="Exit with 1 if any series fails. [default: only if faults leave nothing tested]",
)
@click.option("--direct", is_flag=True, help="Skip Prefect: the same numbers, a quicker start.")
@reading_options
def command(config: Path | None, overwrite: bool, direct: bool, **flags: Any) -> None:
    """Test every series of a panel, and write p-values and a report.

    INPUT is one or more files or URLs of prices or returns; `stationscreen inspect` shows how
    they will be read. With no preset, every test runs under both calibrations.

    The screen is a Prefect flow that fans out on Dask. Both start on this machine and stop again,
    unless PREFECT_API_URL or --scheduler points elsewhere. If a run is cut short, the same
    command resumes it.
    """
    with nullcontext() if direct else _quiet_prefect() as api:  # it loads while our libraries do
        _screen(config, flags, api, overwrite=overwrite)


def _quiet_prefect() -> AbstractContextManager[PrefectApi]:
    # The API still gets every log line. On the terminal, we do the talking.
    for name in ("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "PREFECT_INTERNAL_LOGGING_LEVEL"):
        os.environ.setdefault(name, "CRITICAL")
    return prefect_api()


def _screen(
    config: Path | None, flags: dict[str, Any], api: PrefectApi | None, *, overwrite: bool
) -> None:
    with loading():
        from stationscreen.jobs.config import Layer, build_job, layer_from_file, read_toml
        from stationscreen_flows.cli.launch import screen_job

    flags["reading"] = take_reading_options(flags)
    flags["cluster"] = take_cluster_options(flags)
    flags["tests"] = ",".join(flags["tests"]) if flags["tests"] else None
    flags["options"] = _test_options(flags["options"])
    layers = [Layer(**flags)]
    if config is not None:
        table = read_toml(config)
        if "universes" in table:
            raise InputError(f"{config} describes universes, which are for `stationscreen serve`")
        layers.insert(0, layer_from_file(table, config))
    screen_job(build_job(*layers), api, overwrite=overwrite)


def _test_options(assignments: tuple[str, ...]) -> dict[str, dict[str, str]] | None:
    options: dict[str, dict[str, str]] = {}
    for assignment in assignments:
        target, _, value = assignment.partition("=")
        test, _, name = target.strip().partition(".")
        if not (test and name and value):
            raise InputError(f"--option takes TEST.NAME=VALUE, such as adf.lags=3: {assignment!r}")
        options.setdefault(test, {})[name] = value.strip()
    return options or None
