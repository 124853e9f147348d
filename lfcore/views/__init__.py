"""Ways to look at a solution. `Solution` calls them, so they do not import it."""
