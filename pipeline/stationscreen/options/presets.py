"""Named groups of settings. This module imports nothing heavy, so that --help can list them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Preset:
    description: str
    settings: dict[str, Any]


_FOUR_TESTS = ("kpss", "ikpss", "xiao_lima", "lima_neri")

PRESETS = {
    "peers": Preset(
        "each series against the others, or levels for trends, unit roots and breaks, without the "
        "17 tests: seconds, not minutes",
        {"tests": []},
    ),
    "kapetanios": Preset(
        "Kapetanios's S&P 500 study: his test on complete series, with 149 replicates",
        {
            "tests": ["kapetanios"],
            "calibration": "paper",
            "dememorize": False,
            "complete_only": True,
            "reps": 149,
        },
    ),
    "lima-neri": Preset(
        "Lima and Neri's index study: their four tests, with no lags and the iid bootstrap",
        {
            "tests": list(_FOUR_TESTS),
            "options": {name: {"lags": 0, "bootstrap": "iid"} for name in _FOUR_TESTS},
            "calibration": "paper",
            "dememorize": False,
            # The paper prints p-values to three decimals, which stopping early would blur.
            "reps": 9_999,
        },
    ),
    "koutris": Preset(
        "Koutris, Heracleous and Spanos's study: their two tests and the three F tests",
        {"tests": ["koutris_mean", "koutris_variance", "sup_f", "exp_f", "ave_f"]},
    ),
    "unit-roots": Preset(
        "the unit-root and bubble tests",
        {"tests": ["adf", "dfgls", "pp", "perron", "zivot_andrews", "sadf", "gsadf"]},
    ),
}
