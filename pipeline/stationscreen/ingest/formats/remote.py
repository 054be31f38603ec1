"""Reaching a URL through fsspec, as a user's other programs would."""

from pathlib import Path
from typing import Any

import fsspec
from fsspec.callbacks import Callback

from stationscreen.ingest import limits

SILENCE_SECONDS = 300
"""How long a web server may send nothing. A download that keeps coming may take any time."""

_WEB = ("http", "https")


def is_web(url: str) -> bool:
    return url.partition("://")[0].lower() in _WEB


def download(url: str, path: Path) -> None:
    """With one GET, as the link may work only once. "?" and "::" are the server's business."""
    protocol = url.partition("://")[0].lower()
    guard = Callback(hooks={"size": lambda size, value: limits.check_size(value)})
    fsspec.filesystem(protocol, **_web_options(protocol)).get_file(url, str(path), callback=guard)


def file_system(url: str) -> tuple[Any, str]:
    """The file system of `url`, with nothing remembered of its folders, and the path on it."""
    chained = {each: _web_options(each) for each in _WEB if f"::{each}://" in url}
    system, path = fsspec.core.url_to_fs(url, **chained)
    system.invalidate_cache()
    system.dircache.clear()  # not every file system heeds the line above
    return system, path


def why_it_failed(error: BaseException) -> str:
    cause = error.__cause__ or error
    if isinstance(error, TimeoutError) or isinstance(cause, TimeoutError):
        return f"the server stopped answering, and was given up after {SILENCE_SECONDS} s"
    if isinstance(cause, FileNotFoundError):
        return "no such file"
    return str(cause) or type(cause).__name__


def _web_options(protocol: str) -> dict[str, Any]:
    from aiohttp import ClientTimeout

    from stationscreen.ingest.formats.proxies import ProxiedRequest

    ours = {
        "request_class": ProxiedRequest,
        "requote_redirect_url": False,
        "timeout": ClientTimeout(None, sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS),
    }
    theirs = fsspec.config.conf.get(protocol, {}).get("client_kwargs", {})
    # A signature covers the address as it is spelled, so %2F must not become a slash.
    return {"encoded": True, "client_kwargs": ours | theirs}
