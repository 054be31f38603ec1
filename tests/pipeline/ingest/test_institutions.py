"""The exports of central banks, statistical offices, exchanges and funds."""

import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import read_panel
from tests.pipeline.ingest.helpers import assert_same, days, notes, prices, values

MONTHS = pd.period_range("2019-01", periods=15, freq="M")


def fields(header, rows=3):
    """A table in which the field in place `k`, counted from 1, holds k.5 and up."""
    cells = range(1, header.count(",") + 2)
    body = [[f"2020-01-{13 + row}", *(f"{k + 10 * row}.5" for k in cells)] for row in range(rows)]
    return "".join(",".join(row) + "\n" for row in [["Date", header], *body])


@pytest.mark.parametrize(
    ("header", "place"),
    [
        ("LAST_PRICE,CLOSE_PRICE", 2),
        ("Open,High,Low,Last,Settle", 5),
        ("PX_SETTLE,PX_LAST", 1),
        ("Open,Settlement Price,LTP,Close", 4),
        ("Open,High,Low,Last", 4),
        ("NOSH,MV,P,PI,RI", 5),
        ("MV,PI,P", 3),
        ("Open,Close,Average,Average", 2),
    ],
)
def test_the_best_field_needs_no_flag(read, header, place):
    expected = [place + 0.5, place + 10.5, place + 20.5]
    assert values(read(fields(header))) == {"asset": expected}
    first, *rows = fields(header).splitlines()
    long = f"stock,{first}\n" + "".join(f"{name},{row}\n" for name in "XY" for row in rows)
    assert values(read(long.replace("X,2", "XX,2"))) == {"XX": expected, "Y": expected}


def test_datatypes_in_brackets_and_tickers_like_them(read):
    panel = read(fields("U:AB(P),U:AB(RI),U:CD(P),U:CD(RI)", 1))
    assert values(panel) == {"U:AB": [2.5], "U:CD": [4.5]}
    assert list(read(fields("U:AB(RI),U:CD(RI)")).frame) == ["U:AB(RI)", "U:CD(RI)"]
    assert list(read(fields("P,PI,PH,AAA")).frame) == ["P", "PI", "PH", "AAA"]


def test_twins_that_are_needed_are_still_refused(read):
    with pytest.raises(InputError, match="'Close' repeat"):
        read(fields("Open,Close,Close"))


@pytest.mark.parametrize("code", ["'000123", '"=""000123"""'])
def test_a_code_loses_what_guarded_its_zeros(read, code):
    assert list(read(fields(f"{code},B")).frame) == ["000123", "B"]
    long = f"date,code,close\n2020-01-02,{code},1.5\n2020-01-03,{code},1.6\n"
    assert values(read(long)) == {"000123": [1.5, 1.6]}


@pytest.mark.parametrize("suspended", ["0,0,0,{0}", "0,{0},{0},{0}", "{0},{0},{0},{0}"])
def test_a_bar_without_a_header_may_be_suspended(read, suspended):
    close = prices(60)["AAA"]
    close.iloc[15:50] = close.iloc[14]
    rows = [
        f"{day:%F},{suspended.format(now)},0\n"
        if now == then
        else f"{day:%F},{then},{max(now, then) + 2},{min(now, then) - 2},{now},5000\n"
        for day, then, now in zip(close.index, close.shift(fill_value=990), close, strict=True)
    ]
    assert values(read("".join(rows))) == {"asset": close.tolist()}


@pytest.mark.parametrize("rows", ["Transform:,5,2,1\n", "factors,1,0,1\ntransform,5E+00,2.0,1.0\n"])
def test_freds_codes_are_kept_by_series(read, rows):
    body = "".join(f"{m.month}/1/{m.year},{900 + m.month},{m.month}.5,2.25\n" for m in MONTHS)
    panel = read(f"sasdate,INDPRO,UNRATE,S&P div yield\n{rows}{body},,,\n")
    codes = {"INDPRO": 5, "UNRATE": 2, "S&P div yield": 1}
    assert panel.provenance()["reading"]["transform_codes"] == codes
    assert panel.frame.count().to_dict() == dict.fromkeys(codes, 15)
    assert "FRED-MD" in notes(panel)
    assert clean_panel(panel).values == "levels"


def sdmx(*dimensions):
    """Each value is the number of its series, and its month in hundredths."""
    names = ",".join(f"dim{at}" for at in range(len(dimensions)))
    return f"DATAFLOW,freq,{names},TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + "".join(
        f"X(1.0),M,{','.join(key)},{month},{number}.{month.month:02},{'p' * (month.month > 9)}\n"
        for number, key in enumerate(itertools.product(*dimensions))
        for month in MONTHS
    )


@pytest.mark.parametrize(
    "dimensions",
    [
        [("CP00", "CP01"), ("AT", "BE", "CZ")],
        [("CP00", "CP01"), ("AT", "BE")],
        [("F", "M", "T"), ("NSA", "SA"), ("AT", "BE")],
        [("1", "2"), ("AT", "BE")],
        [("M0", "M1"), ("EUR1", "GBP1")],
    ],
)
def test_series_keyed_by_several_columns(read, dimensions):
    frame = read(sdmx(*dimensions)).frame
    keys = [" ".join(key) for key in itertools.product(*dimensions)]
    assert frame.iloc[-1].to_dict() == {key: float(f"{n}.03") for n, key in enumerate(keys)}
    assert frame.notna().all(axis=None)


def test_labels_beside_codes_add_nothing_to_the_names(read):
    text = sdmx(["CP00", "CP01"], ["AT,Austria", "BE,Belgium"]).replace("dim1", "geo,Country")
    assert list(read(text).frame) == ["CP00 AT", "CP00 BE", "CP01 AT", "CP01 BE"]


def test_futures_are_keyed_by_their_expiry(read):
    text = "SYMBOL,EXPIRY_DT,CLOSE,TIMESTAMP\n" + "".join(
        f"{name},2021-0{month}-25,{month}.{day},2021-01-0{day}\n"
        for name, month, day in itertools.product(["AA", "BB"], [3, 4], [4, 5])
    )
    found = values(read(text))
    assert (len(found), found["BB 2021-04-25"]) == (4, [4.4, 4.5])


def test_several_keys_beside_dates_that_run_across(read):
    keys = list(itertools.product(["AT", "BE"], ["NSA", "SA"], ["CPI", "GDP"]))
    text = "geo,adj,item,2019-01,2019-02,2019-03,2019-04\n"
    text += "".join(f"{','.join(key)},0.5,1.5,2.5,{n}.5\n" for n, key in enumerate(keys))
    assert read(text).frame.iloc[-1].to_dict() == {" ".join(k): n + 0.5 for n, k in enumerate(keys)}


@pytest.mark.parametrize("names", [("MV", "P", "RI"), ("pe", "volume", "close")])
def test_a_column_of_fields_is_no_key(read, names):
    text = "date,id,item,value\n" + "".join(
        f"2020-01-0{day},{stock},{name},{n}.{day}\n"
        for stock, (n, name), day in itertools.product(["AA", "BB"], enumerate(names), [2, 3])
    )
    assert values(read(text)) == {"AA": [2.2, 2.3], "BB": [2.2, 2.3]}


def test_no_flag_is_suggested_that_would_drop_series(read):
    text = sdmx(["CP00", "CP01"], ["AT", "BE"])
    with pytest.raises(InputError, match="--id-column A,B") as error:
        read(text, id_column="dim1")
    assert "--duplicates" not in str(error.value)
    assert list(read(text, id_column="dim1,dim0").frame)[:2] == ["AT CP00", "AT CP01"]
    with pytest.raises(InputError, match=r"Rename one$"):
        read(fields("A,B,A,B"))


def test_a_revised_row_makes_no_new_series(read):
    text = sdmx(["AT", "BE"]) + "X(1.0),M,AT,2019-01,7.5,r\n"
    with pytest.raises(InputError, match="--duplicates"):
        read(text)


def test_eurostats_flags_are_no_part_of_a_value(read):
    header = "\t2019-01 \t2019-02 \t2019-03 \t2019-04\n"
    body = "M,AT\t1.5 b\t: c\t-2.5 ep\t3 \nM,BE\t: \t4.5 \t5.5 \t6.5 p\n"
    panel = read(f"freq,geo\\TIME_PERIOD{header}{body}")
    assert values(panel) == {"M,AT": [1.5, -2.5, 3], "M,BE": [4.5, 5.5, 6.5]}
    assert "flags in 4 cells: 'b', 'c', 'ep', 'p'" in notes(panel)
    with pytest.raises(InputError, match=r"'1\.5 b' is not a number"):
        read(f"fund{header}{body}".replace(": c", "2"))


def test_eurostats_sheets_have_flags_in_cells_of_their_own(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Dataset:", "HICP"],
        [],
        ["TIME", "2019-01", None, "2019-02", None, "2019-03", None],
        ["GEO (Labels)"],
        ["Austria", 1.5, None, 2.5, "b", 3.5, "p"],
        ["Belgium", ":", None, 4.5, "e", 5.5, None],
    ):
        book.active.append(row)
    book.save(tmp_path / "hicp.xlsx")
    found = values(read_panel(tmp_path / "hicp.xlsx"))
    assert (found["Austria"], found["Belgium"]) == ([1.5, 2.5, 3.5], [4.5, 5.5])


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 0, 1, 2)])
def test_titles_between_rows_that_name_their_series(read, order):
    def line(*cells):
        return ";".join(str(cells[at]) for at in order) + "\n"

    frame = prices(names=["Fund 1", "Fund 2", "Fund 3"])
    text = line("Scheme Code", "Scheme Name", "Net Asset Value", "Date")
    for code, (name, column) in enumerate(frame.items()):
        text += f"\nOpen Ended ( Growth )\n\nHouse {code}\n\n"
        text += "".join(line(code, name, nav, f"{day:%d-%b-%Y}") for day, nav in column.items())
    panel = read(text)
    assert_same(panel, frame)
    assert "'House 0', 'House 1', 'House 2'" in notes(panel)


def test_titles_that_alone_tell_series_apart_are_refused(read):
    rows = "2020-01-0{0},2Y,1.5\n2020-01-0{0},5Y,2.5\n".format
    with pytest.raises(InputError, match="line 5 interrupts the table with 'Italy'"):
        read(f"date,tenor,value\nSpain\n{rows(2)}Italy\n{rows(3)}")


@pytest.mark.parametrize(
    ("long", "short", "flag"),
    [
        ("%d.%m.%Y;1100.5", "06.04.2021;1234.5", "--date-order dmy"),
        ("%m/%d/%Y;1100.5", "04/06/2021;1234.5", "--date-order mdy"),
        ("%F;1.100,5", "2021-04-06;1.234", "--decimal ,"),
    ],
)
def test_a_short_file_is_read_like_the_others(tmp_path, long, short, flag):
    (tmp_path / "NEW.csv").write_text(f"Date;Close\n{short}\n")
    (tmp_path / "OLD.csv").write_text(
        "Date;Close\n" + "".join(prices().index.strftime(f"{long}\n"))
    )
    panel = read_panel(tmp_path)
    assert (days(panel)[-1], int(panel.frame["NEW"].iloc[-1])) == ("2021-04-06", 1234)
    assert flag in notes(panel)


def test_files_that_disagree_settle_nothing(tmp_path):
    for name, day in {"A": "13/04/2021", "B": "04/13/2021", "C": "06/04/2021"}.items():
        (tmp_path / f"{name}.csv").write_text(f"Date,Close\n{day},1.5\n")
    with pytest.raises(InputError, match=r"C\.csv.*ambiguous"):
        read_panel(tmp_path)


def test_a_short_bar_without_a_header_follows_the_others(tmp_path):
    close = prices()["AAA"]
    opens = close.shift(fill_value=990)
    bars = pd.concat(
        [opens, np.maximum(opens, close) + 2, np.minimum(opens, close) - 2, close], axis=1
    )
    bars.to_csv(tmp_path / "OLD.csv", header=False)
    bars[-3:].to_csv(tmp_path / "NEW.csv", header=False)
    assert values(read_panel(tmp_path)) == {"NEW": [*close[-3:]], "OLD": [*close]}


def test_32nds_are_no_thousands(read):
    text = "Date,Settle\n2020-01-13,140'160\n2020-01-14,139'315\n"
    with pytest.raises(InputError, match="32nds"):
        read(text)
    assert values(read(text, decimal=".")) == {"asset": [140_160, 139_315]}
    assert values(read(text.replace("315", "815"))) == {"asset": [140_160, 139_815]}


def test_a_price_of_power_is_no_missing_mark(read):
    rows = "2020-01-13,20.5,20.5\n2020-01-14,-99.99,-99.99\n2020-01-15,-99999,21.5\n"
    found = values(read("Date,Base [EUR/MWh],Stock\n" + rows))
    assert found == {"Base [EUR/MWh]": [20.5, -99.99], "Stock": [20.5, 21.5]}


@pytest.mark.parametrize("no_trade", ["0", ""])
@pytest.mark.parametrize(("heading", "name"), [("", ""), ("Symbol,", "asset,")])
def test_a_settlement_goes_before_a_close_with_holes(read, no_trade, heading, name):
    text = f"{heading}Date,Close,Settle\n{name}2020-01-13,{no_trade},21.5\n"
    text += f"{name}2020-01-14,22.4,22.5\n"
    assert values(panel := read(text)) == {"asset": [21.5, 22.5]}
    assert "'Close' is zero or empty on more days than 'Settle'" in notes(panel)
    assert values(read(text, value_column="Close"))["asset"][-1] == 22.4


def test_a_series_is_not_close_in_one_file_and_settlement_in_the_next(tmp_path):
    for day, close in ((13, 0), (14, 22.4)):
        rows = f"VX,2020-01-{day},{close},22.5\nVX,2020-02-{day},22.4,22.5\n"
        (tmp_path / f"{day}.csv").write_text("Symbol,Date,Close,Settle\n" + rows)
    with pytest.raises(InputError, match=r"different columns.*--value-column"):
        read_panel(tmp_path)
    assert values(read_panel(tmp_path, value_column="Settle")) == {"VX": [22.5] * 4}


def test_tickers_that_are_fields_too_need_no_flag(read):
    names = ["AAPL", "LOW", "OPEN", "MSFT", "NAV", "PX"]
    assert [*read(fields(",".join(names))).frame] == names


@pytest.mark.parametrize("other", ["Total Net Assets", "Ex-Dividends"])
def test_what_stands_beside_the_price_of_a_fund(read, other):
    assert values(read(fields(f"NAV,{other}"))) == {"asset": [1.5, 11.5, 21.5]}


def test_a_board_does_not_name_the_stock(read):
    rows = "2020-01-13,EQ,1.5,1.7,1.4,1.6\n2020-01-14,BE,1.6,1.9,1.5,1.8\n"
    for text in (rows, rows.replace("BE", "EQ")):
        assert values(read("Date,Series,Open,High,Low,Close\n" + text)) == {"asset": [1.6, 1.8]}
