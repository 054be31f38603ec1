# %% [markdown]
# # A cluster run
#
# A screen sends batches of series to any Dask cluster. We start a scheduler and two workers as
# separate processes on this machine. For a real cluster, write `Client("tcp://HEAD:8786")` instead.

# %%
import logging
import tempfile
from pathlib import Path

from distributed import Client
from distributed.deploy.subprocess import SubprocessCluster

import stationscreen

# A notebook starts in examples/.
DATA = Path("data") if Path("data").is_dir() else Path("../data")

panel = stationscreen.read_panel(DATA / "sp500_sample_weekly.csv")
settings = {"start": "2005", "tests": ["kapetanios", "lima_neri", "adf"], "peers": "on"}
here = stationscreen.screen(panel, **settings)

cluster = SubprocessCluster(
    host="127.0.0.1",
    dashboard_address="127.0.0.1:0",
    n_workers=2,
    threads_per_worker=1,
    worker_kwargs={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
    silence_logs=logging.ERROR,
)
with cluster, Client(cluster) as client:
    there = stationscreen.screen(panel, client=client, **settings)
print(there)

# %% [markdown]
# ## The same numbers
#
# Random streams are keyed by the seed and the series' name, and not by who does the work.

# %%
print("The results are identical:", there.results.equals(here.results))

# %% [markdown]
# ## Keeping the run
#
# A run folder holds the tables and the report, and opens again on any machine.

# %%
with tempfile.TemporaryDirectory() as folder:
    stored = stationscreen.load_run(there.write(Path(folder, "run")))
print(stored.series.query("verdict == 'changed'")[["series", "change", "change_date"]])

# %% [markdown]
# ## What an analyst would conclude
#
# The cluster changes how long a screen takes, and none of its numbers. So try the settings on a
# laptop, and send the whole universe to the cluster. From 2005 on, only Apple changed: it calmed
# down against its peers in 2009.
