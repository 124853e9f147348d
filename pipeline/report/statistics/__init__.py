"""The report's numbers, as DataFrames."""
