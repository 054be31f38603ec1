"""Statistics for stationscreen: arrays in, numbers out. Internal to the distribution."""
