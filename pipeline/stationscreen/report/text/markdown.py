"""A run, or a comparison, in Markdown: short enough for a chat message or a Prefect artifact."""

import re
from collections.abc import Iterable, Sequence

from stationscreen.report.formatting import BOUND_NOTE, counted, listed, percent
from stationscreen.report.text import headline, market, overview, provenance, sensitivity
from stationscreen.report.view import counts, shocks
from stationscreen.report.view.break_clusters import break_clusters
from stationscreen.report.view.ranking import first_screen
from stationscreen.report.view.run import View
from stationscreen.verdicts.comparison import RunDifference

_MOST_ROWS = 20
_MOST_SHOCKS = 10
_MOST_NAMES = 40
_MARKUP = re.compile(r"[\\`*_\[\]|~$#@]|:(?=//)|(?<=www)\.|^[-+=]")
_LIST_NUMBER = re.compile(r"^(\s*\d+)([.)])(?= )")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": " ", "\r": " "})


def escape(text: object) -> str:
    """Text that no renderer takes for markup, HTML, mathematics or a link."""
    text = _MARKUP.sub(r"\\\g<0>", str(text)).translate(_ENTITIES)
    return _LIST_NUMBER.sub(r"\1\\\2", text)


def summary_markdown(view: View) -> str:
    """The headline, the counts, the series to look at and each test's rejections."""
    scope = " · ".join(filter(None, [provenance.source(view), overview.scope(view)]))
    tallies = [
        (tally.verdict_class.label, f"{tally.count:,}", tally.meaning)
        for tally in overview.tallies(view)
    ]
    blocks = [
        f"# {escape(headline.headline(view))}",
        escape(" ".join(headline.lede(view))),
        escape(f"{scope}."),
        _table((view.class_title, "Series", "Meaning"), "lrl", tallies),
        escape(" ".join(sensitivity.sentences(view))),
        *(f"> **Caution.** {escape(caution)}" for caution in overview.cautions(view)),
        *_named_lists("Data alerts", view, overview.data_alerts(view)),
        *_named_lists("Not tested", view, overview.untested_reasons(view)),
        *_findings(view),
        *_shocks(view),
        *_market(view),
        *_together(view),
        *_breaks(view),
        comparison_markdown(view.comparison, _MOST_NAMES) if view.comparison else "",
        *_tests(view),
    ]
    blocks += [BOUND_NOTE] * any("≤0" in block for block in blocks)
    if command := provenance.command(view):
        blocks += ["## Reproduce", "\n".join(f"    {line}" for line in command.splitlines())]
    return _joined(blocks)


def comparison_markdown(comparison: RunDifference, most_names: int | None = None) -> str:
    """The lists and warnings of a comparison."""
    blocks = ["## Since the previous run"]
    if comparison.flagged_means:
        blocks.append(f"A series is flagged if {escape(comparison.flagged_means)}.")
    blocks += [f"> **Warning.** {escape(warning)}" for warning in comparison.warnings]
    items = [
        f"- **{title} ({len(names):,})**: {escape(listed(names, most_names)) or 'none'}"
        for title, names in overview.comparison_lists(comparison).items()
    ]
    return _joined([*blocks, "\n".join(items)])


def _market(view: View) -> list[str]:
    rows = market.regime_rows(view)
    if not rows:
        return []
    table = _table(("From", "To", "Volatility", "Correlation"), "llrr", rows)
    return ["## The market", table, escape(market.significance(view))]


def _shocks(view: View) -> list[str]:
    if not (lines := shocks.events(view)):
        return []
    rows = [(x.label, x.kind, x.move, x.size, x.when) for x in lines[:_MOST_SHOCKS]]
    rest = len(view.run.shocks) - len(rows)
    return [
        "## Shocks",
        "These are facts, and change no verdict. Sizes are in usual standard deviations.",
        _table(("Series", "Kind", "Move", "Size", "When"), "llrrl", rows),
        f"{counted(rest, 'more is', 'more are')} in shocks.csv." if rest else "",
    ]


def _together(view: View) -> list[str]:
    labels = view.series["label"]
    items = [
        f"- {escape(cluster.sentence)} {escape(listed(labels[cluster.names].tolist(), _MOST_ROWS))}"
        for cluster in break_clusters(view)
    ]
    return ["## Changed together", "\n".join(items)] if items else []


def _breaks(view: View) -> list[str]:
    if not view.breaks["series"].duplicated().any():  # the table above has said it all
        return []
    rows = view.breaks.tail(_MOST_ROWS)[["when", "label", "what", "figures"]].to_numpy().tolist()
    rest = len(view.breaks) - len(rows)
    return [
        "## The latest breaks" if rest else "## Breaks by date",
        _table(("When", "Series", "What", "Before and after"), "llll", rows),
        f"{rest:,} earlier ones are in breaks.csv." if rest else "",
    ]


def _findings(view: View) -> list[str]:
    notable = view.series[view.series["notable"]]
    if notable.empty:
        return []
    shown = first_screen(view.series, _MOST_ROWS)
    table: dict[str, Iterable[str]] = {
        "Series": shown["label"],
        view.class_title: [
            view.verdict_classes[verdict_class].label for verdict_class in shown["verdict_class"]
        ],
        "What": (shown["what"] + ": " + shown["figures"]).str.strip(": "),
        "When": shown["when"],
        "Beside it" if view.is_levels else "Scope": shown["aside"],
        **{header: shown[column] for header, column in view.evidence.items()},
    }
    table = {header: column for header, column in table.items() if any(column)}
    rest = len(notable) - len(shown)
    return [
        "## Series to look at",
        _table(
            list(table),
            ["r" if h in view.evidence else "l" for h in table],
            zip(*table.values(), strict=True),
        ),
        f"{rest:,} more are in report.html." if rest else "",
    ]


def _tests(view: View) -> list[str]:
    if not view.tests:
        return []
    headers = ["Test", "Null"]
    for calibration in view.calibrations:
        headers += [f"Rejected ({calibration})", "By chance", "After control"]
    rows = []
    for line in counts.lines_by_test(view):
        row = [line.title, line.null]
        for count in map(line.counts.get, view.calibrations):
            if count and count.tested:
                rejected = f"{count.rejected:,} of {count.tested:,}"
                row += [rejected, count.chance_text, f"{count.survived:,}"]
            else:
                row += ["failed" if count and count.failed else "skipped", "–", "–"]
        rows.append(row)
    return [
        "## Tests",
        f"Rejections at {percent(view.alpha)}, the number that chance alone would give, "
        f"and the number left after {overview.correction(view)}.",
        _table(headers, "ll" + "r" * 6, rows),
    ]


def _named_lists(title: str, view: View, lists: dict[str, list[str]]) -> list[str]:
    items = [
        f"- {escape(kind)} ({len(names):,}): {escape(listed(list(view.series['label'][names]), 5))}"
        for kind, names in list(lists.items())[:_MOST_ROWS]
    ]
    return [f"## {title}", "\n".join(items)] if items else []


def _table(headers: Sequence[str], alignment: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---:" if side == "r" else "---" for side in alignment[: len(headers)]]
    lines = [headers, rule, *([escape(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"
