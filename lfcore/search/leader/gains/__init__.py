"""The proof by marginal gains: a compiled depth-first search."""
