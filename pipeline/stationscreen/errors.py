"""The error that a user can mend."""


class InputError(ValueError):
    """Bad input or a wrong option. The message names the cause; the command line exits with 2."""
