"""Parts of a date must date the rows, and never name a series."""

import calendar

import pandas as pd
import pytest

from stationscreen import InputError
from tests.pipeline.ingest.helpers import days, notes, values

MONTHS = calendar.month_abbr[1:]


def starts(first, count, step):
    return pd.date_range(first, periods=count, freq=step).tolist()


@pytest.mark.parametrize(
    ("heading", "periods", "average", "step"),
    [
        ("period", [f"M{n:02}" for n in range(1, 13)], ["M13"], "MS"),
        ("period", ["Q01", "Q02", "Q03", "Q04"], ["Q05"], "QS"),
        ("period", ["S01", "S02"], ["S03"], "6MS"),
        ("month", MONTHS, [], "MS"),
    ],
)
def test_a_year_and_its_periods(read, heading, periods, average, step):
    rows = [
        f"{name},{year},{period},{year}.{n + 10}\n"
        for name in ("AA", "BB")
        for year in (2019, 2020)
        for n, period in enumerate([*periods, *average])
    ]
    panel = read(f"series_id,year,{heading},value\n" + "".join(rows))
    expected = [float(f"{year}.{n + 10}") for year in (2019, 2020) for n in range(len(periods))]
    assert values(panel) == {"AA": expected, "BB": expected}
    assert panel.frame.index.tolist() == starts("2019", len(expected), step)
    assert ("4 rows of annual averages" in notes(panel)) == bool(average)


@pytest.mark.parametrize(
    ("heading", "names"), [("Month", ["Jun", "Mar"]), ("Period", ["M1", "M13"])]
)
def test_beside_whole_dates_a_month_names_a_contract(read, heading, names):
    rows = [f"2020-01-{day},2021,{name},{day}.5\n" for day in (13, 14) for name in names]
    panel = read(f"Date,Year,{heading},Settle\n" + "".join(rows))
    assert values(panel) == {name: [13.5, 14.5] for name in names}


def test_years_by_months_are_one_series(read):
    cells = [f"{n}.5" for n in range(22)] + ["", ""]
    text = f"Year,{','.join(MONTHS)},Annual\n2019,{','.join(cells[:12])},6.1\n"
    text += f"2020,{','.join(cells[12:])},\n"
    panel = read(text)
    assert values(panel) == {"asset": [n + 0.5 for n in range(22)]}
    assert panel.frame.index.tolist() == starts("2019", 24, "MS")
    assert "Ignored columns beside them: 'Annual'" in notes(panel)
    assert [*read(text, layout="wide").frame] == [*MONTHS, "Annual"]


def test_years_by_months_keep_the_names_of_their_series(read):
    rows = [
        f"{x},{year}{f',{n}.5' * 12}\n" for n, x in enumerate(["AA", "BB"]) for year in (2019, 2020)
    ]
    panel = read(f"Fund,Year,{','.join(MONTHS)}\n" + "".join(rows))
    assert values(panel) == {"AA": [0.5] * 24, "BB": [1.5] * 24}


def test_months_across_may_be_in_any_order_and_some_may_be_missing(read):
    panel = read("Year,Jun,May,Apr,Mar,Feb,Jan\n2019.0,6,5,4,3,2,1\n2020.0,12,11,10,9,8,7\n")
    assert values(panel) == {"asset": [*range(1, 13)]}


def test_what_may_be_quartiles_stay_series_with_a_note(read):
    panel = read("Year,Q1,Q2,Q3,Q4\n2019,1.5,2.5,3.5,4.5\n2020,1.6,2.6,3.6,4.6\n")
    assert values(panel)["Q2"] == [2.5, 2.6]
    assert "If they are parts of each year" in notes(panel)


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        ("Hour", range(1, 25)),
        ("Hour", range(24)),
        ("Hour", [f"{hour}.0" for hour in range(24)]),
        ("Hour Ending", [f"{hour:02}:00" for hour in range(1, 25)]),
    ],
)
@pytest.mark.parametrize("date", [("Date", "2023-01-{}"), ("Year,Month,Day", "2023,1,{}")])
def test_a_column_of_hours(read, heading, hours, date):
    times = [f"{date[1].format(day)},{hour}" for day in (13, 14) for hour in hours]
    wide = [f"{time},{n}.5,{n}.5\n" for n, time in enumerate(times)]
    long = [f"{time},{name},{n}.5\n" for n, time in enumerate(times) for name in ("AA", "BB")]
    for columns, rows in (("AA,BB", wide), ("Hub,Price", long)):
        panel = read(f"{date[0]},{heading},{columns}\n" + "".join(rows))
        assert values(panel) == {name: [n + 0.5 for n in range(48)] for name in ("AA", "BB")}
        assert panel.frame.index.tolist() == starts("2023-01-13", 48, "h")


def test_a_day_of_25_hours_is_refused(read):
    rows = [f"2023-10-29,{hour},{hour}.5\n" for hour in range(1, 26)]
    with pytest.raises(InputError, match=r"two values for 2023-10-30.*--duplicates"):
        read("Date,Hour,PUN\n" + "".join(rows) + "2023-10-30,1,7.5\n")


def test_tickers_are_no_hours(read):
    assert [*read("Date,HE,ORA\n2020-01-13,12.5,70\n2020-01-14,12.6,71\n").frame] == ["HE", "ORA"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2000-01 2001-02 2002-03", ["2000-01-01", "2001-01-01", "2002-01-01"]),
        ("1998/99 1999/00 2012/13", ["1998-01-01", "1999-01-01", "2012-01-01"]),
        ("2000-01 2000-02 2000-03", ["2000-01-01", "2000-02-01", "2000-03-01"]),
    ],
)
def test_fiscal_years_are_no_months(read, cells, expected):
    assert days(read("Year,GDP\n" + "".join(f"{x},1.5\n" for x in cells.split()))) == expected


def test_years_among_months_are_refused_as_such(read):
    rows = ["2019", "2019 Q1", "2019 Q2", *(f"2019 {month.upper()}" for month in MONTHS)]
    with pytest.raises(InputError, match="rows of one frequency"):
        read("Title,CPI\n" + "".join(f"{row},100.5\n" for row in rows))


@pytest.mark.parametrize(("corner", "name"), [("Code", "column 1"), ("Date", "Date")])
def test_the_titles_of_header_rows_do_not_name_the_dates(read, corner, name):
    panel = read(f"Name,Alpha\n{corner},AA\n2020-01-13,1.5\n2020-01-14,1.6\n")
    assert panel.provenance()["reading"]["date_column"] == name
