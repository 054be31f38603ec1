"""Messages on disk, each until every receiver has acknowledged it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

from pydantic import BaseModel, Field, ValidationError

from stationscreen.support.files import locked, write_atomically

logger = logging.getLogger(__name__)


class Message(BaseModel):
    title: str
    body: str
    event: str | None = None
    """The name of its Prefect event, if it has one."""
    payload: dict[str, Any] = {}
    id: UUID = Field(default_factory=uuid4)
    posted: datetime = Field(default_factory=partial(datetime.now, UTC))
    acknowledged_by: list[str] = []
    failures: dict[str, str] = {}
    """By receiver: why its last try failed."""


class DeliveryError(Exception):
    """Why a receiver did not take a message, in words that hold no secret."""

    def __init__(self, reason: str, *, is_down: bool = True) -> None:
        super().__init__(reason)
        self.is_down = is_down
        """If not, it may take the next message."""


Receivers = Mapping[str, Callable[[Message], bool]]
"""By a name that holds no secret. Each sends a message, and says whether it was acknowledged.

One that knows why not raises `DeliveryError`.
"""


@dataclass(frozen=True)
class Outbox:
    folder: Path

    def post(self, name: str, message: Message) -> None:
        """A message that still waits under the same `name` is replaced."""
        with locked(self.folder, wait=True):
            _write(self.folder / f"{name}.json", message)

    def deliver(self, receivers: Receivers) -> int:
        """Try each message, oldest first. Returns how many still wait.

        A receiver that is down gets no later message in this round, and holds up no other. A
        message that it refuses holds up no later one.
        """
        if not any(self.folder.glob("*.json")):
            return 0
        with locked(self.folder, wait=True):
            waiting, down = self._waiting(), set[str]()
            for path, message in waiting:
                for name in receivers.keys() - down - {*message.acknowledged_by}:
                    if not _try(name, receivers[name], message):
                        down.add(name)
                    _write(path, message)
                if receivers and receivers.keys() <= {*message.acknowledged_by}:
                    path.unlink()
            return sum(path.exists() for path, _ in waiting)

    def reasons(self) -> list[str]:
        """Why messages wait, each reason once."""
        with locked(self.folder, wait=True):
            return sorted({why for _, each in self._waiting() for why in each.failures.values()})

    def _waiting(self) -> list[tuple[Path, Message]]:
        found = []
        for path in self.folder.glob("*.json"):
            try:
                found.append((path, Message.model_validate_json(path.read_bytes())))
            except ValidationError:
                logger.warning("%s is damaged, and is set aside", path)
                path.rename(path.with_suffix(".damaged"))
        return sorted(found, key=lambda pair: pair[1].posted)


def _try(name: str, send: Callable[[Message], bool], message: Message) -> bool:
    """Record the outcome in `message`. Returns whether the receiver is up."""
    try:
        if not send(message):
            raise DeliveryError(f"{name} did not acknowledge it")
    except DeliveryError as error:
        message.failures[name] = str(error)
        return not error.is_down
    message.acknowledged_by.append(name)
    message.failures.pop(name, None)
    return True


def _write(path: Path, message: Message) -> None:
    write_atomically(path, message.model_dump_json(indent=1).encode())
