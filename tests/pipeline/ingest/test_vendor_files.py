import pandas as pd
import pytest

from stationscreen.cleaning import clean_panel
from stationscreen.ingest import read_panel

# File: series, values, first date, last date, last value of the first series, kind.
READINGS = {
    "yfinance_new_3row_header.csv": (3, 2268, "2015-01-02", "2018-01-02", 40.5243, "prices"),
    "yfinance_old_header.csv": (6, 2238, "2014-09-30", "2016-02-11", 98.1526, "prices"),
    "yahoo_single_ohlcv_null_rows.csv": (1, 1912, "1990-03-01", "1997-10-29", 2818.0, "prices"),
    "stooq_spx.csv": (1, 2747, "2009-01-02", "2019-11-29", 3140.98, "prices"),
    "fred_dot_missing.csv": (1, 5297, "1999-01-04", "2020-02-07", 1.095, "prices"),
    "investing_com_sp500_monthly.csv": (1, 192, "2005-01-01", "2020-12-01", 3756.07, "prices"),
    "nasdaq_com_dollar_prices.csv": (1, 20, "2020-12-31", "2021-01-29", 131.96, "prices"),
    "kaggle_long_djia30.csv": (20, 5020, "2017-01-03", "2017-12-29", 169.23, "prices"),
    "datastream_cac40_semicolon.csv": (1, 9383, "1987-07-09", "2023-06-26", 7184.35, "prices"),
    "crsp_long_letter_codes.csv": (7, 3738, "1958-01-31", "2011-12-30", 0.064398, "returns"),
    "kenfrench_factors.csv": (4, 4320, "1926-07-01", "2016-06-01", -0.04, "percent"),
    "bloomberg_cac40_na.xlsx": (42, 27052, "2001-01-01", "2003-09-05", 3392.75, "prices"),
}


@pytest.mark.parametrize("name", READINGS)
def test_vendor_exports_need_no_options(real_data, name):
    series, count, first, last, value, kind = READINGS[name]
    panel = read_panel(real_data / "layouts" / name)
    frame = panel.frame
    assert (frame.shape[1], frame.count().sum()) == (series, count)
    assert frame.index[[0, -1]].tolist() == [pd.Timestamp(first), pd.Timestamp(last)]
    assert frame.iloc[:, 0].dropna().iloc[-1] == pytest.approx(value, abs=5e-5)
    assert clean_panel(panel).values == kind
