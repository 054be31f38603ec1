"""Derive sp500_sample_weekly.csv from the daily prices that ship in the skfolio wheel.

pip download --no-deps skfolio==1.12.2
python data/derive.py skfolio-1.12.2-py3-none-any.whl
"""

import sys
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

HERE = Path(__file__).parent


def main(wheel_path: str) -> None:
    with ZipFile(wheel_path) as wheel:
        tables = [
            pd.read_csv(
                wheel.open(f"skfolio/datasets/data/{name}.csv.gz"),
                compression="gzip",
                index_col=0,
                parse_dates=True,
            )
            for name in ("sp500_dataset", "sp500_index")
        ]
        licence = next(name for name in wheel.namelist() if name.endswith("licenses/LICENSE"))
        (HERE / "LICENSE.skfolio").write_bytes(wheel.read(licence))
    daily = pd.concat(tables, axis=1, join="inner")
    last_day_of_each_week = daily.groupby(pd.Grouper(freq="W-FRI")).tail(1)
    last_day_of_each_week.to_csv(HERE / "sp500_sample_weekly.csv", index_label="date")


if __name__ == "__main__":
    main(sys.argv[1])
