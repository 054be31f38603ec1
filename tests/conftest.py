import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_DATA = Path(
    os.environ.get("STATIONSCREEN_REAL_DATA", Path(__file__).parents[2] / "shared/data")
)


@pytest.fixture(scope="session")
def real_data():
    """Vendor files that have no licence to be redistributed."""
    if not REAL_DATA.is_dir():
        pytest.skip("no vendor data: set STATIONSCREEN_REAL_DATA to its folder")
    return REAL_DATA
