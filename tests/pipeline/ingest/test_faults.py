import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from stationscreen import InputError
from stationscreen.ingest import limits
from stationscreen.ingest.formats import lines
from tests.pipeline.ingest.helpers import assert_same, notes, prices

GOOD = "Date,A,B\n2020-01-02,1.5,2.5\n{}\n2020-01-06,1.7,2.7\n2020-01-07,1.8,2.8\n"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2020-02-30,1.6,2.6", "not a date"),
        ("soon,1.6,2.6", "'soon' is not a date"),
        (",1.6,2.6", "'' is not a date"),
        ("2020-01-03,1.6x,2.6", "'1.6x' is not a number"),
        ('2020-01-03,"1,6",2.6', "'1,6' is not a number"),
        ("2020-01-03,1,600.5,2.6", "4 cells"),
        ('2020-01-03,"1.6,2.6', "quote"),
        ("MSFT", "interrupts"),
    ],
)
def test_a_faulty_row_is_refused_by_its_line(read, row, cause):
    with pytest.raises(InputError, match=f"asset.csv: line 3.*{cause}"):
        read(GOOD.format(row))


@pytest.mark.parametrize("date", ["soon", "2020-O1-01", "2020-13-01"])
def test_a_faulty_first_row_is_not_taken_for_a_header(read, date):
    with pytest.raises(InputError, match="line 2"):
        read(f"Date,A\n{date},1.5\n2020-01-02,1.6\n2020-01-03,1.7\n")


def test_percent_signs_must_be_on_every_value(read):
    with pytest.raises(InputError, match=r"line 3.*no percent sign"):
        read("Date,A\n2020-01-02,1.5%\n2020-01-03,0.016\n")


@pytest.mark.parametrize("layout", ["wide", "quoted", "long", "date last"])
def test_a_file_cut_anywhere_in_its_last_row_is_refused(read, layout):
    frame = prices()
    long = frame.rename_axis(columns="ticker").stack().rename("close").reset_index()
    text = {
        "wide": frame.to_csv(float_format="%.2f"),
        "quoted": frame.to_csv(quoting=1),
        "long": long[["date", "close", "ticker"]].to_csv(index=False),
        "date last": frame.reset_index().iloc[:, ::-1].to_csv(index=False),
    }[layout].rstrip()
    for end in range(text.rindex("\n") + 2, len(text)):
        with pytest.raises(InputError, match="cut off"):
            read(text[:end])
    assert_same(read(text), frame)
    assert "no line end" in notes(read(text))


def test_only_a_volume_may_be_absent_from_the_last_row(read):
    rows = "2020-01-02,1,2\n2020-01-03,3\n"
    assert read("Date,Close,Volume\n" + rows).frame["asset"].tolist() == [1, 3]
    with pytest.raises(InputError, match="cut off in line 3"):
        read("Date,A,B\n" + rows)


def packed(kind):
    frame, buffer = prices(), io.BytesIO()
    if kind == "gzip":
        return gzip.compress(frame.to_csv().encode())
    if kind == "zip":
        frame.to_csv(buffer, compression={"method": "zip", "archive_name": "a.csv"})
    else:
        getattr(frame, f"to_{kind}")(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["gzip", "zip", "parquet", "feather", "excel"])
def test_a_cut_binary_format_is_refused(read, kind):
    assert_same(read(packed(kind)), prices())
    with pytest.raises(InputError, match="damaged or cut off"):
        read(packed(kind)[:-30])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"Date,A,B\n", "no rows"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (bytes(5000), "binary"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        ("Date,A\n2020-01-02,1.5".encode("utf-16")[:-1], "cut off"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_no_table_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_damage_never_escapes_as_another_error(read):
    random = np.random.default_rng(0)
    samples = [prices(8).to_csv().encode(), *map(packed, ["gzip", "zip", "parquet", "excel"])]
    refused = 0
    for sample in samples * 40:
        damaged = bytearray(sample)
        for at in random.integers(len(sample), size=3):
            damaged[at] = random.choice(list(b',;"\n\x00\xff-e9'))
        try:
            read(bytes(damaged))
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    "option",
    [
        {"separator": "ab"},
        {"encoding": "zip"},
        {"date_format": "%d"},
        {"sheets": 1},
        {"decimal": ";"},
    ],
)
def test_a_wrong_option_is_named(read, option):
    with pytest.raises(InputError, match=f"reading option {next(iter(option))}"):
        read(GOOD, **option)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_CELLS", 100), ("MAX_COLUMNS", 2), ("MAX_LINE_CHARACTERS", 20), ("MAX_BYTES", 500)],
)
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="over the limit"):
        read(prices().to_csv())


def test_a_compression_bomb_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 2**20)
    text, archive = b"1,1\n" * 2**20, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.csv", text)
    for bomb in (gzip.compress(text), archive.getvalue()):
        with pytest.raises(InputError, match="expands beyond the limit"):
            read(bomb)


def test_a_sheet_that_reaches_to_the_far_corner_is_refused(read):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (1, *range(1_048_500, 1_048_577)):
        book.active[f"A{row}"] = book.active[f"XFD{row}"] = 1
    book.save(buffer)
    with pytest.raises(InputError, match="over the limit"):
        read(buffer.getvalue())


def test_a_wide_file_is_the_same_across_blocks(read, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE_CHARACTERS", 500)
    monkeypatch.setattr(lines, "_BLOCK_CELLS", 200)
    frame = prices(60, [f"S{at}" for at in range(25)])
    frame.iloc[40, 3] = np.nan
    assert_same(read(frame.to_csv() + "\nSource: us\n"), frame)
    assert_same(read(frame.to_csv(na_rep="#N/A")), frame)
    with pytest.raises(InputError, match="line 42, 'S3'"):
        read(frame.to_csv(na_rep="halted"))
