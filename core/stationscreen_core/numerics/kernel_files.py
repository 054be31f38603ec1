"""Compiled code on disk, in a form that neither a power cut nor a second compiler can spoil.

numba numbers a function's files in a shared index. Two processes that compile at once can take the
same number for different code, and a damaged file raises. Here each file is named for what it
holds and starts with its checksum; one that does not match is compiled again.
"""

import hashlib
import pickle
import platform
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.codegen import get_host_cpu_features
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


def processor_name() -> str:
    """That which kernels are compiled for, such as "znver4"."""
    return str(numba.config.CPU_NAME or llvm.get_host_cpu_name())


def processor_features() -> str:
    """Those that kernels are compiled for, such as "+avx2,-avx512f"."""
    chosen = numba.config.CPU_FEATURES
    return str(get_host_cpu_features() if chosen is None else chosen)


def target_name() -> str:
    """Tells apart the processors and compilers that cannot share code."""
    tools = (platform.machine(), sys.implementation.cache_tag, numba.__version__, np.__version__)
    checksum = _checksum(repr((processor_features(), tools)).encode())
    return f"{processor_name()}-{checksum.hex()[:12]}"


class KernelFiles:
    """Stands in for numba's `IndexDataCacheFile`, for one function."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(pickled) if checksum == _checksum(pickled) else None

    def save(self, key: Any, code: Any) -> None:
        pickled, partial = dumps(code), self._folder / f"{uuid.uuid4().hex}.partial"
        with suppress(OSError):  # on a full disk the next process compiles it again
            try:
                partial.write_bytes(_checksum(pickled) + pickled)
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._name}-{_checksum(repr(key).encode()).hex()[:16]}.nbc"


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
