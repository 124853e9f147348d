"""The leader's problem. `solve` is the method, and `schedule` shares out the time."""
