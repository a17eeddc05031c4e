"""Splits by subject, and scores beside the constant guess."""
