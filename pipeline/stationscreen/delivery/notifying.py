"""Webhooks, mail and chat, through Apprise. Their URLs are secrets, and stay in memory."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from stationscreen.delivery.outbox import Message, Receivers
from stationscreen.support.credentials import with_environment
from stationscreen.support.errors import InputError

_TALKATIVE = ("apprise", "urllib3.connectionpool", "urllib3.connection")  # they log URLs


def receivers_for(entries: Sequence[str]) -> Receivers:
    """Each entry is a URL, in which ``${NAME}`` is an environment variable."""
    receivers = {}
    for number, entry in enumerate(entries, 1):
        service = _service(with_environment(entry, "notify"))
        if service is None:
            raise InputError(
                f"notify: entry {number} is no URL that Apprise knows, such as https://…, "
                "mailtos://… or slack://…"
            )
        receivers[hashlib.sha256(entry.encode()).hexdigest()[:6]] = partial(_send, service)
    return receivers


def _service(url: str) -> Any:
    from apprise import Apprise

    with _silenced():
        try:
            return Apprise.instantiate(url) or Apprise.instantiate(_as_webhook(url))
        except Exception:  # its message may quote the URL
            return None


def _as_webhook(url: str) -> str:
    """A plain web address gets a POST of JSON. Apprise passes on parameters that start with -."""
    parts = urlsplit(url)
    query = urlencode([(f"-{name}", value) for name, value in parse_qsl(parts.query, True)])
    scheme = {"http": "json", "https": "jsons"}.get(parts.scheme, parts.scheme)
    return parts._replace(scheme=scheme, query=query).geturl()


def _send(service: Any, message: Message) -> bool:
    from apprise import Apprise, NotifyFormat, NotifyType

    with _silenced():
        sent = Apprise(service).notify(
            message.body, message.title, NotifyType.WARNING, NotifyFormat.TEXT
        )
    return bool(sent)


@contextmanager
def _silenced() -> Iterator[None]:
    with ExitStack() as stack:
        for logger in map(logging.getLogger, _TALKATIVE):
            stack.callback(setattr, logger, "disabled", logger.disabled)
            logger.disabled = True
        yield
