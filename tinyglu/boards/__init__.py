"""The schema of board files, and their loader."""
