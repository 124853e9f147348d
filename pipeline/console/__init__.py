"""What a run prints: messages, progress and the closing tables."""
