"""A planner's next questions. The search is imported late, so that importing the package does not wait for numba."""
