"""Hydra and the command line in, a checked configuration out."""
