"""The process of the user's command: it hands out the tasks, and collects the answers."""
