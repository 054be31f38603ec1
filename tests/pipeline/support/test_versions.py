"""The two hashes, on a copy of the package."""

import shutil
import subprocess
import sys

from tests.harness import REPOSITORY

PROGRAM = (
    "from stationscreen.support.versions import code_version, worker_version\n"
    "print(code_version(), worker_version(), sep='|')"
)


def test_each_hash_follows_its_own_sources_and_not_their_line_ends(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    package = tmp_path / "stationscreen"
    shutil.copytree(REPOSITORY / "pipeline/stationscreen", package, ignore=ignore)

    def hashes():
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, text=True)
        return printed.split("|")

    last = hashes()
    for name, old, new, moves in [
        ("evidence/testing/rows.py", b"\n", b"\r\n", [False, False]),
        ("report/page/document.py", b'"""', b'""" ', [False, True]),
        ("cleaning/cleaner.py", b'"""', b'""" ', [True, False]),
        ("evidence/task.py", b'"""', b'""" ', [True, True]),
    ]:
        (package / name).write_bytes((package / name).read_bytes().replace(old, new))
        before, last = last, hashes()
        assert [a != b for a, b in zip(before, last, strict=True)] == moves, name
