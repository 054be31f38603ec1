"""From findings to the tables of a run, and from two runs to what moved."""
