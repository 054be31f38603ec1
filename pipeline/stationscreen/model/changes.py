"""A diagnosis in one sentence."""

from stationscreen.model.findings import Row

# For each kind of change: the moment that measures it, and the words for a rise and for a fall.
CHANGES = {
    "location": ("mean", "The mean rose", "The mean fell"),
    "scale": ("std", "Volatility rose", "Volatility fell"),
    "skew": ("skew", "The skew moved right", "The skew moved left"),
    "tails": ("kurtosis", "The tails grew heavier", "The tails grew lighter"),
}
_IN_FULL = {"std": "standard deviation", "skew": "skewness"}


def describe_change(row: Row, *, returns: bool) -> str:
    """Put into words the change columns of a row of the series table."""
    moment, rose, fell = CHANGES[row["change"]]
    before, after = row[f"{moment}_before"], row[f"{moment}_after"]
    if returns and moment in ("mean", "std"):
        figures = f"{100 * before:.3g}% to {100 * after:.3g}% a period"
    else:
        figures = f"{before:.3g} to {after:.3g}"
    when, low, high = (_when(row, suffix) for suffix in ("", "_low", "_high"))
    return (
        f"{rose if after > before else fell} around {when} (90% interval {low} to {high}): "
        f"the {_IN_FULL.get(moment, moment)} went from {figures}."
    )


def _when(row: Row, suffix: str) -> str:
    date = row[f"change_date{suffix}"]
    if date is None:
        return f"observation {row[f'change_index{suffix}']}"
    return str(date.isoformat(" ", "minutes")).removesuffix(" 00:00")
