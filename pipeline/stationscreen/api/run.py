"""A finished screen, and the way back to one that was stored."""

from os import PathLike
from pathlib import Path

from stationscreen.jobs.publishing import write_run
from stationscreen.model.tables import RunTables
from stationscreen.report import notebook_html
from stationscreen.storage.folder import read_run


class Run(RunTables):
    """The tables of a finished screen. docs/run-folder.md lists their columns."""

    def write(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run, with its report, in `folder`."""
        return write_run(self, Path(folder), overwrite=overwrite)

    def __repr__(self) -> str:
        counts = self.series["verdict"].value_counts()
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        return f"<Run of {len(self.series)} series: {verdicts}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a run that was stored by `Run.write` or by the command line.

    Raises `InputError` if the folder does not hold a whole, finished run.
    """
    return Run(**vars(read_run(Path(folder))))
