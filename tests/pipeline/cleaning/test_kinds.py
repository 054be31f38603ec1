import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import as_panel, read_panel
from stationscreen.ingest.metadata import with_metadata
from tests.pipeline.cleaning.helpers import alert_kinds, assert_holds, clean, first, noise, walk


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (walk(), "prices"),
        (walk() / 1e6, "prices"),
        (noise(), "returns"),
        (noise() * 20, "returns"),
        (noise() * 100, "percent"),
        (noise() * 1e5, "levels"),
        (walk() - walk().median(), "levels"),
        (pd.DataFrame({"market": noise() * 400, "risk-free": walk() / 300}), "percent"),
    ],
)
def test_auto_says_what_it_chose(data, kind):
    cleaned = clean(data)
    assert cleaned.values == kind
    assert f"Took the values as {kind}" in cleaned.notes[0]
    assert not any(series.skip_reason for series in cleaned.series)


def test_percent_becomes_decimals():
    np.testing.assert_allclose(first(noise() * 100).values, noise(), rtol=1e-15)


@pytest.mark.parametrize("values", ["auto", "returns", "percent"])
def test_percent_signs_count_however_small_the_values(tmp_path, values):
    (noise() * 5).map("{!r}%".format).to_csv(tmp_path / "r.csv")
    [series] = clean_panel(read_panel(tmp_path / "r.csv"), values=values).series
    np.testing.assert_allclose(series.values, noise() / 20, rtol=1e-15)


def test_what_may_be_yields_is_not_logged_in_silence(tmp_path):
    yields = walk() / 30
    assert "--values levels" in clean(yields).notes[-1]
    with pytest.raises(InputError, match="--values levels"):
        clean(yields.rename("10y yield"))
    yields.map("{:.2f}%".format).to_csv(tmp_path / "y.csv")
    assert clean_panel(read_panel(tmp_path / "y.csv")).values == "levels"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (1 + noise(), "gross returns"),
        (pd.DataFrame({"p": walk(), "r": noise()}), "different kinds"),
    ],
)
def test_auto_refuses_what_it_cannot_tell(data, cause):
    with pytest.raises(InputError, match=f"{cause}.*--values"):
        clean(data)


def test_a_stray_series_of_another_kind_is_skipped():
    frame = pd.DataFrame({"p": walk(), **{f"r{seed}": noise(seed=seed) for seed in range(4)}})
    stray, *others = clean(frame).series
    assert stray.skip_reason.startswith("looks like prices")
    assert not any(series.skip_reason for series in others)


def test_prices_given_as_returns_are_tested_with_an_alert():
    series = first(walk(), values="returns")
    assert series.values.tolist() == walk().tolist()
    assert alert_kinds(series)[0] == "wrong kind"


def dipping(lowest, seed=0):
    """Positive but for two values."""
    series = walk(seed=seed) / 2
    series.iloc[[100, 101]] = lowest, lowest / 2
    return series


@pytest.mark.parametrize(
    "data",
    [
        dipping(-11.75),
        walk().rename("Day-ahead price [EUR/MWh]"),
        (walk() - walk().min() - 0.02) / 5,
        pd.DataFrame({f"{n}Y": walk(seed=n) / 30 for n in (2, 5, 10)}),
        pd.DataFrame({f"S{n}": dipping(-3, n) if n < 3 else walk(seed=n) for n in range(20)}),
    ],
    ids=["two negatives", "power", "a rate", "maturities", "macro data"],
)
def test_what_is_no_price_keeps_every_value(data):
    cleaned = clean(data)
    assert cleaned.values == "levels"
    np.testing.assert_array_equal(cleaned.matrix, pd.DataFrame(data))


def test_one_that_turns_negative_among_prices_is_skipped_and_given_no_gaps():
    frame = pd.DataFrame({"oil": dipping(-37), **{f"S{n}": walk(seed=n) for n in range(9)}})
    oil, *others = clean(frame).series
    assert "turn negative" in oil.skip_reason
    assert not any(series.skip_reason for series in others)


def test_a_mark_or_a_stray_sign_does_not_make_prices_levels():
    for wrong in (-1, -walk().iloc[100]):
        prices = walk()
        prices.iloc[100] = wrong
        assert clean(prices).values == "prices"


def test_the_heading_of_a_long_file_counts(tmp_path):
    rates = pd.DataFrame({"AA": walk() / 30, "BB": walk(seed=1) / 30}).rename_axis("date")
    rates.stack().rename("yield").to_csv(tmp_path / "yields.csv")
    with pytest.raises(InputError, match="--values levels"):
        clean_panel(read_panel(tmp_path / "yields.csv"))
    rates.stack().rename("exchange_rate").to_csv(tmp_path / "fx.csv")
    assert clean_panel(read_panel(tmp_path / "fx.csv")).values == "prices"


@pytest.mark.parametrize(("values", "said"), [("auto", ""), ("prices", ""), ("levels", "price")])
def test_the_metadata_give_each_series_its_kind(tmp_path, values, said):
    frame = pd.DataFrame({"p": walk(), "r": noise(), "c": 100 * noise(), "y": walk() / 30})
    (tmp_path / "meta.csv").write_text(f"series,Kind\np,{said}\nr,returns\nc,Percent\ny,level\n")
    cleaned = clean_panel(with_metadata(as_panel(frame), tmp_path / "meta.csv"), values=values)
    expected = [np.log(walk()).diff().dropna(), noise(), noise(), walk() / 30]
    for series, own in zip(cleaned.series, expected, strict=True):
        assert_holds(series, own)
    assert [series.origin is None for series in cleaned.series] == [False, False, False, True]
    assert cleaned.values == "levels"
    assert "no peers" in cleaned.notes[-1]


def test_one_negative_price_makes_levels_and_the_note_names_the_way_back():
    oil = walk()
    oil.iloc[100] = -37.63
    cleaned = clean(oil)
    assert_holds(cleaned.series[0], oil)
    assert "--values prices" in cleaned.notes[1]
    assert "non-positive prices" in alert_kinds(first(oil, values="prices"))
