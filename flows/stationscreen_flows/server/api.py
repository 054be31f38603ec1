"""The Prefect API for a command: the user's own if one is configured, or else an embedded server.

Prefect reads its settings when it is imported, so `prefect_api` must come before that.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import click
from platformdirs import user_cache_path, user_data_path

from stationscreen.support.credentials import redact

_NO_ANALYTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_SERVER_SETTINGS = {
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_MAY_SET_API = re.compile(rb"PREFECT_API_URL|tool\.prefect|\burl\s*=", re.IGNORECASE)


class ServerError(click.ClickException):
    """There is no Prefect API to talk to."""


@dataclass(frozen=True)
class PrefectApi:
    url: str
    _process: "subprocess.Popen[str] | None" = None
    _log: Path | None = None

    @property
    def is_embedded(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        """Let an embedded server open its database and listen."""
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError):  # if it has ended, `wait_until_ready` says so
                os.write(self._process.stdin.fileno(), b"\n")

    def wait_until_ready(self) -> None:
        self.start()
        if self._process is None:
            _check_health(self.url)
        elif not _next_line(self._process):
            raise ServerError(
                f"the embedded Prefect server did not start: see {self._log}. "
                "Try again; `screen` needs no server with --direct."
            )


@contextmanager
def prefect_api(*, serving: Path | None = None) -> Iterator[PrefectApi]:
    """Point Prefect at an API for the block. An embedded one only loads until it is started.

    A server for `serving` a file has a lasting home, and runs schedules and automations.
    """
    for name, value in _NO_ANALYTICS.items():
        os.environ.setdefault(name, value)
    with ExitStack() as stack:
        url = _configured_url()
        api = PrefectApi(url) if url else stack.enter_context(_embedded(serving))
        if url and redact(url) != url:  # Prefect logs a link to each run
            os.environ.setdefault("PREFECT_UI_URL", redact(url).removesuffix("/api"))
        stack.callback(_drain_client)
        import httpx  # only now, with the server on its way

        try:
            yield api
        except httpx.HTTPError as error:
            raise ServerError(redact(f"the Prefect API at {api.url} failed: {error}")) from None


def _configured_url() -> str | None:
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    home = os.path.expanduser(os.environ.get("PREFECT_HOME", "~/.prefect"))  # noqa: PTH111
    profiles = os.environ.get("PREFECT_PROFILES_PATH", f"{home}/profiles.toml")
    files = map(Path, (profiles, ".env", "prefect.toml", "pyproject.toml"))
    if not any(_may_set_api(path) for path in files):
        return None
    # Only Prefect knows which of these files wins. Asking takes a second, so it is the exception.
    question = "import prefect.settings as s; print(s.get_current_settings().api.url or '')"
    answer = subprocess.run([sys.executable, "-P", "-c", question], capture_output=True, text=True)
    if answer.returncode:
        raise ServerError("Prefect cannot read its settings: `prefect config view` shows why.")
    return answer.stdout.strip() or None


def _may_set_api(path: Path) -> bool:
    try:
        return _MAY_SET_API.search(path.read_bytes()) is not None
    except OSError:
        return False


@contextmanager
def _embedded(serving: Path | None) -> Iterator[PrefectApi]:
    inherited = {k: v for k, v in os.environ.items() if not k.upper().startswith("PREFECT_")}
    module = f"{__package__}.process"
    with _servers_folder() as root:
        arguments = _homes_for(serving) if serving else [root / "screen"]
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=inherited | _NO_ANALYTICS | _SERVER_SETTINGS,
            text=True,
            start_new_session=True,  # Ctrl-C must not stop it before we have reported to it
        )
        with process:  # which closes its input, and so stops it, and then waits for it
            if not (line := _next_line(process)):
                raise ServerError("the embedded Prefect server did not start: try --direct.")
            if "error" in (address := json.loads(line)):
                raise ServerError(f"the embedded Prefect server did not start: {address['error']}")
            os.environ.update(PREFECT_API_URL=address["url"], PREFECT_HOME=address["home"])
            os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "1")  # if it dies, it stays dead
            _bypass_proxy("127.0.0.1")
            try:
                yield PrefectApi(address["url"], process, Path(address["home"], "server.log"))
            finally:
                process.communicate()


@contextmanager
def _servers_folder() -> Iterator[Path]:
    """Kept between runs, which saves building a database; temporary if home is read-only."""
    with ExitStack() as stack:
        try:
            root = (user_cache_path("stationscreen", appauthor=False) / "prefect").absolute()
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except (OSError, RuntimeError):
            root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stationscreen-")))
        yield root


def _homes_for(config: Path) -> list[Path]:
    """Where release 0.1.0 kept its databases, on every platform, and where the lasting one is.

    Links are not followed, as deployments point them at a new folder each time.
    """

    def home(root: Path, path: Path) -> Path:
        return (root / f"prefect/serve-{hashlib.sha256(bytes(path)).hexdigest()[:12]}").absolute()

    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "stationscreen")
    data = user_data_path("stationscreen", appauthor=False)
    return [home(cache, config), home(data, Path(os.path.normpath(config)))]


def _next_line(process: "subprocess.Popen[str]") -> str:
    assert process.stdout is not None
    return process.stdout.readline()


def _bypass_proxy(host: str) -> None:
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if hosts != "*":
        os.environ["NO_PROXY"] = f"{hosts},{host}" if hosts else host
        os.environ["no_proxy"] = os.environ["NO_PROXY"]


def _check_health(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error is not None:
        raise ServerError(
            redact(f"the Prefect API at {url} does not answer ({error}). ")
            + "Start it, or unset PREFECT_API_URL to use the embedded server."
        )


def _drain_client() -> None:
    """Prefect sends logs and task states in the background; the last would otherwise be lost."""
    with suppress(KeyError):
        sys.modules["prefect.logging.handlers"].APILogWorker.drain_all(timeout=5)
    with suppress(KeyError):
        sys.modules["prefect.events.worker"].EventsWorker.drain_all(timeout=5)
