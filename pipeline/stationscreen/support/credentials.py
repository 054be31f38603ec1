"""Keep the secrets in URLs out of messages and stored runs."""

import os
import re

from stationscreen.support.errors import InputError

# Greedy up to the last "@", because people paste passwords with "/" and "@" unescaped.
_USER_AND_PASSWORD = re.compile(r"(?<=://)(?:[^\s/@:]*:(?!\d+/)\S*|[^\s/]*)@")
# Outside the web a "?" with no "=" after it is a wildcard.
_QUERY = re.compile(r"(https?://[^\s?]*|://[^\s?]*(?=\?\S*=))\?[^\s'\"]*")


def redact(text: str) -> str:
    """Remove the user, password and query string (often a signature) from every URL in `text`."""
    return _QUERY.sub(r"\1", _USER_AND_PASSWORD.sub("", text))


def with_environment(text: str, option: str) -> str:
    """Replace each ``${NAME}``, which is how a secret stays out of a settings file."""

    def value(variable: re.Match[str]) -> str:
        if variable[1] not in os.environ:
            raise InputError(f"{option}: the environment variable {variable[1]} is not set")
        return os.environ[variable[1]]

    return re.sub(r"\$\{(\w+)\}", value, text)
