"""Rows that are dated twice."""

import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.cleaning import clean_panel
from tests.pipeline.ingest.helpers import days, notes, values

HOUR = pd.Timedelta(hours=1)
AUTUMN = pd.date_range("2022-10-29", periods=73, freq="h", tz="Europe/Berlin", unit="us")
PRICES = [40.5 + hour for hour in range(len(AUTUMN))]
DAYS = pd.bdate_range("2021-03-01", periods=8, unit="us")


def table(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame(columns | {"X": PRICES[:count]}).to_csv(index=False)


def naive(times, pattern="%Y-%m-%d %H:%M"):
    return times.strftime(pattern)


@pytest.mark.parametrize(
    "columns",
    [
        {"DATE": naive(DAYS, "%F"), "TIME PERIOD": naive(DAYS, "%d %b %Y")},
        {"Date": naive(DAYS, "%d/%m/%Y"), "Day": naive(DAYS, "%F")},
        {"Month": naive(DAYS, "%Y-%m"), "Date": naive(DAYS, "%F")},
        {"Date": naive(DAYS, "%F"), "Timestamp": naive(DAYS + 16 * HOUR)},
        {"Time (UTC)": naive(DAYS - 9 * HOUR), "Time (Tokyo)": naive(DAYS)},
    ],
)
def test_columns_that_agree_need_no_flag(read, columns):
    panel = read(table(**columns))
    assert days(panel) == [*naive(DAYS, "%F")]
    assert values(panel) == {"X": PRICES[:8]}


def test_a_month_beside_its_last_day(read):
    ends = pd.date_range("2020-01-31", periods=14, freq="ME")
    panel = read(table(DATE=naive(ends, "%F"), TIME_PERIOD=naive(ends, "%Y%b")))
    assert days(panel) == [*naive(ends, "%F")]


@pytest.mark.parametrize(
    "columns",
    [
        {"trade": DAYS, "settle": DAYS + pd.offsets.BDay(2)},
        {"start": DAYS, "end": DAYS + pd.Timedelta(days=90)},
        {"sent": naive(AUTUMN[:9]), "received": naive(AUTUMN[:9] + HOUR)},
    ],
)
def test_columns_that_differ_are_asked_about(read, columns):
    with pytest.raises(InputError, match="--date-column"):
        read(table(**columns))


UTC = AUTUMN.tz_convert(None)


@pytest.mark.parametrize(
    "columns",
    [
        {"HourUTC": naive(UTC), "HourDK": naive(AUTUMN)},
        {"Datetime (Local)": naive(AUTUMN), "Datetime (UTC)": naive(UTC)},
        {"datetime": naive(AUTUMN), "datetime_utc": naive(UTC)},
        {"utc_timestamp": naive(UTC, "%FT%TZ"), "cet_timestamp": naive(AUTUMN, "%FT%T%z")},
        {
            "start_local": naive(AUTUMN),
            "start_utc": naive(UTC),
            "end_local": naive(AUTUMN + HOUR),
            "end_utc": naive(UTC + HOUR),
        },
    ],
)
def test_utc_orders_the_hours_and_local_time_ends_the_days(read, columns):
    panel = read(table(**columns))
    assert panel.frame["X"].to_dict() == dict(zip(UTC, PRICES, strict=True))
    [daily] = clean_panel(panel, values="levels", frequency="daily").series
    assert daily.values.tolist() == [PRICES[23], PRICES[48], PRICES[72]]


@pytest.mark.parametrize(
    "pattern",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%d/%m/%Y %T} (CEST) - {1:%d/%m/%Y %T} (CEST)",
        "{0:%F %H:%M} – {1:%H:%M}",
        "{0:%FT%T}/{1:%FT%T}",
    ],
)
def test_an_interval_is_dated_by_its_start(read, pattern):
    starts = AUTUMN[:20].tz_localize(None)
    panel = read(table(MTU=[pattern.format(at, at + HOUR) for at in starts]))
    assert panel.frame["X"].to_dict() == dict(zip(starts, PRICES, strict=False))
    both = read(table(end=naive(starts + HOUR), start=naive(starts)))
    assert both.frame.equals(panel.frame)


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_comes_twice_keeps_both_values(read, step):
    header, *rows = table(time=naive(AUTUMN)).splitlines(keepends=True)
    panel = read("".join([header, *rows[::step]]))
    assert panel.frame["X"].to_dict() == dict(zip(UTC + HOUR, PRICES, strict=True))
    assert "standard time" in notes(panel)


def test_any_other_repeated_hour_is_refused(read):
    with pytest.raises(InputError, match="two values"):
        read(table(time=naive(AUTUMN[[0, 1, 2, 2, 3]])))


MONTHS = pd.date_range("2001-01-01", periods=24, freq="MS")


@pytest.mark.parametrize(
    "again",
    [
        (2001 + (np.arange(24) + 0.5) / 12).round(4),
        (2001 + np.arange(24) / 12).round(2),
        (MONTHS - pd.Timestamp("1899-12-30")).days,
        (MONTHS - pd.Timestamp("1970-01-01")).days * 86_400,
    ],
)
def test_a_date_written_again_as_a_number_is_no_series(read, again):
    text = table(Date=MONTHS, t=again)
    assert list(read(text).frame) == ["X"]
    assert "'t'" in notes(read(text))
    assert list(read(text, layout="wide").frame) == ["t", "X"]


def test_a_fraction_may_stand_before_the_date(read):
    fraction = (2001 + (np.arange(24) + 0.5) / 12).round(4)
    panel = read(table(**{"Date Fraction": fraction, "Date": naive(MONTHS, "%Y.%m")}))
    assert (list(panel.frame), days(panel)) == (["X"], [*naive(MONTHS, "%F")])


def test_fractions_finer_than_months_are_days(read):
    panel = read(
        table(**{"Date Fraction": (2021 + (DAYS.day_of_year - 1) / 365).to_numpy().round(4)})
    )
    assert days(panel) == [*naive(DAYS, "%F")]


def test_a_price_near_the_year_is_a_price(read):
    gold = 2001 + np.arange(24) % 5 / 4
    assert list(read(table(Date=MONTHS, gold=gold)).frame) == ["gold", "X"]
