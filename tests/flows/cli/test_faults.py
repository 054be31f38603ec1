"""A run whose series fail must not look like a success."""

import pytest

import stationscreen
from stationscreen.evidence.diagnosis import task as diagnosis
from stationscreen.evidence.testing import batch
from tests.harness import FLAGS, SETTINGS, make_returns


@pytest.fixture
def failing(monkeypatch, expected):
    """The names of the series that meet a fault."""
    names, run_tests = set(), batch.run_tests

    def faulty(series, *arguments):
        if series.name in names:
            raise EOFError("Ran out of input")
        return run_tests(series, *arguments)

    monkeypatch.setattr(batch, "run_tests", faulty)
    return names


@pytest.mark.parametrize("flags", [FLAGS, ["--values=returns", "--preset=peers"]])
def test_faults_that_leave_nothing_tested_exit_with_1(cli, failing, panel_file, out, flags):
    failing.update(make_returns())
    result = cli("screen", panel_file, *flags, "--out", out, "--direct")
    assert result.exit_code == 1
    assert "nothing was tested, as 24 series failed. The first: EOFError" in result.stderr
    assert set(stationscreen.load_run(out).series["verdict"]) == {"not tested"}


def test_one_fault_exits_with_1_only_if_strict(cli, failing, panel_file, out, tmp_path):
    def exit_code(*flags):
        flags = [*FLAGS, *flags, "--out", out, "--overwrite", "--direct"]
        return cli("screen", panel_file, *flags).exit_code

    (config := tmp_path / "strict.toml").write_text("strict = true")
    assert exit_code("--strict") == 0
    assert exit_code("--strict", "--start=2020-12-01") == 0  # skipped is not failed
    failing.add("S03")
    assert exit_code() == exit_code("--config", config, "--no-strict") == 0
    assert exit_code("--strict") == exit_code("--config", config) == 1
    with pytest.warns(RuntimeWarning, match="1 of 24 series failed"):
        stationscreen.screen(make_returns(), **SETTINGS)


def test_a_failed_diagnosis_is_a_fault_too(cli, monkeypatch, tmp_path, out):
    returns = make_returns(series=2)
    returns.iloc[100:, 0] += 0.1
    returns.to_csv(tmp_path / "p.csv")
    monkeypatch.setattr(diagnosis, "_diagnosis", lambda *arguments: 1 / 0)
    result = cli("screen", tmp_path / "p.csv", *FLAGS, "--out", out, "--direct", "--strict")
    assert result.exit_code == 1
    assert "The diagnosis failed: ZeroDivisionError" in result.stderr
