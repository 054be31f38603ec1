"""The Prefect API: the user's own, or an embedded server."""
