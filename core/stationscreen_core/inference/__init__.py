"""From statistics to p-values: when to stop, tabulated nulls, and corrections."""
