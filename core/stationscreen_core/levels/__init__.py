"""Series that come as levels: their order of integration, seasonal cycle, breaks and segments.

docs/levels.md describes the methods.
"""
