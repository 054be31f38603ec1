"""How a run was made, and how to make it again."""

import shlex
from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

from stationscreen.report.formatting import listed
from stationscreen.report.view.run import View


def source(view: View) -> str:
    """The names of the input files; empty for data that came from memory."""
    return listed([PurePath(each["path"]).name for each in inputs(view)], 2)


def inputs(view: View) -> list[dict[str, Any]]:
    return [each for each in view.run.manifest.get("inputs") or [] if each.get("path")]


def _created(view: View) -> str:
    if not (stamp := view.run.manifest.get("created")):
        return ""
    time = datetime.fromisoformat(stamp).astimezone(UTC)
    return f"{time.day} {time:%b %Y, %H:%M} UTC"


def command(view: View) -> str:
    """The command line that made the run; empty if it was made from Python."""
    return shlex.join(view.run.manifest.get("command") or [])


def python_call(view: View) -> str:
    """A call that repeats the run, with every setting spelled out.

    It takes the panel as read, so it holds even where the command relied on a settings file.
    """
    settings = {key: value for key, value in view.settings.items() if value is not None}
    settings.pop("preset", None)  # all that it set is spelled out
    if settings.get("peers") == "auto":  # which would be off, now that the tests are named
        settings["peers"] = "on" if len(view.run.market) else "off"
    has_groups = settings.pop("peer_group", None)
    tests = settings.pop("tests", {})
    lines = ["run = stationscreen.screen(", "    panel,"]
    if any(tests.values()):
        lines += ["    tests={", *(f"        {k!r}: {v!r}," for k, v in tests.items()), "    },"]
    else:
        lines.append(f"    tests={list(tests)!r},")
    if has_groups:
        lines.append("    peer_group=groups,  # each series' group, by name")
    return "\n".join([*lines, *(f"    {key}={value!r}," for key, value in settings.items()), ")"])


def facts(view: View) -> dict[str, str]:
    """The time, the seed, the replicates and the software."""
    settings, manifest = view.settings, view.run.manifest
    if settings.get("reps"):
        replicates = f"{settings['reps']:,}"
    elif rounds := manifest.get("rounds"):
        replicates = "up to {first:,}, and on to {most:,} while a decision is open".format(**rounds)
    else:
        replicates = f"until the result is clear, up to {settings.get('max_reps') or 0:,}"
    versions = manifest.get("versions") or {}
    found = {
        "Made": _created(view),
        "Preset": settings.get("preset"),
        "Seed": str(settings.get("seed", "")),
        "Replicates": replicates,
        "Software": ", ".join(f"{name} {version}" for name, version in versions.items()),
    }
    return {name: text for name, text in found.items() if text}
