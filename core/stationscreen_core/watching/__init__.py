"""Watch series date by date, knowing only the past."""
