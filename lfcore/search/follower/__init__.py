"""The follower's problem: budgeted facility location, which also serves the p-median."""
