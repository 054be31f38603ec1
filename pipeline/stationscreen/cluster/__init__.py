"""Run a task over batches on Dask. Nothing here knows what the task does."""
