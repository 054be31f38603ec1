# %% [markdown]
# # Making a panel stationary for a model
#
# A model that is fitted to one period assumes that the next is like it. We transform prices until
# they pass for stationary, fit a model, and take its forecast back to prices. The recipes see
# nothing after 2014, and are checked on the years that follow.

# %%
from pathlib import Path

import pandas as pd
from sklearn.linear_model import Ridge

import stationscreen

# A notebook starts in examples/.
DATA = Path("data") if Path("data").is_dir() else Path("../data")

prices = stationscreen.read_panel(DATA / "sp500_sample_weekly.csv").frame
made = stationscreen.stationarize(prices, end="2014")
print(made)

# %% [markdown]
# Log returns are far more volatile in some years than in others. Dividing each by the volatility of
# the weeks before it evens that out. Here is the standard deviation in the stormiest year, over
# that in the calmest, for the median series.


# %%
def stormiest_over_calmest(frame):
    by_year = frame.loc["1991":].groupby(lambda date: date.year).std()
    return by_year.max() / by_year.min()


spreads = {"returns": prices.pct_change(), "transformed": made.frame}
print(pd.DataFrame({k: stormiest_over_calmest(v) for k, v in spreads.items()}).median().round(1))

# %% [markdown]
# ## A model, and the way back
#
# We predict each week from the one before, with the series that pass.

# %%
data = made.frame[made.recipes.query("passes")["series"]].dropna()
inputs, targets = data.shift().iloc[1:], data.iloc[1:]
model = Ridge(alpha=1_000).fit(inputs.loc[:"2014"], targets.loc[:"2014"])
print(f"R² after 2014: {model.score(inputs.loc['2015':], targets.loc['2015':]):.3f}")

next_week = pd.DatetimeIndex([data.index[-1] + pd.Timedelta(weeks=1)])
forecast = pd.DataFrame(model.predict(data.tail(1)), next_week, data.columns)
print(pd.concat([prices.tail(1), made.invert(forecast)])[data.columns[:5]].round(2))

# %% [markdown]
# ## What an analyst would conclude
#
# All but one of the series pass on eight years that their recipes never saw, so a model may be
# fitted to them. Leave out the one that fails, or look at why. Stationary is not predictable:
# the model explains nothing after 2014, and its forecast is little more than last week's price.
