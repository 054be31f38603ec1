"""The p-values of a run while some of its tests are paused, and the decisions that rest on them."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model.findings import Findings
from stationscreen.options.settings import SCAN_SHARE, Settings
from stationscreen_core.declaration import Family
from stationscreen_core.inference.corrections import combine
from stationscreen_core.inference.rounds import Decision, hopeful, horizon, next_round
from stationscreen_core.inference.stopping import Count, PValue
from stationscreen_core.methods.registry import METHODS
from stationscreen_core.scanning.alone import Scan

Cell = tuple[int, int]
"""A series and a test, by their positions in `names` and `tests`."""


class Ledger:
    def __init__(self, findings: Findings, settings: Settings) -> None:
        self._findings, self._settings = findings, settings
        series, results = findings.tables["series"], findings.tables["results"]
        self.names: list[str] = series["series"].to_pylist()
        self.tests: list[tuple[str, str]] = [
            (test, each) for test in settings.tests for each in settings.calibrations
        ]
        self.tests.append((Scan.name, "robust"))
        levels = [settings.alpha] * (len(self.tests) - 1) + [SCAN_SHARE * settings.alpha]
        horizons = {x: horizon(len(self.names), x, settings.correction) for x in set(levels)}

        self._rows = np.zeros((len(self.names), len(self.tests)), np.int64)  # in the results
        self._rows[self._cells(results)] = np.arange(len(results))
        self._bounds = np.full(self._rows.shape, np.nan)
        self._bounds[self._cells(results)] = results["p_value"].to_numpy()
        # As in the verdicts, the scan's few series are corrected as some among all.
        has_peers = pc.is_in(series["series"], findings.tables["contrasts"]["series"])
        self._bounds[:, -1] = np.where(has_peers.to_numpy(), 1, series["p_scan"].to_numpy())
        self._hopes, self._seen = self._bounds.copy(), np.zeros_like(self._rows)

        self.counts: dict[Cell, Count] = {}
        """Of the tests that paused."""
        paused = findings.tables["paused"]
        counts = paused.select(["limit", "seen", "exceedances"]).to_pylist()
        for row, column, count in zip(*self._cells(paused), counts, strict=True):
            limit = min(count["limit"], horizons[levels[column]])
            self.enter((row, column), Count(**count | {"limit": limit}))

    def enter(self, cell: Cell, count: Count) -> None:
        p = count.p_value()
        self.counts[cell], self._seen[cell], self._bounds[cell] = count, count.seen, p.value
        self._hopes[cell] = hopeful(count) if p.paused else p.value

    def strike(self, row: int) -> None:
        """A series that has failed no longer counts among those tested."""
        self._bounds[row] = self._hopes[row] = np.nan
        self.counts = {cell: count for cell, count in self.counts.items() if cell[0] != row}

    def open_spans(self) -> dict[Cell, range]:
        """The replicates of the next round. There are none once every decision is taken."""
        wanted = next_round(
            self._bounds, self._hopes, self._seen, self._decisions(), self._settings.correction
        )
        return {
            cell: range(count.seen, min(int(wanted[cell]), count.limit))
            for cell, count in self.counts.items()
            if wanted[cell]
        }

    def findings(self) -> Findings:
        """Those that it began with, and the p-values as they stand now."""
        tables = self._findings.tables
        results: dict[int, dict[str, Any]] = {}
        series: dict[int, dict[str, Any]] = defaultdict(dict)
        for (row, column), count in self.counts.items():
            p = count.p_value()
            if self.tests[column][0] == Scan.name:
                series[row] |= {"p_scan": p.value, "p_scan_is_bound": p.is_bound}
                continue
            results[self._rows[row, column]] = {
                "p_value": p.value,
                "p_is_bound": p.is_bound,
                "reps": p.replicates,
                "reject": p.value <= self._settings.alpha,
            }
        was_bound = tables["results"]["p_is_bound"].to_pylist()
        for calibration in self._settings.calibrations:
            columns = self._columns(Family.STATIONARITY, calibration)
            for row in {row for row, column in self.counts if column in columns}:
                cells = [(row, at) for at in columns if not np.isnan(self._bounds[row, at])]
                p_values = [
                    self.counts[cell].p_value()
                    if cell in self.counts
                    else PValue(self._bounds[cell], is_bound=was_bound[self._rows[cell]])
                    for cell in cells
                ]
                p = combine(p_values, self._weights([column for _, column in cells]))
                series[row][f"p_{calibration}"] = p.value
                series[row][f"p_{calibration}_is_bound"] = p.is_bound
        changed = {"results": results, "series": series}
        return replace(
            self._findings,
            tables=tables | {name: _amended(tables[name], rows) for name, rows in changed.items()},
        )

    def _decisions(self) -> list[Decision]:
        """Those of `verdicts.rules`: each test, the stationarity tests, and the other families."""
        alpha, calibrations = self._settings.alpha, self._settings.calibrations
        scan = len(self.tests) - 1
        decisions = [Decision([at], [1], alpha, also_uncorrected=True) for at in range(scan)]
        decisions.append(Decision([scan], [1], SCAN_SHARE * alpha))
        families = [self._columns(Family.STATIONARITY, each) for each in calibrations]
        families += [self._columns(x, calibrations[-1]) for x in (Family.UNIT_ROOT, Family.BUBBLE)]
        is_a_replication = calibrations == ["paper"]  # its report counts rejections as papers do
        return decisions + [
            Decision(at, self._weights(at), alpha, is_a_replication) for at in families if at
        ]

    def _columns(self, family: Family, calibration: str) -> list[int]:
        return [
            column
            for column, (test, each) in enumerate(self.tests[:-1])
            if METHODS[test].family is family and each == calibration
        ]

    def _weights(self, columns: list[int]) -> list[float]:
        return [METHODS[self.tests[column][0]].weight for column in columns]

    def _cells(self, table: pa.Table) -> tuple[Any, Any]:
        keys = pc.binary_join_element_wise(table["test"], table["calibration"], " ")
        rows = pc.index_in(table["series"], pa.array(self.names, pa.string()))
        columns = pc.index_in(keys, pa.array(map(" ".join, self.tests), pa.string()))
        return rows.to_numpy(), columns.to_numpy()


def _amended(table: pa.Table, rows: dict[int, dict[str, Any]]) -> pa.Table:
    for name in {name for row in rows.values() for name in row}:
        values, field = table[name].to_pylist(), table.schema.field(name)
        for position, row in rows.items():
            values[position] = row.get(name, values[position])
        table = table.set_column(
            table.schema.get_field_index(name), field, pa.array(values, field.type)
        )
    return table
