"""A model becomes a C library for other people's firmware."""
