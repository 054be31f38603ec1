"""What the summary says, and how figures are written."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from stationscreen import screen
from stationscreen.report import markdown_summary, notebook_html
from stationscreen.report.formatting import number, p_text
from stationscreen.report.text.markdown import escape
from stationscreen.report.text.overview import cautions, tallies
from stationscreen.report.view.counts import lines_by_test
from stationscreen.report.view.run import View
from tests.pipeline.market.panels import universe
from tests.pipeline.report.runs import AWKWARD, made_up_run, mixed_run

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def texts(markdown):
    """The text of each block, which must hold no markup."""
    blocks = [token.children for token in MARKDOWN.parse(markdown) if token.type == "inline"]
    assert {token.type for block in blocks for token in block} <= {
        "text",
        "strong_open",
        "strong_close",
    }
    return ["".join(token.content for token in block) for block in blocks]


@pytest.mark.parametrize(
    ("p", "is_bound", "text"),
    [
        (0.5444, False, "0.544"),
        (0.05, False, "0.050"),
        (0.0504, False, "0.0504"),
        (1 / 150, True, "≤0.007"),
        (1 / 300, True, "≤0.004"),
        (1 / 10_000, True, "≤0.0001"),
        (1 / 100_000, True, "≤0.00001"),
        (0.00042, False, "0.0004"),
        (0.0, False, "<0.0001"),
        (None, None, ""),
    ],
)
def test_p_values(p, is_bound, text):
    assert p_text(p, 0.05, is_bound) == text


@given(st.floats(1e-4, 1), st.sampled_from([0.001, 0.0125, 0.05, 0.1]), st.booleans())
def test_rounding_never_moves_a_p_value_across_alpha(p, alpha, is_bound):
    for value in (p, alpha, alpha * (1 + p / 1000), alpha * (1 - p / 1000)):
        assert (float(p_text(value, alpha, is_bound).lstrip("≤")) <= alpha) == (value <= alpha)


def test_numbers():
    values = [-0.5, 2.81864, 999.96, 12345.6, 1e-7]
    assert [number(x) for x in values] == ["−0.5000", "2.819", "1,000", "12,346", "1.000e−07"]


def test_the_summary_says_how_many_which_when_and_how(run):
    said = texts(markdown_summary(run))
    assert said[0] == "Of 59 series tested, 3 changed."
    assert said[1].startswith("Volatility rose in each. The breaks fall between")
    series = run.series.set_index("series")
    for name in AWKWARD:
        verdict, what, when = said[said.index(name) + 1 :][:3]
        before, after, date = series.loc[name, ["std_before", "std_after", "change_date"]]
        assert verdict == "changed"
        assert what == f"Volatility rose: {before:.2%} → {after:.2%}"
        assert when == f"{date.day} {date:%b %Y}"
    assert "stale prices (1): S01" in said
    assert said[said.index("Perron") + 2] == "skipped"


@given(st.text("\\`*_[]()|~$#@<>&!-+=.:/1a ;", min_size=1).map(str.strip).filter(bool))
def test_any_name_stays_text_in_markdown(name):
    assert texts(escape(name)) == [name]
    assert texts(f"| a |\n| - |\n| {escape(name)} |") == ["a", name]
    assert texts(f"- {escape(name)}") == [name]


def test_levels_are_not_written_as_percentages():
    summary = markdown_summary(made_up_run({"yield": "changed"}, values="levels", dated=False))
    assert "Volatility rose (0.0" in summary
    assert "around obs. " in summary


def test_a_paper_only_run_does_not_claim_that_nothing_changed():
    view = View(mixed_run(calibrations=["paper"]))
    counts = {tally.verdict_class.label: tally.count for tally in tallies(view)}
    assert counts == {"ambiguous": 7, "rejected": 1, "not rejected": 51, "not tested": 1}
    assert any("No series can be called changed" in caution for caution in cautions(view))


def test_too_few_replicates_are_named_only_when_they_hide_something():
    kinds = {f"S{number}": "stable" if number else "changed" for number in range(40)}
    [caution] = cautions(View(made_up_run(kinds, reps=149)))
    assert "1 series has the smallest p-value that 149 replicates can give (≤0.007)" in caution
    assert "--reps 800" in caution

    enough = made_up_run(kinds, reps=800)
    assert cautions(View(enough)) == []
    assert enough.series["verdict"][0] == "changed"


def test_a_bubble_that_does_not_survive_control_is_weak_evidence_and_not_none():
    run = made_up_run({"A": "bubble", "B": "stable"}, tests=["gsadf"], reps=29)
    run.series[["bubble", "q_bubble"]] = ["no evidence", 2 / 30]
    assert [tally.count for tally in tallies(View(run))] == [0, 1, 1, 0]
    assert "--reps 40" in cautions(View(run))[0]


def test_the_notebook_display_is_small_and_has_no_script(run):
    html = run._repr_html_()
    assert html == notebook_html(run)
    assert "Of 59 series tested, 3 changed." in html
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in html
    assert "<script" not in html
    assert len(html) < 30_000


def test_only_rejections_that_pass_the_correction_are_counted_after_control(run):
    line = lines_by_test(View(run))[0]
    rows = run.results.query("test == @line.name and calibration == 'robust'")
    count = line.counts["robust"]
    assert count.survived == (rows["q_value"] <= 0.05).sum() < count.rejected


def test_the_story_goes_from_the_market_to_series_alone_to_those_together():
    panel = universe(60)
    panel.iloc[400:, :5] *= 3
    panel.iloc[950:, 30] *= 0.3
    meta = pd.DataFrame({"series": panel.columns, "sector": np.repeat(["<Banks>", *"abcde"], 10)})
    said = texts(markdown_summary(screen(panel, "returns", preset="peers"), meta=meta))
    assert said[0] == "6 of 60 series changed."
    assert re.fullmatch(
        r"The market was stormiest from September 2017 to April 2018, with [23]\.\d times "
        r".*\. Its largest move, on average, was about [+−][\d.]+%, on \d+ \w+ 201[78]\. "
        r"6 series changed on their own: volatility rose in 5 of the 6\. "
        r"Volatility rose together in 5 series of <Banks>, in July 2016\..*",
        said[1],
    )
    assert "Tests" not in said
