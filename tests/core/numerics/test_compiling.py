"""The kernel cache, on a copy of the package."""

import ast
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stationscreen_core
from stationscreen_core.numerics.kernel_files import KernelFiles

DAMAGES = [lambda x: b"", lambda x: x[:-500], lambda x: bytes(len(x))]
PROGRAM = """
import numpy as np
from stationscreen_core.methods.kpss import cramer_von_mises as compiled
print(compiled(np.array([[1.0, 2.0, 6.0]]), np.array([0]), 0)[0], len(compiled.stats.cache_hits))
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A copy that has compiled the kernel once, and its value."""
    source = Path(stationscreen_core.__file__).parent
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(source, tmp_path_factory.mktemp("core") / source.name, ignore=ignore)
    value, hits = run(package)
    assert hits == 0
    return package, value


@pytest.fixture
def package(compiled, tmp_path):
    return shutil.copytree(compiled[0], tmp_path / compiled[0].name)


@pytest.fixture
def value(compiled):
    return compiled[1]


def run(package, **variables):
    inherited = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", PROGRAM], cwd=package.parent, env=inherited | variables
    )
    value, hits = printed.split()
    return float(value), int(hits)


def test_a_change_to_a_callee_in_another_file_is_not_hidden_by_the_cache(package, value):
    assert run(package) == (value, 1)
    callee = package / "estimators/long_run_variance.py"
    callee.write_text(callee.read_text().replace("total / (n * width)", "2 * total / (n * width)"))
    assert run(package) == (pytest.approx(value / 2), 0)


def test_kernels_run_where_nothing_can_be_written(package, tmp_path):
    blocker = package / "__pycache__"
    shutil.rmtree(blocker)
    blocker.touch()  # a file where a folder is wanted stops even root
    assert run(package, XDG_CACHE_HOME=str(blocker)) == (pytest.approx(13 / 42), 0)


def test_the_cache_can_follow_every_import_within_the_core():
    root = Path(stationscreen_core.__file__).parent
    for path in root.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(root.name in each.name for each in node.names), path
            elif isinstance(node, ast.ImportFrom) and (node.level or root.name in node.module):
                module = root.parent / f"{node.module.replace('.', '/')}.py"
                assert (node.level, node.col_offset, module.is_file()) == (0, 0, True), path


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_not_loaded(tmp_path, damage):
    files, code = KernelFiles(tmp_path, "kernel"), bytes(range(256)) * 4
    files.save("key", code)
    assert files.load("key") == code
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert files.load("key") is None


def test_a_damaged_cache_is_repaired(package, value):
    files = list(package.rglob("*.nb?"))
    assert files
    for path, damage in zip(files, itertools.cycle(DAMAGES)):
        path.write_bytes(damage(path.read_bytes()))
    assert run(package) == (value, 0)
    assert run(package) == (value, 1)


def test_two_kinds_of_processor_share_no_file(package, value):
    def files():
        return {path: path.read_bytes() for path in package.rglob("*.nb?")}

    ours = files()
    assert run(package, NUMBA_CPU_NAME="generic") == (pytest.approx(value), 0)
    theirs = files().keys() - ours.keys()
    assert ours.items() < files().items()
    assert {path.parent for path in theirs}.isdisjoint(path.parent for path in ours)
    assert run(package) == (value, 1)
