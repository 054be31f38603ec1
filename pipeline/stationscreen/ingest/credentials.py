"""Keep the secrets in URLs out of messages and stored runs."""

import re

# Greedy up to the last "@", because people paste passwords with "/" and "@" unescaped.
_USER_AND_PASSWORD = re.compile(r"(?<=://)(?:[^\s/@:]*:(?!\d+/)\S*|[^\s/]*)@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*=[^\s'\"]*")


def redact(text: str) -> str:
    """Remove the user, password and query string (often a signature) from every URL in `text`."""
    return _USER_AND_PASSWORD.sub("", _QUERY.sub(r"\1", text))
