"""Deliver a universe's messages: to its `notify` URLs, and as Prefect events."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.events import Event, Resource, emit_event
from prefect.events.clients import get_events_client

from stationscreen.delivery.outbox import Message
from stationscreen.jobs.scheduling.universes import Universe

logger = logging.getLogger(__name__)

_PATIENCE = 15  # seconds for the API to acknowledge an event
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 60


def deliver(universe: Universe) -> int:
    """Returns how many messages still wait."""
    return universe.outbox.deliver({**universe.receivers, "prefect": partial(_emit, universe.name)})


@contextmanager
def retrying(universes: Callable[[], Iterable[Universe]]) -> Iterator[None]:
    """Keep trying what the runs could not deliver, as the next run may be a week away."""
    stop = threading.Event()

    def keep_trying() -> None:
        pause = _FIRST_PAUSE
        while not stop.wait(pause):
            try:
                is_stuck = sum(map(deliver, universes())) > 0
            except Exception as error:  # outlive a full disk, or a file that is being edited
                logger.warning("Messages could not be delivered: %s", error)
                is_stuck = True
            pause = min(2 * pause, _LONGEST_PAUSE) if is_stuck else _FIRST_PAUSE

    threading.Thread(target=keep_trying, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def emit_as_failed(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Prefect names its event for the state, so an automation on failure would miss "Stale"."""
    if state.name == "Failed":
        return
    emit_event(  # which relates it to the flow, the deployment and the tags
        "prefect.flow-run.Failed",
        resource={
            "prefect.resource.id": f"prefect.flow-run.{flow_run.id}",
            "prefect.resource.name": flow_run.name,
            "prefect.state-type": state.type.value,
            "prefect.state-name": state.name or "",
            "prefect.state-message": state.message or "",
            "prefect.state-timestamp": state.timestamp.isoformat(),
        },
    )


def _emit(universe: str, message: Message) -> bool:
    """Prefect's own `emit_event` drops an event that it cannot send, and says nothing."""
    if message.event is None:
        return True
    resource = {
        "prefect.resource.id": f"stationscreen.universe.{universe}",
        "prefect.resource.name": universe,
    }
    event = Event(
        event=f"stationscreen.{message.event}",
        resource=Resource(resource),
        payload=message.payload,
        id=message.id,
    )

    async def send() -> None:
        # A checkpoint waits for the server to answer a ping, which follows the event.
        async with get_events_client(reconnection_attempts=0, checkpoint_every=1) as client:
            await client.emit(event)

    try:
        with ThreadPoolExecutor(1) as pool:  # the caller may be within an event loop
            pool.submit(asyncio.run, asyncio.wait_for(send(), _PATIENCE)).result()
    except Exception:
        return False
    return True
