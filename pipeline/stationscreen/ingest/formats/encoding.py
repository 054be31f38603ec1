"""Work out how a text file is encoded."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_bytes

from stationscreen.model.notes import Note
from stationscreen.support.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
_WESTERN = "cp1252"
_WESTERN_FALLBACK = "stationscreen-cp1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_WESTERN_FALLBACK, _as_western)


@contextmanager
def decoding(
    path: Path, given: str | None, notes: list[Note]
) -> Iterator[tuple[Callable[[], TextIO], str]]:
    """A way to open `path` as text, and its encoding. Bytes that belie it are an `InputError`."""
    encoding = given or _detect_encoding(path, notes)
    try:
        yield partial(_open_text, path, encoding, guessed=given is None), encoding
    except UnicodeError:
        raise InputError(
            f"the text is not valid {encoding}: it is cut off, or needs another --encoding"
        ) from None


def _open_text(path: Path, encoding: str, *, guessed: bool) -> TextIO:
    """Open `path` with any kind of line end read as a newline."""
    if guessed and encoding == _WESTERN:
        # Files edited on two systems mix the two, and Western text is never valid UTF-8 by chance.
        return path.open(encoding="utf-8-sig", errors=_WESTERN_FALLBACK)
    return path.open(encoding="utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding)


def _detect_encoding(path: Path, notes: list[Note]) -> str:
    """The encoding that a file declares or, with a note, the likeliest one."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.3 * len(head) > head.count(0) - high_bytes.count(0) + 1:
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]", head)) > max(2, 0.02 * len(head)):
        raise InputError("this is a binary file, not CSV, Parquet, Feather or a workbook")
    sample = _foreign_cells(path)
    if not sample:
        return "utf-8"
    encoding = _WESTERN
    if not _looks_western(sample):
        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is None:
            raise InputError("the text is not UTF-8 and its encoding is unclear. Pass --encoding")
        encoding = best.encoding
    example = sample.split(b"\n")[0].decode(encoding, "replace")[:40]
    notes.append(
        Note(
            f"The text is not UTF-8; read it as {encoding}, which gives {example!r} "
            "(--encoding overrides)."
        )
    )
    return encoding


def _foreign_cells(path: Path) -> bytes:
    """The different cells that are not ASCII, from the first block that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(2**20):
            if block.isascii() and not decoder.getstate()[0]:
                continue
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                cells = re.split(rb"[,;\t\r\n\"]", block.removeprefix(codecs.BOM_UTF8))
                foreign = dict.fromkeys(cell for cell in cells if not cell.isascii())
                return b"\n".join(foreign)[:20_000] or b"\xff"
    return decoder.getstate()[0]


def _looks_western(sample: bytes) -> bool:
    """Whether the odd bytes are accents within Latin words, or signs beside numbers.

    A few names are too little for a statistical guess, which then picks an exotic code page.
    """
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("utf-8", _WESTERN_FALLBACK))
    return all(
        re.fullmatch(r"[À-ÿŒœŠšŽž€£¥©®°µ\xa0–—\u2018’“”]{1,2}|[^\x80-\xff\ufffd]+", run)
        for run in runs
    )
