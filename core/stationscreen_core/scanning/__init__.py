"""Look along a series for a step, a spell or a drift: against its peers, or alone."""
