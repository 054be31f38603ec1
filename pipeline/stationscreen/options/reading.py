"""The options that override what reading would guess."""

import codecs
import re
from datetime import UTC, datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator

from stationscreen.support.validation import validated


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

    @field_validator("separator")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(given or "", given)
        if separator is not None and not re.fullmatch(r"[\t !#-~]", separator):
            raise ValueError("expected one character, tab or space")
        return separator

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding") from None
        return name

    @field_validator("date_format")
    @classmethod
    def _usable_format(cls, pattern: str | None) -> str | None:
        if pattern is not None and pattern not in ("excel", "unix", "unix-ms", "roc"):
            if not re.search("%[YyG]", pattern):
                raise ValueError(
                    "expected excel, unix, unix-ms, roc or a strptime format with a year"
                )
            try:
                datetime.strptime(datetime(2000, 10, 10, tzinfo=UTC).strftime(pattern), pattern)
            except re.error:
                raise ValueError("a part of the date is named twice") from None
        return pattern

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_many(cls, marks: object) -> object:
        return () if marks is None else (marks,) if isinstance(marks, str | int | float) else marks

    @classmethod
    def checked(cls, **options: Any) -> Self:
        """Validate `options`, raising InputError for the first wrong one."""
        return validated(cls, options, prefix="reading option ")
