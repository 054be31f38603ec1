import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError, run_test, screen
from tests.core.support import returns, walk

DATES = pd.bdate_range("2020-01-01", periods=300)


def test_the_result_says_what_was_done():
    result = run_test("kpss", list(returns("plain", 300)), calibration="paper", reps=199)
    assert result.null == "The mean is constant."
    assert (result.n, result.reps, result.options["lags"]) == (300, 199, 5)
    assert result.critical_values[0.01] > result.critical_values[0.05] > result.critical_values[0.1]
    assert result.break_date is None


def test_it_agrees_with_a_screen():
    series = pd.Series(returns("broken", 300), DATES, name="A")
    result = run_test("lima_neri", series, reps=99, seed=4, dememorize=True)
    run = screen(series, "returns", tests=["lima_neri"], calibration="robust", reps=99, seed=4)
    row = run.results.iloc[0]
    assert (result.statistic, result.p_value) == (row["statistic"], row["p_value"])
    assert result.break_date == row["break_date"] == DATES[result.break_index]


def test_perrons_date_is_the_first_of_the_new_regime():
    series = pd.Series(walk(300), DATES)
    saturday = run_test("perron", series, date="2020-06-06", reps=19)
    assert saturday.break_date == pd.Timestamp("2020-06-08")
    assert saturday.statistic == run_test("perron", series.to_numpy(), index=113, reps=19).statistic


@pytest.mark.parametrize(
    ("test", "data", "options", "message"),
    [
        ("adf", np.ones(100), {}, "constant"),
        ("adf", walk(30), {"lags": 40}, "needs 90"),
        ("adf", np.ones((50, 2)), {}, "one series"),
        ("adf", ["a", "b"], {}, "numbers"),
        ("adf", walk(50) * 1j, {}, "real numbers"),
        ("adf", np.ma.masked_greater(walk(50), 10), {}, "not finite"),
        ("adf", pd.Series(walk(300), DATES[::-1]), {}, "ascending"),
        ("adf", walk(50), {"calibration": "both"}, "calibration"),
        ("perron", walk(50), {}, "no break date"),
        ("perron", walk(50), {"date": "2020"}, "has no dates"),
        ("perron", pd.Series(walk(300), DATES), {"date": "2030"}, "on each side"),
    ],
)
def test_what_cannot_be_tested_is_an_error(test, data, options, message):
    with pytest.raises(InputError, match=message):
        run_test(test, data, **options)
