"""Stopping promptly, and without a traceback, on Ctrl-C or SIGTERM."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NoReturn

_SECONDS_TO_CLEAN_UP = 20


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """A signal unwinds the block and ends the process; a second one ends it at once.

    Ending at once is safe: checkpoints and run folders survive it, and the embedded server
    follows its parent.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signalled = unwinding = False

    def interrupt(number: int, frame: object) -> NoReturn:
        nonlocal signalled, unwinding
        if unwinding:
            _leave()
        signalled = unwinding = True
        _after(_SECONDS_TO_CLEAN_UP, _leave)
        raise KeyboardInterrupt

    def on_unraisable(details: Any, usual: Any = sys.unraisablehook) -> None:
        # An interrupt that lands in a finalizer, or in a callback of the compiler, is swallowed.
        nonlocal unwinding
        if isinstance(details.exc_value, KeyboardInterrupt):
            unwinding = False
            _after(0.01, lambda: signal.raise_signal(signal.SIGINT))
        elif not signalled:
            usual(details)

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, interrupt))
        stack.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
        sys.unraisablehook = on_unraisable
        try:
            yield
        except BaseException:  # a library may turn the interrupt into an error of its own
            if signalled:
                _leave()
            raise


def _after(seconds: float, action: Callable[[], None]) -> None:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()


def _leave() -> NoReturn:
    """Python itself would wait for the worker threads, which may be deep in a kernel."""
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""
    with suppress(OSError, RuntimeError):
        sys.stdout.flush()
    with suppress(OSError):
        os.write(2, f"{show_cursor}Stopped.\n".encode())
    os._exit(1)
