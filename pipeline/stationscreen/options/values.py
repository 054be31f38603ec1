"""What the numbers of a panel may be: the choices of `--values`."""

from typing import Literal, get_args

Values = Literal["auto", "prices", "returns", "percent", "levels"]
VALUES: tuple[str, ...] = get_args(Values)
