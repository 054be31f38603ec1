"""What a screen comes to."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from stationscreen.model import schema
from stationscreen.model.findings import empty_frame


@dataclass(frozen=True, eq=False, repr=False)
class RunTables:
    """The tables of a finished screen. docs/appendix/columns.md lists their columns."""

    results: pd.DataFrame
    """A row per series × test × calibration."""
    series: pd.DataFrame
    """A row per series: verdict, diagnosis and data alerts."""
    observations: pd.DataFrame
    """Dates × series: the returns (or levels) that were tested, NaN outside each series."""
    paths: pd.DataFrame
    """Each statistic along the sample."""
    episodes: pd.DataFrame
    """Dated bubble episodes."""
    manifest: dict[str, Any]
    """Settings, seed, input hashes, versions and timings."""
    breaks: pd.DataFrame = field(default_factory=partial(empty_frame, schema.BREAKS))
    """A row per break of each series that changed."""
    market: pd.DataFrame = field(default_factory=partial(empty_frame, schema.MARKET))
    """A row per date: the common return and volatility, and the average correlation."""
    regimes: pd.DataFrame = field(default_factory=partial(empty_frame, schema.REGIMES))
    """The market's calm and stormy periods."""
    profiles: pd.DataFrame = field(default_factory=partial(empty_frame, schema.PROFILES))
    """Each series' volatility along the sample, beside its peers'."""
    chance: pd.DataFrame = field(default_factory=partial(empty_frame, schema.CHANCE))
    """For each stationarity test, how many rejections chance allows among dependent series."""
    shocks: pd.DataFrame = field(default_factory=partial(empty_frame, schema.SHOCKS))
    """A row per crash, jump or burst, and per move that looks like a split or a bad price."""
    power: pd.DataFrame = field(default_factory=partial(empty_frame, schema.POWER))
    """A row per size of change that was planted in these data, with the share that was found."""
    segments: pd.DataFrame = field(default_factory=partial(empty_frame, schema.SEGMENTS))
    """A row per straight piece of each series of levels. They describe, and test nothing."""

    @property
    def p_values(self) -> pd.DataFrame:
        """Series × tests. With both calibrations, columns end in ``_paper`` and ``_robust``.

        Each is a valid p-value. `p_is_bound` marks those that more replicates might lower.
        """
        return self._by_test("p_value")

    @property
    def p_is_bound(self) -> pd.DataFrame:
        """Shaped like `p_values`: True where the value is to be read as "at most"."""
        return self._by_test("p_is_bound").astype("boolean").fillna(False).astype(bool)

    def _by_test(self, values: str) -> pd.DataFrame:
        results = self.results
        column = results["test"]
        if results["calibration"].nunique() > 1:
            column = column + "_" + results["calibration"]
        table = results.assign(column=column).pivot(index="series", columns="column", values=values)
        table = table.reindex(index=self.series["series"], columns=column.unique())
        return table.rename_axis(columns=None)
