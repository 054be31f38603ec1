"""One module per test or close family: its options, kernel and declaration."""
