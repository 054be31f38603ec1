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
# that is at most 0.05. The relative size is its volatility after the change over that before,
# both against its peers'.

# %%
changed = run.series.query("verdict == 'changed'")
columns = ["series", "q_own", "scope", "change", "change_date", "change_relative_size"]
print(changed[columns].to_string(index=False, float_format="{:.3f}".format))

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
# index has the scope `market`: it gains on its stocks whenever they move together more, which is no
# news of its own. Most doublings would have been seen, so the silence of the rest means something.
