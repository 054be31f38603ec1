"""Two runs of the sample, made with other libraries, must agree in every verdict and sentence."""

import sys

import pandas as pd

from stationscreen import load_run

first, second = map(load_run, sys.argv[1:])
for run in (first, second):
    print(run.manifest["versions"])
    assert (run.results["status"] == "ok").sum() > 600
for table in ("series", "results", "breaks"):
    words = [getattr(run, table).select_dtypes(exclude="float") for run in (first, second)]
    pd.testing.assert_frame_equal(*(each.drop(columns="reps", errors="ignore") for each in words))
