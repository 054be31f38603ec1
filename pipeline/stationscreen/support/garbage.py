"""Python's garbage collector, in processes of our own. A caller's process is left alone.

Our libraries load a million lasting objects. Searching those for garbage again and again takes a
third of a short run.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_garbage_seldom() -> None:
    gc.set_threshold(50_000)


@contextmanager
def loading() -> Iterator[None]:
    """What the block loads will last, and so is never searched."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
