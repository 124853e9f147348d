"""The process of the user's command: it hands out the tasks, and alone writes the answers."""
