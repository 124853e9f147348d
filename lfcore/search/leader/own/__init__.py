"""The leader's problem when each firm wants its own demand, so that no pooled reply bounds a leader by itself."""
