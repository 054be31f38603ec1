"""What changed in each flagged series, when, and by how much."""
