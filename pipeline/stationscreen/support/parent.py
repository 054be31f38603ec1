"""The pipe by which a helper process hears from its parent, and learns of its death."""

import os
from typing import BinaryIO


def take_standard_input() -> BinaryIO:
    """Move the pipe away from standard input, and return it.

    On Windows, loading NumPy inspects standard input, and hangs while another thread reads it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe
