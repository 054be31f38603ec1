import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.cleaning import clean_panel
from stationscreen.ingest import read_panel
from tests.pipeline.cleaning.helpers import alert_kinds, clean, first, noise, walk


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
