"""A recording, and how one is read from a file: its channels, its clock and its rate."""
