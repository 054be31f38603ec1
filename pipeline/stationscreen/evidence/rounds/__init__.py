"""Later rounds of replicates, for the decisions that are still open."""
