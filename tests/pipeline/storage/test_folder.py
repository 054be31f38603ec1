import itertools
import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

from stationscreen import InputError, load_run, screen
from stationscreen.storage.destination import Destination, claim
from stationscreen.storage.folder import RUN_FILES
from tests.harness import SETTINGS, assert_same_tables, contents, make_returns


def test_a_run_comes_back_as_it_was_written(expected, out):
    assert expected.write(out) == out
    assert_same_tables(out, expected)
    assert load_run(out).manifest == expected.manifest
    assert {path.name for path in out.iterdir()} == set(RUN_FILES)


def test_a_run_without_dates_comes_back_too(out):
    run = screen(make_returns(series=2).reset_index(drop=True), **SETTINGS)
    assert_same_tables(run.write(out), run)


def test_series_may_bear_the_names_of_our_own_columns(out):
    names = ["date", "series", "index", "__index_level_0__", "=1+1"]
    run = screen(make_returns(series=5).set_axis(names, axis="columns"), **SETTINGS)
    assert_same_tables(run.write(out), run)


def test_an_earlier_run_is_replaced_only_on_request(expected, out):
    before = contents(expected.write(out))
    other = replace(expected, manifest={**expected.manifest, "seed": 7})
    with pytest.raises(InputError, match="already holds a run"):
        other.write(out)
    assert contents(out) == before
    (out / "exhibits").mkdir()
    (out / "exhibits/table.tex").write_text("of the earlier run")
    assert load_run(other.write(out, overwrite=True)).manifest["seed"] == 7
    assert {path.name for path in out.iterdir()} == set(RUN_FILES)


def test_other_files_are_a_reason_to_refuse_and_survive_an_overwrite(expected, out):
    out.mkdir()
    (out / "thesis.tex").write_text("years of work")
    with pytest.raises(InputError, match=r"thesis\.tex"):
        expected.write(out)
    assert [path.name for path in out.iterdir()] == ["thesis.tex"]
    expected.write(out, overwrite=True)
    assert (out / "thesis.tex").read_text() == "years of work"


def test_a_file_is_no_folder(expected, out):
    out.write_text("mine")
    for folder in (out, out / "below"):
        with pytest.raises(InputError, match="out"):
            expected.write(folder, overwrite=True)
    assert out.read_text() == "mine"


def test_two_runs_cannot_write_to_one_folder(expected, out):
    with claim(out, overwrite=False), pytest.raises(InputError, match="another run is writing"):
        expected.write(out, overwrite=True)


@pytest.mark.parametrize("dies", [False, True], ids=["error", "killed"])
def test_an_overwrite_cut_short_at_any_step_keeps_the_earlier_run(tmp_path, monkeypatch, dies):
    old = {"a": b"old", "gone": b"old", "manifest.json": b"old"}
    new = {"a": b"new", "added": b"new", "manifest.json": b"new"}
    for failing in itertools.count():
        folder = tmp_path / str(failing)
        destination = Destination(folder)
        destination.begin_staging()
        for files, place in ((old, folder), (new, destination.staging)):
            for name, content in files.items():
                (place / name).write_bytes(content)

        def move(source, target, steps=itertools.count(), failing=failing):  # noqa: B008
            step = next(steps)
            if step == failing or (dies and step > failing):  # the dead undo nothing
                raise OSError("cut short")
            os.replace(source, target)  # noqa: PTH105

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", move)
            try:
                destination.publish(obsolete=old)
                break
            except OSError:
                assert contents(folder) == old or not (folder / "manifest.json").exists()
        if dies:
            with pytest.raises(InputError, match="already holds"), claim(folder, overwrite=False):
                pass
        assert contents(folder) == old
    assert failing == 7
    assert contents(folder) == new
    assert not destination.unfinished.exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("manifest.json", None, "no finished run"),
        ("manifest.json", b'{"format_ver', "cannot be read"),
        ("manifest.json", b'{"name": "a web app"}', "cannot be read"),
        ("manifest.json", json.dumps({"format_version": 99}).encode(), "upgrade"),
        ("results.parquet", None, "missing or damaged"),
        ("series.parquet", b"PAR1", "missing or damaged"),
    ],
)
def test_a_broken_folder_is_never_taken_for_a_run(expected, out, name, content, message):
    path = expected.write(out) / name
    path.unlink() if content is None else path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_run(out)
