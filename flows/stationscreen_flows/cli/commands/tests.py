"""`stationscreen tests`: what the registry holds."""

import click


@click.command("tests")
@click.argument("names", nargs=-1)
def command(names: tuple[str, ...]) -> None:
    """List the tests, or the options of those named.

    \b
      stationscreen tests
      stationscreen tests adf kpss
      stationscreen screen prices.csv --tests adf --option adf.lags=3 --out runs/adf
    """
    from stationscreen.options.settings import Settings

    for method in Settings.resolve({"tests": list(names) or None}).methods():
        click.echo(f"{click.style(f'{method.name:<17}', bold=True)} Null: {method.null}")
        if names:
            click.echo(f"  {method.title}: a {method.family} test on {method.form}.")
            for option, field in type(method).model_fields.items():
                default = "" if field.default in (None, "default") else f" [{field.default}]"
                click.echo(f"  {option:<15} {field.description}{default}")
            click.echo()
