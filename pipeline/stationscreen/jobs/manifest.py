"""The record of how a run was made."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from stationscreen.model import schema
from stationscreen.model.notes import Note
from stationscreen.model.series import CleanPanel
from stationscreen.support.versions import code_version

_LIBRARIES = ("stationscreen", "numpy", "scipy", "numba", "pandas", "arch", "distributed")


def describe_run(
    clean: CleanPanel, provenance: dict[str, Any], resumed: int, timings: dict[str, float]
) -> dict[str, Any]:
    """`timings` is shared, not copied, so that the stages still to come enter it."""
    notes = [*clean.notes, *map(Note, provenance.get("notes", []))]
    return {
        "format_version": schema.FORMAT_VERSION,
        "tables": list(schema.TABLES),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": None,
        **provenance,
        "values": clean.values,
        "frequency": clean.frequency,
        "notes": [*map(str, notes)],
        "note_kinds": [note.kind for note in notes],
        "versions": installed_versions(),
        "code": code_version(),
        "resumed": resumed,
        "timings": timings,
    }


def installed_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES} | {"python": platform.python_version()}
