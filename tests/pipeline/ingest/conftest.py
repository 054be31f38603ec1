import pytest

from stationscreen.ingest import read_panel


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as the file `asset.csv`."""

    def read(content, **options):
        path = tmp_path / "asset.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_panel(path, **options)

    return read
