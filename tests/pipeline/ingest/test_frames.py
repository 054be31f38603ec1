import numpy as np
import pandas as pd
import pytest

from stationscreen import InputError
from stationscreen.ingest import as_panel
from tests.pipeline.ingest.helpers import assert_same, prices, values

FORMS = {
    "as it is": lambda frame: frame,
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "repeated rows": lambda frame: pd.concat([frame, frame[:3]]),
    "east of Greenwich": lambda frame: frame.tz_localize("Asia/Tokyo"),
    "closing times": lambda frame: frame.shift(freq="21h").tz_localize("America/New_York"),
    "periods": lambda frame: frame.to_period("D"),
    "strings": lambda frame: frame.set_axis(frame.index.astype(str)),
    "date objects": lambda frame: frame.set_axis(frame.index.date),
    "date column": lambda frame: frame.reset_index(),
    "nullable": lambda frame: frame.astype("Float64"),
    "objects": lambda frame: frame.astype(object),
    "stacked": lambda frame: frame.stack(),
    "fields": lambda frame: pd.concat({"Close": frame, "Volume": frame * 0}, axis=1),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_one_frame(form):
    assert_same(as_panel(form(prices())), prices())


def test_an_index_without_dates_keeps_the_order_of_the_rows():
    panel = as_panel(pd.DataFrame([[3, -999], [1, 2]], index=[2001, 2000]))
    assert values(panel) == {"0": [3, 1], "1": [-999, 2]}
    assert isinstance(panel.frame.index, pd.RangeIndex)


@pytest.mark.parametrize("name", ["vol", "time", "id", "day", "close", " a ", "'=x"])
def test_a_column_in_memory_keeps_its_name(name):
    frame = pd.DataFrame({name: [0.5, 1.5], "other": [1.0, 2.0]})
    assert list(as_panel(frame).frame) == [name, "other"]


def test_the_callers_frame_is_not_shared():
    frame = prices()
    panel = as_panel(frame)
    frame.iloc[0, 0] = np.nan
    assert_same(panel, prices())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (prices(names=[1, "1"]), "two different columns are named '1'"),
        (pd.concat([prices(), prices(seed=1)]), "two values for 2020-01-02"),
        (prices(2).set_axis(pd.DatetimeIndex(["2020-01-02", None])), "row 2.*no valid date"),
        (pd.DataFrame({"a": ["x", "y"]}), "no column of numbers"),
        (pd.DataFrame(), "no columns"),
        (np.zeros((3, 3, 3)), "3 dimensions"),
        ([1, 2], "not list"),
    ],
)
def test_refusals_name_the_cause_and_no_flag(data, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        as_panel(data)
    assert "--" not in str(refusal.value)
