"""What docs/python.md promises."""
