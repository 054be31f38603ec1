"""A run as its reader sees it. The text, the page and the exports all start from here."""
