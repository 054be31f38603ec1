"""A run in sentences, and in Markdown."""
