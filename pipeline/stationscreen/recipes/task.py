"""The task that the cluster maps over the series: fit a recipe, and check what it gives."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stationscreen.cluster.task import Task
from stationscreen_core.filters.checking import Check, check, not_checked, why_unfit
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.correlations import clustering_p_value
from stationscreen_core.filters.recipe import Observations, Recipe
from stationscreen_core.filters.selection import Subject, choose_recipe
from stationscreen_core.processes import autoregression

logger = logging.getLogger(__name__)

_SECONDS, _SECONDS_A_VALUE = 0.02, 3e-5


@dataclass(frozen=True, eq=False)
class Assignment:
    whole: Subject
    """On all its dates."""
    fitted: Subject | None
    """On the dates to fit to, and cleaned by those alone. None if the recipe is given."""
    first_later: int
    """The first row after those dates."""
    recipe: Recipe | None = None


@dataclass(frozen=True)
class Filtered:
    """What became of one series."""

    name: str
    recipe: Recipe | None
    before: Check
    after: Check
    is_out_of_sample: bool = False
    observations: int = 0
    """That the result was checked on."""
    note: str | None = None
    is_fault: bool = False

    @classmethod
    def without_recipe(cls, name: str, reason: str, *, is_fault: bool = False) -> "Filtered":
        return cls(name, None, not_checked(reason), not_checked(reason), is_fault=is_fault)


@dataclass(frozen=True)
class RecipeTask(Task[Assignment, list[Filtered]]):
    seed: int
    mostly_clusters: bool = False
    """Whether volatility clusters in most prices and returns of the panel."""

    def run(self, batch: Sequence[Assignment]) -> list[Filtered]:
        """A fault in one series is its reason, and the rest go on."""
        results = []
        for each in batch:
            try:
                results.append(self._filtered(each))
            except Exception as error:
                logger.debug("series %r failed", each.whole.name, exc_info=True)
                reason = f"failed: {type(error).__name__}: {error}"
                results.append(Filtered.without_recipe(each.whole.name, reason, is_fault=True))
        return results

    def seconds(self, item: Assignment) -> float:
        return _SECONDS + _SECONDS_A_VALUE * len(item.whole.counted)

    def size(self, item: Assignment) -> int:
        return 4 * len(item.whole.counted)

    def warm_up(self) -> None:
        values = autoregression(0.5)(np.random.default_rng(0), (1, 200))[0]
        values[100:] *= 3
        series = Subject("", Observations(values, np.arange(200.0)), np.ones(200, bool))
        choose_recipe(series, self.seed)

    def _filtered(self, item: Assignment) -> Filtered:
        subject, recipe, in_sample, note = item.whole, item.recipe, None, None
        if item.fitted is not None:
            recipe, in_sample, note = self._fit(item.fitted)
        if recipe is None:
            return Filtered.without_recipe(subject.name, "the recipes have none for it")

        later = subject.counted & (np.arange(len(subject.counted)) >= item.first_later)
        is_out_of_sample = bool(np.count_nonzero(later) >= FILTERS.min_later)
        if is_out_of_sample:
            subject = replace(subject, counted=later)
        values = subject.filtered(recipe)
        if in_sample and item.fitted and np.array_equal(values, item.fitted.filtered(recipe)):
            after = in_sample
        else:
            after = check(values, subject.name, self.seed)
        before = after
        if recipe != subject.as_screened:
            before = check(subject.filtered(subject.as_screened), subject.name, self.seed)
        return Filtered(subject.name, recipe, before, after, is_out_of_sample, len(values), note)

    def _fit(self, subject: Subject) -> tuple[Recipe, Check | None, str | None]:
        follows_panel = self.mostly_clusters and subject.kind != "levels"
        if reason := why_unfit(subject.filtered(subject.as_screened)):
            half_life = FILTERS.half_lives[0] if follows_panel else None
            usual = replace(subject.as_screened, half_life=half_life)
            return usual, None, f"not fitted, so it has the usual recipe of its kind ({reason})"
        alpha = FILTERS.common_clustering_alpha if follows_panel else FILTERS.clustering_alpha
        return *choose_recipe(subject, self.seed, alpha), None


def mostly_clusters(subjects: Sequence[Subject]) -> bool:
    """Whether volatility plainly clusters in most of these prices and returns."""
    returns = (each.filtered(each.as_screened) for each in subjects if each.kind != "levels")
    p_values = [clustering_p_value(x) for x in returns if len(x) >= FILTERS.min_later]
    return len(p_values) >= FILTERS.min_panel and bool(np.median(p_values) <= FILTERS.alpha)
