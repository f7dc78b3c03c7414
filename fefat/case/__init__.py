"""The case file: its schema, and running it."""
