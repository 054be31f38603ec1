"""Every test, in the order of the tables and the report."""

from stationscreen_core.declaration import Method
from stationscreen_core.methods.adf import Adf, DfGls
from stationscreen_core.methods.broken_trend import Perron, ZivotAndrews
from stationscreen_core.methods.bubbles import Gsadf, Sadf
from stationscreen_core.methods.chow import AveF, ExpF, SupF
from stationscreen_core.methods.kapetanios import Kapetanios
from stationscreen_core.methods.koutris import KoutrisMean, KoutrisVariance
from stationscreen_core.methods.kpss import IndicatorKpss, Kpss
from stationscreen_core.methods.lima_neri import LimaNeri
from stationscreen_core.methods.phillips_perron import PhillipsPerron
from stationscreen_core.methods.xiao_lima import XiaoLima

_TESTS: list[type[Method]] = [
    Kapetanios,
    LimaNeri,
    XiaoLima,
    Kpss,
    IndicatorKpss,
    KoutrisMean,
    KoutrisVariance,
    SupF,
    ExpF,
    AveF,
    Adf,
    DfGls,
    PhillipsPerron,
    Perron,
    ZivotAndrews,
    Sadf,
    Gsadf,
]
METHODS = {test.name: test for test in _TESTS}
