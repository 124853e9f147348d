"""Distances that are given pair by pair."""
