"""A run, or a comparison, in Markdown."""

import re

from stationscreen.comparison import Comparison, compare
from stationscreen.run import Run


def markdown_summary(run: Run, previous: Run | None = None) -> str:
    """The run's counts by verdict."""
    counts = run.series["verdict"].value_counts()
    text = "".join(f"- {verdict}: {count}\n" for verdict, count in counts.items())
    return text + ("\n" + compare(previous, run).to_markdown() if previous else "")


def comparison_markdown(comparison: Comparison) -> str:
    """The lists of a comparison."""
    lists = {"Newly flagged": comparison.newly_flagged, "Cleared": comparison.cleared}
    text = "".join(f"- {title}: {', '.join(names)}\n" for title, names in lists.items())
    return re.sub(r"([\\`*_<>&|\[\]])", r"\\\1", text)
