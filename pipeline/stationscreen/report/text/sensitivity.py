"""What a run could see, and what it would have missed."""

from stationscreen.report.formatting import counted, expected_text, listed, percent
from stationscreen.report.view.run import View

_MOST = 0.5  # a run that finds less than this share of a change misses most of them
_CHANGES: dict[float, str] = {2: "doublings", 3: "triplings", 5: "fivefold changes"}
_UNITS = (("day", 1, 14), ("week", 7, 88), ("month", 30.44, 730), ("year", 365.25, 1e9))
_MANY_OBSERVATIONS = 750  # with so many, more of them is not what the run lacks
_COARSE = ("weekly", "monthly", "quarterly", "annual")


def blind_spot(view: View) -> str | None:
    """For the headline, if the run would miss most changes that anyone would call large."""
    power = view.run.power
    missed = power["size"][(power["size"] >= 2) & (power["found"] < _MOST)]
    if missed.empty:
        return None
    return f"This run would miss most {_changes(missed.max())} of volatility."


def sentences(view: View) -> list[str]:
    """The count under alpha, the length of a passing swing, the power, and what would help."""
    if not view.tested:
        return _shocks_not_sought(view)
    if view.basis != "robust":
        return []
    return [*_under_alpha(view), *_swing(view), *_power(view), *_shocks_not_sought(view)]


def _under_alpha(view: View) -> list[str]:
    p_values = view.series["p_own"].dropna()
    if p_values.empty:
        return []
    count = counted(int((p_values <= view.alpha).sum()), "series has", "series have")
    return [
        f"Against their peers, {count} p under {percent(view.alpha)}, where chance gives about "
        f"{expected_text(view.alpha * len(p_values))}."
    ]


def _swing(view: View) -> list[str]:
    if not (observations := view.market.get("swing_observations")):
        return []
    days = view.market["swing_days"]
    length = _length(days) if days and days >= 2 else f"{observations:.0f} observations"
    return [f"Swings of about {length} or less count as passing, and longer ones as change."]


def _length(days: float) -> str:
    unit, size = next((unit, size) for unit, size, until in _UNITS if days < until)
    return counted(round(days / size), unit, f"{unit}s")


def _power(view: View) -> list[str]:
    power = view.run.power
    if power.empty:
        return _unmeasured(view)
    shares = [
        f"{_in_ten(found)} {_changes(size)}"
        for size, found in power[["size", "found"]].to_numpy()
        if size in (2, 3) or (size > 3 and found < 0.85)
    ]
    found = [
        f"Of changes of volatility planted in a few of these series, up and down, this run finds "
        f"{listed(shares)}."
    ]
    return [*found, _advice(view)] if blind_spot(view) else found


def _unmeasured(view: View) -> list[str]:
    if "shocks" not in view.run.manifest or view.is_levels:  # an older run, which never tried
        return []
    if view.series["p_own"].notna().any():
        return ["Its power was not measured, as no series was left to plant a change in."]
    return [
        "Its power was not measured, as that takes peers. A series that is tested alone needs a "
        "far larger change."
    ]


def _advice(view: View) -> str:
    if view.series["n"].median() >= _MANY_OBSERVATIONS:
        return "Peers that are more alike would help: see --peer-group."
    if view.run.manifest.get("frequency") in _COARSE:
        return "More observations would help: daily data, or a longer period."
    return "A longer period would help."


def _shocks_not_sought(view: View) -> list[str]:
    expected = view.tested or len(view.series)
    searched = view.run.manifest.get("shocks", {}).get("searched", expected)
    if searched >= expected:
        return []
    return [f"{expected - searched:,} series had too few moves to look for shocks."]


def _changes(size: float) -> str:
    return _CHANGES.get(size, f"{size:g}-fold changes")


def _in_ten(share: float) -> str:
    """No more precise than some sixty trials allow."""
    tenths = round(10 * share)
    return {0: "hardly any", 10: "nearly all"}.get(tenths, f"{tenths} in 10")
