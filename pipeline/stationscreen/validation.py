"""Turning pydantic's complaints into an `InputError` that names the option."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from stationscreen.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Build `model` from those `values` that are not None."""
    try:
        return model.model_validate({k: v for k, v in values.items() if v is not None})
    except ValidationError as error:
        problems = []
        for problem in error.errors():  # never quote the value, which may hold a password
            name = ".".join(map(str, problem["loc"]))
            message = problem["msg"].removeprefix("Value error, ")
            if problem["type"] == "extra_forbidden":
                message = "there is no such option"
            problems.append(f"{name}: {message}" if name else message)
        raise InputError("; ".join(problems)) from None
