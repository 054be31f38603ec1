"""The columns of a run's tables.

An ``index`` is a position in the series' own observations, counted from 0. The matching date is
null when the panel has no dates. A break is dated by the first observation of the new regime.
"""

import pyarrow as pa

FORMAT_VERSION = 2
FAILED = "failed: "
"""How the `reason` of a series begins if a fault, and not its data, kept it from being tested."""

_TEXT, _NUMBER, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_DATE = pa.timestamp("us")
_KEY = [("series", _TEXT), ("test", _TEXT), ("calibration", _TEXT)]
SIZES = tuple(
    f"{basis}size{end}" for basis in ("", "raw_", "relative_") for end in ("", "_low", "_high")
)
"""A break's size as it was tested, by itself and against peers, each with a 90% interval."""

RESULTS = pa.schema(
    [
        *_KEY,
        ("status", _TEXT),  # ok, skipped or failed
        ("reason", _TEXT),  # why the status is not ok
        ("n", _COUNT),
        ("statistic", _NUMBER),
        ("p_value", _NUMBER),
        ("q_value", _NUMBER),  # across the series, within this test and calibration
        ("reject", _FLAG),  # p_value ≤ alpha
        ("reps", _COUNT),  # 0 for a tabulated p-value
        ("break_date", _DATE),
        ("break_index", _COUNT),
        ("p_is_bound", _FLAG),  # read "p ≤ p_value"
        ("critical_value", _NUMBER),  # at alpha; null if there were too few replicates
        ("options", _TEXT),  # JSON: the options used, with automatic choices filled in
        ("note", _TEXT),  # a fallback or a caution that applies to an ok row
        ("exceedances", _COUNT),  # of the replicates, those as extreme as the statistic
    ]
)

SERIES = pa.schema(
    [
        ("series", _TEXT),
        ("verdict", _TEXT),  # changed, ambiguous, no evidence or not tested
        ("p_robust", _NUMBER),  # combined over the stationarity tests
        ("q_robust", _NUMBER),
        ("p_robust_is_bound", _FLAG),
        ("p_paper", _NUMBER),
        ("q_paper", _NUMBER),
        ("p_paper_is_bound", _FLAG),
        ("p_own", _NUMBER),  # against its peers; null if it had none
        ("q_own", _NUMBER),
        ("p_scan", _NUMBER),  # for steps and spells, in a series without peers
        ("q_scan", _NUMBER),
        ("p_scan_is_bound", _FLAG),
        ("p_levels", _NUMBER),  # for a trend, a unit root or a break, in levels
        ("q_levels", _NUMBER),
        ("dynamics", _TEXT),  # of levels: stationary, trend-stationary, I(1) and so on
        ("peer_group", _TEXT),
        ("peer_note", _TEXT),  # why peers were not used, or not on every date
        # The diagnosis is there for each series that is changed or ambiguous.
        ("scope", _TEXT),  # own or market
        ("diagnosis", _TEXT),  # one sentence
        ("change", _TEXT),  # the kind of the strongest break, or trend, unit root or unknown
        ("change_size", _NUMBER),  # these four as in BREAKS
        ("change_before", _NUMBER),
        ("change_after", _NUMBER),
        ("change_gradual", _FLAG),
        ("change_date", _DATE),
        ("change_date_low", _DATE),  # a 90% interval
        ("change_date_high", _DATE),
        ("change_index", _COUNT),
        ("change_index_low", _COUNT),
        ("change_index_high", _COUNT),
        *[
            (f"{moment}_{side}", _NUMBER)
            for moment in ("mean", "std", "skew", "kurtosis")  # kurtosis is 3 for a normal
            for side in ("before", "after")
        ],
        ("unit_root", _TEXT),  # rejected or not rejected; null if no such test ran
        ("q_unit_root", _NUMBER),
        ("integration_order", _COUNT),  # 0, 1 or 2; the note says on what evidence
        ("integration_note", _TEXT),
        ("bubble", _TEXT),  # explosive or no evidence; null if no such test ran
        ("q_bubble", _NUMBER),
        ("n", _COUNT),
        ("first_date", _DATE),
        ("last_date", _DATE),
        ("alerts", _TEXT),  # joined by "; ", and empty if there are none
        ("reason", _TEXT),  # why the series was not tested
        *[(f"change_{name}", _NUMBER) for name in SIZES[1:]],
        ("in_logs", _FLAG),  # levels: whether their logarithms were classified
        ("season", _TEXT),  # levels: the fixed cycles that were taken out first
        *[(f"{name}_is_bound", _FLAG) for name in ("p_own", "q_unit_root", "q_bubble")],
    ]
)

# A test's statistic along the sample, thinned to at most 64 points that keep its extreme.
PATHS = pa.schema(
    [
        *_KEY,
        ("index", pa.list_(pa.int32())),
        ("statistic", pa.list_(pa.float32())),
        # Only bubble tests have one for each point; the others take results.critical_value.
        ("critical_value", pa.list_(pa.float32())),
    ]
)

# Spells in which a bubble test that rejects is above its critical-value path.
EPISODES = pa.schema(
    [
        *_KEY,
        ("start_date", _DATE),
        ("peak_date", _DATE),
        ("end_date", _DATE),  # the last observation above the path
        ("start_index", _COUNT),
        ("peak_index", _COUNT),
        ("end_index", _COUNT),
        ("peak_statistic", _NUMBER),
        ("ongoing", _FLAG),  # still above the path when the sample ends
    ]
)

BREAKS = pa.schema(
    [
        ("series", _TEXT),
        ("break_index", _COUNT),
        ("break_date", _DATE),
        ("date_low", _DATE),  # a 90% interval, or the span of a gradual change
        ("date_high", _DATE),
        ("change", _TEXT),
        ("size", _NUMBER),  # after over before for a scale; after less before otherwise
        ("scope", _TEXT),
        ("before", _NUMBER),  # the measure of this kind of change, in the regime on each side
        ("after", _NUMBER),
        ("gradual", _FLAG),
        ("index_low", _COUNT),
        ("index_high", _COUNT),
        *[(name, _NUMBER) for name in SIZES[1:]],
    ]
)

SHOCKS = pa.schema(
    [
        ("series", _TEXT),
        ("date", _DATE),  # of its first return
        ("move", _NUMBER),  # the simple return over it, or the change in levels
        ("size", _NUMBER),  # its log return, in the series' usual standard deviations
        ("kind", _TEXT),  # crash, jump, burst, split or bad price
        ("end_date", _DATE),
        ("index", _COUNT),
        ("end_index", _COUNT),
    ]
)

SHOCK_FAULTS = {"split": "split-like jump", "bad price": "bad price"}
"""The kinds of shock that are more likely a fault than an event, with their data alerts."""

# Changes that were planted in the run's own data.
POWER = pa.schema(
    [
        ("size", _NUMBER),  # a ratio of volatility, planted up and down
        ("found", _NUMBER),  # the share that were changed
        ("listed", _NUMBER),  # the share that were changed, or on the shortlist
        ("planted", _COUNT),
    ]
)

# Each series of levels in flat and straight pieces, which describe it and test nothing.
SEGMENTS = pa.schema(
    [
        ("series", _TEXT),
        ("start_index", _COUNT),
        ("start_date", _DATE),
        ("end_date", _DATE),
        ("level", _NUMBER),  # of the line, at the start
        ("slope", _NUMBER),  # for each observation
        ("scale", _NUMBER),  # the root mean square about the line
        ("end_index", _COUNT),  # of the last observation
    ]
)

# A row for each row of the observations, which is also what a regime's index counts.
MARKET = pa.schema(
    [
        ("date", _DATE),
        ("return", _NUMBER),
        ("volatility", _NUMBER),
        ("correlation", _NUMBER),
        ("count", _COUNT),
    ]
)
REGIMES = pa.schema(
    [
        ("start_date", _DATE),
        ("end_date", _DATE),
        ("volatility", _NUMBER),
        ("correlation", _NUMBER),
        ("start_index", _COUNT),
        ("end_index", _COUNT),
    ]
)

# A series' volatility in at most 60 blocks, and what following its peers would give.
PROFILES = pa.schema(
    [
        ("series", _TEXT),
        ("index", pa.list_(pa.int32())),
        ("volatility", pa.list_(pa.float32())),
        ("peers", pa.list_(pa.float32())),
    ]
)

# How many series a stationarity test rejects, beside panels whose dates were resampled jointly.
CHANCE = pa.schema(
    [
        *_KEY[1:],
        ("rejected", _COUNT),
        ("expected", _NUMBER),
        ("bound", _COUNT),  # exceeded by 5% of them at most
        ("p_value", _NUMBER),
        ("p_is_bound", _FLAG),
    ]
)

_BY_SERIES = {
    "results": RESULTS,
    "series": SERIES,
    "paths": PATHS,
    "episodes": EPISODES,
    "profiles": PROFILES,
    "segments": SEGMENTS,
}
TABLES = _BY_SERIES | {
    "breaks": BREAKS,
    "market": MARKET,
    "regimes": REGIMES,
    "chance": CHANCE,
    "shocks": SHOCKS,
    "power": POWER,
}
"""What a run stores."""

FINDINGS = _BY_SERIES | {
    "breaks": BREAKS,
    "peer_statistics": pa.schema(
        [("series", _TEXT), ("statistic", _NUMBER), ("replicates", pa.list_(pa.float32()))]
    ),
    "levels": pa.schema(
        [
            *map(SERIES.field, ("series", "in_logs", "season")),
            # The fields of the core's `Evidence`.
            *[(f"p_{x}", _NUMBER) for x in ("root", "second_root", "trend", "breaks", "scale")],
            *[(f"p_{x}", _NUMBER) for x in ("persistence", "second_persistence")],
            *[(f"has_{x}", _FLAG) for x in ("breaks", "broken_trend", "drift_breaks")],
            ("returns_to_level", _FLAG),
        ]
    ),
    "joint": pa.schema([*_KEY, ("rejects", pa.list_(_FLAG))]),
    "paused": pa.schema([*_KEY, ("seen", _COUNT), ("exceedances", _COUNT), ("minimum", _NUMBER)]),
}
"""What workers send. The last four are used up in reaching the verdicts."""

SPANS = pa.schema(
    [
        *_KEY,
        *[(name, _COUNT) for name in ("start", "stop", "end")],
        ("numbers", pa.list_(_COUNT)),
    ]
)
"""For checkpoints: the replicates that a later round asked for, and its `Exceedances`."""

ALARMS = pa.schema(
    [
        ("series", _TEXT),  # or (market)
        ("date", _DATE),
        ("since", _DATE),  # the estimated onset
        ("change", _TEXT),  # scale, location, beta, stale, market or shock
        ("size", _NUMBER),  # as in BREAKS; for a stale price, the periods without a move
    ]
)
