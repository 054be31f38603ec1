"""Read one panel from any number of files."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa

from stationscreen.ingest import headings
from stationscreen.ingest.formats.delimited import read_delimited
from stationscreen.ingest.formats.frames import read_parquet
from stationscreen.ingest.formats.sources import File, as_path, blaming, find_files, unpack
from stationscreen.ingest.formats.typed import TYPED_READERS
from stationscreen.ingest.formats.workbook import read_workbook
from stationscreen.ingest.layouts.alignment import RawSeries, panel_of
from stationscreen.ingest.layouts.layout import interpret
from stationscreen.ingest.layouts.measures import FEWEST_IN_ANY_ORDER
from stationscreen.ingest.table import Table, UnsettledError
from stationscreen.ingest.vocabulary import is_among
from stationscreen.model.notes import Note
from stationscreen.model.panel import Panel
from stationscreen.options.reading import ReadOptions
from stationscreen.support.errors import InputError
from stationscreen.support.wording import listing, quoted

Source = str | os.PathLike[str]

_MOST_NOTES = 20
_LONGEST_HEADER = 4_096


def read_panel(source: Source | Sequence[Source], **options: Any) -> Panel:
    """Read prices, returns or levels from CSV, Parquet, Feather, JSON, Stata or workbooks.

    Layout and spelling are worked out from the content.

    Parameters
    ----------
    source
        A path, a glob, a folder or an fsspec URL, or a list of them.
    **options
        Those of ``stationscreen inspect``, with underscores: `sheet`, `encoding`, `separator`,
        `skip_rows`, `header_rows`, `layout`, `date_column`, `id_column`, `value_column`,
        `date_order`, `date_format`, `decimal`, `missing` and `duplicates`.

    Returns
    -------
    Panel
        Its ``frame`` is dates × series, with the values as in the file.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways. The message names the option that
        settles it.

    Examples
    --------
    >>> import stationscreen
    >>> stationscreen.read_panel("data/sp500_sample_weekly.csv")
    <Panel of 21 series and 1722 rows>
    """
    settings = ReadOptions.checked(**options)
    notes: list[Note] = []
    inputs: list[dict[str, Any]] = []
    groups: list[list[File]] = []
    with TemporaryDirectory(prefix="stationscreen-") as folder:
        scratch = Path(folder)
        for each in _as_names(source):
            found = find_files(each, scratch, notes)
            groups += _grouped([plain for file in found for plain in unpack(file, scratch, notes)])
            inputs += [file.fingerprint() for file in found]
        groups = _without_empty(groups, notes)
        if len(groups) == 1:
            panel = _read_one(groups[0], settings, notes)
        else:
            panel = _read_many(groups, settings, notes)
    pa.default_memory_pool().release_unused()  # or the parsed table stays resident all run
    given = settings.model_dump(mode="json", exclude_defaults=True)
    return Panel(panel.frame, replace(panel._origin, inputs=inputs, options=given))


def _as_names(source: object) -> list[str]:
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(each, str | os.PathLike) and each for each in sources):
        raise InputError("expected a path or a URL, or a list of them")
    return list(dict.fromkeys(os.fspath(each) for each in sources))


def _grouped(files: list[File]) -> Iterator[list[File]]:
    """Each file alone, except that the parts of a partitioned Parquet data set go together."""
    parts = [file for file in files if file.format == "parquet" and file.partition_keys]
    if parts:
        yield parts
    yield from ([file] for file in files if file.format != "parquet" or not file.partition_keys)


def _read_table(files: list[File], options: ReadOptions, notes: list[Note]) -> Table:
    file = files[0]
    if file.format == "parquet":  # it may be one part of several
        return read_parquet({each.path: each.partition_keys for each in files})
    if file.format in TYPED_READERS:
        return TYPED_READERS[file.format](file.path)
    if file.format == "workbook":
        return read_workbook(file.path, options, notes)
    return read_delimited(file.path, options, notes)


def _read_one(files: list[File], options: ReadOptions, notes: list[Note]) -> Panel:
    with blaming(files[0].name):
        layout = interpret(_read_table(files, options, notes), options, files[0].stem, notes)
        panel = panel_of(layout.raw_series, layout.facts, options.duplicates, notes)
    notes += layout.late_notes()
    return panel


def _without_empty(groups: list[list[File]], notes: list[Note]) -> list[list[File]]:
    """A download that found nothing leaves no text, or only the header."""

    def is_empty(file: File) -> bool:
        if file.format != "text" or file.path.stat().st_size > _LONGEST_HEADER:
            return False
        text = file.path.read_bytes().strip()
        return len(text.splitlines()) <= 1 and not re.search(rb"\d\d", text)

    empty = {files[0].name for files in groups if is_empty(files[0])}
    if not empty or len(empty) == len(groups):
        return groups
    notes.append(
        Note(f"Ignored empty files: {listing(sorted(as_path(x).name for x in empty))}.", "omission")
    )
    return [files for files in groups if files[0].name not in empty]


@dataclass(frozen=True)
class _Part:
    """What one of several files gave."""

    raw_series: list[RawSeries]
    facts: dict[str, str]
    notes: list[Note]
    settled: dict[str, str]


def _read_part(files: list[File], options: ReadOptions) -> _Part:
    notes: list[Note] = []
    layout = interpret(_read_table(files, options, notes), options, files[0].stem, notes)
    raw_series = [raw.loaded() for raw in layout.raw_series]
    return _Part(raw_series, layout.facts, notes + layout.late_notes(), layout.settled())


def _read_parts(groups: list[list[File]], options: ReadOptions) -> Iterator[_Part]:
    """A file too short to show how it is written follows the others, where they all agree."""
    parts: dict[int, _Part] = {}
    for at, files in enumerate(groups):
        with blaming(files[0].name), suppress(UnsettledError):
            parts[at] = _read_part(files, options)
    answers = defaultdict(set)
    for each in parts.values():
        for option, answer in each.settled.items():
            answers[option].add(answer)
    agreed = {option: found.pop() for option, found in answers.items() if len(found) == 1}
    spelling = {option: agreed[option] for option in agreed.keys() - {"value_column"}}
    for at, files in enumerate(groups):
        part, lent = parts.get(at), {}
        with blaming(files[0].name):
            if part is None:
                part = _read_part(files, options.model_copy(update=(lent := spelling)))
            if "value_column" in agreed and _may_be_a_bar(part):
                part = _read_part(files, options.model_copy(update=(lent := agreed)))
        if lent:
            flags = " ".join(f"--{name.replace('_', '-')} {lent[name]}" for name in sorted(lent))
            part.notes.append(Note(f"Too short to tell, so read like the other files ({flags})."))
        yield part


def _may_be_a_bar(part: _Part) -> bool:
    """Whether it has no header, and too few rows for its values to show which is the close."""
    return len(part.raw_series) >= 4 and all(
        re.fullmatch(r"column \d+", raw.name) and len(raw.index) < FEWEST_IN_ANY_ORDER
        for raw in part.raw_series
    )


def _read_many(groups: list[list[File]], options: ReadOptions, notes: list[Note]) -> Panel:
    raw_series: list[list[RawSeries]] = []
    facts: dict[str, dict[str, None]] = defaultdict(dict)
    noted_in = defaultdict(list)
    for files, part in zip(groups, _read_parts(groups, options), strict=True):
        raw_series.append(part.raw_series)
        for name, fact in part.facts.items():
            facts[name][fact] = None
        for note in part.notes:
            noted_in[note].append(as_path(files[0].name).name)
    for note, names in list(noted_in.items())[:_MOST_NOTES]:
        others = f" and {len(names) - 1} more" * (len(names) > 1)
        notes.append(Note(f"{names[0]}{others}: {note}", note.kind))
    if len(noted_in) > _MOST_NOTES:
        notes.append(
            Note(f"{len(noted_in) - _MOST_NOTES} more notes: inspect a file to see its own.")
        )
    everything = _named_apart(raw_series, [files[0] for files in groups])
    _refuse_mixed_closes(everything)
    joined = {name: ", ".join(values) for name, values in facts.items()}
    return panel_of(everything, joined, options.duplicates, notes)


def _refuse_mixed_closes(raw_series: list[RawSeries]) -> None:
    """Each file chooses between close and settlement, and a series must not be some of each."""
    taken = defaultdict(set)
    for raw in raw_series:
        taken[raw.name].add(raw.heading)
    for name, own in taken.items():
        if len(own) > 1 and len({is_among(each, headings.SETTLEMENTS) for each in own}) > 1:
            raise InputError(
                f"the files give {quoted(name)} from different columns: {listing(sorted(own))}. "
                "Choose one with --value-column"
            )


def _named_apart(raw_series: list[list[RawSeries]], files: list[File]) -> list[RawSeries]:
    """Files of one series each, all with one heading and much the same dates, are one per asset."""
    everything = [raw for own in raw_series for raw in own]
    if len(everything) != len(files) or len({raw.name for raw in everything}) > 1:
        return everything
    if len({raw.index.dtype.kind for raw in everything}) > 1:
        return everything
    dates = np.concatenate([raw.index for raw in everything])
    shortest = min(len(raw.index) for raw in everything)
    if 2 * (len(dates) - len(np.unique(dates))) < shortest:
        return everything
    paths = [as_path(file.name) for file in files]
    for names in ([file.stem for file in files], [path.parent.name for path in paths]):
        if len(set(names)) == len(files):
            return [replace(each, name=name) for each, name in zip(everything, names, strict=True)]
    return everything
