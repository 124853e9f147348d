"""The map to explore: which solutions it holds, their data for the page, and their files beside it."""
