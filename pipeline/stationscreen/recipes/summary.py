"""What was done to each series and whether it passes: as a table, and in a few lines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from stationscreen.recipes.task import Filtered
from stationscreen.support.wording import counted, listing, printable
from stationscreen_core.filters.checking import TESTS
from stationscreen_core.filters.constants import FILTERS
from stationscreen_core.filters.recipe import Recipe

_MOST_LINES = 8
_LATER, _ALL = "later dates", "all dates"
_TEXT = ["series", "recipe", "season", "reason", "checked_on", "alerts"]


def recipe_table(results: Sequence[Filtered], alerts: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    rows = []
    for each in results:
        recipe, after = each.recipe or Recipe(), each.after
        row = {
            "series": each.name,
            "log": recipe.log,
            "differences": recipe.differences,
            "trend": bool(recipe.slope),
            "season": " and ".join(cycle.name for cycle in recipe.cycles) or None,
            "ar_order": len(recipe.autoregression),
            "half_life": float(recipe.half_life or np.nan),
            "recipe": in_words(recipe) if each.recipe else "no recipe",
            "passes": after.passes,
            "reason": after.failure,
            "checked_on": (_LATER if each.is_out_of_sample else _ALL) if after.is_done else None,
            "n": each.observations,
            "passed_before": each.before.passes,
        }
        for when, found in (("before", each.before), ("after", after)):
            row |= {f"p_{test}_{when}": found.p_values.get(test, np.nan) for test in TESTS}
        rows.append(row | {"alerts": "; ".join(filter(None, [each.note, *alerts[each.name]]))})
    return pd.DataFrame(rows).astype(dict.fromkeys(_TEXT, "string"))


def in_words(recipe: Recipe) -> str:
    steps = [
        "log" * recipe.log,
        "growth rate" * recipe.growth,
        *(f"{cycle.name} cycle" for cycle in recipe.cycles),
        "trend" * bool(recipe.slope),
        ("", "difference", "second difference")[recipe.differences],
        "de-memorize" * bool(recipe.autoregression),
        "volatility" * bool(recipe.half_life),
    ]
    return ", ".join(filter(None, steps)) or ("mean" if recipe.mean else "as it is")


def summary_lines(table: pd.DataFrame, notes: Sequence[str]) -> list[str]:
    lines = [*_headline(table), *notes, "", *_recipes(table), "", *_rejections(table)]
    failing = table[~table["passes"]]
    if len(failing):
        lines += ["", "Not passing:"]
        causes = failing["reason"].str.replace(r" \(p ≤.*|: [\d.]+.*", "", regex=True)
        for cause, count in causes.value_counts().head(_MOST_LINES).items():
            lines.append(f"{count:>7,}  {cause}: {listing(failing['series'][causes == cause], 4)}")
    return [printable(line) for line in lines]


def _headline(table: pd.DataFrame) -> Iterator[str]:
    later, others = (int(table["checked_on"].eq(each).sum()) for each in (_LATER, _ALL))
    yield (
        f"{table['passes'].sum():,} of {len(table):,} series pass, where "
        f"{table['passed_before'].sum():,} did before. One stationary series in "
        f"{1 / FILTERS.alpha:.0f}, or more, fails by chance."
    )
    if later:
        yield f"Checked {later:,} on dates that their recipes were not fitted to."
    if others:
        yield f"Checked {others:,} on all their dates, which flatters a recipe fitted to them."
    if unchecked := len(table) - later - others:
        yield f"Could not check {unchecked:,}, so they do not pass."


def _recipes(table: pd.DataFrame) -> Iterator[str]:
    counts = Counter(table["recipe"]).most_common()
    yield "Recipes:"
    yield from (f"{count:>7,}  {words}" for words, count in counts[:_MOST_LINES])
    if rest := counts[_MOST_LINES:]:
        yield f"{sum(count for _, count in rest):>7,}  {counted(len(rest), 'other recipe')}"


def _rejections(table: pd.DataFrame) -> Iterator[str]:
    def rejected(column: str) -> str:
        p_values = table[column].dropna()
        return f"{(p_values <= FILTERS.alpha).sum():,} of {len(p_values):,}"

    yield f"{f'Rejected at {FILTERS.alpha:.0%}, as published':<30}{'before':>16}{'after':>16}"
    for test in TESTS:
        yield f"  {test:<28}{rejected(f'p_{test}_before'):>16}{rejected(f'p_{test}_after'):>16}"
