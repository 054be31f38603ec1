"""The layer that decides, on p-values that are chosen to tell each rule from its near misses."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from stationscreen import screen
from stationscreen.model.findings import Findings
from stationscreen.model.market import Market
from stationscreen.model.series import CleanPanel, CleanSeries
from stationscreen.options.settings import Settings
from stationscreen.verdicts.judging import judge
from stationscreen.verdicts.rules import add_verdicts
from stationscreen_core.inference.corrections import simes

CORRECTIONS = [("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")]
P_VALUES = [0.004, 0.014, 0.02, 0.039, 0.7]


def judged(series, results=(), **settings):
    """`series` maps names to their columns; a result is (series, test, calibration, p)."""
    rows = {
        "series": [{"series": name} | columns for name, columns in series.items()],
        "results": [
            dict(zip(("series", "test", "calibration", "p_value"), row, strict=True))
            for row in results
        ],
    }
    clean = [CleanSeries(name, np.zeros(3), None, 0.0) for name in sorted(series)]
    panel = CleanPanel(clean, "returns", "daily", [])
    return judge(Findings.from_rows(rows), panel, Market(clean), Settings.resolve(settings), {})


@pytest.mark.parametrize(("ours", "theirs"), CORRECTIONS)
def test_every_q_value_follows_the_chosen_correction(ours, theirs):
    p_of = dict(zip("abcde", P_VALUES, strict=True))
    run = judged(
        {name: {"p_robust": p, "p_paper": p} for name, p in p_of.items()},
        [(name, test, "robust", p) for name, p in p_of.items() for test in ("adf", "sadf")],
        correction=ours,
    )
    rejected, expected, *_ = multipletests(P_VALUES, method=theirs)
    for column in ("q_robust", "q_paper", "q_unit_root", "q_bubble"):
        assert run.series[column].tolist() == pytest.approx(expected)
    assert run.results.query("test == 'adf'")["q_value"].tolist() == pytest.approx(expected)
    assert (run.series["verdict"] == "changed").tolist() == rejected.tolist()


def test_robust_evidence_outranks_that_of_the_papers():
    run = judged(
        {
            "a": {"p_robust": 0.001, "p_paper": 0.001},
            "b": {"p_robust": 0.001, "p_paper": 0.9},
            "c": {"p_robust": 0.9, "p_paper": 0.001},
            "d": {"p_robust": 0.09, "p_paper": 0.045},  # rejected, but not after the correction
            "e": {"p_paper": 0.9},
            "f": {},
        }
    )
    assert run.series["verdict"].tolist() == [
        *("changed", "changed", "ambiguous", "no evidence", "no evidence", "not tested")
    ]


@pytest.mark.parametrize(
    ("alpha", "verdict", "bubble"),
    [(0.125, "changed", "explosive"), (0.12, "ambiguous", "no evidence")],
)
def test_a_q_value_of_exactly_alpha_counts(alpha, verdict, bubble):
    run = judged({"a": {"p_robust": 0.125}}, [("a", "sadf", "robust", 0.125)], alpha=alpha)
    assert run.series.loc[0, ["verdict", "bubble"]].tolist() == [verdict, bubble]


@pytest.mark.parametrize(
    ("calibration", "words"),
    [("both", ["not rejected", "no evidence"]), ("paper", ["rejected", "explosive"])],
)
def test_unit_roots_and_bubbles_rest_on_the_robust_results_if_there_are_any(calibration, words):
    p_of = {"paper": 0.001} | ({"robust": 0.6} if calibration == "both" else {})
    results = [("a", test, name, p) for test in ("adf", "gsadf") for name, p in p_of.items()]
    run = judged({"a": {}}, results, calibration=calibration)
    assert run.series.loc[0, ["unit_root", "bubble"]].tolist() == words


def test_a_familys_tests_are_combined_by_simes_and_by_no_other_family():
    p_of = {"adf": 0.03, "dfgls": 0.04, "pp": 0.9, "perron": None, "sadf": 0.2, "kpss": 1e-6}
    row = judged({"a": {}}, [("a", test, "robust", p) for test, p in p_of.items()]).series.iloc[0]
    assert [row["q_unit_root"], row["q_bubble"]] == pytest.approx([0.04 * 3 / 2, 0.2])
    assert row["unit_root"] == "not rejected"


def test_the_stationarity_tests_are_combined_by_their_weights():
    returns = pd.DataFrame(np.random.default_rng(1).standard_normal((300, 6)))
    weights = {"kapetanios": 12, "lima_neri": 3, "xiao_lima": 2, "kpss": 1}
    run = screen(returns, "returns", tests=[*weights, "adf"], reps=99)
    for calibration in ("paper", "robust"):
        p_values = run.p_values[[f"{test}_{calibration}" for test in weights]].to_numpy()
        expected = simes(p_values, list(weights.values()))
        assert run.series[f"p_{calibration}"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"p_scan": 0.0125}, "changed"),
        ({"p_scan": 0.015}, "ambiguous"),
        ({"p_scan": 0.026}, "no evidence"),
        ({"p_robust": 0.9, "dynamics": "I(1)", "p_levels": 0.05}, "changed"),
        ({"p_robust": 0.9, "dynamics": "unclear", "p_levels": 1}, "ambiguous"),
        ({"p_robust": 0.9, "dynamics": "stationary", "p_levels": 1}, "no evidence"),
    ],
)
def test_the_other_routes_to_a_verdict(columns, verdict):
    assert judged({"a": columns}).series["verdict"].tolist() == [verdict]


def test_a_unit_root_that_the_correction_holds_back_is_ambiguous():
    series = {name: {"p_robust": 0.9, "p_levels": 1} for name in "abc"}
    series["a"] |= {"dynamics": "I(1)", "p_levels": 0.04}
    assert judged(series).series["verdict"].tolist() == ["ambiguous", *["no evidence"] * 2]


def test_results_are_corrected_within_a_test_and_a_calibration():
    results = [
        ("a", "kpss", "paper", 0.01),
        ("a", "kpss", "robust", 0.5),
        ("a", "pp", "paper", 0.9),
    ]
    assert judged({"a": {}}, results).results["q_value"].tolist() == [0.01, 0.5, 0.9]


def test_rows_come_in_the_order_of_the_panel_and_none_may_be_missing():
    assert judged({"b": {}, "a": {}}).series["series"].tolist() == ["a", "b"]
    panel = CleanPanel([CleanSeries("a", np.zeros(3), None, 0.0)], "returns", "daily", [])
    with pytest.raises(RuntimeError, match="exactly once"):
        judge(Findings.from_rows({}), panel, Market(panel.series), Settings(), {})


def test_the_scan_is_corrected_among_all_series_and_not_only_those_without_peers():
    table = judged({name: {"p_scan": 0.005} for name in "abcd"}).series
    table.loc[1:, ["p_scan", "p_own"]] = [np.nan, 0.5]
    found = add_verdicts(table, judged({"a": {}}).results, Settings())
    assert found["q_scan"].tolist() == pytest.approx([0.02, *[np.nan] * 3], nan_ok=True)
    assert found["verdict"][0] != "changed"


def against_peers(p_values, **settings):
    run = judged({f"{at:04}": {} for at in range(len(p_values))})
    table = run.series.assign(p_own=p_values)
    return add_verdicts(table, run.results, Settings(**settings))["verdict"].tolist()


def test_a_narrow_miss_of_the_correction_is_ambiguous():
    # The q-values are 0.05, 0.051, 0.1 and 0.101.
    p_values = [0.05 / 5, 0.051 * 2 / 5, 0.0999 * 3 / 5, 0.101 * 4 / 5, 0.9]
    assert against_peers(p_values) == ["changed", *["ambiguous"] * 2, *["no evidence"] * 2]


@pytest.mark.parametrize(("series", "rare"), [(1_000, 0.002), (50, 0.01)])
def test_a_p_value_that_chance_gives_to_hardly_any_series_is_ambiguous(series, rare):
    verdicts = against_peers([rare, 1.01 * rare, *[0.9] * (series - 2)])
    assert verdicts[:3] == ["ambiguous", "no evidence", "no evidence"]
