"""Files that are whole or absent, and folders that one process writes at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from stationscreen.support.errors import InputError


def write_atomically(path: Path, content: bytes, *, durably: bool = True) -> None:
    """After a crash or on a full disk, `path` has either all of `content` or none of it.

    Unless `durably`, which waits for the disk, a power cut may leave it damaged.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        if durably:
            flush(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[None]:
    """The system releases this lock when its process dies, so a crash leaves no stale one."""
    path = folder / ".lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquire(path, wait=wait)
    except Timeout:
        raise InputError(f"another run is writing to {folder}") from None
    except FileExistsError:
        raise InputError(f"{folder} is a file, and a run needs a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()


def _acquire(path: Path, *, wait: bool) -> BaseFileLock:
    """A holder unlinks the file as it leaves, and a lock on an unlinked file keeps nobody out.

    Older releases of filelock do not notice that. So the file must be the same before and after.
    """
    while True:
        lock = FileLock(path, blocking=wait, thread_local=False)
        # While it is open, no other file can get its inode.
        with path.open("ab") as before, suppress(FileNotFoundError):
            lock.acquire()
            if os.path.samestat(os.fstat(before.fileno()), path.stat()):
                return lock
        lock.release()


def flush(path: Path) -> None:
    """Wait until a file is on the disk."""
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
