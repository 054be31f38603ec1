"""Stop the C library from handing each block's arrays back to the system.

A block of replicates makes and frees several arrays of about a megabyte. glibc would unmap them,
and fault their pages in again for the next block, which can double the time of a screen.
"""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


@cache
def keep_freed_memory() -> None:
    """Set, for this process, thresholds within the range that glibc moves through by itself."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 16 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 64 * _MEGABYTE)
