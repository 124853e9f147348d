"""Distances as shortest paths over roads."""
