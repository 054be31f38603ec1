"""From files to a run folder, once or on a schedule."""
