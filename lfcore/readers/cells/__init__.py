"""Text to meaning: a column's cells as numbers or ids, and its header as a role."""
