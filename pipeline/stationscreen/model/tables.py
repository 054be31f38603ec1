"""What a screen comes to."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class RunTables:
    """The tables of a finished screen. docs/run-folder.md lists their columns."""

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

    @property
    def p_values(self) -> pd.DataFrame:
        """Series × tests. With both calibrations, columns end in ``_paper`` and ``_robust``."""
        results = self.results
        column = results["test"]
        if results["calibration"].nunique() > 1:
            column = column + "_" + results["calibration"]
        table = results.assign(column=column).pivot(
            index="series", columns="column", values="p_value"
        )
        table = table.reindex(index=self.series["series"], columns=column.unique())
        return table.rename_axis(columns=None)
