"""From paths, globs, folders, URLs and archives to plain local files."""

import bz2
import glob
import gzip
import hashlib
import lzma
import os
import re
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from stationscreen.ingest import limits
from stationscreen.ingest.formats import remote, signatures
from stationscreen.model.notes import Note
from stationscreen.support.credentials import redact
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing

_TABLES = "csv|tsv|tab|txt|dat|parquet|pq|feather|arrow|xls[xmb]?|ods|dta|zip|gz|bz2|xz"
_TABLE = re.compile(rf"(?i)\.({_TABLES})$")
_SUFFIX = re.compile(rf"(?i)(\.({_TABLES}|jsonl?|ndjson))+$")
# What systems and programs leave behind. _GSPC.csv and .SPX.csv are indexes.
_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\._|\.~|~\$|(readme|licen[cs]e)\b[^/]*$)")
_HIDDEN, _IN_HIDDEN_FOLDER = re.compile(r"(^|/)[._]"), re.compile(r"(^|/)[._][^/]*/")
_OPENERS: dict[str, Callable[[Path], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DAMAGE = (
    EOFError,
    UnicodeError,
    NotImplementedError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    pa.ArrowException,
)
_MAX_NESTING = 3


@dataclass(frozen=True)
class File:
    """An input, or a member of one, on the local disk."""

    name: str
    """What the user calls it, without credentials."""
    path: Path
    within: str = ""
    """Its path below the folder that was asked for."""
    format: str = ""

    @property
    def stem(self) -> str:
        """The name without folders and data suffixes."""
        return _SUFFIX.sub("", as_path(self.name).name)

    @property
    def partition_keys(self) -> dict[str, str]:
        """The ``key=value`` folders that it stands in."""
        pairs = (part.partition("=") for part in PurePosixPath(self.within).parts[:-1])
        return {name: unquote(value) for name, equals, value in pairs if equals}

    def fingerprint(self) -> dict[str, Any]:
        """Name, hash and size, for a manifest."""
        with self.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {"path": self.name, "sha256": digest, "bytes": self.path.stat().st_size}


def as_path(name: str) -> PurePosixPath:
    """The name of a `File`, whose folders end in a backslash on Windows and in some archives."""
    return PurePosixPath(name.replace("\\", "/"))


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an InputError that starts with its name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, *_DAMAGE) as error:
        reason = getattr(error, "strerror", None) or f"the file is damaged or cut off ({error})"
        raise InputError(f"{name}: {reason}") from None


def find_files(source: str, scratch: Path, notes: list[Note]) -> list[File]:
    """The files that one argument stands for. Remote ones are copied into `scratch`."""
    if re.match(r"[\w+:]{2,}://", source):
        return _fetch(source, scratch, notes)
    path = Path(source).expanduser()
    with blaming(source):
        if path.is_dir():
            below = [
                each.relative_to(path).as_posix() for each in path.rglob("*") if each.is_file()
            ]
            return [File(str(path / name), path / name, name) for name in _data_names(below, notes)]
        if path.is_file():
            return [File(str(path), path)]
        if path.exists():  # a pipe can be read only once
            with path.open("rb") as stream:
                return [File(source, _copy(stream, scratch))]
        plain, every = (
            set(glob.glob(str(path), recursive=True, include_hidden=hidden))  # noqa: PTH207
            for hidden in (False, True)
        )
        dotted = {each for each in every - plain if _is_visible(_below(each, str(path)))}
        matches = sorted(filter(os.path.isfile, plain | dotted))
        if not matches:
            raise InputError("no file matches" if glob.has_magic(source) else "no such file")
        return [File(match, Path(match), _below(match, str(path))) for match in matches]


def _below(match: str, pattern: str) -> str:
    """A glob's match without the folders that the pattern spells out."""
    fixed = takewhile(lambda part: not glob.has_magic(part), Path(pattern).parts)
    return "/".join(Path(match).parts[len(list(fixed)) :])


def _is_visible(name: str) -> bool:
    if _LITTER.search(name) or _IN_HIDDEN_FOLDER.search(name):
        return False
    return bool(_SUFFIX.search(name)) or not _HIDDEN.search(name)


def _data_names(names: list[str], notes: list[Note]) -> list[str]:
    visible = sorted(filter(_is_visible, names))
    if hidden := sorted(
        x for x in {*names} - {*visible} if _TABLE.search(x) and not _LITTER.search(x)
    ):
        notes.append(Note(f"Ignored tables in hidden folders: {listing(hidden)}.", "omission"))
    # Beside other tables, a JSON file describes them.
    data = [*filter(_TABLE.search, visible)] or [*filter(_SUFFIX.search, visible)] or visible
    if not data:
        raise InputError("there are no data files in it")
    if len(data) > limits.MAX_FILES:
        raise InputError(f"{len(data):,} files are over the limit of {limits.MAX_FILES:,}")
    if others := sorted({*visible} - {*data}):
        notes.append(Note(f"Ignored files that are not tables: {listing(others)}.", "omission"))
    return data


def _fetch(url: str, scratch: Path, notes: list[Note]) -> list[File]:
    name = redact(url)
    try:
        if remote.is_web(url):
            path = scratch / uuid.uuid4().hex
            remote.download(url, path)
            return [File(name, path)]
        system, root = remote.file_system(url)
        if system.isdir(root):
            root = root.rstrip("/")
            below = _data_names([each[len(root) + 1 :] for each in system.find(root)], notes)
            found = [(f"{name.rstrip('/')}/{each}", f"{root}/{each}", each) for each in below]
        elif glob.has_magic(root) and not system.exists(root):
            scheme = name.partition("://")[0]
            found = [
                (f"{scheme}://{each}", each, _below(each, root))
                for each in sorted(system.glob(root))
            ]
        else:
            found = [(name, root, "")]
        if not found:
            raise InputError("no file matches")
        files = []
        for shown, there, within in found:
            with system.open(there, "rb") as stream:
                files.append(File(shown, _copy(stream, scratch), within))
    except Exception as error:  # each file system has errors of its own, and they quote the URL
        raise InputError(f"{name}: {redact(remote.why_it_failed(error))}") from None
    return files


def _copy(stream: Any, scratch: Path, packed: int | None = None) -> Path:
    with NamedTemporaryFile(dir=scratch, delete=False) as copy:
        while block := stream.read(2**20):
            copy.write(block)
            limits.check_size(copy.tell(), packed)
    return Path(copy.name)


def unpack(file: File, scratch: Path, notes: list[Note], depth: int = 0) -> list[File]:
    """The plain files in `file`, each with the format that its first bytes show."""
    with blaming(file.name):
        size = file.path.stat().st_size
        limits.check_size(size)
        with file.path.open("rb") as stream:
            kind = signatures.format_of(stream.read(signatures.LENGTH))
        if kind not in ("zip", *_OPENERS):
            return [replace(file, format=kind)]
        if depth == _MAX_NESTING:
            raise InputError(f"archives are nested beyond the limit of {_MAX_NESTING}")
        if kind == "zip":
            members = _unzip(file, scratch, notes)
            if members is None:
                return [replace(file, format="workbook")]
        else:
            with _OPENERS[kind](file.path) as stream:
                members = [replace(file, path=_copy(stream, scratch, size))]
    plain = [each for member in members for each in unpack(member, scratch, notes, depth + 1)]
    with blaming(file.name):
        limits.check_size(sum(each.path.stat().st_size for each in plain), size)
    return plain


def _unzip(file: File, scratch: Path, notes: list[Note]) -> list[File] | None:
    """The members of a zip archive, or None if it is a workbook."""
    with zipfile.ZipFile(file.path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        limits.check_size(sum(entry.file_size for entry in entries), file.path.stat().st_size)
        names = [entry.filename for entry in entries]
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= {*names}:
            return None
        members = []
        for name in _data_names(names, notes):
            try:
                stream = archive.open(name)
            except RuntimeError:
                raise InputError("it is encrypted or packed in an unknown way; unpack it") from None
            with stream:
                members.append(File(f"{file.name}/{name}", _copy(stream, scratch), name))
    return members
