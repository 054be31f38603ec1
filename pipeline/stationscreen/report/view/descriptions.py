"""A change in four cells: what moved, its figures, when, and within what span."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from stationscreen.model.changes import (
    CHANGES,
    describe_size,
    digits_apart,
    headword,
    is_proportional,
)
from stationscreen.model.schema import SIZES
from stationscreen.report.formatting import number
from stationscreen.report.view.timeline import Timeline

Cells = tuple[str, str, str, str]
COLUMNS = ["what", "figures", "when", "interval"]
_UNIT_ROOTS = {"I(1)": "Unit root", "I(2)": "Two unit roots", "too short": "It wanders"}


def describe_form(in_logs: bool, season: Any) -> str:
    """What was done to a series of levels before it was classified."""
    steps = ["in logarithms"] * in_logs + [f"less its {season} cycle"] * isinstance(season, str)
    return ", ".join(steps)


@dataclass(frozen=True)
class Describer:
    timeline: Timeline
    is_levels: bool
    in_logs: frozenset[str]
    """The series of levels whose slope and scale are shares."""

    def of_episode(self, row: Any) -> Cells:
        what = "Explosive spell, not over" if row.ongoing else "Explosive spell"
        span = self.timeline.span(row, "{}_date", "{}_index", ("start", "end"))
        return what, "", self.timeline.when(row.peak_date, row.peak_index), span

    def of_break(self, row: Any) -> Cells:
        change = self._change(row, "", row.size, row.before, row.after)
        return *change, *self._timing(row, "break_", "{}_{{}}")

    def of_series(self, row: Any) -> Cells:
        if row.change == "unknown":
            is_short = isinstance(row.dynamics, str) and row.dynamics == "too short"
            return "Too short to classify" if is_short else "Nothing stands out", "", "", ""
        if row.change == "unit root":
            return (
                _UNIT_ROOTS.get(row.dynamics, "Unit root neither shown nor ruled out"),
                "",
                "",
                "",
            )
        before, after, size = row.change_before, row.change_after, row.change_size
        if pd.isna(before) and (moment := CHANGES[row.change].moment):  # a run of format 1
            before, after = getattr(row, f"{moment}_before"), getattr(row, f"{moment}_after")
            size = after / before if row.change == "scale" and before else after - before
        change = self._change(row, "change_", size, before, after)
        return *change, *self._timing(row, "change_", "change_{}_{{}}")

    def _change(self, row: Any, prefix: str, size: Any, before: Any, after: Any) -> tuple[str, str]:
        kind = row.change
        if pd.isna(before) or pd.isna(after):
            return "The shape changed", ""
        returns = is_proportional(
            kind, is_levels=self.is_levels, in_logs=row.series in self.in_logs
        )
        in_percent = kind == "ties" or (kind in ("location", "scale", "slope") and returns)
        digits = digits_apart(before, after) if kind in ("location", "trend") else 3
        texts = [
            f"{number(100 * x, 3)}%" if in_percent else number(x, digits) for x in (before, after)
        ]
        figures = ("kurtosis " if kind == "tails" else "") + " → ".join(texts)
        figures += " a period" * (kind == "slope")
        sizes = {name: getattr(row, prefix + name) for name in SIZES}
        raw, relative = (
            describe_size(kind, sizes, column, returns=returns)
            for column in ("raw_size", "relative_size")
        )
        if kind == "scale" and row.scope == "own" and pd.notna(size):  # older runs have this alone
            relative = relative or f"×{size:.2g}"
        figures = ", ".join(filter(None, [figures, raw]))
        if relative:  # the size that the headword speaks of comes first
            parts = [f"{relative} beside peers", figures]
            figures = "; ".join(parts if row.scope == "own" else parts[::-1])
        return headword(kind, size, returns=returns), figures

    def _timing(self, row: Any, prefix: str, ends: str) -> tuple[str, str]:
        """The date, and its interval. The columns of `series` and of `breaks` are named apart."""
        when = self.timeline.when(getattr(row, f"{prefix}date"), getattr(row, f"{prefix}index"))
        span = self.timeline.span(row, ends.format("date"), ends.format("index"), ("low", "high"))
        gradual = getattr(row, "gradual" if prefix == "break_" else "change_gradual")
        return ("gradually" if pd.notna(gradual) and gradual else when), span
