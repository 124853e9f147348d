"""An unfinished solve as a value, and the ledger through which threads or workers share one."""
