"""From series to findings, on the workers."""
