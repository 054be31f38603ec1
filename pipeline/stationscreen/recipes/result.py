"""A panel that was made stationary, and the files that it is written to."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from stationscreen.recipes.book import RecipeBook
from stationscreen.recipes.file import to_toml
from stationscreen.support.errors import InputError
from stationscreen.support.files import flush
from stationscreen.support.spreadsheet import write_csv

_ENDINGS = (".csv", ".parquet")


@dataclass(frozen=True, eq=False)
class FilteredPanel:
    known: pd.DataFrame
    """The input, which is the past of whatever the recipes are applied to next."""
    frame: pd.DataFrame
    book: RecipeBook
    table: pd.DataFrame
    notes: Sequence[str]
    fault: str | None = None
    """What to say if a fault in the program left any series without a recipe."""


class Outputs(NamedTuple):
    data: Path
    summary: Path
    recipes: Path | None
    """None if they came from a file, which is then left as it is."""

    @classmethod
    def beside(cls, data: Path) -> "Outputs":
        if data.suffix.lower() not in _ENDINGS:
            raise InputError(f"the name of the output must end in {' or '.join(_ENDINGS)}: {data}")
        return cls(data, data.with_suffix(".summary.csv"), data.with_suffix(".recipes.toml"))

    def refuse_losses(self, inputs: Iterable[str | Path], *, overwrite: bool) -> None:
        sources = [Path(each) for each in inputs if "://" not in str(each)]
        for path in filter(None, self):
            if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
                raise InputError(f"cannot write {path}: there is no such folder to write in")
            if path.is_dir():
                raise InputError(f"{path} is a folder, and the output is a file")
            if path.exists() and any(each.exists() and path.samefile(each) for each in sources):
                raise InputError(f"the output would replace its own input {path}")
        if not overwrite and (there := [str(x) for x in filter(None, self) if x.exists()]):
            verdict = "; ".join(f"{path} exists" for path in there)
            raise InputError(f"{verdict}: choose another name, or overwrite all of that")

    def write(self, made: FilteredPanel) -> None:
        """No file is replaced until all of them are whole on the disk. The data go last."""
        writers: dict[Path, Callable[[Path], object]] = {
            self.summary: lambda path: write_csv(made.table, path, index=False),
        }
        if self.recipes:
            writers[self.recipes] = lambda path: path.write_bytes(to_toml(made.book).encode())
        writers[self.data] = lambda path: _write_data(made.frame, path, self.data.suffix.lower())
        partials = {path: path.with_name(f".{path.name}.{os.getpid()}.partial") for path in writers}
        try:
            for path, writer in writers.items():
                writer(partials[path])
                flush(partials[path])
            for path, partial in partials.items():
                partial.replace(path)
        finally:
            for partial in partials.values():
                partial.unlink(missing_ok=True)


def _write_data(frame: pd.DataFrame, path: Path, ending: str) -> None:
    has_dates = isinstance(frame.index, pd.DatetimeIndex)
    if ending == ".csv":
        write_csv(frame, path, index=has_dates)
    else:
        frame.to_parquet(path, index=has_dates)
