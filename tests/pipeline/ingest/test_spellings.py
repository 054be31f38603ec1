import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stationscreen import InputError
from stationscreen.ingest import read_panel
from tests.pipeline.ingest.helpers import assert_same, days, notes, prices, values


def dated(cells, heading="Date"):
    return f"{heading};A\n" + "".join(f"{cell};{at}\n" for at, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        *[
            (cell, "2024-01-31")
            for cell in (
                *("2024/1/31", "31.01.2024", "1/31/2024", "20240131", "31 Jan 2024", "31JAN2024"),
                *("Wednesday, January 31st, 2024", "31-janv.-24", "2024年1月31日", "45322"),
                *("1706659200", "1706659200000", "1/31/2024 4:00 PM", "2024-01-31T00:00:00Z"),
                *("2024-01-31 00:00:00+09:00", "2024-01-31 23:00:00-05:00"),
            )
        ],
        *[
            (cell, "1871-10-01")
            for cell in ("187110", "1871-10", "10/1871", "1871M10", "Okt 1871", "1871Q4", "Q4 1871")
        ],
        ("1871.1", "1871-10-01"),
        ("1871.75", "1871-10-01"),
        ("1860", "1860-01-01"),
        ("13-Mar-57", "1957-03-13"),
        ("2024-W05", "2024-01-29"),
    ],
)
def test_dates(read, cell, day):
    assert read(dated([cell])).frame.index.tolist() == [pd.Timestamp(day)]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y"])
def test_even_spacing_settles_first_days_of_months(read, pattern):
    months = pd.date_range("1998-01-01", periods=40, freq="MS")
    panel = read(dated(months.strftime(pattern)))
    assert panel.frame.index.tolist() == months.tolist()
    assert "--date-order" in notes(panel)


@pytest.mark.parametrize(
    "cells",
    [
        [f"01/{month:02}/2020" for month in range(1, 13)],
        [f"01/07/{year}" for year in range(1990, 2020)],
        [f"{day:02}/{month:02}/2020" for month in (1, 2, 3) for day in range(1, 13)],
        ["2020-02-01", "13/01/2020", "14/01/2020"],
    ],
    ids=["one year", "annual", "no day over 12", "half converted"],
)
def test_open_date_order_is_refused(read, cells):
    with pytest.raises(InputError, match="--date-order"):
        read(dated(cells))


def test_date_format_and_parts(read):
    assert days(read(dated(["1022020"]), date_format="%d%m%Y")) == ["2020-02-01"]
    assert days(read("Year,Month,A\n2020,1,5\n2020,2,6\n")) == ["2020-01-01", "2020-02-01"]
    timed = read("Date,Time,A\n2020-03-06,09:30,1\n2020-03-06,09:31,2\n")
    assert timed.frame.index[1] == pd.Timestamp("2020-03-06 09:31")


def test_the_hour_that_repeats_in_autumn_keeps_its_order(read):
    times = ["2020-11-01 01:30-04:00", "2020-11-01 01:00-05:00", "2020-11-01 01:30-05:00"]
    assert values(read(dated(times))) == {"A": [1, 2, 3]}


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[(cell, 1234.5) for cell in ("1,234.5", "1.234,5", "1\xa0234,5", "1'234.5", "1,2345E+3")],
        *[(cell, 12.5) for cell in ("$12.50", "12,5 €", "USD 12.5", "+12.5", "12.5%", "R$ 12,5")],
        *[(cell, -12.5) for cell in ("−12.5", "(12.5)", "($12.50)", "-$12.5", "12,5-")],
        ("12,34,567.5", 1234567.5),
        ("0,123", 0.123),
        ("inf", np.inf),
    ],
)
def test_numbers(read, cell, number):
    assert values(read(f"Date;A\n2020-01-02;{cell}\n")) == {"A": [number]}


@pytest.mark.parametrize(
    "mark", [".", "-", "null", "NA", "n/a", "#N/A N/A", "#DIV/0!", "B", "..", "-99.99", "-999"]
)
def test_missing_marks(read, mark):
    panel = read(f"Date,A\n2020-01-02,-1.5\n2020-01-03,{mark}\n2020-01-06,2\n")
    assert values(panel) == {"A": [-1.5, 2]}
    assert repr(mark) in notes(panel)


def test_a_code_that_could_be_a_true_value_is_kept(read):
    assert values(read("Date,A\n2020-01-02,-999\n2020-01-03,-870\n")) == {"A": [-999, -870]}
    assert values(read("Date,A\n2020-01-02,-66\n2020-01-03,-7.5\n")) == {"A": [-66, -7.5]}
    assert values(read("Date,A\n2020-01-02,-99.99\n", missing="none")) == {"A": [-99.99]}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Société €", each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")],
        ("Сбербанк России", "cp1251"),
        ("トヨタ自動車", "cp932"),
    ],
)
def test_encodings(read, name, encoding):
    frame = prices(5, [name])
    assert_same(read(frame.to_csv().encode(encoding)), frame)


def test_encoding_can_be_given(read):
    frame = prices(5, ["Łódź"])
    assert_same(read(frame.to_csv().encode("cp1250"), encoding="cp1250"), frame)


NUMBERS = {
    "plain": repr,
    "exponent": "{:.10e}".format,
    "thousands": "{:,.2f}".format,
    "dollars": "${:,.2f}".format,
    "comma": lambda x: f"{x:.2f}".replace(".", ","),
    "points": lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,")),
    "spaces": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\xa0,")),
}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%b %d, %Y", "%d-%b-%y"]
DATES += ["%Y-%m-%d 00:00:00-05:00", "excel"]


def spelled_rows(frame, layout, date, number):
    """The header and the data rows of `frame` in a layout."""
    if layout == "long":
        stacked = frame.stack().dropna().items()
        return [["Ticker", "Date", "Close"]], [
            [name, date(at), number(x)] for (at, name), x in stacked
        ]
    names = list(frame)
    rows = [[date(at), *map(number, row.tolist())] for at, row in frame.iterrows()]
    if layout == "wide":
        return [["Date", *names]], rows
    fields = ["", *["Close"] * len(names), *["Volume"] * len(names)]
    header = [fields, ["", *names, *names]][:: 1 if layout == "fields first" else -1]
    return header, [row + ["100"] * len(names) for row in rows]


@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    names=st.lists(
        st.sampled_from(["NA", "TRUE", "0005", "Nestlé", "A, Inc.", "BRK-B", "^DJI", "7203", "F"]),
        min_size=2,
        max_size=4,
        unique=True,
    ),
    layout=st.sampled_from(["wide", "long", "fields first", "tickers first"]),
    pattern=st.sampled_from(DATES),
    spelling=st.sampled_from(list(NUMBERS)),
    mark=st.sampled_from(["", ".", "-", "null", "#N/A N/A", "C", "-99.99"]),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    direction=st.sampled_from([1, -1]),
    framed=st.booleans(),
)
def test_any_mix_of_spellings_reads_back_exactly(
    tmp_path_factory, seed, names, layout, pattern, spelling, mark, separator, quoting, line_end,
    encoding, direction, framed,
):  # fmt: skip
    frame = prices(30, names, seed)
    frame.iloc[seed % 20 : seed % 20 + 3, seed % 2] = np.nan

    def date(at):
        return (at - pd.Timestamp("1899-12-30")).days if pattern == "excel" else f"{at:{pattern}}"

    def number(x):
        return mark if np.isnan(x) else NUMBERS[spelling](x)

    header, rows = spelled_rows(frame, layout, date, number)
    table = header + rows[::direction]
    if framed:
        table = [["Closing prices"], ["Exported", "2024-01-31"], [], *table, [], ["Source: us"]]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(table)
    path = tmp_path_factory.getbasetemp() / "spelled.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    assert_same(read_panel(path), frame)


@given(st.lists(st.floats(-60, 1e300), min_size=50, max_size=50), st.sampled_from([1, 25]))
def test_every_bit_of_a_float_survives(tmp_path_factory, numbers, width):
    frame = prices(50 // width, [f"S{at}" for at in range(width)])
    frame[:] = np.reshape(numbers, frame.shape)
    path = tmp_path_factory.getbasetemp() / "exact.csv"
    frame.to_csv(path)
    assert_same(read_panel(path), frame)
