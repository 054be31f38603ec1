"""Least-squares partitions, and regressions on a broken line with autoregressive errors."""
