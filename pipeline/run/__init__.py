"""Solving the tasks. Each subpackage is named for the process that runs it; the driver also runs `clusters`."""
