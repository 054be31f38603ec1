"""The scan as a test of one series, for those that have no peers. Its null is the sieve."""

import numpy as np

from stationscreen_core.declaration import Calibration, Family, Form, Method, Scheme
from stationscreen_core.numerics.arrays import Floats
from stationscreen_core.numerics.batch import Batch
from stationscreen_core.resampling.sieve import Sieve
from stationscreen_core.scanning.against_peers import WEIGHTS
from stationscreen_core.scanning.block_scores import Aspect, location_score, scale_score
from stationscreen_core.scanning.constants import SCAN
from stationscreen_core.scanning.cusum import scan


class Scan(Method):
    name = "scan"
    title = "Scan for steps and spells"
    null = "The scale and the mean have no step, spell or drift."
    family = Family.SCAN
    form = Form.RETURNS

    def min_length(self) -> int:
        return SCAN.min_length

    def statistics(self, batch: Batch) -> Floats:
        return np.asarray(np.maximum(*statistics_alone(batch.rows).values()))

    def reference(self, calibration: Calibration, observed: Batch) -> Scheme:
        return Sieve()


def statistics_alone(rows: Floats) -> dict[Aspect, Floats]:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return {
        "scale": WEIGHTS["scale"] * scan(scale_score(centred)),
        "location": WEIGHTS["location"] * scan(location_score(centred)),
    }
