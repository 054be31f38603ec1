import csv
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from stationscreen.ingest import read_panel
from stationscreen.options.reading import ReadOptions
from stationscreen.support.spreadsheet import write_csv
from stationscreen_flows.cli import main
from stationscreen_flows.cli.commands.inspect import command
from tests.pipeline.ingest.helpers import prices

FORMULAS = ["=1+1", "+A", "-A", "@SUM(A1)", "'=quoted"]


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


@pytest.fixture
def path(tmp_path):
    frame = prices().assign(FLAT=5.0)
    frame.loc["2020-02-03":, "AAA"] /= 2
    frame.to_csv(tmp_path / "p.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    return tmp_path / "p.csv"


def test_shows_how_a_file_was_understood(path):
    output = inspect(path).output
    for expected in ("separator ';'", "wide", "2020-01-02 to 2020-02-26", "day first", "daily"):
        assert expected in output
    for expected in ("120 prices", "constant (1 series)", "split-like jump", "on 2020-02-03"):
        assert expected in output


def test_json_follows_the_flags(path):
    result = inspect(path, "--json", "--value-column", "BBB", "--end", "2020-01-10")
    [series] = json.loads(result.output)["series"]
    assert (series["name"], series["count"], series["tested"]) == ("BBB", 40, 6)


def test_every_reading_option_has_a_flag():
    assert set(ReadOptions.model_fields) <= {parameter.name for parameter in command.params}


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_export_reads_back_as_the_tested_values(tmp_path, suffix):
    frame, source, out = prices(names=FORMULAS), tmp_path / "p.csv", tmp_path / f"out.{suffix}"
    write_csv(frame, source, index=True)
    assert inspect(source, "--export", out).exit_code == 0
    exported = read_panel(out).frame
    assert list(exported) == FORMULAS
    np.testing.assert_array_equal(exported, np.log(frame).diff()[1:])
    assert inspect(source, "--export", out).exit_code == 2
    assert inspect(source, "--export", out, "--overwrite").exit_code == 0


@pytest.mark.parametrize("content", [b"", bytes(range(256)), b"Date,A,B\n2020-01-02,1,2\n2020-01"])
def test_bad_files_exit_with_2(tmp_path, content):
    (tmp_path / "bad.csv").write_bytes(content)
    result = inspect(tmp_path / "bad.csv")
    assert result.exit_code == 2
    assert "bad.csv: " in result.output


def test_formulas_are_text_in_our_csv_files_and_numbers_are_not(tmp_path):
    frame = pd.DataFrame({"=a": ["-x", " =y", None], "n": [-1.5, 2, 3]}, ["@i", "ok", "a\r=b"])
    write_csv(frame.astype({"=a": "category"}).rename_axis("+s"), tmp_path / "t.csv", index=True)
    with (tmp_path / "t.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["'+s", "'=a", "n"],
            ["'@i", "'-x", "-1.5"],
            ["ok", "' =y", "2.0"],
            ["a\r=b", "", "3.0"],
        ]


def test_the_metadata_give_kinds(path, tmp_path):
    (tmp_path / "meta.csv").write_text("series,kind\nBBB,levels\n")
    result = inspect(path, "--meta", tmp_path / "meta.csv", "--export", tmp_path / "out.csv")
    assert "Wrote the levels and returns" in result.output
    assert pd.read_csv(tmp_path / "out.csv")["BBB"].tolist() == prices()["BBB"].tolist()
