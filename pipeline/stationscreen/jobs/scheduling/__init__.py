"""Universes that run on a schedule, and how each run stands to those before it."""
