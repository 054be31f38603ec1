import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.ingest import as_panel
from stationscreen.ingest.metadata import read_meta, with_metadata
from stationscreen.report.text.overview import cautions
from stationscreen.report.view.run import View
from tests.pipeline.ingest.helpers import notes, prices
from tests.pipeline.report.runs import made_up_run

EXPECTED = {"series": ["NA", "007"], "name": ["Société Générale", ""], "Sector": ["Banks", "None"]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("series,name,Sector\nNA,Société Générale,Banks\n007,,None\n", "utf-8-sig"),
        ("Company;Ticker;Sector\r\nSociété Générale;NA;Banks\r\n;007;None\r\n;;\r\n", "cp1252"),
        ("stock\tName\tSector\nNA\tSociété Générale\tBanks\n007\t\tNone\n007\t\tNone\n", "utf-16"),
        ("sep=|\nseries|name|Sector\nNA|Société Générale|Banks\n007||None\n", "utf-8"),
        ("Our list\n\nseries,name,Sector,\nNA,Société Générale,Banks,\n007,,None,\n", "utf-8"),
    ],
)
def test_identifiers_stay_as_written(tmp_path, text, encoding):
    (tmp_path / "meta.csv").write_bytes(text.encode(encoding))
    assert read_meta(tmp_path / "meta.csv").to_dict("list") == EXPECTED


def test_excel_and_parquet(tmp_path):
    table = pd.DataFrame({"permno": [10107.0, 14593.0], "sector": ["Tech", None]})
    table.to_excel(tmp_path / "meta.xlsx", index=False)
    table.set_index("permno").to_parquet(tmp_path / "meta.parquet")
    for name in ("meta.xlsx", "meta.parquet"):
        read = read_meta(tmp_path / name).to_dict("list")
        assert read == {"series": ["10107", "14593"], "sector": ["Tech", ""]}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("meta.csv", None, "no such file"),
        ("meta.csv", "", "needs a header"),
        ("meta.csv", "series\nA\n", "names or groups"),
        ("meta.csv", "series,sector\n,x\n", "a row per series"),
        ("meta.csv", "series,sector\nA,x\nA,y\n", "disagree for 'A'"),
        ("meta.csv", "series,name\nA,Apple, Inc.\n", "more cells than the header"),
        ("meta.csv", "series,x,x\nA,1,2\n", "same header"),
        ("meta.xlsx", "PK\x03\x04 and no workbook", "damaged"),
        ("meta.parquet", "PAR1 and no table", "damaged"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, name, text, message):
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_meta(tmp_path / name)


def test_labels_are_unambiguous_and_identifiers_are_not_groups():
    series = [f"S{number:02}" for number in range(13)]
    meta = pd.DataFrame({"series": series[:12], "isin": series[:12], "sector": "Tech", "name": ""})
    meta.loc[:2, "name"] = ["Alphabet", "Alphabet", "Apple"]
    view = View(made_up_run(dict.fromkeys(series, "stable")), meta)
    labels = view.series["label"][["S00", "S01", "S02", "S03", "S12"]].tolist()
    assert labels == ["Alphabet · S00", "Alphabet · S01", "Apple", "S03", "S12"]
    assert view.groups.columns.tolist() == ["sector"]
    assert cautions(view) == ["The metadata file has no row for 1 of the series."]


@pytest.mark.parametrize(
    ("series", "sectors"),
    [
        (["10107", "014593"], {"10107": "Tech", "014593": "Tech"}),
        (["MSFT", "aapl"], {"MSFT": "Tech", "aapl": "Tech"}),
        (["Apple"], {"Apple": "Tech"}),
    ],
)
def test_the_key_is_the_column_that_matches(tmp_path, series, sectors):
    (tmp_path / "meta.csv").write_text(
        "PERMNO,series,name,sector\n10107,msft,Microsoft,Tech\n14593,AAPL,Apple,tech\n1,X,Y,Tech\n"
    )
    meta = read_meta(tmp_path / "meta.csv", series).set_index("series")
    assert meta["sector"][series].to_dict() == sectors


def test_a_guessed_encoding_gets_a_note(tmp_path):
    (tmp_path / "meta.csv").write_bytes("series,name\nAAA,Société\n".encode("cp1252"))
    said = notes(with_metadata(as_panel(prices()), tmp_path / "meta.csv"))
    assert "Metadata: The text is not UTF-8; read it as cp1252, which gives 'Société'" in said
    assert "--encoding" not in said


def test_a_column_of_kinds_is_told_from_one_of_groups(tmp_path):
    def kinds(first, second):
        (tmp_path / "meta.csv").write_text(f"series,kind\naaa,{first}\nBBB,{second}\nZ,levels\n")
        panel = with_metadata(as_panel(prices()), tmp_path / "meta.csv")
        return panel.provenance()["reading"].get("kinds")

    assert kinds("Level", "prices") == {"AAA": "levels", "BBB": "prices"}
    assert kinds("fund", "stock") is None
    with pytest.raises(InputError, match="the kind of 'BBB' is 'prises'"):
        kinds("levels", "prises")
