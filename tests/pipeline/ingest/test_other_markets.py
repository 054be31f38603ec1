"""Columns that are no prices, units, keys of two columns, and further formats and languages."""

import bz2
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from stationscreen import InputError, Panel, read_panel, screen
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import as_panel
from stationscreen.ingest.vocabulary import says_percent
from tests.pipeline.ingest.helpers import assert_same, days, notes, prices, values


def bars(rows=40):
    close = prices(rows)["AAA"]
    open_ = close.shift(fill_value=1000) + np.random.default_rng(1).normal(0, 2, rows).round(2)
    high, low = np.maximum(open_, close) + 3, np.minimum(open_, close) - 3
    volume = np.random.default_rng(2).integers(10**5, 10**6, rows)
    return pd.DataFrame({"o": open_, "h": high, "l": low, "c": close, "v": volume}).round(2)


@pytest.mark.parametrize(
    "heading",
    ["Return (%)", "ret_pct", "RetPct", "Return, per cent", "Rendite in Prozent", "收益率(%)"],
)
def test_a_heading_settles_the_unit(read, heading):
    percent = np.random.default_rng(0).uniform(0.10, 0.16, 40).round(2)
    panel = read(prices()[["AAA"]].assign(AAA=percent).set_axis([heading], axis=1).to_csv())
    assert clean_panel(panel).series[0].values == pytest.approx(percent / 100)
    assert clean_panel(panel, values="returns").series[0].values == pytest.approx(percent)


@pytest.mark.parametrize(
    "heading",
    ["PCT", "PCT US Equity", "Gilt 4.5% 2034", "Top 10 %", "Price (% of par)", "Percentile"],
)
def test_headings_that_only_look_like_a_unit(heading):
    assert not says_percent(heading)


@pytest.mark.parametrize(
    ("heading", "size"),
    [
        ("Market Cap ($m)", 1),
        ("AAA - MARKET VALUE", 1),
        ("U:AAA(MV)", 1),
        ("Shares", 1e4),
        ("Volume_AAA", 1e4),
        ("AAA net flows", 1e3),
        ("总市值", 1),
        ("AAA - DIVIDEND YIELD", 2e-3),
    ],
)
def test_other_measures_are_left_out_and_named(read, heading, size):
    frame = prices().assign(**{heading: size * prices(seed=1)["AAA"]})
    for panel in (read(frame.to_csv()), as_panel(frame)):
        assert_same(panel, prices())
        assert repr(heading) in notes(panel)
    assert heading in read(frame.to_csv(), layout="wide").frame
    assert heading in as_panel(Panel(frame)).frame


def test_assets_with_such_names_stay(read):
    names = ["US High Yield", "SPDR Gold Shares", "FLOW", "Volume Weighted Index", "MV"]
    assert list(read(prices(names=names).to_csv()).frame) == names


@pytest.mark.parametrize(
    "names",
    [
        ["Value", "Momentum", "Size", "Vol"],
        ["Return", "Vol", "Quality"],
        ["Low", "High", "Value", "Growth"],
        ["Market Value", "Momentum"],
    ],
)
def test_factors_are_no_fields(read, names):
    returns = prices(names=names).pct_change().dropna()
    assert list(as_panel(returns).frame) == list(read(returns.to_csv()).frame) == names


def test_what_is_left_out_is_named_in_the_notebook_and_the_report(tmp_path):
    run = screen(prices().assign(**{"Market Cap": 1e9}), tests="kpss", reps=19)
    assert "Market Cap" in run._repr_html_()
    assert "Market Cap" in (run.write(tmp_path / "run") / "summary.md").read_text()


@pytest.mark.parametrize(("order", "rows"), [("ohlcv", 6), ("ohlcv", 40), ("vchlo", 40)])
@pytest.mark.parametrize("step", [1, -1])
def test_a_bar_without_a_header_is_known_by_its_values(read, order, rows, step):
    frame = bars(rows)
    frame.loc[frame.index[3], "h"] = frame[["o", "c"]].iloc[3].max() - 0.01
    panel = read(frame[list(order)][::step].to_csv(header=False))
    assert values(panel) == {"asset": frame["c"].tolist()}


@pytest.mark.parametrize(
    "header",
    [
        "Дата,Откр.,Макс.,Мин.,Цена,Объём",
        "날짜,시가,고가,저가,종가,거래량",
        "日期,開盤價,最高價,最低價,收盤價,成交股數",
        "Tarih,Açılış,Yüksek,Düşük,Şimdi,Hac.",
        "Trddt,Opnprc,Hiprc,Loprc,Clsprc,Dnshrtrd",
    ],
)
def test_the_close_in_other_languages(read, header):
    assert values(read(f"{header}\n{bars().to_csv(header=False)}")) == {"asset": [*bars()["c"]]}


def test_compustat_prices_are_adjusted_and_keyed_by_issue(read):
    text = "gvkey,iid,datadate,ajexdi,prccd,trfd\n" + "".join(
        f"001690,01,2020082{day},{split},{price},1.5\n001690,02,2020082{day},1,{day},\n"
        for day, split, price in [(6, 4, 400), (7, 4, 404), (8, 1, 102)]
    )
    assert values(read(text)) == {"001690 01": [150, 151.5, 153], "001690 02": [6, 7, 8]}
    assert values(read(text, value_column="prccd"))["001690 01"] == [400, 404, 102]


def test_an_exchanges_daily_files_share_one_key(tmp_path):
    lines = {
        13: ["A,EQ,1,I1", "B,EQ,2,I2"],
        14: ["A,EQ,3,I1", "B,EQ,4,I2", "B,N1,90,I3"],
        15: ["A,BE,5,I9", "B,EQ,6,I2", "B,BL,7,I2", "B,N1,91,I3"],
    }
    for day, rows in lines.items():
        body = "".join(f"{row},{day}-MAR-2023\n" for row in rows)
        (tmp_path / f"{day}.csv").write_text(f"SYMBOL,SERIES,CLOSE,ISIN,TIMESTAMP\n{body}")
    panel = read_panel(tmp_path)
    assert values(panel) == {"A": [1, 3, 5], "B EQ": [2, 4, 6], "B N1": [90, 91]}
    assert "'B BL'" in notes(panel)


def test_no_file_of_a_folder_is_passed_over_in_silence(tmp_path):
    (tmp_path / ".old").mkdir()
    for name in ("_GSPC.csv", ".SPX.csv", "A.csv", "._A.csv", ".old/B.csv"):
        prices(names=["Close"]).to_csv(tmp_path / name)
    (tmp_path / "empty.csv").touch()
    (tmp_path / "none.csv").write_text("Date,Close\n")
    (tmp_path / "about.json").write_text("{}")
    panel = read_panel(tmp_path)
    assert {*panel.frame} == {*read_panel(tmp_path / "*.csv").frame} == {"_GSPC", ".SPX", "A"}
    for name in (".old/B.csv", "empty.csv", "none.csv", "about.json"):
        assert name in notes(panel)


@pytest.mark.parametrize(
    "times",
    [("930", "1600"), ("0930", "1600"), ("93000", "160000"), ("93000000", "160000000")],
)
def test_times_in_digits(read, times):
    rows = [f"2020-01-0{day},{time},{day}\n" for day in (2, 3) for time in times]
    index = read("Date,Time,Close\n" + "".join(rows)).frame.index
    assert index.strftime("%H:%M").tolist() == ["09:30", "16:00"] * 2


def test_taiwanese_years(read):
    assert days(read("d,x\n99/12/31,1\n100/01/03,2\n100/01/04,3\n"))[:2] == [
        "2010-12-31",
        "2011-01-03",
    ]
    assert days(read("d,x\n98/12/30,1\n98/12/31,2\n", date_format="roc"))[0] == "2009-12-30"


def test_json_stata_and_weak_bzip2(read, tmp_path):
    long = prices().melt(var_name="symbol", value_name="close", ignore_index=False).reset_index()
    records = long.to_json(orient="records", date_format="iso")
    assert_same(read(records), prices())
    assert_same(read(records.encode("utf-16")), prices())
    assert_same(read(json.dumps({"page": 1, "data": json.loads(records)}, indent=2)), prices())
    assert_same(read(long.to_json(orient="records", lines=True, date_format="iso")), prices())
    assert_same(read(bz2.compress(prices().to_csv().encode(), 1)), prices())
    for version in (114, 118):
        prices().astype("float32").to_stata(tmp_path / "p.dta", version=version)
        assert_same(read_panel(tmp_path / "p.dta"), prices())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"RDX3\nX\n", "write.csv"),
        (pickle.dumps([1]), "pickle"),
        (b'[{"date": "2020-01-02", "close": 1', "damaged or cut off"),
        (b'{"AAA": {"2020-01-02": 1}}', "records"),
        (b"<stata_dta><header>", "damaged"),
    ],
)
def test_other_formats_are_named_with_their_cure(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_untidy_headers(read):
    body = prices().to_csv(header=False)
    stacked = read(f",,Real\n,,Total\nDate,Price,Price\n{body}")
    assert list(stacked.frame) == ["Price", "Real Total Price"]
    assert read(f"1.5\nDate,A,B\n{body}").provenance()["reading"]["date_column"] == "Date"
    assert values(read("Date,A\n2020-01-02,…\n2020-01-03,2\n")) == {"A": [2]}
    twice = prices().reset_index().reset_index(names="Unnamed: 0")
    assert_same(read(twice.to_csv()), prices())


@pytest.mark.parametrize("sheet", ["Prices", "Other"])
def test_a_far_stray_cell_is_passed_over(tmp_path, sheet):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as book:
        prices().to_excel(book, sheet_name="Prices")
        book.book.create_sheet("Other")
        book.book[sheet]["XFD1048576"] = "x"
    panel = read_panel(tmp_path / "book.xlsx")
    assert_same(panel, prices())
    assert "XFD1048576" in notes(panel)


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: pl.from_pandas(x.reset_index()),
        lambda x: pl.from_pandas(x.reset_index()).cast({"date": pl.Date}),
        lambda x: pl.from_pandas(x.reset_index()).unpivot(index="date", variable_name="ticker"),
        pa.Table.from_pandas,
        lambda x: x.T,
        lambda x: x.set_axis(x.index.strftime("%Y-%m-%d")).T.reset_index(),
        lambda x: Panel(x[::-1]),
        lambda x: Panel(x.tz_localize("Australia/Sydney")),
    ],
)
def test_other_shapes_in_memory(convert):
    assert_same(as_panel(convert(prices())), prices())


def test_arrays_and_single_columns():
    assert values(as_panel(prices().to_numpy())) == {
        "0": [*prices()["AAA"]],
        "1": [*prices()["BBB"]],
    }
    assert values(as_panel(pl.Series("A", [1.0, 2.0]))) == {"A": [1, 2]}
    with pytest.raises(InputError, match=r"polars\.LazyFrame: call collect"):
        as_panel(pl.LazyFrame({"a": [1]}))


def test_one_ticker_from_yfinance_keeps_its_name():
    fields = ["Open", "High", "Low", "Close", "Volume"]
    columns = pd.MultiIndex.from_product([fields, ["AAPL"]], names=["Price", "Ticker"])
    assert values(as_panel(bars().set_axis(columns, axis=1))) == {"AAPL": [*bars()["c"]]}


def test_a_title_can_give_the_unit(read):
    returns = (prices().pct_change().dropna() * 10).round(3)
    assert clean_panel(read(f"Daily returns, in percent\n{returns.to_csv()}")).values == "percent"


def test_a_column_of_numbers_is_no_class(read):
    with pytest.raises(InputError, match="two values for 2020-01-02"):
        read(
            "date,ticker,close,market\n2020-01-02,A,1,0.5\n2020-01-02,A,2,0.7\n2020-01-03,A,3,0.1\n"
        )
