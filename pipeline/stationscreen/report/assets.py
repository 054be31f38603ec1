"""The templates, styles and scripts that ship with the package."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from stationscreen.report import formatting


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "count": "{:,}".format,
        "expected": formatting.expected_text,
        "percent": formatting.percent,
    }
    return environment


def static(names: Iterable[str], extension: str) -> Markup:
    folder = files(__package__) / "static"
    return Markup("\n".join((folder / f"{name}.{extension}").read_text("utf-8") for name in names))
