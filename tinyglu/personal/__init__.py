"""One person's models: fitting them, and the history of those adopted."""
