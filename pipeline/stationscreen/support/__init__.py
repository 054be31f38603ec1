"""Errors, files and text: what every other part needs."""
