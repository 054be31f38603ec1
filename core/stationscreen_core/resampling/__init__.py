"""Ways to draw series for which the null holds, and the rule for when to stop."""
