"""The layout of Kapetanios's exhibits, which the page and every export share.

His table lists the series alphabetically, two to a row, with rejections bold and numbered. His
grids show the recursive moments of those that reject, nine to a row, in the same order.
"""

from dataclasses import dataclass

import pandas as pd

from stationscreen.report.formatting import BOUND_NOTE, counted, percent
from stationscreen.report.view.run import View
from stationscreen.support.errors import InputError

ROWS_PER_PAGE = 52
COLUMNS_OF_GRID = 9


@dataclass(frozen=True)
class Entry:
    """One series in the table."""

    series: str
    label: str
    p_text: str
    """The p-value, or else 'skipped' or 'failed'."""
    number: int | None
    """Its place among the series that reject."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.number})" if self.number else self.label


@dataclass(frozen=True)
class Exhibit:
    """The results of one test under one calibration."""

    stem: str
    """For the names of its files."""
    subject: str
    note: str
    entries: list[Entry]

    @property
    def rejections(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.number]


def alphabetical(view: View) -> "pd.Index[str]":
    """The names of the series, in the order of their labels."""
    labels = view.series["label"].sort_index()
    return labels.sort_values(key=lambda text: text.str.casefold(), kind="stable").index


def default_choice(view: View) -> tuple[str, str]:
    """The first test with any result, under the calibration to trust."""
    results = view.results[view.results["ok"]] if view.results["ok"].any() else view.results
    test = next(test for test in view.tests if (results["test"] == test).any())
    ran = set(results["calibration"][results["test"] == test])
    return test, [calibration for calibration in view.calibrations if calibration in ran][-1]


def exhibit(view: View, test: str | None = None, calibration: str | None = None) -> Exhibit:
    """Lay out one test's results. Raises `InputError` if the run does not have them."""
    default_test, default_calibration = default_choice(view)
    test, calibration = test or default_test, calibration or default_calibration
    for kind, wanted, known in (
        ("test", test, view.tests),
        ("calibration", calibration, view.calibrations),
    ):
        if wanted not in known:
            raise InputError(f"the run has no {kind} {wanted!r}; it has {', '.join(known)}")
    rows = view.results[
        (view.results["test"] == test) & (view.results["calibration"] == calibration)
    ]
    rows = rows.set_index("series").loc[alphabetical(view)]
    entries = [
        Entry(name, label, p_text or status, number if rejects else None)
        for name, label, p_text, status, number, rejects in zip(
            rows.index,
            view.series["label"][rows.index],
            view.p_texts(rows["p_value"], rows["bound"]),
            rows["status"],
            rows["reject"].cumsum(),
            rows["reject"],
            strict=True,
        )
    ]
    rejected = counted(int(rows["reject"].sum()), "rejection", "rejections")
    note = (
        f"Null: {view.tests[test]['null']} Bold and numbered: {rejected} at {percent(view.alpha)} "
        f"in {int(rows['ok'].sum()):,} series tested, before any correction for testing many."
    )
    note += f" {BOUND_NOTE}" * bool(rows["bound"].any())
    subject = f"{view.tests[test]['title']}, {calibration} calibration"
    return Exhibit(f"{test}-{calibration}", subject, note, entries)
