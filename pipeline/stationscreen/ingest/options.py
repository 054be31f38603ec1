"""The options that override what reading would guess."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stationscreen.errors import InputError


class ReadOptions(BaseModel):
    """How to read a file. Whatever is left out is worked out from the file."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    skip_rows: int | None = Field(default=None, ge=0)
    header_rows: int | None = Field(default=None, ge=0)
    layout: Literal["wide", "long"] | None = None
    date_column: str | None = None
    id_column: str | None = None
    value_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    duplicates: Literal["first", "last"] | None = None

    @classmethod
    def checked(cls, **options: Any) -> Self:
        """Validate `options`, raising InputError for the first wrong one."""
        try:
            return cls(**options)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"reading option {first['loc'][0]}: {first['msg']}") from None
