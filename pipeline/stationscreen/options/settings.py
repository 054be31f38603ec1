"""Everything that decides the numbers of a run."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from stationscreen.options.dates import FirstDate, LastDate, require_in_order
from stationscreen.options.presets import PRESETS
from stationscreen.options.values import Values
from stationscreen.support.errors import InputError
from stationscreen.support.validation import validated
from stationscreen_core.declaration import Calibration, Method
from stationscreen_core.engine.evaluation import Sampling
from stationscreen_core.inference.corrections import Correction
from stationscreen_core.inference.rounds import MOST_REPLICATES, pause_level
from stationscreen_core.methods.registry import METHODS

_ABSURD_REPLICATES = 1_000_000_000  # hours for one test of one short series


class Settings(BaseModel):
    """Build one with `resolve`, which applies presets and explains mistakes."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    preset: str | None = None
    tests: dict[str, dict[str, Any]] = {name: {} for name in METHODS}
    calibration: Literal["paper", "robust", "both"] = "both"
    values: Values = "auto"
    reps: int | None = Field(default=None, ge=1, le=_ABSURD_REPLICATES)
    max_reps: int | None = Field(default=None, ge=1, le=_ABSURD_REPLICATES)
    alpha: float = Field(default=0.05, gt=0, lt=1)
    seed: int = 0
    correction: Correction = "bh"
    start: FirstDate = None
    end: LastDate = None
    frequency: Literal["daily", "weekly", "monthly"] | None = None
    gaps: Literal["drop", "bridge", "skip"] = "drop"
    complete_only: bool = False
    dememorize: bool = True
    detrend: int = Field(default=0, ge=0, le=6)
    standardize: int | None = Field(default=None, ge=1)
    peers: Literal["auto", "on", "off"] = "auto"
    peer_group: str | None = None

    @classmethod
    def resolve(cls, *layers: Mapping[str, Any]) -> Self:
        """Merge the defaults, the preset and `layers`, later ones winning. None is ignored.

        `tests` selects tests, as "a,b", a list, or a dict that also gives their options.
        `options` gives options without selecting.
        """
        given = [{k: v for k, v in layer.items() if v is not None} for layer in layers]
        preset = next((layer["preset"] for layer in reversed(given) if "preset" in layer), None)
        defaults: dict[str, Any] = {}
        if preset is not None:
            _check_name("preset", preset, PRESETS)
            defaults = dict(PRESETS[preset].settings)

        merged: dict[str, Any] = {}
        selected = list(METHODS)
        options: dict[str, dict[str, Any]] = {name: {} for name in METHODS}
        for layer in [defaults, *given]:
            if "tests" in layer:
                selected = list(_by_test(layer["tests"]))
            for key in ("tests", "options"):
                if (value := layer.pop(key, {})) != {}:
                    for name, values in _by_test(value).items():
                        options[name] |= values
            if "max_reps" in layer:  # asks for the stopping rule, which a preset may have set aside
                merged.pop("reps", None)
            merged |= layer
        # Options in a preset or a file may outlive a narrower choice of tests; the last may not.
        last_options = layers[-1].get("options") if layers else None
        for name in last_options or ():
            if name not in selected:
                raise InputError(f"there are options for {name}, which is not among the tests")

        if merged.get("peers", "auto") == "auto":
            merged["peers"] = _peers_by_default(layers, merged)
        for name in merged:
            _check_name("setting", name, cls.model_fields)
        merged["tests"] = {name: _check_options(name, options[name]) for name in selected}
        return validated(cls, merged, quote=True)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        require_in_order(self.start, self.end)
        if self.peers == "off" and self.peer_group:
            raise ValueError("a peer group has no use with peers off")
        if self.peers == "off" and not self.tests:
            raise ValueError(f"tests: with peers off, name at least one of {', '.join(METHODS)}")
        return self

    @property
    def calibrations(self) -> list[Calibration]:
        return ["paper", "robust"] if self.calibration == "both" else [self.calibration]

    @property
    def sampling(self) -> Sampling:
        """With no number of replicates given, they come in rounds."""
        limit = self.reps or self.max_reps
        pause = None if limit else pause_level(self.alpha)
        return Sampling(limit or MOST_REPLICATES, not self.reps, self.seed, (self.alpha,), pause)

    @property
    def scans(self) -> bool:
        """Whether a series without peers is scanned for steps and spells."""
        sees_scale = any("scale" in METHODS[name].sees for name in self.tests)
        return self.peers == "on" or (sees_scale and "robust" in self.calibrations)

    def methods(self) -> list[Method]:
        return [METHODS[name](**options) for name, options in self.tests.items()]


def _peers_by_default(layers: Iterable[Mapping[str, Any]], merged: Mapping[str, Any]) -> str:
    """Whoever names a preset or tests gets those and no more, unless they ask for peers too."""
    if merged.get("peer_group") or merged.get("preset") == "peers":
        return "on"
    is_named = "preset" in merged or any(layer.get("tests") is not None for layer in layers)
    return "off" if is_named else "auto"


def _by_test(tests: Any) -> dict[str, dict[str, Any]]:
    if isinstance(tests, str):
        tests = [name.strip() for name in tests.split(",") if name.strip()]
    if not isinstance(tests, Iterable):
        raise InputError(f"tests: name at least one of {', '.join(METHODS)}")
    names = list(tests)
    for name in names:
        _check_name("test", name, METHODS)
    if not isinstance(tests, Mapping):
        return {name: {} for name in names}
    for name, options in tests.items():
        if not isinstance(options, Mapping | None):
            raise InputError(f"the options of {name} must be names with values, not {options!r}")
    return {name: dict(options or {}) for name, options in tests.items()}


def _check_options(test: str, options: dict[str, Any]) -> dict[str, Any]:
    for name in options:
        _check_name(f"option of {test}", name, METHODS[test].model_fields)
    method = validated(METHODS[test], options, prefix=f"{test}.", quote=True)
    return method.model_dump(mode="json", exclude_unset=True)


def _check_name(kind: str, name: object, known: Iterable[str]) -> None:
    known = list(known)
    if name not in known:
        close = get_close_matches(str(name), known, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"unknown {kind}: {name!r}.{hint} Choose from {', '.join(known)}.")
