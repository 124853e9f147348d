"""From a configuration to its tasks, each known by a hash."""
