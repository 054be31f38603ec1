"""What happened to a series, and when."""
