"""The tables of a run, to and from its folder."""
