"""Options that are easy to get slightly wrong."""

import numpy as np
import pytest

from stationscreen import load_run, run_test


def test_tests_add_up_and_the_metadata_are_counted(cli, panel_file, out, tmp_path):
    (tmp_path / "meta.csv").write_text("code,sector\ns00,a\ns01,b\nzz,c\n")
    flags = ("--tests", "kpss", "--tests", "adf,pp", "--reps", 19, "--meta", tmp_path / "meta.csv")
    result = cli("screen", panel_file, "--direct", "--out", out, *flags)
    assert "The metadata match 2 of the 24 series." in result.output
    assert {*load_run(out).results["test"]} == {"kpss", "adf", "pp"}


def test_the_metadata_give_kinds_and_their_encoding_is_named(cli, panel_file, out, tmp_path):
    meta = tmp_path / "meta.csv"
    meta.write_bytes("series,name,kind\ns00,Société,levels\n".encode("cp1252"))
    flags = ("--tests", "kpss", "--reps", 19, "--meta", meta)
    assert "cp1252" in cli("screen", panel_file, "--direct", "--out", out, *flags).output
    assert list(load_run(out).manifest["reading"]["kinds"].values()) == ["levels"]
    assert "cp1252" in cli("report", out, "--meta", meta).output


def test_inspect_takes_a_year_as_screen_does(cli, panel_file):
    result = cli("inspect", panel_file, "--start", "2019", "--end", "2019", "--json")
    assert '"tested": 52' in result.output


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"workers = 1", "workers belongs under [cluster]"),
        (b'decimal = ","', "decimal belongs under [reading]"),
        (b"[cluster]\nalpha = 0.1", "alpha belongs above [cluster]"),
        (rb'inputs = "C:\Users\me.csv"', "single quotes"),
        (rb'inputs = "C:\temp\new.csv"', "single quotes"),
        ('out = "x"'.encode("utf-16"), "UTF-8"),
    ],
)
def test_a_settings_file_is_told_the_cure(cli, tmp_path, content, cure):
    (tmp_path / "screen.toml").write_bytes(content)
    result = cli("screen", "--config", tmp_path / "screen.toml")
    assert (result.exit_code, cure in result.output) == (2, True)


def test_a_p_value_beyond_the_tables_is_a_bound():
    result = run_test(
        "adf", np.random.default_rng(0).normal(size=2_000), calibration="paper", lags=0
    )
    assert (result.p_value, result.p_is_bound) == (1e-16, True)
