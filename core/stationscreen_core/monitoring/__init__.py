"""Monitor series date by date, knowing only the past: a MOSUM chart with an EWMA baseline.

`monitor` takes each date through `common_factor`, `baseline`, `mosum` and `control_chart`.
`threshold` turns the budget of false alarms into the chart's limit. `stale`, `shock_alarms` and
`level_steps` see what the charts leave out: zeros, and the large moves that they clip.
"""
