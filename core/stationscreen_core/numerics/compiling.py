"""Compile kernels with numba, into a cache that cannot serve stale code.

numba's own cache watches only a kernel's file, so it keeps a caller's old code after a callee
elsewhere changes. Ours is a folder named for the kernel's module and all that it imports.
"""

import hashlib
import re
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from stationscreen_core.numerics.kernel_files import KernelFiles, target_name

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# The core imports only in this form, and from modules, not packages. A test holds it to that.
_OWN_IMPORT = re.compile(rb"^from stationscreen_core\.([\w.]+) import", re.MULTILINE)
# These flags let sums fill vector registers, and leave NaN and infinity meaningful.
_ARITHMETIC = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It runs on one thread and releases the GIL."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_ARITHMETIC)(function)
    # Otherwise numba compiles a kernel afresh for each constant that another passes to it.
    template_of = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template_of(
        tuple(map(numba.types.unliteral, types)), named
    )
    root = cache_root()
    if root is not None:
        folder = root / _module_fingerprint(function.__code__.co_filename)
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
        compiled._cache._cache_file = KernelFiles(folder, function.__name__)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """For what only its own module's kernels call. With no entry from Python it compiles sooner."""
    return cast(Function, register_jitable(**_ARITHMETIC)(function))


@cache
def cache_root() -> Path | None:
    """The first writable place for this processor's code, or None to compile in each process."""
    for parent in (numba.config.CACHE_DIR, _PACKAGE / "__pycache__", user_cache_dir()):
        if parent:
            folder = Path(parent) / "stationscreen-kernels" / target_name()
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


@cache
def source_fingerprint() -> str:
    """A hash of every source file of the core."""
    return fingerprint(_PACKAGE.rglob("*.py"))


@cache
def _module_fingerprint(filename: str) -> str:
    found, waiting = set(), [Path(filename)]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            for module in _OWN_IMPORT.findall(path.read_bytes()):
                waiting.append(_PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py"))
    return fingerprint(found)


def fingerprint(paths: Iterable[Path]) -> str:
    """A hash of these source files, in any order."""
    texts = (path.read_text(encoding="utf-8") for path in paths)  # whatever the line endings
    digests = sorted(hashlib.sha256(text.encode()).digest() for text in texts)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]
