import fcntl

import pytest

from stationscreen import InputError
from stationscreen.support import files


def test_a_lock_on_a_file_that_its_last_holder_unlinked_is_taken_again(tmp_path, monkeypatch):
    class OldFileLock:
        """As filelock up to 3.20: it opens the file, locks it, and does not look again."""

        is_first = True

        def __init__(self, path, **options):
            self.path = path

        def acquire(self):
            self.file = self.path.open("a")
            if OldFileLock.is_first:  # the last holder leaves just now
                OldFileLock.is_first = False
                self.path.unlink()
            fcntl.flock(self.file, fcntl.LOCK_EX)

        def release(self):
            self.file.close()

    monkeypatch.setattr(files, "FileLock", OldFileLock)
    with files.locked(tmp_path):
        monkeypatch.undo()
        with pytest.raises(InputError, match="another run"), files.locked(tmp_path):
            pass
    assert not [*tmp_path.iterdir()]
