# Solves in the driver's own process, for debuggers and profilers.
kind: inline
