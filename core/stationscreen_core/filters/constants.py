"""Every tuned constant of the filters. `replicate stationarize` measures what they give."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    # The check.
    alpha: float = 0.05
    replicates: int = 199
    min_later: int = 100
    """With fewer observations after the fitted ones, a series is checked on all its dates."""

    # The order of integration.
    white_lags: int = 12
    white_correlation: float = 0.2
    white_errors: float = 3.5
    """A series is nearly white if no rank autocorrelation exceeds both that and so many standard
    errors. It then needs no test for a unit root."""
    walk_reversions: float = 25
    """A price is tested for stationarity only if T (1 - r) exceeds this, where r is its rank
    autocorrelation about a line. Few random walks do."""
    strict_alpha: float = 0.001
    """The level at which a price is found stationary, or a return to have a trend."""

    # De-memorizing and dividing by volatility.
    strong_memory: float = 0.1
    """The least share of the variance that an autoregression must explain, to be of use."""
    mean_errors: float = 3
    """A mean within so many standard errors of zero is left in, so that zero returns stay zero."""
    half_lives: tuple[float, ...] = (20, 5)
    """In observations, in the order in which they are tried."""
    warm_up: int = 10
    """The moves that it takes to have a volatility."""
    volatility_floor: float = 0.05
    """Of the mean of all earlier sizes, lest the first move after a stale stretch have no bound."""
    clustering_alpha: float = 0.01
    """The level at which volatility is found to cluster."""
    common_clustering_alpha: float = 0.5
    """The same, in a panel of prices or returns in most of which it does."""
    min_panel: int = 20
    """So many series make such a panel."""


FILTERS = FilterConstants()
