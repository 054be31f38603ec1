"""Whether a run that was written should count as a failure all the same."""

from stationscreen.model.changes import DIAGNOSIS_FAILED
from stationscreen.model.schema import FAILED
from stationscreen.model.tables import RunTables


def faults(run: RunTables, *, strict: bool) -> str | None:
    """What to say if faults left nothing tested or, if `strict`, touched any series.

    A series that was skipped is no fault: that is a finding about its data.
    """
    series = run.series
    reasons, diagnoses = series["reason"].fillna(""), series["diagnosis"].fillna("")
    failed = reasons[reasons.str.startswith(FAILED)].str.removeprefix(FAILED).tolist()
    any_tested = (run.results["status"] == "ok").any() or (series["verdict"] != "not tested").any()
    if failed and not any_tested:
        return f"nothing was tested, as {len(failed)} series failed. The first: {failed[0]}"
    failed += diagnoses[diagnoses.str.startswith(DIAGNOSIS_FAILED)].tolist()
    if failed and strict:
        return f"{len(failed)} of {len(series)} series failed. The first: {failed[0]}"
    return None
