# %% [markdown]
# # A first screen
#
# Did any of twenty large US stocks, or their index, change between 1990 and 2022? We compare each
# with the others, which takes seconds.

# %%
from pathlib import Path

import stationscreen

# A notebook starts in examples/.
DATA = Path("data") if Path("data").is_dir() else Path("../data")

panel = stationscreen.read_panel(DATA / "sp500_sample_weekly.csv")
run = stationscreen.screen(panel, preset="peers")
print(run)

# %% [markdown]
# ## What the market did
#
# All stocks are stormy together. The screen measures that common volatility and divides it out, so
# that 2008 does not count as a change in every one of them.

# %%
run.plot()

# %% [markdown]
# ## Which series changed
#
# `q_own` is the p-value against peers, corrected for the number of series. A series is `changed` if
# that is at most 0.05. For a change of scale, `change_size` is the volatility after it over that
# before, against the peers.

# %%
changed = run.series.query("verdict == 'changed'")
print(changed[["series", "q_own", "change", "change_date", "change_size"]].to_string(index=False))

# %% [markdown]
# The upright lines are breaks, within their 90% intervals. The lower panel shows where the stock's
# volatility parted from what its peers led one to expect.

# %%
run.plot("BAC")

# %% [markdown]
# ## What the screen could have missed
#
# The run planted changes in the other series. `found` is the share of those that it saw.

# %%
print(run.power.round(2).to_string(index=False))

# %% [markdown]
# ## What an analyst would conclude
#
# Bank of America was unusually calm from 2002, and in August 2007 its volatility more than doubled
# against its peers'. The two oil firms rose against theirs together at the end of 2004, which
# points to the sector. A risk model should not pool the years on both sides of those dates. The
# index is flagged too, but for a small move, as it drifts with the correlation among its stocks.
# Nearly every doubling would have been seen, so the other series hardly had one in mid-sample.
