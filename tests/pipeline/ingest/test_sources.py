import hashlib
import json
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import fsspec
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.ingest import read_panel
from stationscreen.options.reading import ReadOptions
from stationscreen.support.credentials import redact
from tests.pipeline.ingest.helpers import assert_same, prices


@pytest.mark.parametrize("name", ["p.csv.gz", "p.csv.bz2", "p.csv.xz", "p.zip", "p [1].CSV"])
def test_compression_and_odd_names(tmp_path, name):
    prices().to_csv(tmp_path / name)
    assert_same(read_panel(tmp_path / name), prices())


def test_provenance_is_json_with_the_hash_of_the_file(tmp_path):
    path = tmp_path / "p.csv.gz"
    prices().to_csv(path, sep=";")
    provenance = json.loads(json.dumps(read_panel(path, missing=-1).provenance()))
    content = path.read_bytes()
    digest = hashlib.sha256(content).hexdigest()
    assert provenance["inputs"] == [{"path": str(path), "sha256": digest, "bytes": len(content)}]
    assert provenance["reading"]["separator"] == ";"
    assert ReadOptions(**provenance["reading"]["options"]) == ReadOptions(missing=["-1"])


@pytest.mark.parametrize("heading", ["Close", "Stand"])
def test_one_file_per_ticker(tmp_path, heading):
    frame, folder = prices(names=["0005", "BRK.B", "NA"]), tmp_path / "quotes"
    folder.mkdir()
    for name in frame:
        frame[name].rename(heading).to_csv(folder / f"{name}.csv")
    files = sorted(folder.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, f"quotes/{file.name}")
    (folder / "README.txt").write_text("From the vendor")
    (folder / ".DS_Store").write_bytes(bytes(9))
    for source in (folder, folder / "*.csv", files, tmp_path / "all.zip"):
        assert_same(read_panel(source), frame)


def test_a_series_is_named_by_its_file_and_not_by_a_windows_path(tmp_path):
    frame = prices()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in frame:
            archive.writestr(rf"C:\quotes\{name}.csv", frame[name].rename("Close").to_csv())
    assert_same(read_panel(tmp_path / "all.zip"), frame)


def test_one_file_per_period(tmp_path):
    frame = prices()
    frame[:25].to_csv(tmp_path / "early.csv")
    frame[20:].to_parquet(tmp_path / "late.parquet")
    assert_same(read_panel(tmp_path), frame)
    (frame[20:] + 1).to_parquet(tmp_path / "late.parquet")
    with pytest.raises(InputError, match="'AAA' has two values for 2020-01-30"):
        read_panel(tmp_path)
    assert_same(read_panel(tmp_path, duplicates="first"), pd.concat([frame[:25], frame[25:] + 1]))


@pytest.mark.parametrize("keys", [["asset"], ["year", "asset"], ["year"]])
def test_partitioned_parquet(tmp_path, keys):
    frame = prices(300, ["0005", "NA"])
    long = frame.rename_axis(columns="asset").stack().rename("close").reset_index()
    long.assign(year=long["date"].dt.year).to_parquet(tmp_path / "set", partition_cols=keys)
    assert_same(read_panel(tmp_path / "set"), frame)
    assert_same(read_panel(tmp_path / "set/**/*.parquet"), frame)


def test_parquet_keeps_header_levels_and_zones(tmp_path):
    frame = prices()
    stored = pd.concat({"Close": frame, "Volume": frame * 0}, axis=1).tz_localize("Asia/Tokyo")
    stored.to_parquet(tmp_path / "p.parquet")
    assert_same(read_panel(tmp_path / "p.parquet"), frame)


def test_choice_of_sheet(tmp_path):
    path, first, second = tmp_path / "book.xlsx", prices(), prices(seed=1)
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.Series(["Exported by us"]).to_excel(book, sheet_name="Notes")
        first.to_excel(book, sheet_name="Prices", startrow=2, startcol=1)
    assert_same(read_panel(path), first)
    with pd.ExcelWriter(path, engine="openpyxl", mode="a") as book:
        second.to_excel(book, sheet_name="More")
    with pytest.raises(InputError, match=r"'Prices', 'More'.*--sheet"):
        read_panel(path)
    assert_same(read_panel(path, sheet="more"), second)
    assert_same(read_panel(path, sheet=2), first)


def test_typed_cells_of_a_sheet(tmp_path):
    frame = prices(2).assign(AAA=[987, 1.234], BBB=[1.012, 100])
    frame.set_axis([True, 7203], axis=1).to_excel(tmp_path / "book.xlsx")
    assert_same(read_panel(tmp_path / "book.xlsx"), frame.set_axis(["TRUE", "7203"], axis=1))


def test_fsspec_urls(tmp_path):
    frame, folder = prices(), f"memory://{tmp_path.name}"
    for name in frame:
        with fsspec.open(f"{folder}/{name}.csv", "w") as file:
            frame[name].to_csv(file)
    for source in (folder, f"{folder}/*.csv"):
        assert_same(read_panel(source), frame)
    with pytest.raises(InputError, match="no such file"):
        read_panel(f"{folder}/absent.csv")


def test_http_keeps_credentials_out_of_records_and_errors(tmp_path):
    pytest.importorskip("aiohttp")
    prices().to_csv(tmp_path / "p.csv")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        host = f"127.0.0.1:{server.server_port}"
        try:
            panel = read_panel(f"http://me:hunter2@{host}/p.csv?token=hunter2")
            with pytest.raises(InputError, match=r"absent\.csv") as refusal:
                read_panel(f"http://me:hunter2@{host}/absent.csv?token=hunter2")
        finally:
            server.shutdown()
    assert_same(panel, prices())
    assert panel.provenance()["inputs"][0]["path"] == f"http://{host}/p.csv"
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s3://key:se/cr@t@bucket/p.csv", "s3://bucket/p.csv"),
        ("from https://token@host/p?sig=x&y=1 now", "from https://host/p now"),
        ("https://host/p?token", "https://host/p"),
        ("https://host:8080/a@b.csv", "https://host:8080/a@b.csv"),
        ("s3://bucket/day?.csv", "s3://bucket/day?.csv"),
    ],
)
def test_redact(text, expected):
    assert redact(text) == expected


def test_sources_that_are_not_there(tmp_path):
    causes = {"absent.csv": "no such file", "*.csv": "no file matches", "": "no data files"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_panel(tmp_path / name)
    with pytest.raises(InputError, match="expected a path"):
        read_panel([])
