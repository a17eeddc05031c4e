"""A running device, from a port, the emulator or Renode; flashing it; and what it costs."""
