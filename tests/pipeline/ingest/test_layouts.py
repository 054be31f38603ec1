import numpy as np
import pytest

from stationscreen import InputError
from tests.pipeline.ingest.helpers import days, notes, prices, values

A_AND_B = {"A": [1.5, 1.6], "B": [2.5, 2.6]}
ROWS = "2020-01-02,1.5,2.5\n2020-01-03,1.6,2.6\n"
BARS = "2020-01-02,9,1.5,9,2.5\n2020-01-03,9,1.6,9,2.6\n"

SAME_PANEL = {
    "wide": "Date,A,B\n" + ROWS,
    "no heading over the dates": ",A,B\n" + ROWS,
    "dates last": "A,B,when\n1.5,2.5,2020-01-02\n1.6,2.6,2020-01-03\n",
    "title": "Prices, daily, in dollars\n,A,B\n" + ROWS,
    "metadata with dates": "Start,2020-01-02\nEnd,2020-01-03\n\nDate,A,B\n" + ROWS,
    "metadata rows": "Start,2020-01-02,\nName,Apple,Boeing\nCode,A,B\nCURRENCY,U$,U$\n" + ROWS,
    "groups above": ",Tech,\nDate,A,B\n" + ROWS,
    "units below": ",A,B\n,USD,EUR\n" + ROWS,
    "comments": "# made 2024-01-31, 3\nDate,A,B\n" + ROWS.replace("\n", "\n# a, b\n"),
    "empty rows": "Date,A,B\n\n" + ROWS.replace("\n", "\n\n,,\n"),
    "footer": "Date,A,B\n" + ROWS + "Total,3.1,5.1\n\n52 week high,1.6,2.6\nSource: us",
    "second table": "Date,A,B\n" + ROWS + "\nAnnual\nDate,A,B\n2020-12-31,7,8\n",
    "wider second table": "Date,A,B\n" + ROWS + "\nEx,X,YY,ZZ\n2020-12-31,7,8,9\n",
    "joined files": "Date,A,B\n2020-01-02,1.5,2.5\nDate,A,B\n2020-01-03,1.6,2.6\n",
    "row numbers": '"","date","A","B"\n"1",2020-01-02,1.5,2.5\n"2",2020-01-03,1.6,2.6\n',
    "header one short": '"A" "B"\n"2020-01-02" 1.5 2.5\n"2020-01-03"  1.6 2.6\n',
    "text column": "Date,A,B,Currency\n" + ROWS.replace("\n", ",USD\n"),
    "trailing separator": "Date,A,B\n" + ROWS.replace("\n", ",\n"),
    "declared separator": "sep=~\n" + ("Date,A,B\n" + ROWS).replace(",", "~"),
    "volume column": "Date,A Volume,A,B Volume,B\n" + BARS,
    "fields over tickers": "Price,Open,Close,Open,Close\nTicker,A,A,B,B\nDate,,,,\n" + BARS,
    "tickers over fields": ",A,A,B,B\n,Close,Adj Close,Close,Adj Close\n" + BARS,
    "merged tickers": ",A,,B,\nDate,Volume,Close,Volume,Close\n" + BARS,
    "one field": ",A,B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n" + ROWS,
    "flattened": "Index,A.Close,A.Adjusted,B.Close,B.Adjusted\n" + BARS,
    "flattened, field first": "Date,Close_A,Adj Close_A,Close_B,Adj Close_B\n" + BARS,
    "empty adjusted close": ",A,A,B,B\n,Adj Close,Close,Close,Adj Close\n"
    "2020-01-02,,1.5,9,2.5\n2020-01-03,,1.6,9,2.6\n",
    "dates across": "id,2020-01-02,2020-01-03,2020-01-06\nA,1.5,1.6,\nB,2.5,2.6,\n",
    "long": "date,firm,x\n2020-01-03,B,2.6\n2020-01-02,A,1.5\n2020-01-02,B,2.5\n2020-01-03,A,1.6\n",
    "long bars": "Symbol,Date,Close,Volume\nA,20200102,1.5,9\nA,20200103,1.6,9\n"
    "B,20200102,2.5,9\nB,20200103,2.6,9\n",
    "long fields": "date,ticker,field,value\n2020-01-02,A,volume,9\n2020-01-02,A,close,1.5\n"
    "2020-01-03,A,close,1.6\n2020-01-02,B,close,2.5\n2020-01-03,B,close,2.6\n",
    "repeated rows": "Date,A,B\n" + ROWS + ROWS,
}


@pytest.mark.parametrize("text", SAME_PANEL.values(), ids=SAME_PANEL)
def test_layouts_of_one_panel(read, text):
    panel = read(text)
    assert values(panel) == A_AND_B
    assert days(panel)[:2] == ["2020-01-02", "2020-01-03"]


def test_tables_side_by_side_keep_their_own_dates(read):
    panel = read(
        "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2020-01-02,1,,2020-01-02,7\n"
        "2020-01-03,2,,2020-01-06,8\n,,,2020-01-07,9\n"
    )
    assert days(panel) == ["2020-01-02", "2020-01-03", "2020-01-06", "2020-01-07"]
    np.testing.assert_array_equal(panel.frame.T, [[1, 2, np.nan, np.nan], [7, np.nan, 8, 9]])


@pytest.mark.parametrize(
    ("header", "taken"),
    [
        ("Open,Close,Adj Close,Volume", 3),
        ("Close/Last,Volume,Open,High", 1),
        ("Open,Price,High,Vol.", 2),
        ("Eröffnung,Hoch,Tief,Schlusskurs", 4),
    ],
)
def test_one_asset_takes_its_close_and_its_file_name(read, header, taken):
    assert values(read(f"Date,{header}\n2020-01-02,1,2,3,4\n")) == {"asset": [taken]}


def test_tickers_stay_text(read):
    names = ["NA", "TRUE", "0005", "LOW", "OPEN", "ID", "DAY", "1e3", "F"]
    wide = read(f"Date,{','.join(names)}\n2020-01-02{',1.5' * 9}\n2020-01-03{',1.6' * 9}\n")
    rows = [f"2020-01-0{day},{name},1.5\n" for day in (2, 3) for name in names]
    assert list(wide.frame) == names
    assert list(read("date,ticker,close\n" + "".join(rows)).frame) == sorted(names)


def test_research_file_takes_returns_by_permanent_id(read):
    text = (
        "DATE,TICKER,PERMNO,PRC,VOL,RET\n19580131,X,10001,-8.5,1,C\n19580228,Y,10001,8,1,0.1\n"
        "19580131,Z,10002,3,1,-66\n19580228,Z,10002,4,1,-0.2\n"
    )
    assert values(read(text)) == {"10001": [0.1], "10002": [-0.2]}
    assert values(read(text, value_column="prc"))["10001"] == [8.5, 8]
    assert list(read(text, id_column="TICKER").frame) == ["X", "Y", "Z"]


def test_the_note_says_how_to_read_the_next_table(read):
    text = "Monthly\n\n,X\n202010, 1\n202011, 1.5\n202012,-99.99\n"
    text += "\n Annual \n,X\n 2019, 7.5\n 2020, 8.5\n 2021, 9\n"
    assert values(read(text)) == {"X": [1, 1.5]}
    assert "--skip-rows 7" in notes(read(text))
    assert values(read(text, skip_rows=7)) == {"X": [7.5, 8.5, 9]}


AMBIGUOUS = {
    "which value": (
        "date,ticker,a,b\n2020-01-02,A,1,2\n2020-01-02,B,3,4\n2020-01-03,A,5,6\n",
        {"value_column": "b"},
        {"A": [2, 6], "B": [4]},
    ),
    "no close": (
        "Date,Open,High,Low,Volume\n2020-01-02,1,2,3,4\n",
        {"value_column": "low"},
        {"asset": [3]},
    ),
    "only volume": ("Date,Volume\n2020-01-02,4\n", {"layout": "wide"}, {"Volume": [4]}),
    "which dates": (
        "from,to,A\n2020-01-02,2020-02-02,1\n2020-01-03,2020-01-09,2\n",
        {"date_column": "to"},
        {"A": [2, 1]},
    ),
    "no dates": ("A,B\n1.5,2.5\n1.6,2.6\n", {"date_column": "none"}, A_AND_B),
    "conflicting rows": (
        "Date,A\n2020-01-02,1\n2020-01-02,2\n2020-01-03,3\n",
        {"duplicates": "last"},
        {"A": [2, 3]},
    ),
    "conflicting columns": ("Date,A,A\n" + ROWS, {"duplicates": "first"}, {"A": [1.5, 1.6]}),
    "unknown id": (
        "date,k,close\n2020-01-02,7,1.5\n2020-01-02,8,2.5\n",
        {"id_column": "k"},
        {"7": [1.5], "8": [2.5]},
    ),
    "day or month": ("Date,A\n01/02/2020,1\n02/01/2020,2\n", {"date_order": "dmy"}, {"A": [2, 1]}),
    "comma": ('Date,A\n2020-01-02,"1,234"\n', {"decimal": "."}, {"A": [1234]}),
    "point": ("Date;A\n2020-01-02;1.234\n", {"decimal": ","}, {"A": [1234]}),
    "unknown mark": ("Date,A\n2020-01-02,1\n2020-01-03,halt\n", {"missing": "halt"}, {"A": [1]}),
}


@pytest.mark.parametrize(("text", "option", "expected"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_an_ambiguity_names_the_flag_that_settles_it(read, text, option, expected):
    [name] = option
    with pytest.raises(InputError, match="--" + name.replace("_", "-")):
        read(text)
    assert values(read(text, **option)) == expected


def test_bars_under_unknown_headings_are_not_four_assets(read):
    close = prices(60)["AAA"]
    bars = close.to_frame("w").assign(x=close.shift(fill_value=1000))
    bars = bars.assign(y=bars.max(axis=1) + 2, z=bars.min(axis=1) - 2)
    with pytest.raises(InputError, match="open, high, low and close"):
        read(bars.to_csv())
    assert list(read(bars.to_csv(), layout="wide").frame) == ["w", "x", "y", "z"]


def test_header_rows_can_be_given(read):
    text = "junk\n,1,2\n,0.5,0.25\n" + ROWS
    assert list(read(text, skip_rows=2, header_rows=1).frame) == ["0.5", "0.25"]
    assert list(read(ROWS, header_rows=0).frame) == ["column 2", "column 3"]
