"""A run as its reader sees it: labelled, ranked, and judged on its strongest evidence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stationscreen.model.tables import RunTables
from stationscreen.report.formatting import p_texts
from stationscreen.report.view.descriptions import COLUMNS, Cells, Describer, describe_form
from stationscreen.report.view.ranking import is_only_stale, prominence, recency
from stationscreen.report.view.timeline import Timeline, observed
from stationscreen.report.view.verdict_classes import (
    CLASSES_OF_LEVELS,
    VERDICT_CLASSES,
    VerdictClass,
)
from stationscreen.verdicts.comparison import RunDifference, bases, flags

_MOST_GROUPS = 200
_ROUTES = ("own", "scan", "levels", "robust", "paper")
_OTHERS = ("q_bubble", "q_unit_root")
_BESIDE_A_BREAK = {"I(1)": "unit root", "I(2)": "two unit roots", "trend-stationary": "trend"}
SCOPES = {"own": "on its own", "market": "with the market"}


@dataclass(frozen=True, eq=False)
class View:
    """What the page, the summary and the exhibits share."""

    run: RunTables
    meta: pd.DataFrame | None = None
    comparison: RunDifference | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.run.manifest["settings"])

    @cached_property
    def alpha(self) -> float:
        return float(self.settings["alpha"])

    @property
    def market(self) -> dict[str, Any]:
        """What the manifest says of the market stage."""
        return dict(self.run.manifest.get("market") or {})

    @property
    def is_levels(self) -> bool:
        return bool(self.run.manifest.get("values", self.settings.get("values")) == "levels")

    @cached_property
    def is_dated(self) -> bool:
        return isinstance(self.run.observations.index, pd.DatetimeIndex)

    @cached_property
    def tests(self) -> dict[str, dict[str, str]]:
        """The title, null, family and tail of each test that has rows, in display order."""
        return {name: self.run.manifest["tests"][name] for name in self.results["test"].unique()}

    @cached_property
    def calibrations(self) -> list[str]:
        """Those that were run, as they stand side by side. The last is the one to trust."""
        return sorted(self.results["calibration"].unique(), key=lambda name: name == "robust")

    @cached_property
    def results(self) -> pd.DataFrame:
        """With plain flags: ok, reject, bound, at_floor, survives (q ≤ alpha)."""
        results = self.run.results
        # With rounds, a bound short of the last replicate is one that no decision needed lower.
        most = self.run.manifest.get("rounds", {}).get("most", 0)
        bound = _plain(results["p_is_bound"])
        return results.assign(
            ok=results["status"] == "ok",
            reject=_plain(results["reject"]),
            bound=bound,
            at_floor=bound & _plain(results["reps"] >= most) & ~_plain(results["exceedances"] > 0),
            survives=_plain(results["q_value"] <= self.alpha),
        )

    @cached_property
    def basis(self) -> str:
        """The strongest evidence that the run has: robust, paper, bubble or unit root."""
        planned = bases(self.run) or ["robust"]
        return next((basis for basis in planned if len(flags(self.run, basis))), planned[0])

    @property
    def has_verdicts(self) -> bool:
        return self.basis in ("robust", "paper")

    @property
    def deciding_results(self) -> pd.DataFrame:
        """The results on which the verdict classes rest."""
        family = "stationarity" if self.has_verdicts else self.basis
        calibration = self.basis if self.has_verdicts else self.calibrations[-1]
        tests = [name for name, test in self.tests.items() if test["family"] == family]
        return self.results[
            self.results["test"].isin(tests) & (self.results["calibration"] == calibration)
        ]

    @property
    def verdict_classes(self) -> tuple[VerdictClass, ...]:
        is_classified = self.basis == "robust" and self.run.series["dynamics"].notna().any()
        return CLASSES_OF_LEVELS if is_classified else VERDICT_CLASSES[self.basis]

    @property
    def class_title(self) -> str:
        return "Verdict" if self.basis == "robust" else "Finding"

    @property
    def evidence(self) -> dict[str, str]:
        """The columns of `series` that show why each has its verdict, under their headers."""
        if not self.has_verdicts:
            return {"q": f"q_{self.basis.replace(' ', '_')}_text"}
        routes = [name for name in _ROUTES if self.run.series[f"q_{name}"].notna().any()]
        if "own" in routes and not (self.run.series["q_scan"] <= self.alpha).any():
            routes = [name for name in routes if name != "scan"]
        if routes and routes != [self.basis]:
            return {f"q {name}": f"q_{name}_text" for name in routes}
        return {"p": f"p_{self.basis}_text", "q": f"q_{self.basis}_text"}

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row per series, indexed by name, the most notable first.

        Added to the run's columns: label; verdict_class (a position in `verdict_classes`); notable;
        and, as text, p_robust_text and its like, what, figures, when, interval, aside and form.
        """
        table = self.run.series.set_index("series", drop=False).rename_axis(index=None)
        table = table.assign(
            label=self._labels(table["series"]), verdict_class=self._verdict_class(table)
        )
        table["notable"] = table["verdict_class"] < len(self.verdict_classes) - 2
        for calibration in ("robust", "paper"):
            for column in (f"p_{calibration}", f"q_{calibration}"):
                is_bound = table[f"p_{calibration}_is_bound"]
                table[f"{column}_text"] = self._marked(table[column], is_bound)
        bounds = {"q_scan": table["p_scan_is_bound"], "q_own": table["p_own_is_bound"]}
        trusted = self.results[self.results["calibration"].isin(self.calibrations[-1:])]
        for family in ("bubble", "unit root"):
            tests = [name for name, test in self.tests.items() if test["family"] == family]
            names = trusted["series"][trusted["test"].isin(tests) & trusted["bound"]]
            bounds[f"q_{family.replace(' ', '_')}"] = table["series"].isin(names)
        for column in (*_OTHERS, "q_own", "q_scan", "q_levels"):
            is_bound = bounds.get(column, pd.Series(False, table.index))
            table[f"{column}_text"] = self._marked(table[column], is_bound)
        table["scope"] = table["scope"].mask(_is_shortlisted_against_peers(table), "own")
        described = [self._describe(row) for row in table.itertuples()]
        table[COLUMNS] = np.array(described, object).reshape(-1, 4)
        table["aside"] = table["scope"].map(SCOPES).fillna("").astype(str)
        has_both = table["dynamics"].notna() & table["change_index"].notna() & table["notable"]
        table["aside"] = table["aside"].mask(has_both, table["dynamics"].map(_BESIDE_A_BREAK))
        table["aside"] = table["aside"].fillna("")
        table["form"] = [
            describe_form(*x) for x in zip(_plain(table["in_logs"]), table["season"], strict=True)
        ]
        table["only_stale"] = is_only_stale(table)
        table["not_own"] = table["scope"].ne("own").fillna(True)
        table["less_prominent"] = -prominence(table, self.run.observations.index)
        is_bound = _plain(table["p_robust_is_bound"])
        table["likely_p"] = table["p_robust"].mask(is_bound, self._likeliest_p())
        table["least_p"] = table[["likely_p", "p_own", "p_scan", "p_levels"]].min(axis="columns")
        order = ["least_p", "p_paper"] if self.has_verdicts else [*_OTHERS]
        if self.ranks_by_size:
            order = ["only_stale", "not_own", "less_prominent", *order]
        elif self.basis == "robust":  # levels: a date says more than a unit root, which most have
            unit = "change_date" if self.is_dated else "change_index"
            table["older"] = -recency(
                table[unit].where(table["notable"]), self.run.observations.index
            )
            order = ["older", *order]
        return table.sort_values(["verdict_class", *order], kind="stable")

    @property
    def ranks_by_size(self) -> bool:
        """Otherwise the latest break in levels, or the strongest evidence, comes first."""
        return self.basis == "robust" and not self.is_levels

    def _likeliest_p(self) -> "pd.Series[float]":
        """Of each series' deciding tests. A bound says more of where a test paused than of that."""
        rows = self.deciding_results
        p, reps, found = (rows[name].astype(float) for name in ("p_value", "reps", "exceedances"))
        estimate = ((found + 1) / (reps + 1)).fillna(p)  # older runs did not store the count
        return p.mask(rows["bound"], estimate).groupby(rows["series"]).min()

    def in_class(self, verdict_class: int) -> pd.DataFrame:
        return self.series[self.series["verdict_class"] == verdict_class]

    @property
    def tested(self) -> int:
        return len(self.series) - len(self.in_class(len(self.verdict_classes) - 1))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The metadata's columns that divide the series into groups, in the order of `series`."""
        if self.meta is None:
            return pd.DataFrame(index=self.series.index)
        meta = self.meta.set_index("series").drop(columns="name", errors="ignore")
        meta = meta.reindex(self.series.index).fillna("")

        def divides(column: "pd.Series[str]") -> bool:
            given = column[column != ""]
            is_identifier = given.is_unique and len(given) > 10
            return 0 < given.nunique() <= _MOST_GROUPS and not is_identifier

        return meta[[header for header in meta.columns if divides(meta[header])]]

    @cached_property
    def episodes(self) -> pd.DataFrame:
        """The episodes under the calibration to trust; `firm` if the series is called explosive."""
        episodes, series = self.run.episodes, self.run.series
        explosive = series["series"][_plain(series["bubble"] == "explosive")]
        episodes = episodes[episodes["calibration"].isin(self.calibrations[-1:])]
        return episodes.assign(firm=episodes["series"].isin(explosive))

    @cached_property
    def breaks(self) -> pd.DataFrame:
        """The run's breaks by date, with the texts that `series` has."""
        table = self.run.breaks.sort_values(
            "break_date" if self.is_dated else "break_index", kind="stable"
        )
        texts = [self._describer.of_break(row) for row in table.itertuples()]
        table[COLUMNS] = np.array(texts, object).reshape(-1, 4)
        table["aside"] = table["scope"].map(SCOPES).fillna("").astype(str)
        return table.assign(label=self.series["label"].reindex(table["series"]).to_numpy())

    def observed(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """A series' observations, and their rows in the panel (or indices, without dates)."""
        observations = self.run.observations
        values = observations[name].to_numpy(float) if name in observations else np.empty(0)
        return observed(values, is_dated=self.is_dated)

    def p_texts(self, p: "pd.Series[Any]", is_bound: "pd.Series[Any]") -> list[str]:
        return p_texts(p, self.alpha, _plain(is_bound))

    def _marked(self, values: "pd.Series[Any]", is_bound: "pd.Series[Any]") -> list[str]:
        """Many series can share one q-value. If it is a bound for one, it is for all."""
        if str(values.name).startswith("q_"):
            is_bound = values.isin(values[_plain(is_bound)])
        return self.p_texts(values, is_bound)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.is_dated)

    @cached_property
    def _describer(self) -> Describer:
        in_logs = self.run.series["series"][_plain(self.run.series["in_logs"])]
        return Describer(self.timeline, self.is_levels, frozenset(in_logs))

    def _labels(self, names: "pd.Series[str]") -> "pd.Series[str]":
        if self.meta is None or "name" not in self.meta:
            return names
        given = names.map(self.meta.set_index("series")["name"]).fillna("").astype(str)
        labels = given.where(given != "", names)
        return labels.mask(
            labels.duplicated(keep=False) & (labels != names), labels + " · " + names
        )

    def _verdict_class(self, table: pd.DataFrame) -> "pd.Series[int]":
        if self.basis == "robust":
            return table["verdict"].map(
                {each.label: i for i, each in enumerate(self.verdict_classes)}
            )
        if self.basis == "paper":
            p, q = table["p_paper"], table["q_paper"]
            classes = [q <= self.alpha, p <= self.alpha, p.notna()]
            return pd.Series(np.select(classes, [0, 1, 2], 3), table.index)
        flagged, rows = flags(self.run, self.basis), self.deciding_results
        members = (flagged.index[flagged], rows["series"][rows["reject"]], flagged.index)
        return pd.Series(np.select([*map(table.index.isin, members)], [0, 1, 2], 3), table.index)

    @cached_property
    def _strongest_episodes(self) -> dict[Any, Any]:
        return {row.series: row for row in self.episodes.sort_values("peak_statistic").itertuples()}

    def _describe(self, row: Any) -> Cells:
        if self.basis == "bubble" and (episode := self._strongest_episodes.get(row.series)):
            return self._describer.of_episode(episode)
        if pd.isna(row.change) and isinstance(row.dynamics, str) and row.dynamics == "too short":
            return "Too short to classify", "", "", ""
        if pd.isna(row.change) or (self.basis == "robust" and not row.notable):
            return "", "", "", ""
        return self._describer.of_series(row)


def _is_shortlisted_against_peers(table: pd.DataFrame) -> "pd.Series[bool]":
    """Only a changed series has a stored scope. An ambiguous one's diagnosis shows its route."""
    is_relative = (table["change_size"] == table["change_relative_size"]) | table["change"].eq(
        "beta"
    )
    return _plain((table["verdict"] == "ambiguous") & is_relative)


def _plain(flag: "pd.Series[Any]") -> "pd.Series[bool]":
    return flag.astype("boolean").fillna(False).astype(bool)
