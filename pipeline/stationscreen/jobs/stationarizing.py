"""From a panel to one that passes: clean it as a screen would, fit recipes on Dask, and filter."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import Client

from stationscreen.cleaning import clean_panel
from stationscreen.cleaning.kinds import choose_kinds
from stationscreen.cleaning.looks import look_at
from stationscreen.cluster.extra_workers import ExtraWorkers
from stationscreen.evidence.failures import WORKER_DIED
from stationscreen.jobs.config import read_toml
from stationscreen.jobs.worker_pool import WorkerPool
from stationscreen.model.panel import Panel
from stationscreen.model.series import CleanSeries
from stationscreen.options.cluster import ClusterOptions
from stationscreen.options.stationarizing import StationarizeOptions
from stationscreen.recipes.book import RecipeBook, origin_of
from stationscreen.recipes.file import from_table
from stationscreen.recipes.frames import count_refused, extreme_sizes, filter_frame
from stationscreen.recipes.result import FilteredPanel
from stationscreen.recipes.summary import recipe_table
from stationscreen.recipes.task import Assignment, Filtered, RecipeTask, mostly_clusters
from stationscreen.support.errors import FaultError, InputError
from stationscreen.support.wording import counted, listing, printable
from stationscreen_core.filters.selection import Subject
from stationscreen_core.numerics.arrays import Floats

_MOST_REFUSED = 0.05  # of a series' values, if what is left is to pass for the series
# The other notes on kinds say what a screen tests and skips.
_DOUBT_OF_PRICES = re.compile(r": if (so|they are not),")


def read_recipes(path: Path) -> RecipeBook:
    table = read_toml(path)
    try:
        return from_table(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def stationarize_panel(
    panel: Panel,
    options: StationarizeOptions,
    cluster: ClusterOptions,
    *,
    given: RecipeBook | None = None,
    client: Client | None = None,
    on_advance: Callable[[int, int], None] = lambda done, total: None,
) -> FilteredPanel:
    """Fit recipes, unless they are `given`, and check them."""
    frame = panel.frame.rename(columns=str)
    if given and not given.by_series.keys() & set(frame.columns):
        raise InputError(
            f"the recipes are for {listing(given.by_series, 3) or 'no series'}, and the input has "
            f"{listing(frame.columns, 3)}"
        )
    fitted = _rows_to_fit(frame, options.start, options.end)
    first_later = fitted.stop
    if given and given.fitted_until:  # the dates that it was fitted to are never later ones
        first_later = max(_rows_until(frame, given.fitted_until), fitted.stop if options.end else 0)
    kinds, notes = _kinds(replace(panel, frame=frame.iloc[fitted]), options.values)
    panel = Panel(frame, replace(panel._origin, kinds=kinds))
    book = given or RecipeBook({}, origin_of(frame.iloc[fitted]), _date_at(frame, fitted.stop - 1))

    cleaned = clean_panel(panel).series
    subjects = to_fit = list(_subjects(panel, cleaned, book))
    if given:
        items = [Assignment(x, None, first_later, given.by_series.get(x.name)) for x in subjects]
        task = RecipeTask(options.seed)
    else:
        if fitted != slice(0, len(frame)):
            early = replace(panel, frame=frame.iloc[fitted])
            to_fit = list(_subjects(early, clean_panel(early).series, book))
        items = [Assignment(*pair, first_later) for pair in zip(subjects, to_fit, strict=True)]
        task = RecipeTask(options.seed, mostly_clusters(to_fit))
    results = _gather(task, items, _start_workers(task, items, cluster, client), on_advance)

    if not given:
        book = replace(book, by_series={x.name: x.recipe for x in results if x.recipe})
    alerts = {one.name: [*one.alerts] for one in cleaned}
    results = [
        _with_losses(each, subject, alerts[each.name])
        for each, subject in zip(results, subjects, strict=True)
    ]
    if unfitted := [each.name for each in results if each.note]:
        notes.append(f"Could not fit {listing(unfitted, 3)}: each has its kind's usual recipe.")
    filtered = filter_frame(book, frame)
    for name, values in zip(frame.columns, filtered.to_numpy().T, strict=True):
        alerts[name] += _extremes(values, frame.index)
    table = recipe_table(results, alerts)
    return FilteredPanel(frame, filtered, book, table, notes, _fault(results))


def _rows_to_fit(frame: pd.DataFrame, start: date | None, end: date | None) -> slice:
    if not (start or end):
        return slice(0, len(frame))
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("the panel has no dates, so start and end cannot apply")
    first = int(np.sum(frame.index < pd.Timestamp(start))) if start else 0
    rows = slice(first, _rows_until(frame, end) if end else len(frame))
    if frame.iloc[rows].isna().to_numpy().all():
        raise InputError(
            f"there are no values to fit to from {start or 'the start'} to {end or 'the end'}: "
            f"the panel runs from {_date_at(frame, 0)} to {_date_at(frame, -1)}"
        )
    return rows


def _rows_until(frame: pd.DataFrame, end: date) -> int:
    if not isinstance(frame.index, pd.DatetimeIndex):
        return len(frame)
    return int(np.sum(frame.index.to_numpy("datetime64[D]") <= np.datetime64(end)))


def _date_at(frame: pd.DataFrame, row: int) -> date | None:
    return frame.index[row].date() if isinstance(frame.index, pd.DatetimeIndex) else None


def _kinds(panel: Panel, values: str) -> tuple[dict[str, str], list[str]]:
    """As a screen tells them. What it would refuse or skip is levels, which presumes nothing."""
    names, origin = list(panel.frame.columns), panel._origin
    columns = zip(names, panel.frame.to_numpy(np.float64).T, strict=True)
    looks = {name: look for name, column in columns if (look := look_at(column))}
    try:
        usual, kinds = choose_kinds(names, looks, origin, values)
    except InputError:
        unsure = "The values are of no one kind, so they are taken as levels (--values overrides)."
        return dict.fromkeys(names, "levels") | origin.kinds, [*origin.notes, unsure]
    by_name = dict(zip(names, kinds, strict=True)) | dict.fromkeys(usual.misfits, "levels")
    if values != "auto":
        return by_name, [*origin.notes]
    counts = " and ".join(f"{n:,} as {kind}" for kind, n in Counter(by_name.values()).most_common())
    cautions = [note for note in usual.notes if _DOUBT_OF_PRICES.search(note)]
    return by_name, [*origin.notes, f"Took {counts} (--values overrides).", *cautions]


def _subjects(panel: Panel, cleaned: Sequence[CleanSeries], book: RecipeBook) -> Iterator[Subject]:
    for (name, series), one in zip(book.observations(panel.frame), cleaned, strict=True):
        counted = np.isfinite(series.values)
        if series.dates is not None and one.dates is not None and len(one.dates):
            counted = np.zeros(len(counted), bool)
            counted[series.dates.searchsorted(one.dates)] = True
        kind = panel._origin.kinds[name]
        yield Subject(name, series, counted, "returns" if kind == "percent" else kind)


def _start_workers(
    task: RecipeTask, items: Sequence[Assignment], cluster: ClusterOptions, client: Client | None
) -> WorkerPool:
    if client or cluster.scheduler:
        return WorkerPool(cluster, client)
    task.warm_up()  # first, so that the other processes find the kernels in the cache
    costs = [task.seconds(each) for each in items]
    return WorkerPool(cluster, extra=ExtraWorkers(cluster.threads, [task], costs))


def _gather(
    task: RecipeTask,
    items: Sequence[Assignment],
    pool: WorkerPool,
    on_advance: Callable[[int, int], None],
) -> list[Filtered]:
    found: dict[str, Filtered] = {}
    with pool.running() as mapper:
        for delivery in mapper(task, items):
            results = delivery.result or [
                Filtered.without_recipe(each.whole.name, f"failed: {WORKER_DIED}", is_fault=True)
                for each in delivery.batch.items
            ]
            found |= {each.name: each for each in results}
            on_advance(len(found), len(items))
    return [found[each.whole.name] for each in items]


def _with_losses(result: Filtered, subject: Subject, alerts: list[str]) -> Filtered:
    """Add an alert for values that the recipe turned into NaN, and fail a series that lost many."""
    values = subject.observations.values
    if not result.recipe or not (lost := count_refused(result.recipe, values)):
        return result
    loss = f"values left out: {counted(lost, 'value')} outside the domain of the recipe"
    alerts.append(loss)
    if lost <= _MOST_REFUSED * np.count_nonzero(~np.isnan(values)):
        return result
    return replace(result, after=replace(result.after, failure=loss))


def _extremes(values: Floats, rows: pd.Index) -> list[str]:
    """The tests let a lone outlier pass, but it would dominate a model."""
    sizes = extreme_sizes(values, values)
    if not sizes.any():
        return []
    row = rows[int(sizes.argmax())]
    when = row.date() if isinstance(row, pd.Timestamp) else f"row {row}"
    count = counted(int(np.count_nonzero(sizes)), "value")
    return [f"extreme output: {count}, up to {sizes.max():.0f} standard deviations on {when}"]


def _fault(results: Sequence[Filtered]) -> str | None:
    """If every series failed, there is no result that could replace an earlier one."""
    if not (faults := [each.after.failure for each in results if each.is_fault]):
        return None
    complaint = printable(f"{len(faults)} of {len(results)} series failed. The first: {faults[0]}")
    if len(faults) == len(results):
        raise FaultError(complaint)
    return complaint
