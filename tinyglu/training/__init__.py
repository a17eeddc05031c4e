"""Fits a model to rows: a network, PCR or SpO2."""
