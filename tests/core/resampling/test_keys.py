"""A release keeps its numbers, so it keeps its random streams."""

import stationscreen_core.methods.registry  # noqa: F401  (which loads every scheme)
from stationscreen_core.declaration import Scheme


def test_every_scheme_has_a_key_of_its_own_and_the_released_ones_stay():
    keys = [scheme.key for scheme in Scheme.__subclasses__()]
    assert len(set(keys)) == len(keys)
    assert set(keys) >= {
        *("FixedRegressorBootstrap", "GaussianRandomWalk", "IidBootstrap", "MovingBlockBootstrap"),
        *("Sieve", "SmoothedBootstrap", "StationaryBootstrap", "Subsampling", "WildBootstrap"),
    }
