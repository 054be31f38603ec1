"""What a monitor says: in text, and on its page."""
