import numpy as np
import pytest
from arch.unitroot.unitroot import kpss_crit, mackinnoncrit, mackinnonp

from stationscreen_core.inference.distributions import ResponseSurface, kpss_p_value
from stationscreen_core.inference.tables import CRITICAL_LEVELS, SURFACES


@pytest.mark.parametrize(("distribution", "trend"), SURFACES)
def test_the_response_surfaces_are_archs(distribution, trend):
    ours = ResponseSurface(distribution, trend, 57)
    joint = SURFACES[distribution, trend].joint
    for statistic in [-np.inf, -1e200, *np.linspace(-25, 12, 150), joint, 1e200, np.inf]:
        assert ours.p_value(statistic) == mackinnonp(statistic, trend, dist_type=distribution)
    theirs = mackinnoncrit(1, trend, 57, distribution)
    assert [*map(ours.critical_value, CRITICAL_LEVELS)] == theirs.tolist()
    assert ours.p_value(ours.critical_value(0.025)) == pytest.approx(0.025)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_table_of_kpss_is_archs(trend):
    for statistic in np.geomspace(1e-3, 3, 1_000):
        assert kpss_p_value(statistic, trend) == kpss_crit(statistic, trend)[0]
