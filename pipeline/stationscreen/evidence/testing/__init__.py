"""The first pass over a series: its tests, and the rows that they give."""
