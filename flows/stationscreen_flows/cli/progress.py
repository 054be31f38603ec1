"""Progress on the terminal. It goes to standard error, which leaves standard output to results."""

import time
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from stationscreen.support.wording import rough_duration

if TYPE_CHECKING:
    from stationscreen.evidence.gathering import Advance

_LOG_SECONDS = 30


def progress_bars(*columns: ProgressColumn) -> Progress:
    """A rich `Progress` that vanishes when done, and draws nothing unless on a terminal."""
    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        *(columns or (MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    )


class ScreenProgress:
    """Follows a screen: with a bar on a terminal, and with an occasional line in a log."""

    def __init__(self) -> None:
        self._bars = progress_bars(TimeElapsedColumn(), TextColumn("{task.fields[detail]}"))
        self._bar = self._bars.add_task("Starting", total=None, detail="")
        self._logged: float | None = None

    def __enter__(self) -> "ScreenProgress":
        self._bars.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bars.__exit__(None, None, None)

    def say(self, line: str) -> None:
        self._bars.console.print(line, markup=False, emoji=False, highlight=False, soft_wrap=True)

    def begin(self, activity: str) -> None:
        self._bars.update(self._bar, description=activity)

    def advance(self, state: "Advance") -> None:
        now = time.monotonic()
        if self._logged is None:
            self._logged = now
            if state.resumed:
                self.say(f"Resuming: {state.resumed} of {state.total} series are already tested.")
        detail = f"{state.done} of {state.total} series"
        if state.seconds_left:
            detail += f", about {rough_duration(state.seconds_left)} left"
        if state.undecided:
            detail += f", with more replicates for {state.undecided}"
        is_testing = state.done < state.total or state.undecided
        activity = "Testing" if is_testing else "Writing the report"
        self._bars.update(
            self._bar, description=activity, completed=state.done, total=state.total, detail=detail
        )
        if self._bars.disable and now - self._logged > _LOG_SECONDS:
            self._logged = now
            self.say(f"Tested {detail}.")
