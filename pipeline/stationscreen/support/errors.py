"""The errors whose message is all that a user needs."""


class InputError(ValueError):
    """Bad input or a wrong option. The message names the cause; the command line exits with 2."""


class ClusterError(RuntimeError):
    """The cluster cannot do the work. The message says why, so no traceback is needed."""


class FaultError(RuntimeError):
    """The run is written, but too many of its series failed for it to count as done."""
