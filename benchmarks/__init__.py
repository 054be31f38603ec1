"""Speed and memory, measured beside the peers. Run with `python -m benchmarks`."""
