"""report.html, and the fragment for notebooks."""
