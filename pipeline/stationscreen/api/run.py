"""A finished screen, and the way back to one that was stored."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from stationscreen.jobs.publishing import write_run
from stationscreen.model.tables import RunTables
from stationscreen.report import notebook_html
from stationscreen.storage.folder import read_run

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Run(RunTables):
    """The tables of a finished screen, as `screen` and `load_run` return them.

    Every table is a pandas DataFrame. One that was not computed is empty, with its columns. In a
    notebook, a run displays its findings.
    """

    def plot(self, series: str | None = None, *, test: str | None = None) -> "Figure":
        """Draw the market, or one series with its breaks.

        Parameters
        ----------
        series
            Its name. Without one, the figure shows the market's volatility, regimes and
            correlation, or the most notable series if the run has no market.
        test
            The test whose path is drawn under the series, against its critical value, and under
            ``robust`` if that ran. By default it is the one that rejects most firmly, if any.

        Returns
        -------
        plotly.graph_objects.Figure

        Raises
        ------
        InputError
            If the run has no such series or test, or the test has no path.

        Examples
        --------
        >>> import stationscreen
        >>> panel = stationscreen.read_panel("data/sp500_sample_weekly.csv")
        >>> run = stationscreen.screen(panel, preset="peers")
        >>> run.plot("GE").write_html("ge.html")
        """
        from stationscreen.report.plots.run import plot_run  # plotly is slow to import

        return plot_run(self, None if series is None else str(series), test)

    def write(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run, with its report, in `folder`.

        Returns
        -------
        pathlib.Path
            The folder, which holds ``report.html``.
        """
        return write_run(self, Path(folder), overwrite=overwrite)

    def __repr__(self) -> str:
        counts = self.series["verdict"].value_counts()
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        return f"<Run of {len(self.series)} series: {verdicts}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a run that was stored by `Run.write` or by the command line.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        If the folder does not hold a whole, finished run.

    Examples
    --------
    >>> import stationscreen
    >>> panel = stationscreen.read_panel("data/sp500_sample_weekly.csv")
    >>> folder = stationscreen.screen(panel, preset="peers").write("runs/kept")
    >>> len(stationscreen.load_run(folder).series)
    21
    """
    return Run(**vars(read_run(Path(folder))))
