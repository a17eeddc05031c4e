"""The integer signal path. Each module has a twin of the same name under firmware/core."""
