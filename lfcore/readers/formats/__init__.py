"""Bytes to tables: one module a file format."""
