"""The back end for plain C."""
