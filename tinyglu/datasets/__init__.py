"""Recordings with their people and reference values."""
