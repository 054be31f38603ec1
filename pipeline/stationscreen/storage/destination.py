"""A folder that one run has claimed, and how the finished files enter it.

Everything is first written below ``.unfinished``. Only when all of it is on disk do the files
move into place, the manifest last, and a move that is cut short is undone.
"""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stationscreen.support.errors import InputError
from stationscreen.support.files import flush, locked, write_atomically

MANIFEST = "manifest.json"


class Destination:
    """A run folder under its lock. `claim` makes one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.unfinished = folder / ".unfinished"
        self.checkpoints = self.unfinished / "checkpoints"
        self.staging = self.unfinished / "new"
        self._replaced = self.unfinished / "old"
        self._journal = self.unfinished / "moving.json"

    def begin_staging(self) -> Path:
        """An empty folder for the files of the new run."""
        shutil.rmtree(self.staging, ignore_errors=True)
        self.staging.mkdir(parents=True)
        return self.staging

    def publish(self, obsolete: Iterable[str]) -> None:
        """Move the staged files into place, and drop an earlier run's `obsolete` ones."""
        incoming = _manifest_last(path.name for path in self.staging.iterdir())
        outgoing = [
            name for name in _manifest_last({*incoming, *obsolete}) if (self.folder / name).exists()
        ]
        for name in incoming:
            flush(self.staging / name)
        self._replaced.mkdir(exist_ok=True)
        write_atomically(self._journal, json.dumps(incoming).encode())
        try:
            for name in reversed(outgoing):
                (self.folder / name).replace(self._replaced / name)
            for name in incoming:
                (self.staging / name).replace(self.folder / name)
        finally:
            self.settle()

    def settle(self) -> None:
        """Clear up after a move that got as far as the manifest, and undo one that did not."""
        if not self._journal.exists():
            return
        if not (self.staging / MANIFEST).exists():
            shutil.rmtree(self.unfinished)
            return
        for name in json.loads(self._journal.read_bytes()):
            if not (self.staging / name).exists():
                (self.folder / name).replace(self.staging / name)
        for name in _manifest_last(path.name for path in self._replaced.iterdir()):
            (self._replaced / name).replace(self.folder / name)
        self._journal.unlink()


@contextmanager
def claim(folder: Path, *, overwrite: bool) -> Iterator[Destination]:
    """Lock `folder` for one run, or raise `InputError` if it is in use or holds other files."""
    destination = Destination(folder)
    with ExitStack() as stack:
        if not folder.exists():
            stack.callback(_remove_if_empty, folder)
        stack.enter_context(locked(folder))
        stack.callback(_discard_staging, destination)
        destination.settle()
        if not overwrite:
            _refuse_if_occupied(folder)
        yield destination


def _refuse_if_occupied(folder: Path) -> None:
    advice = "Choose another folder, or give --overwrite (overwrite=True in Python)."
    if (folder / MANIFEST).exists():
        raise InputError(f"{folder} already holds a run. {advice}")
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    if names:
        raise InputError(f"{folder} holds other files, such as {names[0]}. {advice}")


def _discard_staging(destination: Destination) -> None:
    destination.settle()
    shutil.rmtree(destination.staging, ignore_errors=True)
    if destination.unfinished.is_dir():
        for path in sorted(destination.unfinished.rglob("*/"), reverse=True):
            _remove_if_empty(path)
        _remove_if_empty(destination.unfinished)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _manifest_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == MANIFEST, name))
