"""The report's tables as people read them, and their files."""
