"""Recipes as a TOML file that a person can read and edit. See docs/appendix/formats.md."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Annotated, Any, Self

import numpy as np
import tomli_w
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NaiveDatetime,
    field_validator,
    model_validator,
)

from stationscreen.recipes.book import RecipeBook
from stationscreen.support.errors import InputError
from stationscreen.support.validation import validated
from stationscreen.support.wording import quoted
from stationscreen_core.estimators.autoregression import largest_root
from stationscreen_core.filters.recipe import Recipe
from stationscreen_core.levels.seasons import Cycle, Season

VERSION = 1

_EFFECTS: dict[Season, int] = {"hour": 24, "weekday": 7, "day of year": 6, "month": 12}
_HEADER = """\
# Recipes of `stationscreen stationarize`. They may be edited. A step that is left out is not taken,
# and the others are taken in this order:
#   log, growth      logarithms; or the ratio to the value before, less 1
#   cycles, slope    subtract seasonal effects, and slope × the days (or rows) since the origin
#   differences      0, 1 or 2
#   mean             subtract it
#   autoregression   keep the residuals of one with these slopes, from lag 1 on
#   half_life        divide by the volatility of the earlier values, weighted with this half-life

"""


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Steps(_Strict):
    log: bool = False
    growth: bool = False
    slope: float = 0.0
    differences: int = Field(0, ge=0, le=2)
    mean: float = 0.0
    autoregression: list[float] = []
    half_life: Annotated[float, Field(ge=1)] | None = None
    cycles: dict[Season, list[float]] = {}

    @field_validator("autoregression")
    @classmethod
    def _check_roots(cls, slopes: list[float]) -> list[float]:
        if largest_root(np.array(slopes)) > 1 + 1e-6:
            raise ValueError("it is explosive, so it could not be inverted")
        return slopes

    @field_validator("cycles")
    @classmethod
    def _check_effects(cls, cycles: dict[Season, list[float]]) -> dict[Season, list[float]]:
        for season, effects in cycles.items():
            if len(effects) != _EFFECTS[season]:
                raise ValueError(f"{season} takes {_EFFECTS[season]} effects, not {len(effects)}")
        return cycles

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.log and self.growth:
            raise ValueError("give log or growth, not both")
        return self


class _File(_Strict):
    version: int
    origin: NaiveDatetime | date | int | None = None
    fitted_until: date | None = None
    series: dict[str, dict[str, Any]]


def to_toml(book: RecipeBook) -> str:
    origin: date | int | None = book.origin
    if isinstance(origin, datetime) and origin.time() == time():
        origin = origin.date()
    table = {
        "version": VERSION,
        "origin": origin,
        "fitted_until": book.fitted_until,
        "series": {name: _steps_of(recipe) for name, recipe in book.by_series.items()},
    }
    return _HEADER + tomli_w.dumps({key: x for key, x in table.items() if x is not None})


def from_table(table: Mapping[str, Any]) -> RecipeBook:
    """The recipes in a parsed file."""
    if (version := table.get("version")) != VERSION:
        if isinstance(version, int) and version > VERSION:
            raise InputError(f"it has version {version}, which takes a later stationscreen")
        raise InputError(f"it holds no recipes, as it lacks the line version = {VERSION}")
    file = validated(_File, table)
    origin = file.origin
    if isinstance(origin, date) and not isinstance(origin, datetime):
        origin = datetime.combine(origin, time())
    recipes = {}
    for name, steps in file.series.items():
        try:
            recipes[name] = _recipe_of(validated(_Steps, steps), origin)
        except InputError as error:
            raise InputError(f"series {quoted(name)}: {error}") from None
    return RecipeBook(recipes, origin, file.fitted_until)


def _steps_of(recipe: Recipe) -> dict[str, Any]:
    steps = {key: x for key, x in vars(recipe).items() if x}
    if recipe.cycles:
        steps["cycles"] = {cycle.season: cycle.effects for cycle in recipe.cycles}
    return steps


def _recipe_of(steps: _Steps, origin: datetime | int | None) -> Recipe:
    if steps.slope and origin is None:
        raise InputError("a slope needs an origin at the top of the file")
    if steps.cycles and not isinstance(origin, datetime):
        raise InputError("cycles need dates, and so an origin that is a date")
    cycles = tuple(Cycle(season, tuple(effects)) for season, effects in steps.cycles.items())
    fields: dict[str, Any] = dict(steps) | {
        "cycles": cycles,
        "autoregression": tuple(steps.autoregression),
    }
    return Recipe(**fields)
