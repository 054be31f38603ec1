"""Models and variances that are fitted to a series."""
