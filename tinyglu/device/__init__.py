"""The serial protocol, its client, and the check of a device against the reference."""
