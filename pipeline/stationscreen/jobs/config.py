"""A screen as the command line or a TOML file describes it."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, StrictBool, field_validator

from stationscreen.ingest import read_panel
from stationscreen.ingest.metadata import group_labels, read_meta, read_meta_table, with_metadata
from stationscreen.jobs.publishing import Extras
from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanPanel
from stationscreen.model.tables import RunTables
from stationscreen.options.cluster import ClusterOptions
from stationscreen.options.reading import ReadOptions
from stationscreen.options.settings import Settings
from stationscreen.storage.folder import RUN_FILES, read_run
from stationscreen.support.credentials import with_environment
from stationscreen.support.errors import FaultError, InputError
from stationscreen.support.validation import validated
from stationscreen.support.wording import printable
from stationscreen.verdicts.faults import faults

TLS_FILES = ("tls_ca_file", "tls_cert", "tls_key")


@dataclass(frozen=True)
class Job:
    """Everything that one screen needs to know."""

    inputs: list[str]
    out: Path
    settings: Settings
    reading: dict[str, Any]
    cluster: ClusterOptions
    meta: Path | None = None
    previous: Path | None = None
    strict: bool = False
    """Whether one failed series fails the job."""

    def read_panel(self) -> Panel:
        return read_panel(self.inputs, **self.reading)

    def read_with_kinds(self) -> Panel:
        """For a screen. A monitor watches all its series as one kind."""
        return with_metadata(self.read_panel(), self.meta)

    def read_extras(self) -> Extras:
        """Those that need no panel. The metadata are only checked, until the series are known."""
        if self.meta:
            table = read_meta_table(self.meta)
            if column := self.settings.peer_group:
                group_labels(table.assign(series=""), column)
        return Extras(previous=read_run(self.previous) if self.previous else None)

    def with_meta(self, extras: Extras, clean: CleanPanel) -> Extras:
        if not self.meta:
            return extras
        meta, column = (
            read_meta(self.meta, [one.name for one in clean.series]),
            self.settings.peer_group,
        )
        return replace(
            extras, meta=meta, peer_labels=group_labels(meta, column) if column else None
        )

    def refuse_faults(self, run: RunTables) -> None:
        if complaint := faults(run, strict=self.strict):
            raise FaultError(printable(complaint))

    def refuse_to_replace_inputs(self) -> None:
        for path in map(Path, filter(None, [*self.inputs, self.meta])):
            if path.name in RUN_FILES and path.parent.resolve() == self.out.resolve():
                raise InputError(
                    f"the run would replace its own input {path}: choose another --out"
                )


class Layer(BaseModel):
    """One source of options, such as a file or the flags. Other keys are statistical settings."""

    model_config = ConfigDict(frozen=True, extra="allow")

    inputs: list[str] = []
    out: Path | None = None
    meta: Path | None = None
    previous: Path | None = None
    strict: StrictBool | None = None
    reading: dict[str, Any] = {}
    cluster: dict[str, Any] = {}

    @field_validator("inputs", mode="before")
    @classmethod
    def _one_or_many(cls, inputs: Any) -> Any:
        return [inputs] if isinstance(inputs, str) else inputs


def build_job(*layers: Layer) -> Job:
    """Merge `layers`, of which the later win, and check the result."""

    def last(field: str) -> Any:
        return next(filter(None, (getattr(layer, field) for layer in reversed(layers))), None)

    settings = Settings.resolve(*(layer.model_extra or {} for layer in layers))
    reading = {key: value for layer in layers for key, value in layer.reading.items()}
    ReadOptions.checked(**reading)
    if not last("inputs"):
        raise InputError("there is no input: name a file, or set inputs in the configuration")
    if not last("out"):
        raise InputError("there is no folder for the run: give --out, or out in the configuration")
    if settings.peer_group and not last("meta"):
        raise InputError("--peer-group names a column of the metadata: give --meta too")
    return Job(
        inputs=last("inputs"),
        out=last("out"),
        settings=settings,
        reading=reading,
        cluster=_merge_cluster(layers),
        meta=last("meta"),
        previous=last("previous"),
        strict=next((each.strict for each in reversed(layers) if each.strict is not None), False),
    )


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path} is not valid TOML: save it as UTF-8") from None
    try:
        return tomllib.loads(text)
    except ValueError as error:
        cure = ". Put a Windows path in single quotes, as in 'C:\\data'" * ("\\" in text)
        raise InputError(f"{path} is not valid TOML: {error}{cure}") from None


def layer_from_file(table: Mapping[str, Any], path: Path) -> Layer:
    """The options in a `table` of the file at `path`, to which its paths are relative."""

    def located(name: str | Path) -> Path:
        return path.absolute().parent / Path(name).expanduser()

    try:
        _refuse_misplaced(table)
        layer = validated(Layer, table)
        inputs = [with_environment(source, "inputs") for source in layer.inputs]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    paths = {key: located(getattr(layer, key)) for key in {"out", "meta", "previous"} & set(table)}
    inputs = [source if "://" in source else str(located(source)) for source in inputs]
    cluster = {
        key: located(str(value)) if key in TLS_FILES else value
        for key, value in layer.cluster.items()
    }
    return layer.model_copy(update={**paths, "inputs": inputs, "cluster": cluster})


def _refuse_misplaced(table: Mapping[str, Any]) -> None:
    """In TOML, every key below a [heading] belongs to it."""
    homes = dict.fromkeys([*Layer.model_fields, *Settings.model_fields], "")
    homes |= dict.fromkeys(ReadOptions.model_fields, "reading")
    homes |= dict.fromkeys(ClusterOptions.model_fields, "cluster")
    for section in ("", "reading", "cluster"):
        keys = table.get(section) if section else table
        for key in keys if isinstance(keys, Mapping) else ():
            if (home := homes.get(key, section)) != section:
                place = f"under [{home}]" if home else f"above [{section}]"
                raise InputError(f"{key} belongs {place}")
    for key in ("out", "meta", "previous", "inputs"):
        if re.search(r"\\[tnr]|\\x0[8c]", repr(table.get(key, "")).replace("\\\\", "")):
            raise InputError(f"{key}: put a Windows path in single quotes, or \\t is a tab")


def _merge_cluster(layers: tuple[Layer, ...]) -> ClusterOptions:
    merged: dict[str, Any] = {}
    for layer in layers:
        given = {key: value for key, value in layer.cluster.items() if value is not None}
        # To choose a cluster is also to give up the one that an earlier layer chose.
        if "workers" in given or "scheduler" in given:
            keeps_tls = str(given.get("scheduler")).startswith("tls://")
            for key in ("workers", "scheduler", *(() if keeps_tls else TLS_FILES)):
                merged.pop(key, None)
        merged |= given
    return validated(ClusterOptions, merged)
