"""Web requests through the proxy that the environment names.

aiohttp's own `trust_env` would also send the passwords of ~/.netrc, to servers that ask for none.
"""

from contextlib import suppress
from typing import Any
from urllib.request import getproxies, proxy_bypass

from aiohttp import ClientRequest
from yarl import URL


class ProxiedRequest(ClientRequest):
    """One is made for each redirect too, which may lead to another scheme or host."""

    def __init__(self, method: str, url: URL, *, proxy: URL | None = None, **options: Any) -> None:
        super().__init__(method, url, proxy=proxy or _proxy_for(url), **options)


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
