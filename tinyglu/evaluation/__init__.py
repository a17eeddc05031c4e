"""Splits by subject, and scores beside rivals that ignore the signal."""
