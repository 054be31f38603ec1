"""Causal filters that make a series stationary: their recipes, their choice and their check.

docs/stationarize.md describes the methods.
"""
