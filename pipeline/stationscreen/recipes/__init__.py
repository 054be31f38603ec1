"""The recipes that make a panel stationary: fitting them, storing them and using them."""
