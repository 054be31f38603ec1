"""What moved between two runs."""

from os import PathLike
from pathlib import Path

from stationscreen.api.run import Run
from stationscreen.report.text.markdown import comparison_markdown
from stationscreen.storage.folder import read_run
from stationscreen.verdicts.comparison import RunDifference, run_difference


class Comparison(RunDifference):
    """The series whose status differs between two runs, by name."""

    def to_markdown(self) -> str:
        """The lists and warnings as a Markdown section."""
        return comparison_markdown(self)

    def _repr_markdown_(self) -> str:
        return self.to_markdown()


def compare(old: Run | str | PathLike[str], new: Run | str | PathLike[str]) -> Comparison:
    """List the series newly flagged, weakened, cleared, added and dropped from `old` to `new`.

    Each is a `Run` or a run folder. A series is flagged if its verdict is ``changed``. If a run
    cannot give that verdict, both are read on the strongest evidence that they share.

    Returns
    -------
    Comparison
        Lists of names, with a warning for each setting or version that differs.

    Examples
    --------
    >>> import stationscreen
    >>> prices = stationscreen.read_panel("data/sp500_sample_weekly.csv").frame
    >>> old = stationscreen.screen(prices.loc[:"2015"].drop(columns="GE"), preset="peers")
    >>> stationscreen.compare(old, stationscreen.screen(prices, preset="peers")).added
    ['GE']
    """
    runs = (run if isinstance(run, Run) else read_run(Path(run)) for run in (old, new))
    return Comparison(**vars(run_difference(*runs)))
