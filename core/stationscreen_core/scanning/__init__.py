"""Scan a series for a step, an epidemic change or a trend: against its peers, or alone.

The data go through `common_factor`, `block_scores` and `cusum` to a statistic. Its p-value comes
from `regime_switching` and `pooled_null`.
"""
