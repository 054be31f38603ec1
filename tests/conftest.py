import contextlib
import functools
import gc
import http.server
import os
import socket
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import stationscreen
from stationscreen_flows.cli import main
from tests.harness import SETTINGS, Sandbox, make_returns
from tests.pipeline.market.panels import with_changes
from tests.receiver import Receiver

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_DATA = Path(
    os.environ.get("STATIONSCREEN_REAL_DATA", Path(__file__).parents[2] / "shared/data")
)


def pytest_collection_finish():
    """What is loaded by now lasts, and need never be searched for garbage."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def real_data():
    """Vendor files that have no licence to be redistributed."""
    if not REAL_DATA.is_dir():
        pytest.skip("no vendor data: set STATIONSCREEN_REAL_DATA to its folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def panel_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("panel") / "returns.csv"
    make_returns().to_csv(path)
    return path


@pytest.fixture(scope="session")
def expected(panel_file):
    """The undisturbed run that every other must equal. It also compiles the kernels for them."""
    return stationscreen.screen(stationscreen.read_panel(panel_file), workers=1, **SETTINGS)


@pytest.fixture(scope="session")
def shared_cache(tmp_path_factory):
    """Lets embedded servers reuse one database, which takes seconds to build."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def sandbox(tmp_path, shared_cache, expected):
    with Sandbox(tmp_path, shared_cache) as sandbox:
        yield sandbox


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def panel_url(panel_file):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=panel_file.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://ann:hunter2@127.0.0.1:{server.server_port}/{panel_file.name}?token=hunter3"
        server.shutdown()


@pytest.fixture
def dead_address():
    """HOST:PORT of a socket that we hold, and that refuses every connection."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.fixture
def cli(monkeypatch):
    """The command in this process, where it must never get as far as Prefect."""

    class NoServer:
        def __getattr__(self, name):
            pytest.fail("a server was started")

    for module in ("cli.commands.screen", "server.api"):
        target = f"stationscreen_flows.{module}.prefect_api"
        monkeypatch.setattr(target, lambda **options: contextlib.nullcontext(NoServer()))
    return lambda *arguments: CliRunner().invoke(
        main, list(map(str, arguments)), catch_exceptions=False
    )


@pytest.fixture(scope="session")
def peers_run():
    return stationscreen.screen(with_changes(), "returns", preset="peers", workers=1)


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver
