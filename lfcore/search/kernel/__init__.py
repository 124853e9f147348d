"""What all compiled code shares: the compiler, vector lanes, budgets, the knapsack and precision."""
