"""What a run found, in sentences: the headline, and those that follow it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from stationscreen.report.formatting import counted, expected_text, listed, percent, with_sign
from stationscreen.report.text import levels, market, sensitivity
from stationscreen.report.text.overview import correction
from stationscreen.report.view import shocks
from stationscreen.report.view.break_clusters import break_clusters
from stationscreen.report.view.run import View
from stationscreen.verdicts.comparison import flags

_MOST_KINDS = 3  # a sentence can hold no more
_MOST_NAMES = 3
_DOMINANT = 0.75  # a kind of change with this share speaks for all
_FEWEST_FOR_QUARTILES = 8  # with fewer dates, the first and the last say more


class _Phrases(NamedTuple):
    """What is said of one series with a finding, of several, of one without it, and of none."""

    one: str
    many: str
    not_one: str
    none: str


_FINDINGS = {
    "robust": _Phrases(
        "changed",
        "changed",
        "shows no firm evidence of change",
        "shows firm evidence of change",
    ),
    "paper": _Phrases(
        "rejects stationarity at {}",
        "reject stationarity at {}",
        "does not reject stationarity at {}",
        "rejects stationarity at {}",
    ),
    "bubble": _Phrases(
        "had an explosive spell",
        "had an explosive spell",
        "had no clear explosive spell",
        "had a clear explosive spell",
    ),
    "unit root": _Phrases(
        "rejects a unit root",
        "reject a unit root",
        "does not clearly reject a unit root",
        "clearly rejects a unit root",
    ),
}


_CHANGED_OTHERWISE = "stationary but changed"
_DYNAMICS = {
    "I(1)": ("has a unit root", "have a unit root"),
    "I(2)": ("has two unit roots", "have two unit roots"),
    "trend-stationary": ("follows a trend", "follow a trend"),
    "broken trend": ("follows a broken trend", "follow a broken trend"),
    "level shifts": ("shifts its level", "shift their level"),
    _CHANGED_OTHERWISE: (
        "keeps its level but changes otherwise",
        "keep their level but change otherwise",
    ),
    "stationary": ("reverts to one level", "revert to one level"),
    "unclear": ("may or may not have a unit root", "may or may not have a unit root"),
    "too short": ("is too short to classify", "are too short to classify"),
}


def headline(view: View) -> str:
    """What to take away: the verdicts, and what their silence leaves out."""
    found = _count_of_findings(view)
    if view.is_levels and (shocked := len(shocks.events(view))):
        if len(view.series) > 1:
            return f"{found} {shocked:,} of them had a shock."
        return f"{found} It had a shock."
    if not view.ranks_by_size:
        return found
    if view.in_class(0).empty and (rest := _short_of_a_change(view)):
        of_its_own = " of its own" * (view.results.empty and not view.run.regimes.empty)
        found = f"{found.removesuffix('.')}{of_its_own}, but {listed(rest)}."
    return " ".join(filter(None, [found, sensitivity.blind_spot(view)]))


def _short_of_a_change(view: View) -> list[str]:
    ambiguous, shocked = len(view.in_class(1)), len(shocks.events(view))
    if len(view.series) == 1:
        return ["it had a shock"] * shocked
    parts = [(ambiguous, "is ambiguous", "are ambiguous"), (shocked, "had a shock", "had a shock")]
    return [*filter(None, [market.upheaval(view)]), *(counted(*x) for x in parts if x[0])]


def _count_of_findings(view: View) -> str:
    series, tested = view.series, view.tested
    count = int(
        (series["notable"] if view.basis == "paper" else series["verdict_class"] == 0).sum()
    )
    said = _Phrases(*(phrase.format(percent(view.alpha)) for phrase in _FINDINGS[view.basis]))
    if len(series) == 1:
        finding = said.one if count else said.not_one
        if series["dynamics"].iloc[0] in _DYNAMICS and series["dynamics"].iloc[0] != "stationary":
            finding = _DYNAMICS[series["dynamics"].iloc[0]][0]
        return f"{series['label'].iloc[0]} {finding if tested else 'could not be tested'}."
    if tested == 0:
        return f"None of the {len(series):,} series could be tested."
    if dynamics := _dynamics(view):
        return dynamics
    if tested < len(series):
        finding = counted(count, said.one, said.many) if count else f"none {said.none}"
        return f"Of {tested:,} series tested, {finding}."
    if count == 0:
        return f"None of the {tested:,} series {said.none}."
    return f"{count:,} of {tested:,} series {said.one if count == 1 else said.many}."


def _dynamics(view: View) -> str | None:
    """The headline of a run on levels."""
    dynamics, is_changed = view.series["dynamics"], view.series["verdict"] == "changed"
    counts = dynamics.mask(
        is_changed & dynamics.isin(["stationary"]), _CHANGED_OTHERWISE
    ).value_counts()
    parts = [counted(counts[name], *words) for name, words in _DYNAMICS.items() if name in counts]
    if not parts:
        return None
    if untested := len(dynamics) - counts.sum():
        parts.append(f"{untested:,} could not be tested")
    return f"Of {len(dynamics):,} series, {listed(parts)}."


def lede(view: View) -> list[str]:
    """The sentences that follow the headline: how, when, and what else was found."""
    if view.tested == 0:
        return ["No verdict can be drawn from this run.", *_of_shocks(view), *levels.untested(view)]
    tell = {"robust": _of_verdicts, "paper": _of_rejections}.get(view.basis, _of_prices)
    return [
        *market.sentences(view),
        *tell(view),
        *_of_shocks(view),
        *levels.untested(view),
        *_of_other_families(view),
        *_of_the_previous_run(view),
    ]


def _of_verdicts(view: View) -> Iterator[str]:
    changed, ambiguous = view.in_class(0), view.in_class(1)
    if view.series["dynamics"].notna().any():
        yield from levels.sentences(view)
        return
    real, stale = changed[~changed["only_stale"]], changed[changed["only_stale"]]
    yield from (_of_scopes if view.series["q_own"].notna().any() else _how_and_when)(view, real)
    if len(stale):
        names = listed(stale["label"].tolist(), _MOST_NAMES)
        yield f"In {names}, only stale prices came to an end, which is a matter of the data."
    if ambiguous.empty:
        yield from _of_the_closest(view) if changed.empty else ()
        return
    subject = "Another " * (len(changed) > 0) + counted(len(ambiguous), "series is", "series are")
    yield f"{'It is' if len(view.series) == 1 else subject} ambiguous: {_why(view, ambiguous)}."
    if changed.empty and (account := _how_and_when(view, ambiguous[~ambiguous["only_stale"]])):
        how, *when = account
        yield f"Taken at face value, {how[0].lower()}{how[1:]}"
        yield from when


def _why(view: View, ambiguous: pd.DataFrame) -> str:
    is_published = (ambiguous["q_paper"] <= view.alpha) & ambiguous["not_own"]
    near, published = int((~is_published).sum()), int(is_published.sum())
    unstable = "unstable by the published tests, though calm and stormy spells could explain it"
    if near and published:
        return f"{near:,} worth a look, and {published:,} {unstable}"
    return unstable if published else "short of firm evidence, but worth a look"


def _of_the_closest(view: View) -> Iterator[str]:
    closest = view.series.dropna(subset="p_own").nsmallest(_MOST_NAMES, "p_own")
    if len(closest):
        texts = view.p_texts(closest["p_own"], closest["p_own_is_bound"])
        names = [
            f"{label} (p {with_sign(p)})" for label, p in zip(closest["label"], texts, strict=True)
        ]
        yield f"The series nearest to a change were {listed(names)}."


def _of_shocks(view: View) -> Iterator[str]:
    if lines := shocks.events(view):
        first = lines[0]
        size = f", or {first.size} usual deviations" * view.is_levels
        move = f"{first.move}{size}, {first.when}"
        if len(view.series) == 1:
            yield f"Its {'most notable ' if first.others else ''}shock was a move of {move}."
        elif len(lines) == 1:
            yield f"{first.label} had a shock ({move})."
        else:
            others = [f"{line.label} ({line.move})" for line in lines[1:_MOST_NAMES]]
            named = listed([f"{first.label} ({move})", *others])
            lead = ", most notably" if len(lines) > _MOST_NAMES else ":"
            yield f"{len(lines):,} series had a shock{lead} {named}."


def _of_scopes(view: View, changed: pd.DataFrame) -> Iterator[str]:
    own = changed[changed["scope"] == "own"]
    if len(own) == 1:
        yield f"One changed on its own. {_of_one(view, own.iloc[0])}"
    elif len(own):
        how = _how(own)
        yield f"{len(own):,} series changed on their own: {how[0].lower()}{how[1:]}"
    yield from (cluster.sentence for cluster in break_clusters(view)[:1])
    if carried := int((changed["scope"] == "market").sum()):
        yield f"{'Another ' if len(own) else ''}{carried:,} changed with the market."
    if len(changed) and own.empty:
        yield "None clearly changed against its peers."


def _of_chance(view: View) -> str:
    if view.run.chance.empty:
        return f"Chance alone would give about {expected_text(view.alpha * view.tested)}"
    row = view.run.chance.iloc[0]
    subject = (
        f"For {row['test']}, which rejects {row['rejected']:,}, chance"
        if len(view.run.chance) > 1
        else "Chance"
    )
    return (
        f"{subject} alone would give about {expected_text(row['expected'])} and could give "
        f"{row['bound']:,}, as the series swing together (p = {row['p_value']:.2f})"
    )


def _of_rejections(view: View) -> Iterator[str]:
    rejected, survivors = view.series[view.series["notable"]], len(view.in_class(0))
    if len(view.series) > 1:
        chance = _of_chance(view)
        left = counted(survivors, "remains", "remain") if survivors else "none remains"
        control = f"; {left} after {correction(view, in_full=False)}"
        yield f"{chance}{control if len(rejected) else ''}."
    yield from _how_and_when(view, rejected)


def _of_prices(view: View) -> Iterator[str]:
    """For a run with only bubble or unit-root tests."""
    if view.basis == "unit root":
        yield "A series that rejects one returns to a level or a trend."
    if weak := len(view.in_class(1)):
        subject = f"another {weak:,}" if len(view.in_class(0)) else f"{weak:,}"
        subject = "it" if len(view.series) == 1 else subject
        yield f"A test rejects {subject}, but not once the number of tests is allowed for."


def _of_other_families(view: View) -> Iterator[str]:
    found = []
    for basis in ("bubble", "unit root"):
        if basis != view.basis and (count := int(flags(view.run, basis).sum())):
            said = _FINDINGS[basis]
            is_alone = len(view.series) == 1
            found.append(f"it {said.one}" if is_alone else counted(count, said.one, said.many))
    if found:
        yield f"Separately, {listed(found)}."


def _of_the_previous_run(view: View) -> Iterator[str]:
    if (moved := view.comparison) and moved.flagged_means:
        flagged = counted(len(moved.newly_flagged), "is", "are")
        weakened = f", {len(moved.weakened):,} weakened to ambiguous" if moved.weakened else ""
        yield (
            f"Since the previous run, {flagged} newly flagged{weakened} and "
            f"{len(moved.gone):,} cleared."
        )


def _how_and_when(view: View, found: pd.DataFrame) -> list[str]:
    found = found[found["when"] != ""]
    if len(found) > 1:
        return [_how(found), _when(view, found)]
    return [_of_one(view, row) for _, row in found.iterrows()]


def _of_one(view: View, row: "pd.Series[Any]") -> str:
    what = row["what"] if len(view.series) == 1 else f"{row['what']} in {row['label']}"
    figures = re.sub(r" \(.*?\)", "", row["figures"])  # a sentence has no room for intervals
    figures = figures and f" ({figures})"
    if row["when"] in ("", "gradually"):
        return f"{what}{figures}{row['when'] and ', gradually'}."
    return f"{what}{figures} around {row['when']}."


def _how(found: pd.DataFrame) -> str:
    kinds = found["what"].value_counts()
    if len(kinds) == 1:
        return f"{kinds.index[0]} in each."
    if kinds.iloc[0] >= _DOMINANT * len(found):
        return f"{kinds.index[0]} in {kinds.iloc[0]:,} of the {len(found):,}."
    parts = [f"{str(what).lower()} in {n:,}" for what, n in kinds.head(_MOST_KINDS).items()]
    rest = kinds[_MOST_KINDS:].sum()
    text = listed([*parts, *[f"something else moved in {rest:,}"] * bool(rest)])
    return f"{text[0].upper()}{text[1:]}."


def _when(view: View, found: pd.DataFrame) -> str:
    ordered = found["change_date" if view.is_dated else "change_index"].sort_values()
    trimmed = len(ordered) // 4 if len(ordered) >= _FEWEST_FOR_QUARTILES else 0
    first, last = (view.timeline.month(ordered.iloc[i]) for i in (trimmed, -1 - trimmed))
    when = f"in {first}" if first == last else f"between {first} and {last}"
    return f"{'The middle half of the' if trimmed else 'The'} breaks fall {when}."
