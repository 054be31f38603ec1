"""Get messages to people, however long their receivers are down."""
