# %% [markdown]
# # Kapetanios's study
#
# Kapetanios (2007) tested the weekly returns of S&P 500 firms from 1993 to 2004 for strict
# stationarity, and about a quarter rejected. We repeat that on the sample, and then ask what the
# rejections mean.

# %%
from pathlib import Path

import stationscreen

# A notebook starts in examples/.
DATA = Path("data") if Path("data").is_dir() else Path("../data")

stocks = stationscreen.read_panel(DATA / "sp500_sample_weekly.csv").frame.drop(columns="SP500")
period = {"start": "1993-01-01", "end": "2004-01-16"}
study = stationscreen.screen(stocks, preset="kapetanios", **period)
results = study.results.sort_values("p_value")
print(results[["series", "statistic", "p_value", "p_is_bound"]].head(8).to_string(index=False))

# %% [markdown]
# The test compares the density of the first returns with that of all of them. Its path is that gap,
# date by date, and the test rejects if the path crosses the critical value.

# %%
study.plot(results["series"].iloc[0])

# %% [markdown]
# ## Is that more than chance?
#
# One in twenty would reject by chance if firms were independent and their volatility did not
# cluster. Neither is so. `expected` and `bound` are the mean and the 95% limit of the count in
# stationary panels that were made by resampling the dates of this one.

# %%
print(study.chance[["rejected", "expected", "bound", "p_value"]].round(2).to_string(index=False))

# %% [markdown]
# The robust calibration asks each firm for more change than clustering gives, and the test against
# peers asks whether it moved apart from the rest.

# %%
robust = stationscreen.screen(
    stocks, tests="kapetanios", calibration="robust", peers="on", **period
)
print(robust)
print(robust.series.nsmallest(3, "p_own")[["series", "verdict", "q_robust", "q_own"]].round(3))

# %% [markdown]
# ## What an analyst would conclude
#
# A quarter of these firms reject, as in the paper. But stationary panels with the same storms
# give as many, so the count cannot tell change from volatility clustering. Nor does it show that
# nothing changed, as it has little power. No firm is `changed` once clustering and the number of
# firms are allowed for. Three come close, and are worth a look.
