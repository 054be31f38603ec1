"""What a user can ask for. Importing this package loads nothing heavy."""
