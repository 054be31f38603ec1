"""The classes into which a report sorts the series."""

from dataclasses import dataclass


@dataclass(frozen=True)
class VerdictClass:
    """One of the classes into which a report sorts the series."""

    label: str
    tone: str
    """alarm, warning, hint, calm or none: picks the colour and the symbol."""
    meaning: str


_AMBIGUOUS = VerdictClass(
    "ambiguous", "warning", "Looks unstable, but chance or volatility clustering could explain it."
)
_NO_CHANGE = "No change was found, which does not prove there was none."
_WEAK = VerdictClass(
    "weak evidence", "hint", "A test rejects, but among so many that could be chance."
)
_NOT_TESTED = VerdictClass("not tested", "none", "No result, which is not a pass.")
# By the evidence that a run has. Each ends with the unremarkable series, and the untested ones.
VERDICT_CLASSES = {
    "robust": (
        VerdictClass(
            "changed",
            "alarm",
            "Its distribution shifted, by more than volatility clustering or chance would explain.",
        ),
        _AMBIGUOUS,
        VerdictClass("no evidence", "calm", _NO_CHANGE),
        _NOT_TESTED,
    ),
    "paper": (
        _AMBIGUOUS,
        VerdictClass(
            "rejected",
            "hint",
            "Rejected on its own, but not after control, so its verdict is “no evidence”.",
        ),
        VerdictClass("not rejected", "calm", _NO_CHANGE),
        _NOT_TESTED,
    ),
    "bubble": (
        VerdictClass(
            "explosive", "alarm", "For a spell, it rose or fell faster than a random walk."
        ),
        _WEAK,
        VerdictClass("no evidence", "calm", "No explosive spell was found."),
        _NOT_TESTED,
    ),
    "unit root": (
        VerdictClass("unit root rejected", "warning", "It returns to a level or a trend."),
        _WEAK,
        VerdictClass(
            "not rejected", "calm", "It may wander like a random walk, as most prices do."
        ),
        _NOT_TESTED,
    ),
}


CLASSES_OF_LEVELS = (
    VerdictClass("changed", "alarm", "It has a trend, a unit root or a break."),
    VerdictClass("ambiguous", "warning", "It may be stationary: the sample cannot tell."),
    *VERDICT_CLASSES["robust"][2:],
)
