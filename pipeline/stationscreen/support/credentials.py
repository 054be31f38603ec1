"""Keep the secrets in URLs out of messages and stored runs."""

import re

# Greedy up to the last "@", because people paste passwords with "/" and "@" unescaped.
_USER_AND_PASSWORD = re.compile(r"(?<=://)(?:[^\s/@:]*:(?!\d+/)\S*|[^\s/]*)@")
# Outside the web a "?" with no "=" after it is a wildcard.
_QUERY = re.compile(r"(https?://[^\s?]*|://[^\s?]*(?=\?\S*=))\?[^\s'\"]*")


def redact(text: str) -> str:
    """Remove the user, password and query string (often a signature) from every URL in `text`."""
    return _QUERY.sub(r"\1", _USER_AND_PASSWORD.sub("", text))
