"""The output folder: its columns, reading it and writing it."""
