"""The state of a run's sequential tests while some are paused, and the decisions that are open."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationscreen.model.findings import Findings
from stationscreen.model.routes import Route, routes, scan_among_all
from stationscreen.options.settings import Settings
from stationscreen_core.inference.corrections import combine
from stationscreen_core.inference.rounds import (
    Decision,
    horizon,
    lower_confidence_bound,
    next_round,
)
from stationscreen_core.inference.stopping import Count, PValue
from stationscreen_core.scanning.without_peers import Scan

Cell = tuple[int, int]
"""A series and a test, by their positions in `names` and `tests`."""


class SequentialState:
    def __init__(self, findings: Findings, settings: Settings) -> None:
        self._findings, self._settings, self._routes = findings, settings, routes(settings)
        series, results = findings.tables["series"], findings.tables["results"]
        self.names: list[str] = series["series"].to_pylist()
        self.tests: list[tuple[str, str]] = [
            (test, each) for test in settings.tests for each in settings.calibrations
        ]
        self.tests.append((Scan.name, "robust"))
        levels = [settings.alpha] * (len(self.tests) - 1) + [self._routes["scan"].level]
        horizons = {x: horizon(len(self.names), x, settings.correction) for x in set(levels)}

        self._rows = np.zeros((len(self.names), len(self.tests)), np.int64)  # in the results
        self._rows[self._cells(results)] = np.arange(len(results))
        self._bounds = np.full(self._rows.shape, np.nan)
        self._bounds[self._cells(results)] = results["p_value"].to_numpy()
        has_peers = pc.is_in(series["series"], findings.tables["peer_statistics"]["series"])
        self._bounds[:, -1] = scan_among_all(series["p_scan"].to_numpy(), has_peers.to_numpy())
        self._lower_bounds, self._seen = self._bounds.copy(), np.zeros_like(self._rows)

        self.counts: dict[Cell, Count] = {}
        """Of the tests that paused."""
        paused = findings.tables["paused"]
        counts = paused.select(["seen", "exceedances", "minimum"]).to_pylist()
        for row, column, count in zip(*self._cells(paused), counts, strict=True):
            self.update((row, column), Count(horizons[levels[column]], **count))

    def update(self, cell: Cell, count: Count) -> None:
        p = count.p_value()
        self.counts[cell], self._seen[cell], self._bounds[cell] = count, count.seen, p.value
        self._lower_bounds[cell] = lower_confidence_bound(count) if p.paused else p.value

    def exclude(self, row: int) -> None:
        """A series that has failed no longer counts among those tested."""
        self._bounds[row] = self._lower_bounds[row] = np.nan
        self.counts = {cell: count for cell, count in self.counts.items() if cell[0] != row}

    def open_spans(self) -> dict[Cell, range]:
        """The replicates of the next round. There are none once every decision is taken."""
        wanted = next_round(
            self._bounds,
            self._lower_bounds,
            self._seen,
            self._decisions(),
            self._settings.correction,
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
                "exceedances": p.exceedances,
                "reject": p.value <= self._settings.alpha,
            }
        was_bound = tables["results"]["p_is_bound"].to_pylist()
        for calibration in self._settings.calibrations:
            columns = self._weights_by_column(self._routes[calibration])
            for row in {row for row, column in self.counts if column in columns}:
                cells = [(row, at) for at in columns if not np.isnan(self._bounds[row, at])]
                p_values = [
                    self.counts[cell].p_value()
                    if cell in self.counts
                    else PValue(self._bounds[cell], is_bound=was_bound[self._rows[cell]])
                    for cell in cells
                ]
                p = combine(p_values, [columns[column] for _, column in cells])
                series[row][f"p_{calibration}"] = p.value
                series[row][f"p_{calibration}_is_bound"] = p.is_bound
        changed = {"results": results, "series": series}
        return replace(
            self._findings,
            tables=tables | {name: _amended(tables[name], rows) for name, rows in changed.items()},
        )

    def _decisions(self) -> list[Decision]:
        """Each test's own, and those of the routes."""
        alpha, scan = self._settings.alpha, len(self.tests) - 1
        decisions = [Decision([at], [1], alpha, also_uncorrected=True) for at in range(scan)]
        decisions.append(Decision([scan], [1], self._routes["scan"].level))
        # The report of a replication counts rejections before the correction, as papers do.
        is_a_replication = self._settings.calibrations == ["paper"]
        return decisions + [
            Decision([*weights], [*weights.values()], route.level, is_a_replication)
            for route in self._routes.values()
            if (weights := self._weights_by_column(route))
        ]

    def _weights_by_column(self, route: Route) -> dict[int, float]:
        return {
            column: route.weights[test]
            for column, (test, calibration) in enumerate(self.tests)
            if test in route.weights and calibration == route.calibration
        }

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
