"""Random sequences of the mornings that an operator meets."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from stationscreen import InputError, monitor
from stationscreen.storage.state import read_state
from tests.pipeline.monitoring.panels import AT, DATES, as_prices, calm

FEED = (
    *("whole", "only new", "missed", "readjusted", "thin", "partial bar", "frozen"),
    *("renamed", "shrunk", "rewound"),
)
REFUSED = ("future", "leap", "pence", "returns", "weekly", "lost state")


def file_of(morning, prices, at, rng):
    frame = prices.iloc[: at + 1].copy()
    if morning in ("only new", "pence", "thin"):
        frame = frame.iloc[-1:].copy()
    if morning == "thin":
        frame.iloc[-1, len(frame.columns) // 3 :] = np.nan
    elif morning == "partial bar":
        frame.iloc[-1] *= rng.lognormal(0, 0.005, frame.shape[1])
    elif morning in ("future", "leap"):
        wrong = DATES[at] + pd.DateOffset(years=200 if morning == "future" else 1)
        frame = frame.rename(index={DATES[at]: wrong})
    others = {
        "pence": 100 * frame,
        "returns": np.log(frame).diff(),
        "weekly": frame.iloc[at % 5 :: 5],
    }
    return others.get(morning, frame)


@settings(max_examples=8)
@given(st.lists(st.sampled_from(FEED + REFUSED), min_size=6, max_size=9), st.integers(0, 99))
def test_each_run_takes_its_data_in_or_says_why_and_a_change_is_still_caught(begun, mornings, seed):
    rng, returns = np.random.default_rng(seed), calm()
    returns.iloc[AT + 15 :, 1] *= 0.1
    returns.iloc[AT + 20, 2] = -1
    returns.iloc[[AT + at for at, morning in enumerate(mornings) if morning == "frozen"]] = 0
    prices, told = as_prices(returns), []
    with tempfile.TemporaryDirectory() as parent:
        folder = shutil.copytree(begun["prices"], Path(parent) / "state")
        for at, morning in enumerate(mornings, AT):
            if morning == "missed":
                continue
            if morning == "renamed":
                prices = prices.rename(columns={prices.columns[3]: f"N{at}"})
            if morning == "shrunk":
                prices = prices.iloc[:, : max(len(prices.columns) // 3, 5)]
            frame, options = file_of(morning, prices, at, rng), {}
            if morning == "readjusted":
                frame = prices = prices * rng.uniform(0.5, 1, prices.shape[1])
                frame = frame.iloc[: at + 1]
            if morning == "rewound":
                options = {"rewind": DATES[at - 3]}
            if morning == "lost state":
                (folder / "state.zip").rename(folder / "backup")
            try:
                watch = monitor(frame, state=folder, **options)
            except InputError:
                assert morning in REFUSED
                if morning == "lost state":
                    (folder / "backup").rename(folder / "state.zip")
                continue
            assert morning not in REFUSED
            progress = read_state(folder).progress
            assert DATES[at] in (progress.last_date, progress.waiting_date)
            assert bool(progress.waiting_date) == ("It waits" in repr(watch))
            assert {*frame} <= {*watch.series["series"]}
            assert watch.series["reason"].all()
            told += watch.new_alarms.iloc[:, [0, 1, 3]].to_numpy().tolist()
        watch = monitor(prices.iloc[: AT + 45], state=folder)
    told += watch.new_alarms.iloc[:, [0, 1, 3]].to_numpy().tolist()
    assert sorted((name, change) for name, _, change in told) == [
        ("S01", "scale"),
        ("S02", "shock"),
    ]
