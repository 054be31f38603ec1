"""`stationarize`: data that pass, and the way back."""

import warnings
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

import pandas as pd
from distributed import Client

from stationscreen.api.screening import cluster_options
from stationscreen.ingest import as_panel
from stationscreen.jobs.stationarizing import read_recipes, stationarize_panel
from stationscreen.model.panel import Panel
from stationscreen.options.stationarizing import FRED_MD, StationarizeOptions
from stationscreen.recipes.book import RecipeBook
from stationscreen.recipes.frames import apply_after, invert_after
from stationscreen.recipes.result import FilteredPanel, Outputs
from stationscreen.recipes.summary import summary_lines
from stationscreen.support.errors import InputError
from stationscreen.support.validation import validated


@dataclass(frozen=True, eq=False, repr=False)
class Stationarized:
    """A panel after its recipes, which can be applied to new data and inverted."""

    _made: FilteredPanel

    @property
    def frame(self) -> pd.DataFrame:
        """Dates × series, on the panel's dates, with NaN where a recipe has no value yet."""
        return self._made.frame.copy()

    @property
    def recipes(self) -> pd.DataFrame:
        """A row per series: its steps, whether it `passes`, and the `reason` if it does not."""
        return self._made.table.copy()

    def apply(self, panel: object) -> pd.DataFrame:
        """Filter other data by the same recipes, which are not fitted again.

        `panel` may be a longer one, or hold only the dates that follow. The filters start from
        the known data before its first date.

        Returns
        -------
        pandas.DataFrame
            Dates × series, like `frame`.
        """
        frame = _as_panel(panel).frame
        return apply_after(self._made.book, self._made.known, frame).set_axis(frame.index)

    def invert(self, frame: object) -> pd.DataFrame:
        """Take filtered values, such as forecasts, back to the units of the input.

        They are one path, which sets out from the known data before its first date.

        Returns
        -------
        pandas.DataFrame
            Dates × series, as prices or whatever else the input was.
        """
        made, given = self._made, _as_panel(frame).frame
        return invert_after(made.book, made.known, made.frame, given).set_axis(given.index)

    def write(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write NAME.csv or NAME.parquet, with NAME.recipes.toml and NAME.summary.csv beside it."""
        outputs = Outputs.beside(Path(path))
        outputs.refuse_losses([], overwrite=overwrite)
        outputs.write(self._made)

    def __repr__(self) -> str:
        return "\n".join(summary_lines(self._made.table, self._made.notes))


def stationarize(
    panel: object,
    values: str | None = None,
    end: date | str | None = None,
    *,
    start: date | str | None = None,
    recipes: str | PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Client | None = None,
    timeout: float | None = None,
) -> Stationarized:
    """Give each series the least transformation after which it passes for stationary.

    The steps are logarithms, a seasonal cycle, a trend or differences, de-memorizing, and dividing
    by the volatility. Each uses only the past, and each can be inverted.

    Parameters
    ----------
    panel
        What `read_panel` returns, or dates × series in pandas, polars, Arrow or NumPy.
    values
        As for `screen`. Prices become log returns, unless they are plainly no random walks.
    end, start
        The last and the first date to fit the recipes to. All dates are filtered, and those after
        `end` are used to check the result.
    recipes
        A file of recipes to use, in place of fitting them; or "fred-md" for the input's own codes.
    seed, workers, client, timeout
        As for `screen`.

    Returns
    -------
    Stationarized
        The transformed data, with the recipes to apply and invert.

    Raises
    ------
    InputError
        For a wrong option or an unusable panel. A series that nothing mends raises nothing: it
        stays in the frame, and its row of ``recipes`` says why it does not pass.

    References
    ----------
    Smeekes and Taylor (2012), for the bootstrap union test that decides the differences.

    Examples
    --------
    >>> import numpy as np
    >>> import stationscreen
    >>> prices = stationscreen.read_panel("data/sp500_sample_weekly.csv").frame[["KO", "PG"]]
    >>> made = stationscreen.stationarize(prices, end="2019")
    >>> made.recipes["differences"].tolist()
    [1, 1]
    >>> np.allclose(made.invert(made.frame.loc["2020":]), prices.loc["2020":])
    True
    """
    cluster = cluster_options(workers, client, timeout)
    asked = {"values": values, "start": start, "end": end, "seed": seed}
    options, data = validated(StationarizeOptions, asked, quote=True), _as_panel(panel)
    if not isinstance(recipes, str | PathLike | None):
        raise InputError(f"recipes must be the path of a file, or {FRED_MD!r}")
    given = None
    if recipes is not None:
        given = RecipeBook.of_codes(data) if recipes == FRED_MD else read_recipes(Path(recipes))
    made = stationarize_panel(data, options, cluster, given=given, client=client)
    if made.fault:
        warnings.warn(made.fault, RuntimeWarning, stacklevel=2)
    return Stationarized(made)


def _as_panel(data: object) -> Panel:
    """Where there are no dates, a rising index of whole numbers serves in their place."""
    panel = as_panel(data)
    if not isinstance(data, Panel):  # a file's notes are with whoever read it
        for note in panel._origin.notes:
            if note.kind == "omission":
                warnings.warn(note, RuntimeWarning, stacklevel=3)
    frame = panel.frame.rename(columns=str)
    if isinstance(data, pd.DataFrame | pd.Series) and not isinstance(frame.index, pd.DatetimeIndex):
        index = data.index
        is_count = index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique
        if is_count and len(index) == len(frame):
            frame = frame.set_axis(index.astype("int64"))
    return Panel(frame, panel._origin)
