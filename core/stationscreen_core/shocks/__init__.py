"""Shocks: moves far beyond a series' usual ones. They are facts, and test nothing.

`detection` marks the dates from the past alone, for a screen and a monitor alike. `events` joins
them into shocks, and uses what came next to tell a crash from a split or a bad price.
"""
