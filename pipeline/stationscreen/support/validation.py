"""Turning pydantic's complaints into an `InputError` that names the option."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from stationscreen.support.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def validated(
    model: type[Model], values: Mapping[str, Any], *, prefix: str = "", quote: bool = False
) -> Model:
    """Build `model` from those `values` that are not None, or explain the first that is wrong.

    `prefix` goes before the option's name. `quote` shows the value too, so it is only for models
    that hold no password.
    """
    try:
        return model.model_validate({k: v for k, v in values.items() if v is not None})
    except ValidationError as error:
        problems = error.errors()
    first, field = problems[0], problems[0]["loc"][:1]
    reasons = [p["msg"].removeprefix("Value error, ") for p in problems if p["loc"][:1] == field]
    if not field:
        raise InputError("; or ".join(reasons))
    if first["type"] == "extra_forbidden":
        reasons = [f"there is no such option; there are {', '.join(model.model_fields)}"]
    value = f" = {first['input']!r}" if quote else ""
    because = "; or ".join(reason[0].lower() + reason[1:] for reason in reasons)
    raise InputError(f"{prefix}{field[0]}{value}: {because}")
