import shutil

import pytest

from stationscreen import monitor
from tests.pipeline.monitoring.panels import AT, DATES, START, as_prices, calm


@pytest.fixture(scope="session")
def begun(tmp_path_factory):
    folders = {}
    for kind, frame in (("prices", as_prices(calm())), ("returns", calm())):
        folders[kind] = tmp_path_factory.mktemp(kind)
        assert monitor(frame.iloc[:AT], start=DATES[START], state=folders[kind]).alarms.empty
    return folders


@pytest.fixture
def folder(begun, tmp_path):
    """A monitor that has seen calm prices up to `AT`, and raised no alarm."""
    return shutil.copytree(begun["prices"], tmp_path / "prices")


@pytest.fixture
def folder_of_returns(begun, tmp_path):
    return shutil.copytree(begun["returns"], tmp_path / "returns")
