"""Web requests through the proxy that the environment names.

aiohttp's own `trust_env` would also send the passwords of ~/.netrc, to servers that ask for none.
"""

import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote
from urllib.request import getproxies, proxy_bypass

from aiohttp import ClientRequest
from yarl import URL


class ProxiedRequest(ClientRequest):
    """One is made for each redirect too, which may lead to another scheme or host."""

    def __init__(self, method: str, url: URL, *, proxy: URL | None = None, **options: Any) -> None:
        url = _sendable(url)
        super().__init__(method, url, proxy=proxy or _proxy_for(url), **options)


def _sendable(url: URL) -> URL:
    """The address as it was given, but for what no request may hold, such as a space."""
    server = URL(f"{url.scheme}://{url.raw_authority}")
    rest = re.sub(r"[^!-~]|%(?![0-9a-fA-F]{2})", lambda found: quote(found[0]), url.raw_path_qs)
    return URL(f"{server}{rest}", encoded=True)


def _proxy_for(url: URL) -> URL | None:
    address = getproxies().get(url.scheme)
    if not address or proxy_bypass(f"{url.host}:{url.port}"):
        return None
    with suppress(ValueError):
        proxy = URL(address if "://" in address else f"http://{address}")
        if proxy.scheme in ("http", "https") and proxy.host:
            return proxy
    # It may hold a password, and so is not quoted.
    raise ConnectionError(f"{url.scheme.upper()}_PROXY is not like http://host:port")
