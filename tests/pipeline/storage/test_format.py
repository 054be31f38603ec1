"""The stored format: every release must open the run in fixtures/, and the docs must match it."""

import re
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

from stationscreen import compare, load_run, read_panel, screen
from stationscreen.model import schema
from stationscreen.report import markdown_summary
from stationscreen.report.text.overview import cautions
from stationscreen.report.view.run import View
from stationscreen.storage.folder import RUN_FILES, read_manifest, read_tables
from tests.harness import REPOSITORY, assert_same_tables, make_returns


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(REPOSITORY / "tests/fixtures/format-1", tmp_path / "stored")


def test_a_run_of_format_1_opens_with_its_numbers(stored):
    run = load_run(stored)
    assert run.manifest["format_version"] == 1
    assert run.series["series"].tolist() == ["steady", "shifted", "bubble", "constant"]
    assert run.series["verdict"].iloc[-1] == "not tested"
    assert run.observations.shape == (120, 4)
    assert len(run.paths)
    assert set(run.episodes["series"]) >= {"bubble"}
    as_text = pd.read_csv(stored / "p_values.csv", index_col="series")
    pd.testing.assert_frame_equal(run.p_values, as_text)


def test_the_later_tables_are_empty_in_format_1_and_whole_in_format_2(stored):
    old, new = load_run(stored), load_run(REPOSITORY / "tests/fixtures/format-2")
    for name in ("breaks", "market", "regimes", "profiles", "chance"):
        before, now = getattr(old, name), getattr(new, name)
        assert (len(before), len(now) > 0) == (0, True)
        assert before.dtypes.to_dict() == now.dtypes.to_dict()
    assert old.series["scope"].isna().all()
    assert (len(new.shocks), new.power.columns.tolist()) == (0, schema.POWER.names)
    assert new.breaks["size_low"].isna().all()
    assert "beside peers" in markdown_summary(new)
    assert new.series.query("scope == 'own'")["series"].tolist() == ["shifted", "bubble", "stormy"]


def test_it_can_be_reported_compared_and_stored_again(stored, cli, expected, out):
    assert cli("report", stored).exit_code == 0
    assert "shifted" in (stored / "report.html").read_text(encoding="utf-8")
    assert "shifted" in compare(stored, expected).dropped
    assert_same_tables(load_run(stored).write(out), load_run(stored))


def test_a_column_that_a_later_release_added_reads_as_null(stored):
    path = stored / "results.parquet"
    pq.write_table(pq.read_table(path).drop_columns("note"), path)
    results = load_run(stored).results
    assert results.columns.tolist() == schema.RESULTS.names
    assert results["note"].isna().all()


def test_a_table_that_a_later_release_added_reads_as_empty(stored, monkeypatch):
    monkeypatch.setitem(schema.TABLES, "later", schema.EPISODES)
    later = read_tables(stored, read_manifest(stored))["later"]
    assert (len(later), later.columns.tolist()) == (0, schema.EPISODES.names)


def test_the_same_seed_gives_the_numbers_of_format_1(stored):
    old = load_run(stored)
    settings = {name: old.manifest["settings"][name] for name in ("tests", "dememorize", "reps")}
    new = screen(old.observations.assign(constant=0.01), "returns", **settings)
    columns = ["series", "test", "calibration", "statistic", "p_value", "q_value", "break_index"]
    pd.testing.assert_frame_equal(new.results[columns], old.results[columns], rtol=1e-9)


def test_the_docs_name_every_file_column_and_key(expected):
    pages = ("docs/run-folder.md", "docs/appendix/columns.md")
    text = "".join((REPOSITORY / page).read_text(encoding="utf-8") for page in pages)
    columns = [name for table in schema.TABLES.values() for name in table.names]
    assert {*RUN_FILES, *columns, *expected.manifest} <= set(re.findall(r"`([\w.]+)`", text))


def test_a_note_that_left_something_out_is_a_caution_in_new_runs_and_old(tmp_path, out):
    frame = make_returns(series=2).assign(remark="n/a, see below")
    for name in ("a", "b"):
        frame.add_prefix(name).to_csv(tmp_path / f"{name}.csv")
    run = screen(read_panel(tmp_path), "returns", tests="kpss", reps=19)
    omissions = [note for note in run.manifest["notes"] if "do not hold numbers" in note]
    assert len(omissions) == 2
    assert [each for each in cautions(View(run)) if each in run.manifest["notes"]] == omissions

    kinds = run.manifest.pop("note_kinds")
    assert load_run(run.write(out)).manifest["note_kinds"] == kinds
