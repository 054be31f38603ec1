"""What one file leaves open, and another of its folder may settle."""

from stationscreen.support.errors import InputError


class UnsettledError(InputError):
    """The file can be read in two ways, and nothing in it says which."""
