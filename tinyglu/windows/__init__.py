"""Datasets as rows of features on disk, made by the integer code that the device runs."""
