"""What every method rests on: the game and its plain evaluator, objectives, distances, and their limits."""
