"""A user's functions: their source as a value that is hashed, sent and run with no file."""
