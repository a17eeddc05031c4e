"""Simulated pulses and cohorts, and the examples that `verify` uses."""
