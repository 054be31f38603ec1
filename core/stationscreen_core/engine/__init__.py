"""Prepare one series, draw its replicates, and run tests on it."""
