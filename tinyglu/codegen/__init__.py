"""From a model and a board to a project, and the toolchains that compile it."""
