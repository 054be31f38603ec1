"""Plain webhooks, and mail and chat through Apprise. Their URLs are secrets, and stay in memory."""

import hashlib
import logging
import os
import re
import ssl
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs

from stationscreen.delivery.outbox import DeliveryError, Message, Receivers
from stationscreen.support.credentials import with_environment
from stationscreen.support.errors import InputError

PATIENCE = 30.0
"""The seconds in which a receiver must answer."""
_TALKATIVE = (  # they log URLs
    "apprise",
    "httpx",
    "httpcore.connection",
    "httpcore.http11",
    "urllib3.connectionpool",
    "urllib3.connection",
)
_WITHOUT_MENTIONS = ("JSON", "XML", "Form", "E-Mail")  # Apprise's names of services
_MENTION = re.compile(r"@(?=\S)|<(?=!)")  # @everyone and <@&1>; Slack's <!channel>
_TOO_LONG = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
_SHORT_BODY = 500


def receivers_for(entries: Sequence[str]) -> Receivers:
    """Each entry is a URL, in which ``${NAME}`` is an environment variable."""
    receivers = {}
    for number, entry in enumerate(entries, 1):
        url, who = with_environment(entry, "notify"), f"notify entry {number}"
        if (send := _service(url, who) or _webhook(url, who)) is None:
            raise InputError(
                f"notify: entry {number} is no URL that Apprise knows, such as https://…, "
                "mailtos://… or slack://…"
            )
        receivers[hashlib.sha256(entry.encode()).hexdigest()[:6]] = send
    return receivers


def _service(url: str, who: str) -> Callable[[Message], bool] | None:
    """Apprise's defaults follow a redirect, wait 4 s, and send a message over the limit whole."""
    from apprise import Apprise, AppriseAsset, OverflowMode

    with _silenced():
        try:
            service: Any = Apprise.instantiate(url, AppriseAsset(http_redirects=False))
        except Exception:  # its message may quote the URL
            return None
    if service is None:
        return None
    chosen = parse_qs(url.partition("?")[2].lower())
    if "overflow" not in chosen:
        service.overflow_mode = OverflowMode.SPLIT
    for option, setting in (("rto", "socket_read_timeout"), ("cto", "socket_connect_timeout")):
        if option not in chosen:
            setattr(service, setting, PATIENCE)
    return partial(_notify, service, who)


def _notify(service: Any, who: str, message: Message) -> bool:
    from apprise import Apprise, NotifyFormat, NotifyType

    title, body = message.title, message.body
    if service.service_name not in _WITHOUT_MENTIONS:
        title, body = (_MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", text) for text in (title, body))
    started = time.monotonic()
    with _silenced() as logged:
        if Apprise(service).notify(body, title, NotifyType.WARNING, NotifyFormat.TEXT):
            return True
    # Apprise gives the cause only in its log, from which nothing but the status is safe to repeat.
    if status := re.search(r"error=(\d{3})\b", "\n".join(logged)):
        raise _refusal(who, int(status[1]))
    if time.monotonic() - started >= service.socket_read_timeout:
        raise DeliveryError(f"{who} did not answer within {service.socket_read_timeout:g} s")
    raise DeliveryError(f"{who} could not be reached, or did not let us in")


def _webhook(url: str, who: str) -> Callable[[Message], bool] | None:
    """Apprise's json:// takes a URL apart and spells it anew, which breaks a signed one."""
    import httpx

    try:
        address = httpx.URL(url.strip())
    except httpx.InvalidURL:
        return None
    is_web = address.scheme in ("http", "https") and address.host
    return partial(_post, url.strip(), who) if is_web else None


def _post(url: str, who: str, message: Message) -> bool:
    status = _status_of_post(url, who, message.title, message.body)
    if status in _TOO_LONG and len(message.body) > _SHORT_BODY:
        short = f"{message.body[:_SHORT_BODY]}…\n(Cut short, as the whole message was refused.)"
        status = _status_of_post(url, who, message.title, short)
    if not HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        raise _refusal(who, status)
    return True


def _status_of_post(url: str, who: str, title: str, body: str) -> int:
    """The payload and the trusted authorities are those of Apprise's json://."""
    import httpx

    payload = {"version": "1.0", "title": title, "message": body, "attachments": []}
    bundle = os.environ.get("REQUESTS_CA_BUNDLE")
    try:
        with _silenced():
            return httpx.post(
                url,
                json=payload | {"type": "warning"},
                timeout=PATIENCE,
                verify=ssl.create_default_context(cafile=bundle) if bundle else True,
            ).status_code
    except httpx.TimeoutException:
        raise DeliveryError(f"{who} did not answer within {PATIENCE:g} s") from None
    except (httpx.HTTPError, OSError) as error:  # its message may quote the URL
        cause = "has a certificate that is not trusted" * ("CERTIFICATE_VERIFY" in str(error))
        raise DeliveryError(f"{who} {cause or 'could not be reached'}") from None


def _refusal(who: str, status: int) -> DeliveryError:
    reason = f"{who} answered with HTTP status {status}"
    if HTTPStatus.MULTIPLE_CHOICES <= status < HTTPStatus.BAD_REQUEST:
        reason += ", a redirect, which may lead to a login page: give the final address"
    return DeliveryError(reason, is_down=status == HTTPStatus.TOO_MANY_REQUESTS)


@contextmanager
def _silenced() -> Iterator[list[str]]:
    """Keep what the libraries log from every handler, and yield it."""
    logged: list[str] = []

    def withhold(record: logging.LogRecord) -> bool:
        logged.append(record.getMessage())
        return False

    with ExitStack() as stack:
        for logger in map(logging.getLogger, _TALKATIVE):
            logger.addFilter(withhold)
            stack.callback(logger.removeFilter, withhold)
        yield logged
