"""The saved model, its files, and the reference from samples to result."""
