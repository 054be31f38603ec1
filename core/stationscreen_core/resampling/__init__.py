"""Ways to draw series for which the null holds."""
